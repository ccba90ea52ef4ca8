//! Chains of nuts-rs.

use crate::posteriors::Posterior;
use anyhow::{Result, anyhow};
use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError,
    LowRankNutsSettings, Settings,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub(crate) enum Metric {
    Diagonal,
    LowRank,
}

/// The draws of one chain after its warm-up, and their gradients alone.
pub(crate) struct Draws {
    pub(crate) points: Vec<Box<[f64]>>,
    pub(crate) gradients: f64,
}

pub(crate) fn chain(
    posterior: &Posterior,
    metric: Metric,
    draws: usize,
    seed: u64,
) -> Result<Draws> {
    match metric {
        Metric::Diagonal => run(&DiagNutsSettings::default(), posterior, draws, seed),
        Metric::LowRank => run(&LowRankNutsSettings::default(), posterior, draws, seed),
    }
}

fn run(settings: &impl Settings, posterior: &Posterior, draws: usize, seed: u64) -> Result<Draws> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let start: Vec<f64> =
        (0..posterior.dimension).map(|_| random.random_range(-1.0..1.0)).collect();

    let math = CpuMath::new(Adapter(posterior));
    let mut chain =
        settings.new_chain(seed, math, &mut random).map_err(|error| anyhow!("{error}"))?;
    chain.set_position(&start)?;

    let mut found = Draws { points: Vec::new(), gradients: 0.0 };
    while found.points.len() < draws {
        let (point, progress) = chain.draw()?;
        if !progress.tuning {
            found.points.push(point);
            found.gradients += progress.num_steps as f64;
        }
    }
    Ok(found)
}

struct Adapter<'a>(&'a Posterior);

#[derive(Debug, thiserror::Error)]
#[error("the density is not finite")]
struct NotFinite;

impl LogpError for NotFinite {
    fn is_recoverable(&self) -> bool {
        true
    }
}

impl HasDims for Adapter<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.0.dimension as u64)])
    }
}

impl CpuLogpFunc for Adapter<'_> {
    type LogpError = NotFinite;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        self.0.dimension
    }

    fn logp(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64, NotFinite> {
        Some(self.0.log_density(point, gradient)).filter(|value| value.is_finite()).ok_or(NotFinite)
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        point: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(point.to_vec())
    }
}
