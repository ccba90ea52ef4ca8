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
