//! Snapshots of the pilot's chains at even intervals, and what they say about mixing.
//!
//! The tests use ranks, so that neither a heavy tail nor a far start can swamp them. Correlations are
//! taken about the mean of all chains, so that chains which stay apart show as a long memory.

use crate::engine::estimator::runner::Runner;
use crate::engine::uniforms::Uniforms;
use crate::{Error, RunError};
use mcqmc_replicates::moments::Scale;
use mcqmc_replicates::ranks::centred as centred_ranks;

/// The pilot follows this many chains, however many replicates the run has.
pub(crate) const CHAINS: usize = 32;
pub(super) const SNAPSHOTS: usize = 64;
/// A correlation below this counts as forgotten. Its noise in an epoch is about 0.04.
pub(super) const FORGOTTEN: f64 = 0.2;
/// An epoch must be several times as long as the memory that it reports.
const LONGEST_LAG: usize = 12;
/// A snapshot is untypical if its mean rank is this many standard errors from the middle.
const UNTYPICAL: f64 = 4.5;
/// The start could show only in this many snapshots at the head of an epoch.
const HEAD: usize = 2;

/// Why the pilot gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    /// Each chain moves freely in this quantity, but in a region of its own.
    ChainsApart(usize),
    /// This quantity drifts, or stays correlated with its past.
    LongMemory(usize),
}

pub(super) struct Epoch {
    /// For each quantity, snapshot after snapshot, the value of each chain.
    values: Vec<Vec<f64>>,
}

pub(super) struct Mixing {
    /// The snapshots over which every quantity is forgotten; more than is believed, if in trouble.
    pub(super) lag: usize,
    pub(super) trouble: Option<Trouble>,
}

impl Epoch {
    /// Takes a snapshot after every `stride` steps.
    pub(super) fn record<E>(
        runner: &mut Runner<'_, E>,
        sources: &mut [Uniforms],
        stride: u64,
    ) -> Result<Self, RunError<E>> {
        let mut values = vec![Vec::with_capacity(SNAPSHOTS * CHAINS); runner.quantities()];

        for _ in 0..SNAPSHOTS {
            runner.skip(sources, stride - 1)?;
            runner.advance(sources, 1, &mut |steps| {
                for (quantity, series) in values.iter_mut().enumerate() {
                    series.extend((0..CHAINS).map(|chain| steps.value(0, chain, quantity)));
                }
            })?;
        }

        match values.iter().position(|series| !series.iter().all(|value| value.is_finite())) {
            Some(quantity) => Err(Error::NotFinite(quantity).into()),
            None => Ok(Self { values }),
        }
    }

    pub(super) fn mixing(&self) -> Mixing {
        let mut longest = 1;

        for (quantity, series) in self.values.iter().enumerate() {
            // Ranks of the distance from the middle show a spread that has yet to settle.
            let ranks = centred_ranks(series);
            let distances: Vec<f64> = ranks.iter().map(|rank| rank.abs()).collect();

            for ranks in [ranks, centred_ranks(&distances)] {
                match forgetting_lag(&ranks) {
                    Some(lag) if !head_is_untypical(&ranks) => longest = longest.max(lag),
                    _ => {
                        let trouble = Some(diagnose(quantity, ranks));
                        return Mixing { lag: LONGEST_LAG + 1, trouble };
                    }
                }
            }
        }

        Mixing { lag: longest, trouble: None }
    }

    pub(super) fn scales<E>(&self, runner: &Runner<'_, E>) -> Vec<Scale> {
        let quantities = self.values.iter().enumerate();

        quantities
            .map(|(quantity, series)| Scale::of(series.clone(), runner.offset(quantity)))
            .collect()
    }
}

/// The first lag at which the correlation has gone, if it is short enough to believe.
fn forgetting_lag(series: &[f64]) -> Option<usize> {
    let variance = mean_product(series, series);
    let is_forgotten =
        |lag: usize| mean_product(series, &series[lag * CHAINS..]).abs() <= FORGOTTEN * variance;

    // Two lags in a row, since a correlation that oscillates passes through zero on its way.
    (1..=LONGEST_LAG).find(|&lag| is_forgotten(lag) && is_forgotten(lag + 1))
}

/// Over the length of the shorter, which is `later`.
fn mean_product(earlier: &[f64], later: &[f64]) -> f64 {
    earlier.iter().zip(later).map(|(a, b)| a * b).sum::<f64>() / later.len() as f64
}

fn head_is_untypical(ranks: &[f64]) -> bool {
    // A uniform rank has the variance 1/12, and ties only lower it.
    let standard_error = (1.0 / (12.0 * CHAINS as f64)).sqrt();

    let mut head = ranks.chunks_exact(CHAINS).take(HEAD);
    head.any(|snapshot| {
        snapshot.iter().sum::<f64>().abs() / CHAINS as f64 > UNTYPICAL * standard_error
    })
}

/// Tells chains that stay apart from chains that move slowly.
fn diagnose(quantity: usize, mut ranks: Vec<f64>) -> Trouble {
    let overall_variance = mean_product(&ranks, &ranks);

    for chain in 0..CHAINS {
        let mean = ranks[chain..].iter().step_by(CHAINS).sum::<f64>() / SNAPSHOTS as f64;
        for rank in ranks[chain..].iter_mut().step_by(CHAINS) {
            *rank -= mean;
        }
    }

    // A chain that forgets at once about its own mean owes its memory to that mean alone.
    let between_chains = overall_variance - mean_product(&ranks, &ranks);
    let moves_freely = forgetting_lag(&ranks).is_some_and(|lag| lag <= LONGEST_LAG / 4);
    if moves_freely && between_chains > FORGOTTEN / 2.0 * overall_variance {
        Trouble::ChainsApart(quantity)
    } else {
        Trouble::LongMemory(quantity)
    }
}
