//! Ranks, which no heavy tail can swamp, and R-hat.

/// Ranks from −1/2 to 1/2. Equal values share their mean rank.
pub fn centred(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));

    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = (below as f64 + ties.len() as f64 / 2.0) / values.len() as f64 - 0.5;
        for &index in ties {
            ranks[index] = rank;
        }
        below += ties.len();
    }

    ranks
}

/// R-hat of `values`, which are those of `chains` chains of one even length in turn.
///
/// Each chain is split in two, so that a drift shows, and each value becomes the normal quantile of
/// its rank (Vehtari et al. 2021).
pub fn split_r_hat(values: &[f64], chains: usize) -> f64 {
    let mut scores: Vec<f64> = centred(values).iter().map(|rank| rank + 0.5).collect();
    mcqmc_quantile::normal_in_place(&mut scores);

    let halves = scores.chunks_exact(values.len() / (2 * chains));
    r_hat(&halves.map(Spread::of).collect::<Vec<_>>())
}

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

/// How much wider the chains are together than each is alone (Gelman and Rubin 1992). It is 1 for
/// chains that agree, and infinite for chains that each stand still in another place.
pub(crate) fn r_hat(chains: &[Spread]) -> f64 {
    let count = chains.len() as f64;
    let means: Vec<f64> = chains.iter().map(|chain| chain.mean).collect();

    let between = Spread::of(&means).variance * count / (count - 1.0);
    let within = chains.iter().map(|chain| chain.variance).sum::<f64>() / count;
    if between == 0.0 { 1.0 } else { (1.0 + between / within).sqrt() }
}
