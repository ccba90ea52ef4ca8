//! The levels of the factors: which occur, in what order, and whether one looks like a slip.

use crate::{
    Error, MAX_DESIGN_COLUMNS, Place,
    source::{Record, Source},
    text::quoted,
};
use std::collections::{BTreeMap, HashMap};

/// More levels than this that all start with a digit are taken for numbers or dates in disguise.
const MOST_DIGIT_LEVELS: usize = 20;

#[derive(Clone)]
pub(super) struct Levels {
    /// In the column's own order if it has one, and otherwise sorted.
    pub(super) names: Vec<String>,
    /// What looks like a slip of the keyboard; it continues the factor's name.
    pub(super) doubt: Option<String>,
}

/// The levels in the complete rows, for each column that is read as levels. If there is such a
/// column, this takes a pass over the table.
pub(super) fn find(
    source: &dyn Source,
    progress: &mut dyn FnMut(f64),
) -> Result<HashMap<usize, Levels>, Error> {
    let roles = source.roles();
    if roles.factors().is_empty() {
        return Ok(HashMap::new());
    }

    let mut censuses: Vec<Census> = roles.factors().iter().copied().map(Census::new).collect();
    let mut numbers = vec![0.0; source.header().width()];

    let mut visit = |record: &dyn Record| {
        let is_complete = record.read(roles, &mut numbers)?.is_none();
        if is_complete {
            for census in &mut censuses {
                census.count(record, source)?;
            }
        }
        Ok(())
    };
    source.for_each_record(&mut visit, progress)?;

    Ok(censuses.iter().map(|census| (census.column, census.levels(source))).collect())
}

/// The levels met so far in one column.
struct Census {
    column: usize,
    found: BTreeMap<String, Occurrence>,
}

enum Occurrence {
    Once(Place),
    Repeated,
}

impl Census {
    fn new(column: usize) -> Self {
        Self { column, found: BTreeMap::new() }
    }

    fn count(&mut self, record: &dyn Record, source: &dyn Source) -> Result<(), Error> {
        let level = record.level(self.column)?;

        if let Some(occurrence) = self.found.get_mut(&*level) {
            *occurrence = Occurrence::Repeated;
            return Ok(());
        }
        self.found.insert(level.to_string(), Occurrence::Once(record.place()));

        match self.objection(&level, source) {
            Some(problem) => Err(source.header().cell_error(record.place(), self.column, problem)),
            None => Ok(()),
        }
    }

    /// Why the column cannot be a factor, now that it has gained this level.
    fn objection(&self, newest: &str, source: &dyn Source) -> Option<String> {
        let role = source.roles().of(self.column);

        if role.is_inferred_factor()
            && self.found.len() > MOST_DIGIT_LEVELS
            && self.found.keys().all(|level| starts_with_digit(level))
        {
            let example = quoted(newest);
            let hint = role.factor_hint(source.header().name(self.column));
            return Some(format!(
                "the column holds dates, or numbers with text, such as {example}{hint}"
            ));
        }

        if self.found.len() > MAX_DESIGN_COLUMNS {
            return Some(format!(
                "the column has more than {MAX_DESIGN_COLUMNS} levels; leave it out of the formula"
            ));
        }

        None
    }

    fn levels(&self, source: &dyn Source) -> Levels {
        let sorted = sorted(self.found.keys().cloned().collect());
        let doubt = twins(&sorted).or_else(|| self.lone_level());

        let names = match source.declared_levels(self.column) {
            Some(declared) => {
                declared.iter().filter(|&level| self.found.contains_key(level)).cloned().collect()
            }
            None => sorted,
        };

        Levels { names, doubt }
    }

    fn lone_level(&self) -> Option<String> {
        for (level, occurrence) in &self.found {
            if let Occurrence::Once(place) = occurrence {
                return Some(format!("has the level {level:?} on {place} only"));
            }
        }

        None
    }
}

fn starts_with_digit(level: &str) -> bool {
    level.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
}

/// By value if all are numbers, and otherwise by the alphabet, whatever the case.
fn sorted(mut levels: Vec<String>) -> Vec<String> {
    if levels.iter().all(|level| value(level).is_finite()) {
        levels.sort_by(|left, right| value(left).total_cmp(&value(right)));
    } else {
        levels.sort_by_key(|level| level.to_lowercase());
    }

    levels
}

fn value(level: &str) -> f64 {
    level.parse().unwrap_or(f64::NAN)
}

/// Sorting has made neighbours of levels that differ only in case.
fn twins(sorted: &[String]) -> Option<String> {
    for [first, second] in sorted.array_windows() {
        if first.to_lowercase() == second.to_lowercase() {
            return Some(format!(
                "has the levels {first:?} and {second:?}, which differ only in case"
            ));
        }
    }

    None
}
