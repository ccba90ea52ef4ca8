use anyhow::Result;

/// Builds a row of text from anything that displays.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(super) use row;

/// Rows of text, the first of which is the heading.
pub(super) type Table = Vec<Vec<String>>;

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
    /// For the page, with a caption each: ours beside what was expected.
    pub(super) tables: Vec<(String, Table)>,
    pub(super) svg: Option<String>,
    pub(super) checks: Vec<Check>,
}

impl Findings {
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
        self.check(held > 0 && held == cases.len(), format!("{held} of {} {claim}", cases.len()));
    }

    pub(super) fn show(&mut self, caption: impl Into<String>, table: Table) {
        self.tables.push((caption.into(), table));
    }

    /// Puts the CSV's own rows on the page.
    pub(super) fn show_data(&mut self, caption: &str) {
        let mut table = self.data.clone();
        table[0].iter_mut().for_each(|heading| *heading = heading.replace('_', " "));
        self.show(caption, table);
    }

    pub(super) fn passed(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(|check| check.passed)
    }

    pub(super) fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.data.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

pub(super) fn verdict(passed: bool) -> &'static str {
    if passed { "agrees" } else { "DISAGREES" }
}

pub(super) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// The least and the greatest.
pub(super) fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
        (low.min(value), high.max(value))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn one_miss_or_no_evidence_is_a_disagreement() {
        for (cases, expected) in [(&[true, true][..], true), (&[true, false], false), (&[], false)]
        {
            let mut findings = super::Findings::new("", "a");
            findings.check_all(cases, "hold");
            assert_eq!(findings.passed(), expected);
        }
    }
}
