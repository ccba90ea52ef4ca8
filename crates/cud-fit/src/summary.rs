//! The quantiles of every quantity, which with the fit's own expectations make its table.

use crate::{Error, Fit};
use mcqmc_replicates::Statistic;

/// Quantiles are found for this many columns at a time, so that the work can be cancelled.
const COLUMNS_AT_ONCE: usize = 64;

pub struct Summary {
    /// Of each probability, such as `2.5%`.
    pub labels: Vec<String>,
    /// For each column, one for each probability.
    pub quantiles: Vec<Vec<Statistic>>,
    pub warnings: Vec<String>,
}

impl Fit {
    /// Of these `columns`, in their order.
    pub fn summary(
        &self,
        columns: &[usize],
        probabilities: &[f64],
        keep_going: &dyn Fn() -> bool,
    ) -> Result<Summary, Error> {
        let mut quantiles = Vec::new();
        let runs = columns.chunk_by(|a, b| a + 1 == *b);
        for block in runs.flat_map(|run| run.chunks(COLUMNS_AT_ONCE)) {
            if !keep_going() {
                return Err(Error::Cancelled);
            }
            quantiles.extend(self.quantiles(block[0]..block[0] + block.len(), probabilities)?);
        }

        let labels: Vec<String> = probabilities.iter().map(|&one| label(one)).collect();
        let warning = first_beyond_the_draws(&quantiles).map(|(column, at)| {
            format!(
                "the {} quantile of {} lies beyond the draws, so it may be much further out; take more steps",
                labels[at],
                self.layout().names()[columns[column]]
            )
        });

        Ok(Summary { labels, quantiles, warnings: warning.into_iter().collect() })
    }
}

/// Its column, and its place among the probabilities.
fn first_beyond_the_draws(quantiles: &[Vec<Statistic>]) -> Option<(usize, usize)> {
    quantiles.iter().enumerate().find_map(|(column, own)| {
        let at = own.iter().position(|one| one.lower.is_infinite() || one.upper.is_infinite())?;

        Some((column, at))
    })
}

/// A percentage with up to six digits, as C's `%g` writes it. Released tables have these headings.
fn label(probability: f64) -> String {
    let scientific = format!("{:.5e}", 100.0 * probability);
    let rounded: f64 = scientific.parse().unwrap_or(f64::NAN);

    if rounded >= 1e-4 {
        format!("{rounded}%")
    } else {
        format!("{rounded:e}%").replace("e-", "e-0")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_label_has_six_digits_at_most() {
        let labels = [0.025, 0.5, 0.07, 1.0 / 3.0, 1e-6, 2.5e-9, 1.0 - 1e-9].map(super::label);

        assert_eq!(labels, ["2.5%", "50%", "7%", "33.3333%", "0.0001%", "2.5e-07%", "100%"]);
    }
}
