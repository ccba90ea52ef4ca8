//! The levels of the factors: which occur, in what order, and whether one looks like a slip.

use super::scan::{ReadRow, scan};
use crate::{
    Error, Place,
    csv_file::{EXACT_CODES_BELOW, looks_missing},
    formula::{Expression, Meaning},
    source::Source,
    text::quoted,
};
use feruca::{Collator, Tailoring};
use std::collections::{BTreeMap, HashMap};

/// More levels than this that all start with a digit are taken for numbers or dates in disguise.
const MOST_DIGIT_LEVELS: usize = 20;
const MIDNIGHT: &str = " 00:00:00";

#[derive(Default)]
pub(super) struct Levels {
    /// In the column's own order if it has one, and otherwise sorted.
    pub(super) names: Vec<String>,
    /// What looks like a slip of the keyboard; it continues the factor's name.
    pub(super) doubt: Option<String>,
    /// The same for a level that occurs once, which among groups is no cause for doubt.
    pub(super) rarity: Option<String>,
}

/// The levels of each census in the complete rows. If there is any, this takes a pass over the table.
pub(super) fn find(
    mut censuses: Vec<Census<'_>>,
    source: &dyn Source,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<Levels>, Error> {
    if censuses.is_empty() {
        return Ok(Vec::new());
    }

    scan(source, progress, |row| {
        if row.lacks.is_none() {
            for census in &mut censuses {
                census.count(row, source)?;
            }
        }
        Ok(())
    })?;

    Ok(censuses.iter().map(|census| census.levels(source)).collect())
}

/// The levels met so far of one factor.
pub(super) struct Census<'a> {
    expression: &'a Expression<usize>,
    /// The column whose levels they are, unless they are computed.
    column: Option<usize>,
    most_levels: usize,
    found: BTreeMap<String, Occurrence>,
}

enum Occurrence {
    Once(Place),
    Repeated,
}

impl<'a> Census<'a> {
    pub(super) fn new(expression: &'a Expression<usize>, most_levels: usize) -> Self {
        let mut inner = expression;
        while let Some((Meaning::Factor | Meaning::Relevel, call)) = inner.as_call() {
            inner = call.required(0);
        }

        let column = if let Expression::Level(column) = *inner { Some(column) } else { None };
        Self { expression, column, most_levels, found: BTreeMap::new() }
    }

    fn count(&mut self, row: &ReadRow<'_>, source: &dyn Source) -> Result<(), Error> {
        let level = row.text(self.expression)?;
        let place = row.record.place();

        if let Some(occurrence) = self.found.get_mut(&*level) {
            *occurrence = Occurrence::Repeated;
            return Ok(());
        }
        self.found.insert(level.to_string(), Occurrence::Once(place));

        match (self.objection(&level, source), self.column) {
            (None, _) => Ok(()),
            (Some(problem), Some(column)) => {
                Err(source.header().cell_error(place, column, format!("the column {problem}")))
            }
            (Some(problem), None) => {
                Err(Error::variable(&self.expression.label(source.header()), problem))
            }
        }
    }

    /// Why it cannot be a factor, now that it has gained this level.
    fn objection(&self, newest: &str, source: &dyn Source) -> Option<String> {
        if let Some(column) = self.column
            && let role = source.roles().of(column)
            && role.is_inferred_factor()
            && self.found.len() > MOST_DIGIT_LEVELS
            && self.found.keys().all(|level| starts_with_digit(level))
        {
            let example = quoted(newest);
            let hint = role.factor_hint(source.header().name(column));
            return Some(format!("holds dates, or numbers with text, such as {example}{hint}"));
        }

        let most = self.most_levels;
        (self.found.len() > most)
            .then(|| format!("has more than {most} levels; leave it out of the formula"))
    }

    fn levels(&self, source: &dyn Source) -> Levels {
        let sorted = sorted(self.found.keys().cloned().collect());
        let is_bare = matches!(self.expression, Expression::Level(column) if source.roles().of(*column).is_inferred_factor());
        let doubt = twins(&sorted)
            .or_else(|| like_missing(&sorted))
            .or_else(|| like_dates(&sorted).filter(|_| is_bare));

        let names = match self.column.and_then(|column| source.declared_levels(column)) {
            Some(declared) => {
                declared.iter().filter(|&level| self.found.contains_key(level)).cloned().collect()
            }
            None => sorted,
        };

        Levels { names, doubt, rarity: self.lone_level() }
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

/// The place of each level, also as another program would spell a number, a truth value or a date.
pub(super) fn codes_in_any_spelling(levels: &[String]) -> HashMap<String, usize> {
    let mut codes = HashMap::new();

    for (code, level) in levels.iter().enumerate() {
        let spellings = match level.to_lowercase().as_str() {
            "true" => ["TRUE", "True", "true"].map(String::from).to_vec(),
            "false" => ["FALSE", "False", "false"].map(String::from).to_vec(),
            _ if value(level).abs() < EXACT_CODES_BELOW => vec![value(level).to_string()],
            _ if is_date(level) => match level.strip_suffix(MIDNIGHT) {
                Some(day) => vec![day.to_owned()],
                None => vec![format!("{level}{MIDNIGHT}")],
            },
            _ => Vec::new(),
        };
        codes.extend(spellings.into_iter().map(|spelling| (spelling, code)));
    }

    // A level's own spelling comes before any other's.
    codes.extend(levels.iter().cloned().zip(0..));
    codes
}

fn starts_with_digit(level: &str) -> bool {
    level.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
}

/// By value if all are numbers, and otherwise by Unicode's collation, as R does in most locales.
fn sorted(mut levels: Vec<String>) -> Vec<String> {
    if levels.iter().all(|level| value(level).is_finite()) {
        levels.sort_by(|left, right| value(left).total_cmp(&value(right)));
    } else {
        // Spaces and punctuation count, and come before digits and letters.
        let mut collator = Collator::new(Tailoring::default(), false, true);
        levels.sort_by(|left, right| collator.collate(left, right));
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

fn like_missing(levels: &[String]) -> Option<String> {
    let level = levels.iter().find(|level| *level != "NA" && looks_missing(level))?;

    Some(format!("has the level {level:?}, which in a column of text is not taken as missing"))
}

fn is_date(level: &str) -> bool {
    let day = level.split([' ', 'T']).next().unwrap_or_default();
    let parts: Vec<&str> = day.split(['-', '/', '.']).collect();

    parts.len() == 3
        && parts.iter().all(|part| part.parse::<u16>().is_ok())
        && parts.iter().any(|part| part.len() == 4)
}

fn like_dates(levels: &[String]) -> Option<String> {
    let example = levels.first().filter(|_| levels.iter().all(|level| is_date(level)))?;
    Some(format!(
        "holds dates such as {example:?} as text, so each is a category; for a trend give a number of \
         days, and otherwise write it in factor()"
    ))
}
