use super::Regression;
use crate::{Error, Experiment, lanes::LANES};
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
    /// The quantiles come from a fine histogram of the first eight replicates. `progress` is told,
    /// from any thread, the part of the work that is done.
    pub fn summarise(
        &self,
        experiment: &Experiment,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Summary>, Error> {
        // The second pass runs on one thread.
        let rounds =
            experiment.replicates().div_ceil(LANES).div_ceil(rayon::current_num_threads()) as f64;
        let first_share = rounds / (rounds + 1.5);
        let moments = experiment
            .run_with_progress(&Self { with_squares: true, ..self.clone() }, |done| {
                progress(first_share * done)
            })?;
        let (means, squares) = moments.split_at(self.columns() + 1);
        let offsets = self.posterior.centre.iter().chain([&self.posterior.variance]);
        let mut histograms: Vec<Histogram> = (means.iter().zip(squares).zip(offsets))
            .map(|((mean, square), offset)| {
                let shift = mean.mean() - offset;
                Histogram {
                    centre: mean.mean(),
                    scale: (square.mean() - shift * shift).max(0.0).sqrt(),
                    counts: vec![0; BINS],
                }
            })
            .collect();
        let done = Cell::new(0.0);
        let report = |steps: u64| {
            done.set((done.get() + steps as f64 / experiment.steps() as f64).min(1.0));
            progress(first_share + (1.0 - first_share) * done.get());
        };
        experiment.trace_lanes(
            self,
            0,
            0..LANES.min(experiment.replicates()),
            report,
            &mut |values| {
                histograms
                    .iter_mut()
                    .zip(values)
                    .for_each(|(histogram, &value)| histogram.add(value));
            },
        )?;
        let summary = |(histogram, mean): (&Histogram, &crate::Estimate)| Summary {
            mean: histogram.centre,
            sd: histogram.scale,
            mcse: mean.standard_error(),
            lower: histogram.quantile(0.025),
            upper: histogram.quantile(0.975),
        };
        Ok(histograms.iter().zip(means).map(summary).collect())
    }
}

/// Bins of equal width in z / (1 + |z|), for the standardised z, so that they cover any tail.
struct Histogram {
    centre: f64,
    scale: f64,
    counts: Vec<u64>,
}

impl Histogram {
    fn add(&mut self, value: f64) {
        let distance = value - self.centre;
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
        self.centre + self.scale * squeezed / (1.0 - squeezed.abs())
    }
}
