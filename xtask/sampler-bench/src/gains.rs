//! Effective draws per gradient over NUTS's, for the whole sampler and without each of its parts.
//!
//! Our warm-up is counted, and that of NUTS is not. NUTS gets the better of its two metrics, and
//! is measured both plain and with the best control variates for each quantity.

use crate::controls::{self, Controls};
use crate::nuts::{self, Draws, Metric};
use crate::posteriors::{self, Posterior};
use crate::runs::{Run, efficiencies, geometric_mean, mean, rounded};
use anyhow::Result;
use qhmc::{Fit, Sampler, Statistic};
use rayon::prelude::*;

const SEEDS: u64 = 16;
const PART_SEEDS: u64 = 6;
const NUTS_CHAINS: u64 = 24;
const NUTS_DRAWS: usize = 1000;
const TAIL: f64 = 0.05;
/// Means, variances and tail probabilities.
const KINDS: usize = 3;

const HEADING: [&str; 21] = [
    "posterior",
    "d",
    "means",
    "variances",
    "tails",
    "least for a mean",
    "over degree 2: means",
    "variances",
    "tails",
    "least",
    "over any degree: means",
    "variances",
    "tails",
    "least",
    "not recycled",
    "on random numbers",
    "linear map",
    "least coverage",
    "warned",
    "errors from NUTS",
    "loss",
];

pub(crate) fn table() -> Result<Vec<Vec<String>>> {
    let mut table = vec![HEADING.map(String::from).to_vec()];
    let mut all_gains = Vec::new();

    for posterior in posteriors::held_out() {
        eprintln!("{}", posterior.name);
        let rival = Rival::run(&posterior)?;
        let ours = Ours::run(&posterior, &rival.landmarks)?;
        let gains = gains(&posterior, &rival, &ours)?;

        let mut row = vec![posterior.name.to_owned(), posterior.dimension.to_string()];
        row.extend(gains.iter().copied().map(rounded));
        row.push(format!("{:.2}", ours.least_coverage()));
        row.push(format!("{} of {SEEDS}", ours.warned));
        row.push(format!("{:.1}", rival.distance(&ours.runs)));
        row.push(rounded(ours.total_loss / SEEDS as f64));
        table.push(row);
        all_gains.push(gains);
    }

    let mut last = vec!["geometric mean".to_owned(), String::new()];
    for column in 0..all_gains[0].len() {
        let gains: Vec<f64> = all_gains.iter().map(|gains| gains[column]).collect();
        last.push(rounded(geometric_mean(&gains)));
    }
    last.resize(HEADING.len(), String::new());
    table.push(last);
    Ok(table)
}

/// In the order of the [`HEADING`].
fn gains(posterior: &Posterior, rival: &Rival, ours: &Ours) -> Result<Vec<f64>> {
    let own = efficiencies(&ours.runs);
    let mut gains = gains_by_kind(&own, &rival.efficiencies);

    let by_degree = rival.controlled_efficiencies(posterior)?;
    let highest = by_degree.len() - 1;
    for degree in [highest.min(2), highest] {
        gains.extend(gains_by_kind(&own, &by_degree[degree]));
    }

    let theirs = geometric_mean(&rival.efficiencies[..posterior.dimension]);
    let of_means = |runs: &[Run]| geometric_mean(&efficiencies(runs)) / theirs;
    gains.push(of_means(&ours.not_recycled));
    gains.push(of_means(&means_by(&Sampler::new().with_random_numbers(), posterior)?));
    gains.push(of_means(&means_by(&Sampler::new().with_linear_map(), posterior)?));
    Ok(gains)
}

/// The gain for each of the [`KINDS`], and then the least gain for a mean.
fn gains_by_kind(own: &[f64], theirs: &[f64]) -> Vec<f64> {
    let ratios: Vec<f64> = own.iter().zip(theirs).map(|(own, theirs)| own / theirs).collect();
    let dimension = ratios.len() / KINDS;

    let mut gains: Vec<f64> = ratios.chunks(dimension).map(geometric_mean).collect();
    gains.push(ratios[..dimension].iter().copied().fold(f64::INFINITY, f64::min));
    gains
}

fn means_by(sampler: &Sampler, posterior: &Posterior) -> Result<Vec<Run>> {
    let run = |seed| {
        let fit = posterior.sample(&sampler.clone().with_seed(seed))?;
        let estimates = fit.expectations().iter().map(|one| one.mean.value).collect();
        Ok(Run { estimates, gradients: fit.diagnostics().gradients as f64 })
    };

    (0..PART_SEEDS).into_par_iter().map(run).collect()
}

/// What variances and tail probabilities are taken about: the same for every run.
struct Landmarks {
    centres: Vec<f64>,
    cuts: Vec<f64>,
}

impl Landmarks {
    fn of(chains: &[Draws], dimension: usize) -> Self {
        let mut landmarks = Self { centres: Vec::new(), cuts: Vec::new() };

        for i in 0..dimension {
            let points = chains.iter().flat_map(|chain| &chain.points);
            let mut values: Vec<f64> = points.map(|point| point[i]).collect();
            values.sort_by(f64::total_cmp);

            landmarks.centres.push(mean(values.iter().copied()));
            landmarks.cuts.push(values[(TAIL * values.len() as f64) as usize]);
        }
        landmarks
    }

