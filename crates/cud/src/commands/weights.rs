//! The flag that weighs the coordinates in P2.

use anyhow::{Result, bail, ensure};
use digital_net::MAX_DIMENSION;

/// `--weights`.
#[derive(clap::Args)]
pub(super) struct Weights {
    /// The weights of P2: one for all coordinates, or one for each [default: 1]
    #[arg(long, value_name = "W,...", value_delimiter = ',', allow_negative_numbers = true)]
    weights: Vec<f64>,
}

impl Weights {
    pub(super) fn are_given(&self) -> bool {
        !self.weights.is_empty()
    }

    pub(super) fn for_each_of(&self, dimension: usize) -> Result<Vec<f64>> {
        ensure!(
            (1..=MAX_DIMENSION).contains(&dimension),
            "the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}"
        );

        Ok(match self.weights[..] {
            [] => vec![1.0; dimension],
            [weight] => vec![weight; dimension],
            _ if self.weights.len() == dimension => self.weights.clone(),
            _ => bail!("--weights has {} values; give 1, or {dimension}", self.weights.len()),
        })
    }
}
