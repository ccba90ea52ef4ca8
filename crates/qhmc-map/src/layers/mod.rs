//! The layers that several stages use, behind the one [`interface`] through which the sampler sees all.

pub(crate) mod interface;
pub mod linear;
pub(crate) mod splines;
pub mod symmetric;
