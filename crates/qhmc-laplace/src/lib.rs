//! A map from the Hessian of a posterior, which needs no draws and only the gradient.
//!
//! In most large models a few coordinates, the *scales* θ, decide the Hessian of all the others, the
//! *inner* coordinates u. Given θ, u is nearly normal, with a sparse precision. So the map is
//!
//! u = m(θ) + L(θ)⁻ᵀ z,
//!
//! where m is the mode of u, and L Lᵀ is its precision. `learn` goes through these in order:
//!
//! 1. `sums` turns the coordinates, if a soft sum-to-zero would fill the Hessian;
//! 2. `sparsity` finds which entries the Hessian has, and `hessian` gets them from a few gradients;
//! 3. `search` chooses θ, by `scales` and `tails`. For each choice `conditional` finds m and L at one θ, and
//!    `marginal` climbs to the top of Laplace's marginal density of θ;
//! 4. `modes` climbs again from dispersed starts, in case there is another top;
//! 5. `walks` go from the top into both tails of each scale, and `layer` joins what they saw into the map,
//!    in the order that `sequence` finds best.
//!
//! Then `necks` says where that map gives out, and `polishing` mends what is not normal from a few hundred
//! draws. Where there is no top to start from, `averaged` takes the mean Hessian of a chain's draws.
//!
//! The nearest earlier work is SNUTS (arXiv 2603.02437), which keeps one factor L for all θ.
//!
//! This crate serves `qhmc` alone, and any release may change it.

#![allow(missing_docs)]

mod averaged;
mod conditional;
mod hessian;
mod knots;
mod layer;
mod learn;
mod marginal;
mod modes;
mod necks;
mod polish;
mod polishing;
mod probe;
mod regression;
mod scales;
mod search;
mod sequence;
mod sparsity;
mod sums;
mod tails;
#[cfg(test)]
mod tests;
mod triangle;
mod walks;

#[doc(hidden)]
pub use {
    averaged::averaged,
    learn::{Starts, learn},
    necks::{Neck, necks},
    polishing::Polisher,
    probe::Miss,
    search::Outline,
};
