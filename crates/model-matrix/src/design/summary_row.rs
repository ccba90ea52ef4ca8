//! The last row of a spreadsheet is often a total, which would pass for an observation.

use crate::Place;

const LABELS: [&str; 6] = ["total", "totals", "sum", "grand total", "mean", "average"];
/// Among fewer rows, one is too often the sum of the others by chance.
const LEAST_ROWS_SUMMED: u64 = 4;
/// A total may have been rounded, by this part of itself.
const SUM_TOLERANCE: f64 = 1e-4;

/// Watches for a last row that sums up the others.
#[derive(Default)]
pub(super) struct SummaryWatch {
    rows: u64,
    sum: f64,
    /// The last row seen, if it looks like a summary.
    suspect: Option<Place>,
}

impl SummaryWatch {
    /// `label` is the row's first cell, and `value` its entry in the response's column.
    pub(super) fn see(&mut self, place: Place, label: &[u8], value: f64) {
        let label = label.trim_ascii();
        let is_labelled = LABELS.iter().any(|word| label.eq_ignore_ascii_case(word.as_bytes()));

        let is_near_sum = (value - self.sum).abs() < SUM_TOLERANCE * value.abs();
        let is_sum = self.rows >= LEAST_ROWS_SUMMED && is_near_sum;

        self.suspect = (is_labelled || is_sum).then_some(place);
        self.rows += 1;
        self.sum += value;
    }

    pub(super) fn warning(&self) -> Option<String> {
        let place = self.suspect?;

        Some(format!("{place} looks like a summary of the rows above, but is used as data"))
    }
}
