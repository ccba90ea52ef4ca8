//! The numbers that a [`DrivingSequence`] gives one group of replicates.

use crate::Error;
use crate::sequences::{DrivingSequence, Replicate, Values};
use cud_lanes::Lanes;
use std::ops::Range;

/// One sequence for each lane that is in use.
pub(super) struct OwnUniforms<'a>(Vec<Values<'a>>);

impl<'a> OwnUniforms<'a> {
    pub(super) fn new(
        sequence: &'a dyn DrivingSequence,
        dimension: usize,
        seed: u64,
        replicates: Range<u64>,
    ) -> Result<Self, Error> {
        let lanes = replicates.map(|index| sequence.values(Replicate::new(dimension, seed, index)));

        Ok(Self(lanes.collect::<Result<_, _>>()?))
    }

    pub(super) fn fill(&mut self, out: &mut [Lanes]) -> Result<(), Error> {
        // Idle lanes go through the quantile functions too.
        out.fill(Lanes::splat(0.5));

        for (lane, values) in self.0.iter_mut().enumerate() {
            for all in out.iter_mut() {
                all.0[lane] = checked(values.next())?;
            }
        }
        Ok(())
    }
}

fn checked(value: Option<f64>) -> Result<f64, Error> {
    match value {
        Some(value) if 0.0 < value && value < 1.0 => Ok(value),
        Some(value) => Err(Error::Sequence(format!("{value} is not strictly between 0 and 1"))),
        None => Err(Error::Sequence("it ended before its last step".to_owned())),
    }
}
