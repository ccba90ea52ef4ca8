//! Our sampler on many seeds.

use crate::landmarks::{KINDS, Landmarks};
use crate::posteriors::Posterior;
use crate::runs::{Run, mean};
use anyhow::Result;
use qhmc::{Fit, Sampler, Statistic};

pub(crate) const SEEDS: u64 = 16;

/// The sampler at its defaults.
#[derive(Default)]
pub(crate) struct Ours {
    pub(crate) runs: Vec<Run>,
    intervals: Vec<Vec<Statistic>>,
    /// The means of the chains' own states.
    pub(crate) not_recycled: Vec<Run>,
    pub(crate) warned: usize,
    pub(crate) total_loss: f64,
}

impl Ours {
    pub(crate) fn run(posterior: &Posterior, landmarks: &Landmarks) -> Result<Self> {
        let mut ours = Self::default();

        for seed in 0..SEEDS {
            ours.add(&posterior.sample(&Sampler::new().with_seed(seed))?, landmarks)?;
        }
        Ok(ours)
    }

    fn add(&mut self, fit: &Fit, landmarks: &Landmarks) -> Result<()> {
        let dimension = landmarks.dimension();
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
    pub(crate) fn least_coverage(&self) -> f64 {
        let quantities = 0..self.intervals[0].len();
        let coverages: Vec<f64> = quantities.map(|index| self.coverage(index)).collect();

        let kinds = coverages.chunks(coverages.len() / KINDS);
        kinds.map(|kind| mean(kind.iter().copied())).fold(1.0, f64::min)
    }

    fn coverage(&self, index: usize) -> f64 {
        let total: f64 = self.runs.iter().map(|run| run.estimates[index]).sum();
        let own = self.intervals.iter().map(|intervals| intervals[index]);

        mean(own.map(|one| f64::from(one.covers((total - one.value) / (SEEDS - 1) as f64))))
    }
}
