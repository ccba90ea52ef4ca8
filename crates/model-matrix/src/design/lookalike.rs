//! A group in new rows that counts as unseen, though it looks like one that was fitted.

use super::{scan::ReadRow, variables::CodedVariable};
use crate::csv_file::EXACT_CODES_BELOW;
use crate::{Error, text::quoted, text::tidy};
use std::collections::HashMap;

/// Watches one grouping of new rows.
pub(super) struct LookalikeWatch<'a> {
    variable: &'a CodedVariable,
    /// The fitted levels by their [`likeness`].
    levels: HashMap<String, &'a str>,
    /// About the first lookalike.
    pub(super) warning: Option<String>,
}

impl<'a> LookalikeWatch<'a> {
    pub(super) fn new(variable: &'a CodedVariable) -> Self {
        let names = variable.factor().into_iter().flat_map(|factor| &factor.levels.names);
        let levels = names.map(|level| (likeness(level), level.as_str())).collect();

        Self { variable, levels, warning: None }
    }

    /// `group` is the row's place among the levels, or past them.
    pub(super) fn see(&mut self, row: &ReadRow<'_>, group: usize) -> Result<(), Error> {
        let Some(factor) = self.variable.factor() else { return Ok(()) };
        if self.warning.is_some() || group < factor.levels.names.len() {
            return Ok(());
        }

        let unseen = row.text(&factor.expression)?;
        self.warning = self.levels.get(&likeness(&unseen)).map(|fitted| {
            format!(
                "{} is {} on {}, which is not equal to the fitted {}, and so is a new group",
                self.variable.label,
                quoted(&unseen),
                row.record.place(),
                quoted(fitted)
            )
        });
        Ok(())
    }
}

/// The same for levels that differ only in case, padding, or the spelling or precision of a number.
fn likeness(level: &str) -> String {
    let level = tidy(level).to_lowercase();

    match level.parse::<f64>() {
        Ok(number) if number.fract() != 0.0 => (number as f32).to_string(),
        Ok(number) if number.abs() < EXACT_CODES_BELOW => number.to_string(),
        _ => level,
    }
}
