//! The source of the numbers in an [`Experiment`](crate::Experiment).

use crate::Error;
use tausworthe::{Generator, Scheme};

/// Where a chain's uniform numbers come from, and how many steps it takes.
#[derive(Clone, Debug)]
pub struct Driver(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Generator(Generator, Scheme),
    Twister { steps: u64 },
}

/// The default generator, `matrix-f4:7`.
impl Default for Driver {
    fn default() -> Self {
        Self::new(Generator::default())
    }
}

impl Driver {
    /// The N points of a generator in short loops, under a new digital shift for each replicate.
    pub fn new(generator: Generator) -> Self {
        Self(Source::Generator(generator, Scheme::Loops))
    }

    /// [`Driver::new`] for a generator of the [`tausworthe::catalogue`].
    pub fn named(name: &str) -> Result<Self, Error> {
        Ok(Self::new(Generator::named(name)?))
    }

    /// Uses another scheme, which must not be the overlapping one. Random numbers ignore it.
    pub fn with_scheme(self, scheme: Scheme) -> Result<Self, Error> {
        if scheme == Scheme::Overlap {
            return Err(Error::OverlappingPoints);
        }

        match self.0 {
            Source::Generator(generator, _) => Ok(Self(Source::Generator(generator, scheme))),
            Source::Twister { .. } => Ok(self),
        }
    }

    /// Ordinary Monte Carlo for `steps` steps, with a Mersenne Twister for each replicate.
    pub fn mersenne_twister(steps: u64) -> Self {
        Self(Source::Twister { steps })
    }

    /// N: the number of points of the generator, or of steps on random numbers.
    pub fn steps(&self) -> u64 {
        match &self.0 {
            Source::Generator(generator, _) => generator.point_count(),
            Source::Twister { steps } => *steps,
        }
    }
}
