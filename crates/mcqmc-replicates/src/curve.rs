//! A density on a grid.

/// A marginal density.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Values of the quantity, from the least.
    pub values: Vec<f64>,
    /// The density at each.
    pub densities: Vec<f64>,
}
