//! Which columns are numbers and which are factors, and the levels of the latter.

use super::table::{Cell, Decimal, Error, Table, doubt, read_cell, text};
use csv::ByteRecord;
use mcqmc::regression::Observations;
use std::collections::{BTreeMap, HashMap};

const MAX_LEVEL_BYTES: usize = 1000;
/// More levels than this that all start with a digit are taken for numbers or dates in disguise.
const MOST_DIGIT_LEVELS: usize = 20;

/// How the formula uses a column.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    /// In arithmetic, or as the response.
    pub(super) as_number: bool,
    /// In `factor()`.
    pub(super) as_factor: bool,
    /// By its bare name, so that its cells decide.
    pub(super) bare: bool,
}

/// Reads the cells that the formula uses.
pub(super) struct Cells<'a> {
    table: &'a Table,
    uses: Vec<Use>,
    decimal: Decimal,
    /// The columns read as numbers, each with whether a lone mark may group thousands.
    numeric: Vec<(usize, bool)>,
    /// The columns read as levels, each with whether that was inferred from its cells.
    factors: Vec<(usize, bool)>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        table: &'a Table,
        uses: &[Use],
        chosen: Option<Decimal>,
    ) -> Result<Self, Error> {
        let dialect = &table.dialect;
        let maybe_numbers: Vec<usize> =
            (0..uses.len()).filter(|&column| uses[column].as_number || uses[column].bare).collect();
        let decimal = chosen.map_or_else(|| dialect.decimal(&maybe_numbers), Ok)?;
        let (mut numeric, mut factors) = (Vec::new(), Vec::new());
        for (column, usage) in uses.iter().enumerate() {
            let columns = [column];
            let sample =
                || dialect.cells(&columns).map(|(.., cell)| (cell, read_cell(cell, decimal)));
            let count =
                |wanted: fn(Cell) -> bool| sample().filter(|&(_, kind)| wanted(kind)).count();
            let is_text = usage.bare
                && count(|kind| kind == Cell::Text)
                    > count(|kind| matches!(kind, Cell::Number(_) | Cell::Grouped(_)));
            if usage.as_number || (usage.bare && !is_text) {
                let other_mark = if decimal == Decimal::Point { b',' } else { b'.' };
                let groups = sample().any(|(cell, kind)| {
                    matches!(kind, Cell::Number(_)) && cell.contains(&other_mark)
                });
                numeric.push((column, groups || chosen.is_some()));
            }
            if usage.as_factor || is_text {
                factors.push((column, is_text));
            }
        }
        Ok(Self { table, uses: uses.to_vec(), decimal, numeric, factors })
    }

    pub(super) fn is_text(&self, column: usize) -> bool {
        self.factors.contains(&(column, true))
    }

    /// Puts the row's numbers in `numbers`, by column. Returns the first used column that is missing.
    pub(super) fn read(
        &self,
        line: u64,
        row: &ByteRecord,
        numbers: &mut [f64],
    ) -> Result<Option<usize>, Error> {
        let mut missing = None;
        for &(column, groups) in &self.numeric {
            let fault = |problem: String| Err(self.table.cell_error(line, column, problem));
            match read_cell(&row[column], self.decimal) {
                Cell::Missing => missing = missing.or(Some(column)),
                Cell::Number(value) if value.is_finite() => numbers[column] = value,
                Cell::Grouped(value) if groups => numbers[column] = value,
                Cell::Grouped(_) => return fault(doubt(&row[column])),
                Cell::Number(_) => return fault(format!("{} is not finite", quoted(&row[column]))),
                Cell::Text => match text(&row[column]).to_lowercase().as_str() {
                    truth @ ("true" | "false")
                        if !self.uses[column].bare || self.is_text(column) =>
                    {
                        numbers[column] = f64::from(truth == "true")
                    }
                    _ => return fault(self.not_a_number(column, &row[column])),
                },
            }
        }
        for &(column, inferred) in &self.factors {
            match read_cell(&row[column], self.decimal) {
                Cell::Missing => missing = missing.or(Some(column)),
                Cell::Text if !inferred || !self.is_number_in_disguise(&row[column]) => {}
                Cell::Text => {
                    return Err(self.table.cell_error(
                        line,
                        column,
                        self.not_a_number(column, &row[column]),
                    ));
                }
                _ if inferred => {
                    let problem = format!(
                        "{} is a number, but most of the column is text{}",
                        quoted(&row[column]),
                        self.hint(column)
                    );
                    return Err(self.table.cell_error(line, column, problem));
                }
                _ => {}
            }
        }
        Ok(missing)
    }

    /// With a currency, a percent sign, accountants' brackets, or the other decimal mark.
    fn is_number_in_disguise(&self, cell: &[u8]) -> bool {
        let bare = text(cell).replace(['$', '€', '£', '¥', '%', '(', ')', '=', '"', '\''], "");
        [Decimal::Point, Decimal::Comma]
            .iter()
            .any(|&mark| matches!(read_cell(bare.as_bytes(), mark), Cell::Number(_)))
    }

    fn not_a_number(&self, column: usize, cell: &[u8]) -> String {
        let mark = if self.decimal == Decimal::Point { "point" } else { "comma" };
        format!("{} is not a plain number with a decimal {mark}{}", quoted(cell), self.hint(column))
    }

    fn hint(&self, column: usize) -> String {
        if self.uses[column].as_number {
            return String::new();
        }
        format!(
            "; if the column holds categories, write factor(`{}`)",
            self.table.dialect.header[column]
        )
    }

    /// The levels of each factor in the complete rows, in order. This takes a pass over the file.
    pub(super) fn levels(&self) -> Result<HashMap<usize, Levels>, Error> {
        let mut found = vec![BTreeMap::new(); self.factors.len()];
        let mut numbers = vec![0.0; self.table.dialect.header.len()];
        let collect = |line: u64, row: &ByteRecord| {
            let complete = self.read(line, row, &mut numbers)?.is_none();
            for (&(column, inferred), levels) in
                self.factors.iter().zip(&mut found).filter(|_| complete)
            {
                if row[column].len() > MAX_LEVEL_BYTES {
                    return Err(self.table.cell_error(
                        line,
                        column,
                        format!("a level is longer than {MAX_LEVEL_BYTES} bytes"),
                    ));
                }
                let only_line = levels
                    .entry(self.level(&row[column]))
                    .and_modify(|only| *only = None)
                    .or_insert(Some(line));
                if only_line.is_none() {
                    continue;
                }
                let has_digit_first = |level: &String| {
                    level.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
                };
                if inferred
                    && levels.len() > MOST_DIGIT_LEVELS
                    && levels.keys().all(has_digit_first)
                {
                    let problem = format!(
                        "the column holds dates, or numbers with text, such as {}{}",
                        quoted(&row[column]),
                        self.hint(column)
                    );
                    return Err(self.table.cell_error(line, column, problem));
                }
                if levels.len() > Observations::MAX_COLUMNS {
                    let problem = format!(
                        "the column has more than {} levels; leave it out of the formula",
                        Observations::MAX_COLUMNS
                    );
                    return Err(self.table.cell_error(line, column, problem));
                }
            }
            Ok(())
        };
        if !self.factors.is_empty() {
            self.table.for_each_row(collect)?;
        }
        Ok(self
            .factors
            .iter()
            .zip(found)
            .map(|(&(column, _), levels)| (column, Levels::new(levels)))
            .collect())
    }

    /// Numbers that are equal are one level, however they are written.
    pub(super) fn level(&self, cell: &[u8]) -> String {
        match read_cell(cell, self.decimal) {
            // Longer codes would lose digits as numbers.
            Cell::Number(value) if value.abs() < 1e15 => value.to_string(),
            _ => text(cell),
        }
    }
}

