//! An item, and what it hands back: its data, its tables and plot, and its checks.

use super::experiments::Context;
use anyhow::Result;

/// Builds a row of text from anything that displays.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(super) use row;

/// One table, figure or claim.
pub(super) struct Item {
    /// The argument that selects it, and the stem of its files.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) run: fn(&Context) -> Result<Findings>,
}

/// An item that has been run.
pub(super) struct Finished {
    pub(super) item: &'static Item,
    pub(super) findings: Findings,
    /// Whether it did less than it does in full.
    pub(super) is_quick: bool,
}

/// Rows of text, the first of which is the heading.
pub(super) type Table = Vec<Vec<String>>;

pub(super) struct CaptionedTable {
    pub(super) caption: String,
    pub(super) rows: Table,
}

pub(super) struct Check {
    pub(super) passed: bool,
    /// What was compared and what came out, in words that hold whether or not it passed.
    pub(super) statement: String,
}

/// What one item computed.
pub(super) struct Findings {
    /// The method, and our choices where the paper is silent.
    pub(super) about: String,
    /// The CSV file.
    pub(super) data: Table,
    /// For the page: ours beside what was expected.
    pub(super) tables: Vec<CaptionedTable>,
    pub(super) svg: Option<String>,
    pub(super) checks: Vec<Check>,
}

impl Findings {
    /// `heading` is the first line of the CSV file.
    pub(super) fn new(about: impl Into<String>, heading: &str) -> Self {
        let data = vec![heading.split(',').map(str::to_owned).collect()];
        Self { about: about.into(), data, tables: Vec::new(), svg: None, checks: Vec::new() }
    }

    pub(super) fn check(&mut self, passed: bool, statement: impl Into<String>) {
        self.checks.push(Check { passed, statement: statement.into() });
    }

    /// Passes if there is at least one case, and all hold. `claim` continues "3 of 4 …".
    pub(super) fn check_all(&mut self, cases: &[bool], claim: &str) {
        let held = cases.iter().filter(|&&holds| holds).count();
        let passed = held > 0 && held == cases.len();
        self.check(passed, format!("{held} of {} {claim}", cases.len()));
    }

    /// Puts a table on the page.
    pub(super) fn show(&mut self, caption: impl Into<String>, table: Table) {
        self.tables.push(CaptionedTable { caption: caption.into(), rows: table });
    }

    /// Puts the CSV's own rows on the page.
    pub(super) fn show_data(&mut self, caption: &str) {
        let mut table = self.data.clone();
        for heading in &mut table[0] {
            *heading = heading.replace('_', " ");
        }
        self.show(caption, table);
    }

    /// Whether there is at least one check, and all passed.
    pub(super) fn passed(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(|check| check.passed)
    }

    pub(super) fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.data {
            writer.write_record(row)?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

pub(super) fn verdict(passed: bool) -> &'static str {
    if passed { "agrees" } else { "DISAGREES" }
}

pub(super) fn yes_or_no(holds: bool) -> &'static str {
    if holds { "yes" } else { "no" }
}

pub(super) fn within_factor_2(ratio: f64) -> bool {
    (0.5..=2.0).contains(&ratio)
}

pub(super) fn geometric_mean(values: &[f64]) -> f64 {
    let sum_of_logs: f64 = values.iter().map(|value| value.ln()).sum();
    (sum_of_logs / values.len() as f64).exp()
}

/// The least and the greatest.
pub(super) fn extremes(values: &[f64]) -> (f64, f64) {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    (least, greatest)
}

/// Three cells of a table: the geometric mean of some ratios, the least and the greatest.
pub(super) fn summary_of_ratios(ratios: &[f64]) -> [String; 3] {
    let (least, greatest) = extremes(ratios);
    [geometric_mean(ratios), least, greatest].map(|ratio| format!("{ratio:.2}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(cases: &[bool]) -> bool {
        let mut findings = Findings::new("", "a");
        findings.check_all(cases, "hold");
        findings.passed()
    }

    #[test]
    fn one_miss_or_no_evidence_is_a_disagreement() {
        assert!(passes(&[true, true]));
        assert!(!passes(&[true, false]));
        assert!(!passes(&[]));
    }
}
