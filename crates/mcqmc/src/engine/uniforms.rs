//! The uniform numbers of eight replicates.

use crate::{
    Driver, Error,
    engine::driver::Source,
    engine::lanes::{LANES, Lane},
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use rand_mt::Mt;
use tausworthe::{DigitalShift, Points};

pub(crate) enum Uniforms {
    /// In characteristic 2 the points are made once, and each lane adds its shift by XOR.
    Shared {
        points: Box<Points>,
        shifts: Vec<Lane>,
        buffer: Vec<f64>,
    },
    Separate {
        points: Vec<Points>,
        buffer: Vec<f64>,
    },
    Twisters(Vec<Mt>),
}

impl Uniforms {
    /// For the replicates from `first` on.
    pub(crate) fn driving(
        driver: &Driver,
        dimension: usize,
        seed: u64,
        first: u64,
    ) -> Result<Self, Error> {
        let Source::Generator(generator, scheme) = &driver.0 else {
            return Ok(Self::twisters(seed, first, 0));
        };
        let points = generator.points(dimension, *scheme)?;
        let shift = |lane: usize| {
            DigitalShift::random(generator.field(), dimension, seed, first + lane as u64)
        };
        if generator.field().characteristic() != 2 {
            let points = (0..LANES)
                .map(|lane| points.clone().shifted(&shift(lane)?))
                .collect::<Result<_, _>>()?;
            return Ok(Self::Separate { points, buffer: Vec::new() });
        }
        let mut shifts = vec![Lane::default(); dimension];
        for lane in 0..LANES {
            let fraction_bits = |z: f64| f64::from_bits((1.0 + z).to_bits() ^ 1f64.to_bits());
            shifts
                .iter_mut()
                .zip(shift(lane)?.point())
                .for_each(|(all, z)| all.0[lane] = fraction_bits(z));
        }
        Ok(Self::Shared { points: Box::new(points), shifts, buffer: Vec::new() })
    }

    /// Random numbers that are independent of the driving ones.
    pub(crate) fn burn_in(seed: u64, first: u64) -> Self {
        Self::twisters(seed, first, 1)
    }

    fn twisters(seed: u64, first: u64, purpose: u32) -> Self {
        let key = |replicate: u64| [seed as u32, (seed >> 32) as u32, replicate as u32, purpose];
        Self::Twisters(
            (first..).take(LANES).map(|replicate| Mt::new_with_key(key(replicate))).collect(),
        )
    }

    /// Fills `out`, which holds whole points, with numbers strictly between 0 and 1.
    pub(crate) fn fill(&mut self, level: Level, out: &mut [Lane]) {
        match self {
            Self::Shared { points, shifts, buffer } => {
                buffer.resize(out.len(), 0.0);
                points.fill(buffer);
                dispatch!(level, simd => shift_all(simd, buffer, shifts, out));
            }
            Self::Separate { points, buffer } => {
                buffer.resize(out.len(), 0.0);
                for (lane, points) in points.iter_mut().enumerate() {
                    points.fill(buffer);
                    out.iter_mut().zip(&*buffer).for_each(|(all, &u)| all.0[lane] = u);
                }
            }
            Self::Twisters(twisters) => {
                for (lane, twister) in twisters.iter_mut().enumerate() {
                    out.iter_mut().for_each(|all| {
                        all.0[lane] = (f64::from(twister.next_u32()) + 0.5) / 4_294_967_296.0
                    });
                }
            }
        }
    }
}

/// The fraction of 1 + u is the 52 bits of u, so this equals `Points::shifted` bit for bit.
#[inline(always)]
fn shift_all<S: Simd>(simd: S, points: &[f64], shifts: &[Lane], out: &mut [Lane]) {
    for (point, out) in points.chunks_exact(shifts.len()).zip(out.chunks_exact_mut(shifts.len())) {
        for ((&u, shift), out) in point.iter().zip(shifts).zip(out) {
            let bits = (f64x8::splat(simd, u) + 1.0).to_bits() ^ shift.load(simd).to_bits();
            out.store(f64x8::from_bits(bits) - (1.0 - f64::EPSILON / 2.0));
        }
    }
}