pub(super) struct Levels {
    /// By value if all are numbers, and otherwise by the alphabet, whatever the case.
    pub(super) names: Vec<String>,
    /// What looks like a slip of the keyboard; it continues the factor's name.
    pub(super) doubt: Option<String>,
}

impl Levels {
    /// `found` gives the line of each level that occurs only once.
    fn new(found: BTreeMap<String, Option<u64>>) -> Self {
        let mut names: Vec<String> = found.keys().cloned().collect();
        let value = |name: &String| name.parse::<f64>().unwrap_or(f64::NAN);
        if names.iter().all(|name| value(name).is_finite()) {
            names.sort_by(|a, b| value(a).total_cmp(&value(b)));
        } else {
            names.sort_by_key(|name| name.to_lowercase());
        }
        let twins = names.windows(2).find(|pair| pair[0].to_lowercase() == pair[1].to_lowercase());
        let twins = twins.map(|pair| {
            format!("has the levels {:?} and {:?}, which differ only in case", pair[0], pair[1])
        });
        let single = || {
            found.iter().find_map(|(name, &line)| {
                Some(format!("has the level {name:?} on line {} only", line?))
            })
        };
        Self { doubt: twins.or_else(single), names }
    }
}

fn quoted(cell: &[u8]) -> String {
    format!("{:?}", text(cell).chars().take(40).collect::<String>())
}
