//! The pass that turns the rows of a table into those of the design, and its report.

use super::scan::{ReadRow, scan};
use super::{
    Design, lookalike::LookalikeWatch, near_miss::NearMissWatch, summary_row::SummaryWatch,
};
use crate::{Error, Place, SinkError, text::quoted};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// One row of a design, with its response.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    entries: &'a [f64],
    response: f64,
    failures: Option<f64>,
    offset: f64,
    weight: f64,
    groups: &'a [usize],
    group_entries: &'a [f64],
}

impl<'a> Row<'a> {
    /// One for each of [`Design::names`]. Every variable is finite, but an interaction of huge
    /// ones can overflow.
    pub fn entries(&self) -> &'a [f64] {
        self.entries
    }

    /// The value of the formula's left side, which is finite. For `cbind` it is the first value.
    pub fn response(&self) -> f64 {
        self.response
    }

    /// The second value, if the left side is `cbind(successes, failures)`.
    pub fn failures(&self) -> Option<f64> {
        self.failures
    }

    /// The sum of the formula's offsets, which a model must add to its linear predictor.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// For each of [`Design::groupings`], the place of this row's group among its levels.
    pub fn groups(&self) -> &'a [usize] {
        self.groups
    }

    /// For each of [`Design::groupings`] in turn, what each of its
    /// [effects](crate::Grouping::effects) is multiplied by. For an intercept that is 1.
    pub fn group_entries(&self) -> &'a [f64] {
        self.group_entries
    }

    /// The value in the column of [weights](crate::Formula::with_weights), which is finite, or else 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }
}

/// What a user should know about the rows of a design.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    rows_used: u64,
    missing: BTreeMap<String, u64>,
    notes: Vec<String>,
    warnings: Vec<String>,
    summary_rows: Vec<Place>,
}

impl Report {
    /// The number of rows that the sink received.
    pub fn rows_used(&self) -> u64 {
        self.rows_used
    }

    /// The number of rows with a missing value in a column that the formula uses.
    pub fn rows_dropped(&self) -> u64 {
        self.missing.values().sum()
    }

    /// The dropped rows, counted by the name of a column that they miss. Each counts once: for its
    /// first missing number, or failing that for its first missing level.
    pub fn missing(&self) -> &BTreeMap<String, u64> {
        &self.missing
    }

    /// What was assumed about a file, or left out of it. The texts are for people, and may change.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What looks like a mistake in the data, such as a level that occurs once or a row that sums up
    /// others. The texts are for people, and may change.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The first rows that look like totals, means and the like. They were used as data;
    /// [`CsvOptions::with_skipped_lines`](crate::CsvOptions::with_skipped_lines) leaves them out.
    pub fn summary_rows(&self) -> &[Place] {
        &self.summary_rows
    }
}

impl Design<'_> {
    /// Hands each complete row to `sink`, in the order of the table. An error from the sink ends
    /// the pass, and comes back as [`Error::Sink`].
    pub fn for_each_row(
        &self,
        sink: impl FnMut(Row<'_>) -> Result<(), SinkError>,
    ) -> Result<Report, Error> {
        self.for_each_row_with_progress(sink, |_| {})
    }

    /// As [`Self::for_each_row`], and now and then tells `progress` the part that is done, from 0
    /// to 1.
    pub fn for_each_row_with_progress(
        &self,
        mut sink: impl FnMut(Row<'_>) -> Result<(), SinkError>,
        mut progress: impl FnMut(f64),
    ) -> Result<Report, Error> {
        let mut pass = Pass::new(self);
        let notes = scan(&*self.source, &mut progress, |row| pass.visit(row, &mut sink))?;

        Ok(pass.report(notes))
    }
}

/// The state of one pass. Its buffers serve every row.
struct Pass<'a> {
    design: &'a Design<'a>,

    /// The value of each variable in the row.
    values: Vec<f64>,
    /// The row of the design.
    entries: Vec<f64>,
    groups: Vec<usize>,
    /// For each grouping of new rows, the groups that were not fitted, numbered as they appear.
    unseen: Vec<HashMap<String, usize>>,
    group_entries: Vec<f64>,

    rows_used: u64,
    /// The rows dropped, by their first missing column.
    dropped: Vec<u64>,
    /// How missing cells were written, each with its column.
    spellings: BTreeSet<(usize, String)>,
    summary: SummaryWatch,
    comparisons: Vec<NearMissWatch<'a>>,
    lookalikes: Vec<LookalikeWatch<'a>>,
}

impl<'a> Pass<'a> {
    fn new(design: &'a Design<'a>) -> Self {
        let new_groups = design.variables.groups.iter().filter(|_| design.has_new_rows);

        Self {
            design,
            values: vec![0.0; design.variables.predictors.len()],
            entries: vec![0.0; design.columns.len()],
            groups: vec![0; design.variables.groups.len()],
            unseen: vec![HashMap::new(); design.variables.groups.len()],
            group_entries: vec![0.0; design.group_columns.len()],
            rows_used: 0,
            dropped: vec![0; design.source.header().width()],
            spellings: BTreeSet::new(),
            summary: SummaryWatch::default(),
            comparisons: design.expressions.iter().flat_map(NearMissWatch::all_in).collect(),
            lookalikes: new_groups.map(LookalikeWatch::new).collect(),
        }
    }

