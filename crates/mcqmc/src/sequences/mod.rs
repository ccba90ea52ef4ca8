//! Other driving sequences than generators: your own, and the paper's earlier rivals.
//!
//! [`Driver::of`](crate::Driver::of) takes any of them to an [`Experiment`](crate::Experiment), or to the
//! [`paper`](crate::paper)'s problems.

mod congruential;
mod net_rows;

pub use congruential::Congruential;
pub use net_rows::NetRows;

use crate::Error;
use rand::RngExt;

/// The numbers of one replicate, step after step.
pub type Values<'a> = Box<dyn Iterator<Item = f64> + 'a>;

/// A source of the uniform numbers of a chain. The crate's README has an example.
pub trait DrivingSequence: Send + Sync {
    /// N, the number of steps that it drives.
    fn steps(&self) -> u64;

    /// At least N × `replicate.dimension` numbers, each strictly between 0 and 1.
    ///
    /// They must depend on `replicate` alone, and be randomised anew for each, as
    /// [`Replicate::rotated`] does it. [`Error::Sequence`] is there for a refusal.
    fn values(&self, replicate: Replicate) -> Result<Values<'_>, Error>;
}

/// One run of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replicate {
    /// s, the numbers that one step takes.
    pub dimension: usize,
    /// The seed of the whole experiment.
    pub seed: u64,
    /// Which of its replicates this is, from 0.
    pub index: u64,
}

impl Replicate {
    /// The replicate `index` of a `seed`, for a chain whose step takes `dimension` numbers.
    pub fn new(dimension: usize, seed: u64, index: u64) -> Self {
        Self { dimension, seed, index }
    }

    /// Adds one random point to each step's numbers, modulo 1 (Cranley and Patterson 1976).
    pub fn rotated<'a>(self, values: impl Iterator<Item = f64> + 'a) -> Values<'a> {
        let mut random = cud_base::seed::stream(self.seed, self.index);
        let shift: Vec<f64> = (0..self.dimension).map(|_| random.random()).collect();

        // A sum that is exactly whole would give a normal draw of −∞.
        let rotate = |(value, shift): (f64, f64)| (value + shift).fract().max(f64::EPSILON / 2.0);
        Box::new(values.zip(shift.into_iter().cycle()).map(rotate))
    }
}
