//! How much work the fits of the map may take.
//!
//! Work is counted in rough nanoseconds, from the sizes alone. A clock would give other bits on
//! another machine.

use std::cell::Cell;

/// A cheap model's gradient takes about this long, and this much more for each coordinate.
const GRADIENT: f64 = 1500.0;
const GRADIENT_EACH: f64 = 60.0;
/// One entry of a matrix times a vector, where eight vectors go at once.
const PRODUCT: f64 = 0.05;
/// One coordinate of one draw through one layer, and back.
const THROUGH_LAYER: f64 = 3.0;
/// The linear layer's factorisations, for the cube of the dimension.
const FACTORISING: f64 = 4.0;

/// The nanoseconds that this many gradients of a cheap model take.
pub fn nominal_time(gradients: f64, dimension: usize) -> f64 {
    gradients * (GRADIENT + GRADIENT_EACH * dimension as f64)
}

/// What is left to spend.
pub(crate) struct Effort(Cell<f64>);

impl Effort {
    /// As much as this many gradients of a cheap model.
    pub(crate) fn of_gradients(gradients: f64, dimension: usize) -> Self {
        Self(Cell::new(nominal_time(gradients, dimension)))
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.0.get() <= 0.0
    }

    /// The loss and its gradient, for `layers` layers and matrices with `entries` entries in all.
    pub(crate) fn count_loss(&self, draws: usize, dimension: usize, layers: usize, entries: usize) {
        let for_draw = THROUGH_LAYER * (dimension * (layers + 1)) as f64 + PRODUCT * entries as f64;

        self.0.update(|left| left - draws as f64 * for_draw);
    }

    /// A linear layer with `entries` entries.
    pub(crate) fn count_linear_fit(&self, draws: usize, entries: usize) {
        let entries = entries as f64;

        self.0.update(|left| {
            left - entries * (FACTORISING * entries.sqrt() + 4.0 * PRODUCT * draws as f64)
        });
    }
}
