//! The source of the numbers in an [`Experiment`](crate::Experiment).

use crate::{Error, sequences::DrivingSequence};
use std::{fmt, panic::AssertUnwindSafe, sync::Arc};
use tausworthe::{Generator, Scheme};

/// Where a chain's uniform numbers come from, and how many steps it takes.
#[derive(Clone, Debug)]
pub struct Driver(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Generator(Generator, Scheme),
    Twister { steps: u64 },
    Own(Shared),
}

/// A `Driver` is unwind safe, and only ever reads its sequence.
#[derive(Clone)]
pub(crate) struct Shared(Arc<AssertUnwindSafe<Box<dyn DrivingSequence>>>);

impl Shared {
    pub(crate) fn sequence(&self) -> &dyn DrivingSequence {
        self.0.0.as_ref()
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a sequence of {} steps", self.sequence().steps())
    }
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

    /// Any other sequence: one of [`sequences`](crate::sequences), or your own.
    pub fn of(sequence: impl DrivingSequence + 'static) -> Self {
        Self(Source::Own(Shared(Arc::new(AssertUnwindSafe(Box::new(sequence))))))
    }

    /// Uses another scheme, which must not be the overlapping one. Only a generator has one.
    pub fn with_scheme(self, scheme: Scheme) -> Result<Self, Error> {
        if scheme == Scheme::Overlap {
            return Err(Error::OverlappingPoints);
        }

        match self.0 {
            Source::Generator(generator, _) => Ok(Self(Source::Generator(generator, scheme))),
            Source::Twister { .. } | Source::Own(_) => Ok(self),
        }
    }

    /// Ordinary Monte Carlo for `steps` steps, with a Mersenne Twister for each replicate.
    pub fn mersenne_twister(steps: u64) -> Self {
        Self(Source::Twister { steps })
    }

    /// N: the number of points of the generator, or of steps on other numbers.
    pub fn steps(&self) -> u64 {
        match &self.0 {
            Source::Generator(generator, _) => generator.point_count(),
            Source::Twister { steps } => *steps,
            Source::Own(shared) => shared.sequence().steps(),
        }
    }
}
