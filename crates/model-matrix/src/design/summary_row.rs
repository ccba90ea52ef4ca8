//! A spreadsheet often has totals, means and sds below its data, which would pass for observations.

use crate::Place;

const LABELS: [&str; 9] =
    ["total", "totals", "subtotal", "grand total", "sum", "mean", "average", "avg", "median"];
/// These are also states, names and the like, so they count only beside another summary, or last.
const AMBIGUOUS_LABELS: [&str; 19] = [
    "sd",
    "s.d.",
    "stdev",
    "std",
    "std dev",
    "std. dev.",
    "standard deviation",
    "se",
    "sem",
    "standard error",
    "var",
    "variance",
    "min",
    "max",
    "minimum",
    "maximum",
    "range",
    "count",
    "n",
];
/// No label is longer.
const LONGEST_LABEL: usize = 20;
/// Among fewer rows, one is too often the sum of the others by chance.
const LEAST_ROWS_SUMMED: u64 = 4;
/// A total may have been rounded, by this part of itself.
const SUM_TOLERANCE: f64 = 1e-4;
/// So many summaries are more likely the levels of a factor; the first still show the matter.
const MOST_SUSPECTS: usize = 50;

/// Watches for rows that sum up others.
#[derive(Default)]
pub(super) struct SummaryWatch {
    rows: u64,
    sum: f64,
    suspects: Vec<Place>,
    /// The suspect rows since the last ordinary one.
    run: Vec<Place>,
    run_is_certain: bool,
    /// For each ambiguous label, whether it has occurred. One that recurs is a level, such as N for no.
    has_occurred: [bool; AMBIGUOUS_LABELS.len()],
}

impl SummaryWatch {
    /// A row that is not used needs no warning, but may still show what the rows beside it are.
    pub(super) fn see_dropped(&mut self, label: &[u8]) {
        self.run_is_certain |= place_among(&LABELS, label).is_some();
    }

    /// `label` is the row's first cell that is not blank, and `value` its entry in the response's column.
    pub(super) fn see(&mut self, place: Place, label: &[u8], value: f64) {
        let is_near_sum = (value - self.sum).abs() < SUM_TOLERANCE * value.abs();
        let is_sum = self.rows >= LEAST_ROWS_SUMMED && is_near_sum;
        self.rows += 1;
        self.sum += value;

        let is_certain = place_among(&LABELS, label).is_some();
        let is_new = |at: usize| !std::mem::replace(&mut self.has_occurred[at], true);
        let is_ambiguous = place_among(&AMBIGUOUS_LABELS, label).is_some_and(is_new);

        if is_certain || is_sum || is_ambiguous {
            self.run.push(place);
            self.run.truncate(MOST_SUSPECTS);
            self.run_is_certain |= is_certain;
        } else if self.run_is_certain || !self.run.is_empty() {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        if std::mem::take(&mut self.run_is_certain) {
            self.suspects.append(&mut self.run);
            self.suspects.truncate(MOST_SUSPECTS);
        }
        self.run.clear();
    }

    pub(super) fn suspects(mut self) -> Vec<Place> {
        // At the end of the table any suspect counts, unless the whole column is such labels.
        self.run_is_certain |= (self.run.len() as u64) < self.rows.min(MOST_SUSPECTS as u64);
        self.end_run();

        self.suspects
    }
}

fn place_among(words: &[&str], label: &[u8]) -> Option<usize> {
    let label = label.trim_ascii();
    let label = label.strip_suffix(b":").unwrap_or(label);
    if label.len() > LONGEST_LABEL || !label.first()?.is_ascii_alphabetic() {
        return None;
    }

    words.iter().position(|word| label.eq_ignore_ascii_case(word.as_bytes()))
}