    /// The quantities at a point, kind after kind.
    fn quantities<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let squares = point.iter().zip(&self.centres).map(|(x, centre)| (x - centre).powi(2));
        let tails = point.iter().zip(&self.cuts).map(|(x, cut)| f64::from(x < cut));

        point.iter().copied().chain(squares).chain(tails)
    }

    fn run(&self, chain: &Draws) -> Run {
        let mut estimates = vec![0.0; KINDS * self.centres.len()];
        for point in &chain.points {
            for (estimate, value) in estimates.iter_mut().zip(self.quantities(point)) {
                *estimate += value / chain.points.len() as f64;
            }
        }

        Run { estimates, gradients: chain.gradients }
    }
}

/// NUTS with the metric that does better for means.
struct Rival {
    landmarks: Landmarks,
    runs: Vec<Run>,
    efficiencies: Vec<f64>,
    chains: Vec<Draws>,
}

impl Rival {
    fn run(posterior: &Posterior) -> Result<Self> {
        let diagonal = Self::with_metric(posterior, Metric::Diagonal)?;
        let low_rank = Self::with_metric(posterior, Metric::LowRank)?;

        let score = |rival: &Self| geometric_mean(&rival.efficiencies[..posterior.dimension]);
        Ok(if score(&diagonal) > score(&low_rank) { diagonal } else { low_rank })
    }

    fn with_metric(posterior: &Posterior, metric: Metric) -> Result<Self> {
        let seeds = (0..NUTS_CHAINS).into_par_iter();
        let chains = seeds.map(|seed| nuts::chain(posterior, metric, NUTS_DRAWS, seed));
        let chains = chains.collect::<Result<Vec<_>>>()?;

        let landmarks = Landmarks::of(&chains, posterior.dimension);
        let runs: Vec<Run> = chains.iter().map(|chain| landmarks.run(chain)).collect();
        Ok(Self { landmarks, efficiencies: efficiencies(&runs), runs, chains })
    }

    /// From degree 0 up: for each quantity, the best of that degree of controls and the lower ones.
    fn controlled_efficiencies(&self, posterior: &Posterior) -> Result<Vec<Vec<f64>>> {
        let quantities = |point: &[f64]| self.landmarks.quantities(point).collect();

        let mut best = self.efficiencies.clone();
        let mut by_degree = vec![best.clone()];
        for controls in Controls::of_each_degree(posterior, &self.chains[0]) {
            let runs = controls::runs(&controls, &self.chains, quantities)?;

            for (best, controlled) in best.iter_mut().zip(efficiencies(&runs)) {
                *best = best.max(controlled);
            }
            by_degree.push(best.clone());
        }
        Ok(by_degree)
    }

    /// The furthest that one of our means is from NUTS's, in standard errors of that.
    fn distance(&self, ours: &[Run]) -> f64 {
        let gradients: f64 = self.runs.iter().map(|run| run.gradients).sum();

        let distances = (0..self.landmarks.centres.len()).map(|i| {
            let [own, theirs] =
                [ours, &self.runs].map(|runs| mean(runs.iter().map(|run| run.estimates[i])));
            (own - theirs).abs() * (self.efficiencies[i] * gradients).sqrt()
        });
        distances.fold(0.0, f64::max)
    }
}

/// The sampler at its defaults.
#[derive(Default)]
struct Ours {
    runs: Vec<Run>,
    intervals: Vec<Vec<Statistic>>,
    /// The means of the chains' own states.
    not_recycled: Vec<Run>,
    warned: usize,
    total_loss: f64,
}

impl Ours {
    fn run(posterior: &Posterior, landmarks: &Landmarks) -> Result<Self> {
        let mut ours = Self::default();

        for seed in 0..SEEDS {
            ours.add(&posterior.sample(&Sampler::new().with_seed(seed))?, landmarks)?;
        }
        Ok(ours)
    }

    fn add(&mut self, fit: &Fit, landmarks: &Landmarks) -> Result<()> {
        let dimension = landmarks.centres.len();
        let gradients = fit.diagnostics().gradients as f64;

        let points = fit.points().chunks_exact(dimension);
        let values: Vec<f64> = points.flat_map(|point| landmarks.quantities(point)).collect();
        let found: Vec<Statistic> =
            fit.weights().expectations(&values)?.iter().map(|one| one.mean).collect();
        self.runs.push(Run { estimates: found.iter().map(|one| one.value).collect(), gradients });
        self.intervals.push(found);

        let estimates = (0..dimension).map(|i| mean(fit.draws().map(|draw| draw[i]))).collect();
        self.not_recycled.push(Run { estimates, gradients });

        self.warned += usize::from(!fit.warnings().is_empty());
        self.total_loss += fit.diagnostics().loss;
        Ok(())
    }

    /// Of the three kinds: how often an interval holds the mean of the other seeds' estimates.
    fn least_coverage(&self) -> f64 {
        let coverage = |index: usize| {
            let total: f64 = self.runs.iter().map(|run| run.estimates[index]).sum();
            let own = self.intervals.iter().map(|intervals| intervals[index]);
            mean(own.map(|one| f64::from(one.covers((total - one.value) / (SEEDS - 1) as f64))))
        };

        let coverages: Vec<f64> = (0..self.intervals[0].len()).map(coverage).collect();
        let kinds = coverages.chunks(coverages.len() / KINDS);
        kinds.map(|kind| mean(kind.iter().copied())).fold(1.0, f64::min)
    }
}
