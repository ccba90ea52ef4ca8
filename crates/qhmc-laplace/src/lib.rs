//! A map from the Hessian of a posterior, which needs no draws and only the gradient.
//!
//! In most large models a few coordinates, the *scales* θ, decide the Hessian of all the others, the
//! *inner* coordinates u. Given θ, u is nearly normal, with a sparse precision. So the map is
//!
//! u = m(θ) + L(θ)⁻ᵀ z,
//!
//! where m is the mode of u, and L Lᵀ is its precision. `learn` goes through these in order:
//!
//! 1. `sparsity` finds which entries the Hessian has, and `hessian` gets them from a few gradients;
//! 2. `scales` chooses θ, and `conditional` finds m and L at one θ;
//! 3. `marginal` climbs to the top of Laplace's marginal density of θ;
//! 4. `modes` climbs again from dispersed starts, in case there is another top;
//! 5. `ridges` walks from the top into both tails of each scale, and `table` interpolates what it saw;
//! 6. `skew` mends what is not normal in each coordinate alone.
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
