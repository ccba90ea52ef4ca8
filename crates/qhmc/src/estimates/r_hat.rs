//! R-hat: how much wider the chains are together than each is alone (Gelman and Rubin 1992).

use crate::learn::Draws;
use rayon::prelude::*;

/// The mean and variance of one chain.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl Spread {
    fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();

        Self { mean, variance: squares / count }
    }
}

/// It is 1 for chains that agree, and infinite for chains that each stand still in another place.
pub(crate) fn of_chains(chains: &[Spread]) -> f64 {
    let count = chains.len() as f64;
    let means: Vec<f64> = chains.iter().map(|chain| chain.mean).collect();

    let between = Spread::of(&means).variance * count / (count - 1.0);
    let within = chains.iter().map(|chain| chain.variance).sum::<f64>() / count;
    if between == 0.0 { 1.0 } else { (1.0 + between / within).sqrt() }
}

/// For each coordinate of `draws`, which are those of `chains` chains in turn.
///
/// Each chain is split in two, so that a drift shows. Values are replaced by their ranks, so that
/// no heavy tail can swamp the rest (Vehtari et al. 2021).
pub(crate) fn of_coordinates(draws: &Draws, chains: usize) -> Vec<f64> {
    let half_len = draws.len() / (2 * chains);

    let coordinates = (0..draws.dimension).into_par_iter();
    let r_hats = coordinates.map(|coordinate| {
        let values: Vec<f64> = draws.coordinate(coordinate).collect();
        let halves: Vec<Spread> =
            normal_scores(&values).chunks_exact(half_len).map(Spread::of).collect();
        of_chains(&halves)
    });
    r_hats.collect()
}

/// The normal quantile of each value's rank. Equal values share their mean rank.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));

    let mut scores = vec![0.0; values.len()];
    let mut below = 0;
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        for &index in ties {
            scores[index] = (below as f64 + ties.len() as f64 / 2.0) / values.len() as f64;
        }
        below += ties.len();
    }

    mcqmc::quantile::normal_in_place(&mut scores);
    scores
}
