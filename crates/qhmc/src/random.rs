//! The streams of ordinary random numbers that a seed gives a run.

pub(crate) use mcqmc_quantile::Random;

/// What a stream is for. The shifts of the replicates take the streams below 2^32.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    WarmUp = 1,
    Tuning = 2,
    Sampling = 3,
    Checking = 5,
    Hessian = 6,
}

impl Purpose {
    pub(crate) fn stream(self, seed: u64, chain: usize) -> Random {
        Random::new(seed, (self as u64) << 32 | chain as u64)
    }
}
