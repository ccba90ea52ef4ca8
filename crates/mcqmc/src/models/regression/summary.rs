use super::Regression;
use crate::{Error, Estimate, Experiment, engine::lanes::LANES};
use std::cell::Cell;

const BINS: usize = 1 << 12;

/// The posterior of one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The posterior mean.
    pub mean: f64,
    /// The posterior standard deviation.
    pub sd: f64,
    /// The Monte Carlo standard error of `mean`.
    pub mcse: f64,
    /// The 2.5% quantile.
    pub lower: f64,
    /// The 97.5% quantile.
    pub upper: f64,
}

impl Regression {
    /// Summarises each coefficient, and then τ². Memory does not grow with the number of steps.
    ///
    /// The quantiles come from a fine histogram of the first eight replicates. It refuses a posterior
    /// whose [`Regression::unreachable_mass`] is above 0.001.
    pub fn summarise(&self, experiment: &Experiment) -> Result<Vec<Summary>, Error> {
        self.summarise_with_progress(experiment, |_| ())
    }

    /// As [`Regression::summarise`]. `progress` is told, from any thread, the part that is done.
    pub fn summarise_with_progress(
        &self,
        experiment: &Experiment,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Summary>, Error> {
        if self.unreachable > 1e-3 {
            return Err(Error::TwoModes);
        }
        // The second pass runs on one thread.
        let rounds =
            experiment.replicates().div_ceil(LANES).div_ceil(rayon::current_num_threads()) as f64;
        let first_share = rounds / (rounds + 1.5);
        let moments = experiment
            .run_with_progress(&Self { with_squares: true, ..self.clone() }, |done| {
                progress(first_share * done)
            })
            .map_err(|error| {
                if matches!(error, Error::NotFinite(_)) { Error::IllConditioned } else { error }
            })?;
        let (means, squares) = moments.split_at(self.columns() + 1);
        let offsets = self.posterior.centre.iter().chain([&self.posterior.variance]);
        let summary = |((mean, square), offset): ((&Estimate, &Estimate), &f64)| {
            let (mcse, mean) = (mean.standard_error(), mean.mean());
            let sd = (square.mean() - (mean - offset) * (mean - offset)).max(0.0).sqrt();
            Summary { mean, sd, mcse, lower: mean, upper: mean }
        };
        let mut summaries: Vec<Summary> =
            means.iter().zip(squares).zip(offsets).map(summary).collect();
        let mut histograms: Vec<_> = summaries
            .iter()
            .enumerate()
            .map(|(index, summary)| Histogram::new(summary, index == self.columns()))
            .collect();
        let done = Cell::new(0.0);
        let report = |steps: u64| {
            done.set((done.get() + steps as f64 / experiment.steps() as f64).min(1.0));
            progress(first_share + (1.0 - first_share) * done.get());
        };
        experiment.trace_lanes(
            self,
            0..LANES.min(experiment.replicates()),
            report,
            &mut |values| {
                histograms
                    .iter_mut()
                    .zip(values)
                    .for_each(|(histogram, &value)| histogram.add(value));
            },
        )?;
        for (summary, histogram) in summaries.iter_mut().zip(histograms) {
            (summary.lower, summary.upper) = (histogram.quantile(0.025), histogram.quantile(0.975));
        }
        Ok(summaries)
    }
}

/// Bins of equal width in z / (1 + |z|), for the standardised z, so that they cover any tail.
struct Histogram {
    /// Whether it holds the logarithms of the values.
    logarithmic: bool,
    centre: f64,
    scale: f64,
    counts: Vec<u64>,
}

impl Histogram {
    fn new(&Summary { mean, sd, .. }: &Summary, logarithmic: bool) -> Self {
        let (centre, scale) =
            if logarithmic { (libm::log(mean), libm::log1p(sd / mean)) } else { (mean, sd) };
        Self { logarithmic, centre, scale, counts: vec![0; BINS] }
    }

    fn add(&mut self, value: f64) {
        let distance = if self.logarithmic { libm::log(value) } else { value } - self.centre;
        let place = (distance / (self.scale + distance.abs()) + 1.0) * (BINS / 2) as f64;
        self.counts[(place as usize).min(BINS - 1)] += 1;
    }

    fn quantile(&self, probability: f64) -> f64 {
        let mut left = probability * self.counts.iter().sum::<u64>() as f64;
        let mut place = 0.0;
        for &count in &self.counts {
            if count as f64 >= left {
                place += left / count as f64;
                break;
            }
            left -= count as f64;
            place += 1.0;
        }
        let squeezed = place / (BINS / 2) as f64 - 1.0;
        let value = self.centre + self.scale * squeezed / (1.0 - squeezed.abs());
        if self.logarithmic { libm::exp(value) } else { value }
    }
}
