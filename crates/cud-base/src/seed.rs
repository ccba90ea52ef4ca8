//! Many independent streams of random numbers from one seed.

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

/// The stream with this `number` under `seed`.
///
/// Released shifts, searches and constructions are drawn from it, so it must never change.
pub fn stream(seed: u64, number: u64) -> Xoshiro256PlusPlus {
    // Unscrambled, seed 1 with number 0 would be the same stream as seed 0 with number 1.
    let scrambled = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();

    Xoshiro256PlusPlus::seed_from_u64(scrambled ^ number)
}

/// A seed that changes with every bit of `numbers`.
pub fn of_numbers(numbers: &[f64]) -> u64 {
    numbers.iter().fold(0, |seed, number| mixed(seed, number.to_bits()))
}

/// A hash of the two, which is not for secrets.
pub fn mixed(seed: u64, word: u64) -> u64 {
    (seed ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
}
