#![doc = include_str!("../README.md")]
//!
//! ## The items
//!
//! Start from [`Generator`] and its [`catalogue`]. It gives a [`Stream`], [`Points`] and [`ClosedPoints`].

mod carryless;
mod catalogue;
mod closed;
mod convert;
mod error;
mod file;
mod generator;
mod points;
#[cfg(feature = "rand_core")]
mod rng;
mod shift;
mod sink;
mod stream;

pub use catalogue::{Entry, catalogue};
pub use closed::{ClosedPoints, Closing, Stretch};
pub use error::Error;
pub use generator::Generator;
pub use points::{Points, Scheme};
#[cfg(feature = "rand_core")]
pub use rng::PointRng;
pub use shift::DigitalShift;
pub use stream::Stream;
pub use {digital_net, gf};

/// An output has at most as many bits as the fraction of an `f64`.
const WORD_BITS: u32 = 52;

/// The number of distinct output words over a field: 2^52, or the largest power of b below that.
/// A word is an output times this.
fn word_range(field: gf::Field) -> u64 {
    match field.characteristic() {
        2 => 1 << WORD_BITS,
        _ => u64::from(field.order()).pow(most_digits(field) as u32),
    }
}

/// The number of base-b digits that fit a word, and so the most that an output may have.
///
/// `matrix-search` fills them all, so this shapes every generator that is constructed.
#[doc(hidden)]
pub fn most_digits(field: gf::Field) -> usize {
    (1u64 << WORD_BITS).ilog(field.order().into()) as usize
}
