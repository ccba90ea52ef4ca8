//! The points of a digital net, one for each step.

use super::{DrivingSequence, Replicate, Values};
use crate::Error;
use mcqmc_error::in_range;
use rand::seq::SliceRandom;
use tausworthe::digital_net::{self, DigitalNet, Scramble};

/// Each running replicate holds all its values, in up to 32 MiB. That fits every size in the paper.
const MAX_VALUES: f64 = (1 << 22) as f64;

/// Drives each step by one point of a net, which is scrambled anew for each replicate.
///
/// A chain takes the first coordinates of the net, and up to 2^22 values in all.
#[derive(Clone, Debug)]
pub struct NetRows {
    net: DigitalNet,
    scramble: Scramble,
    points: u32,
    is_permuted: bool,
}

impl NetRows {
    /// The points in a random order, which is Liao's method (1998).
    pub fn permuted(net: DigitalNet, scramble: Scramble) -> Result<Self, Error> {
        Ok(Self { is_permuted: true, ..Self::in_order(net, scramble)? })
    }

    /// The points in their own order. **A chain does not converge on these**, because each point
    /// depends on the one before it. This is here to show by how much it fails.
    pub fn in_order(net: DigitalNet, scramble: Scramble) -> Result<Self, Error> {
        let points = libm::pow(net.field().order().into(), net.degree() as f64);
        in_range("the number of points", points, 1.0, MAX_VALUES)?;

        Ok(Self { net, scramble, points: points.round() as u32, is_permuted: false })
    }
}

impl DrivingSequence for NetRows {
    fn steps(&self) -> u64 {
        self.points.into()
    }

    fn values(&self, replicate: Replicate) -> Result<Values<'_>, Error> {
        let Replicate { dimension, seed, index } = replicate;
        in_range(
            "the draws of a step on this net",
            dimension as f64,
            1.0,
            self.net.dimension() as f64,
        )?;
        let count = f64::from(self.points) * dimension as f64;
        in_range("the points times the draws of a step", count, 1.0, MAX_VALUES)?;

        let coordinates: Vec<usize> = (0..dimension).collect();
        let net = self.net.projection(&coordinates).map_err(of_net)?;
        let mut values = vec![0.0; count as usize];
        net.scrambled(self.scramble, seed, index).map_err(of_net)?.fill(&mut values);

        let mut order: Vec<u32> = (0..self.points).collect();
        if self.is_permuted {
            // The scrambles have the streams that count up from 0.
            order.shuffle(&mut cud_base::seed::stream(seed, !index));
        }

        let places =
            order.into_iter().flat_map(move |row| (row as usize * dimension..).take(dimension));
        Ok(Box::new(places.map(move |place| values[place])))
    }
}

fn of_net(error: digital_net::Error) -> Error {
    Error::Generator(error.into())
}