    fn visit(
        &mut self,
        row: &ReadRow<'_>,
        sink: &mut dyn FnMut(Row<'_>) -> Result<(), SinkError>,
    ) -> Result<(), Error> {
        if let Some(column) = row.lacks {
            if self.design.has_new_rows {
                let name = self.design.source.header().name(column);
                let problem = format!("{name} is missing, and a prediction needs it");
                return Err(Error::row(row.record.place(), problem));
            }

            self.summary.see_dropped(row.record.label());
            self.dropped[column] += 1;
            self.spellings.extend(row.record.spelling(column).map(|spelling| (column, spelling)));
            return Ok(());
        }

        self.fill(row)?;

        let Design { variables, response_column, .. } = self.design;
        let response = variables.response.value(row)?;
        let failures =
            variables.failures.as_ref().map(|failures| row.number(failures)).transpose()?;
        let offset = variables
            .offsets
            .iter()
            .try_fold(0.0, |sum, one| row.number(one).map(|value| sum + value))?;

        let weight = variables.weight.as_ref().map_or(Ok(1.0), |weight| row.number(weight))?;

        let place = row.record.place();
        let might_be_total = response_column.map_or(f64::NAN, |column| row.cells.numbers[column]);
        self.summary.see(place, row.record.label(), might_be_total);
        for comparison in &mut self.comparisons {
            comparison.see(row);
        }
        for (watch, &group) in self.lookalikes.iter_mut().zip(&self.groups) {
            watch.see(row, group)?;
        }
        self.rows_used += 1;

        let Self { entries, groups, group_entries, .. } = self;
        let made = Row { entries, response, failures, offset, weight, groups, group_entries };
        sink(made).map_err(|error| Error::Sink { place, error })
    }

    /// Puts the row's entries and groups in the buffers.
    fn fill(&mut self, row: &ReadRow<'_>) -> Result<(), Error> {
        let Design { variables, columns, group_columns, has_new_rows, .. } = self.design;
        for (value, variable) in self.values.iter_mut().zip(&variables.predictors) {
            *value = variable.value(row)?;
        }

        let fixed = self.entries.iter_mut().zip(columns);
        for (entry, column) in fixed.chain(self.group_entries.iter_mut().zip(group_columns)) {
            *entry = column.entry(&variables.predictors, &self.values);
        }

        let groupings = variables.groups.iter().zip(&mut self.unseen);
        for (group, (variable, unseen)) in self.groups.iter_mut().zip(groupings) {
            *group = match variable.factor() {
                Some(factor) if *has_new_rows => match factor.code(row)? {
                    Some(code) => code,
                    None => {
                        let next = factor.levels.names.len() + unseen.len();
                        *unseen.entry(row.text(&factor.expression)?.into_owned()).or_insert(next)
                    }
                },
                _ => variable.value(row)? as usize,
            };
        }
        Ok(())
    }

    /// `notes` are those of the source.
    fn report(self, mut notes: Vec<String>) -> Report {
        let header = self.design.source.header();
        let mut missing = BTreeMap::new();
        for (column, &count) in self.dropped.iter().enumerate() {
            if count > 0 {
                *missing.entry(header.name(column).to_owned()).or_default() += count;
            }
        }

        let spelled = self
            .spellings
            .iter()
            .map(|(column, text)| format!("{} in {}", quoted(text), header.name(*column)));
        if !self.spellings.is_empty() {
            notes.push(format!("taken as missing: {}", spelled.collect::<Vec<_>>().join(", ")));
        }

        let mut warnings = self.design.source.warnings().to_vec();
        warnings.extend(self.doubtful_levels());
        warnings
            .extend(self.comparisons.iter().filter_map(|comparison| comparison.warning(header)));

        // Several terms may have the same groups.
        let lookalikes = self.lookalikes.into_iter().filter_map(|watch| watch.warning);
        warnings.extend(lookalikes.collect::<BTreeSet<_>>());

        let summary_rows = self.summary.suspects();
        for place in &summary_rows {
            warnings
                .push(format!("{place} looks like a summary of other rows, but is used as data"));
        }

        Report { rows_used: self.rows_used, missing, notes, warnings, summary_rows }
    }

    fn doubtful_levels(&self) -> Vec<String> {
        let variables = &self.design.variables;
        let predictors = variables.predictors.iter().map(|variable| (variable, true));
        let others =
            variables.groups.iter().chain([&variables.response]).map(|variable| (variable, false));

        let doubts = predictors.chain(others).filter_map(|(variable, minds_rarity)| {
            let levels = &variable.factor()?.levels;
            let doubt =
                levels.doubt.as_ref().or(levels.rarity.as_ref().filter(|_| minds_rarity))?;
            Some(format!("{} {doubt}", variable.label))
        });

        // A column may be both a term and the groups, or the groups of several terms.
        let mut seen = BTreeSet::new();
        doubts.filter(|doubt| seen.insert(doubt.clone())).collect()
    }
}
