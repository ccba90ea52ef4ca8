//! A constant that the parts of a prior add up.

/// The logarithm of a constant, or as much of it as there is.
#[derive(Default)]
pub(super) struct Missing {
    pub(super) logarithm: f64,
    /// The parameters whose prior is not known to integrate to 1, by their places.
    pub(super) improper: Vec<usize>,
}
