//! Eight replicates side by side.

use cud_lanes::Lanes;
use fearless_simd::Level;

/// Eight chains of one model.
pub trait LaneChain {
    /// Takes one step for each row of `draws`, which it may overwrite, and adds the values of every
    /// step to `sums`.
    fn advance(&mut self, level: Level, draws: &mut [Lanes], sums: &mut [Lanes]);

    /// What `advance` has subtracted from a quantity to keep the digits of its sum.
    fn offset(&self, _quantity: usize) -> f64 {
        0.0
    }
}
