//! From a CSV file and a formula to the observations of a regression.

mod design;
mod formula;
mod kinds;
mod summary_row;
mod table;

pub(crate) use design::{Design, read};
pub(crate) use formula::Formula;
pub(crate) use table::{Decimal, Overrides};
