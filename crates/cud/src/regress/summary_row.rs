const LABELS: [&str; 6] = ["total", "totals", "sum", "grand total", "mean", "average"];

/// Watches for a last row that sums up the others.
#[derive(Default)]
pub(super) struct SummaryRow {
    rows: u64,
    sum: f64,
    /// The line of the last row seen, if it looks like a summary.
    pub(super) line: Option<u64>,
}

impl SummaryRow {
    /// `label` is the row's first cell, and `value` its entry in the response's column.
    pub(super) fn see(&mut self, line: u64, label: &[u8], value: f64) {
        let is_labelled =
            LABELS.iter().any(|word| label.trim_ascii().eq_ignore_ascii_case(word.as_bytes()));
        let is_sum = self.rows >= 4 && (value - self.sum).abs() < 1e-4 * value.abs();
        *self = Self {
            rows: self.rows + 1,
            sum: self.sum + value,
            line: (is_labelled || is_sum).then_some(line),
        };
    }
}
