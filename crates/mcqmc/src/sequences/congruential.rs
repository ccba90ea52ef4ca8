//! A small linear congruential generator over its whole period.

use super::{DrivingSequence, Replicate, Values};
use crate::Error;
use mcqmc_error::in_range;
use rand::RngExt;
use rayon::prelude::*;
use std::{f64::consts::PI, iter};

/// The product of two residues then fits 64 bits.
const MAX_MODULUS: u64 = 1 << 32;
/// A search visits every point for each candidate, so this bounds its time.
const MAX_SEARCHED: u64 = 1 << 22;

// The terms of the search. They were fixed before any chain was run, and not tuned.
const CANDIDATES: usize = 256;
const DIMENSION: usize = 16;
const WEIGHT: f64 = 0.1;

/// x → a x modulo a prime N, over its whole period, as Owen and Tribble (2005) drove a chain.
///
/// The origin comes first. Then come blocks that do not overlap, in the loops of the paper's
/// Section 4. Each replicate is [rotated](Replicate::rotated).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Congruential {
    modulus: u64,
    multiplier: u64,
}

impl Congruential {
    /// The `modulus` must be a prime below 2^32, and the `multiplier` a primitive root of it.
    pub fn new(modulus: u64, multiplier: u64) -> Result<Self, Error> {
        in_range("the modulus", modulus as f64, 3.0, MAX_MODULUS as f64)?;
        in_range("the multiplier", multiplier as f64, 2.0, modulus as f64 - 1.0)?;

        if !is_prime(modulus) {
            return Err(Error::Sequence(format!("the modulus {modulus} is not a prime")));
        }

        let generator = Self { modulus, multiplier };
        if !generator.has_full_period() {
            return Err(Error::Sequence(format!(
                "{multiplier} is not a primitive root of {modulus}"
            )));
        }
        Ok(generator)
    }

    /// A good one, whose modulus is the largest prime up to `points`, which is at most 2^22.
    ///
    /// Of 256 primitive roots, it takes the one whose lattice of 16 successive outputs has the least
    /// P2, with weights of 0.1.
    pub fn search(points: u64) -> Result<Self, Error> {
        in_range("the number of points", points as f64, 3.0, MAX_SEARCHED as f64)?;
        let modulus = (3..=points).rfind(|&number| is_prime(number)).expect("3 is a prime");

        let mut random = cud_base::seed::stream(0, modulus);
        let drawn =
            iter::repeat_with(|| Self { modulus, multiplier: random.random_range(2..modulus) });
        let candidates: Vec<Self> = drawn.filter(Self::has_full_period).take(CANDIDATES).collect();

        let scored: Vec<(f64, Self)> =
            candidates.into_par_iter().map(|one| (one.p2(), one)).collect();
        let best = scored.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(best.expect("there are candidates").1)
    }

    /// N.
    pub fn modulus(&self) -> u64 {
        self.modulus
    }

    /// a.
    pub fn multiplier(&self) -> u64 {
        self.multiplier
    }

    fn has_full_period(&self) -> bool {
        let period = self.modulus - 1;

        prime_factors(period).into_iter().all(|factor| self.state_at(period / factor) != 1)
    }

    /// a^`position`.
    fn state_at(&self, position: u64) -> u64 {
        let bits = (0..u64::BITS - position.leading_zeros()).rev();

        bits.fold(1, |power, bit| {
            let square = power * power % self.modulus;
            if position >> bit & 1 == 1 { square * self.multiplier % self.modulus } else { square }
        })
    }

    /// u_`position`, and all that follow it.
    fn outputs_from(self, position: u64) -> impl Iterator<Item = f64> {
        let next = move |state: &u64| Some(state * self.multiplier % self.modulus);
        let states = iter::successors(Some(self.state_at(position)), next);

        states.map(move |state| state as f64 / self.modulus as f64)
    }

    /// The part of N × P2 that depends on the multiplier: the sum over all points but the origin.
    fn p2(self) -> f64 {
        let factor = |u: f64| 1.0 + WEIGHT * 2.0 * PI * PI * (u * u - u + 1.0 / 6.0);
        let count = self.modulus as usize - 1 + DIMENSION - 1;
        let factors: Vec<f64> = self.outputs_from(0).take(count).map(factor).collect();

        factors.windows(DIMENSION).map(|point| point.iter().product::<f64>() - 1.0).sum()
    }
}

impl DrivingSequence for Congruential {
    fn steps(&self) -> u64 {
        self.modulus
    }

    fn values(&self, replicate: Replicate) -> Result<Values<'_>, Error> {
        in_range("the dimension", replicate.dimension as f64, 1.0, MAX_MODULUS as f64)?;

        // Blocks of s come back to their start after (N − 1) / gcd(s, N − 1) steps.
        let dimension = replicate.dimension as u64;
        let period = self.modulus - 1;
        let loops = cud_base::divisor::gcd(dimension, period);
        let values_in_loop = (period / loops * dimension) as usize;

        let origin = iter::repeat_n(0.0, replicate.dimension);
        let blocks =
            (0..loops).flat_map(move |start| self.outputs_from(start).take(values_in_loop));
        Ok(replicate.rotated(origin.chain(blocks)))
    }
}

fn is_prime(number: u64) -> bool {
    prime_factors(number) == [number]
}

/// Each once. The number must be above 1.
fn prime_factors(number: u64) -> Vec<u64> {
    let found = machine_factor::factorize(number);

    found.factors[..found.len].to_vec()
}
