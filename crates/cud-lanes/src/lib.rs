//! Eight numbers that move together: eight replicates of a chain, eight draws, or eight rows of data.
//!
//! These are plain loops that the compiler turns into SIMD instructions. Everything is
//! `#[inline(always)]`, so that it is compiled afresh for each instruction set under `dispatch!`.
//! No sum is reordered, and a product is fused only where that is written, so every instruction set
//! gives the same bits.
//!
//! This crate serves the workspace alone, and any release may change it.

#![allow(missing_docs)]

mod exp;
mod fused;
mod lanes;
mod slices;

#[doc(hidden)]
pub use {
    exp::exp,
    fused::Fused,
    lanes::{LANES, Lanes},
    slices::{add_multiple, all_finite, dot, sum},
};
