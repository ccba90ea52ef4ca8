//! Functions of several unknowns whose distributions are known.

pub(crate) mod design;
pub(crate) mod held_out;
mod models;
mod totals;

pub(crate) use models::ExactFunction;
