//! The design matrix: its columns, with factors coded as in R, and its rows.

use super::{
    Formula, Overrides,
    formula::{Expression, Terms},
    kinds::{Cells, Use},
    summary_row::SummaryRow,
    table::{self, Table},
};
use anyhow::{Result, bail, ensure};
use mcqmc::regression::Observations;
use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

pub(crate) struct Design {
    /// One for each column.
    pub(crate) names: Vec<String>,
    pub(crate) observations: Observations,
    /// The rows dropped, by the name of their first missing column.
    pub(crate) missing: BTreeMap<String, u64>,
    /// Each factor's label and first level.
    pub(crate) baselines: Vec<(String, String)>,
    pub(crate) warnings: Vec<String>,
}

/// A variable of some term.
struct Coded<'a> {
    label: String,
    expression: &'a Expression<usize>,
    /// For a factor, its column and levels.
    levels: Option<(usize, &'a [String])>,
}

/// A column of the design: the product of these variables, with a factor standing for the
/// indicator of one level.
type Column = Vec<(usize, Option<usize>)>;

pub(crate) fn read(path: &Path, formula: &Formula, overrides: &Overrides) -> Result<Design> {
    let table = Table::open(path, overrides, &formula.names)?;
    let header = &table.dialect.header;
    let terms = formula.terms(header)?;
    let is_response = |term: &Vec<usize>| matches!(term[..], [only] if terms.variables[only].expression == terms.response);
    ensure!(
        !terms.terms.iter().any(is_response),
        "the response {} is also a term",
        terms.response.label(header)
    );
    let cells = Cells::new(&table, &uses(&terms, header.len()), overrides.decimal)?;
    let levels = cells.levels()?;
    let code = |&number: &usize| {
        let variable = &terms.variables[number];
        let (expression, label) = (&variable.expression, variable.expression.label(header));
        let levels = match *expression {
            Expression::Column(column) if variable.as_factor || cells.is_text(column) => {
                Some((column, &levels[&column].names[..]))
            }
            _ => None,
        };
        (
            number,
            Coded {
                label: if variable.as_factor { format!("factor({label})") } else { label },
                expression,
                levels,
            },
        )
    };
    let variables: BTreeMap<usize, Coded<'_>> = terms.terms.iter().flatten().map(code).collect();
    let (mut baselines, mut warnings) = (Vec::new(), Vec::new());
    for Coded { label, levels: coded, .. } in variables.values() {
        match coded {
            None => {}
            Some((_, [])) => bail!("no row is complete"),
            Some((_, [only])) => bail!(
                "{label} has only the level {only:?} in the complete rows; leave it out of the formula"
            ),
            Some((column, names)) => {
                baselines.push((label.clone(), names[0].clone()));
                warnings
                    .extend(levels[column].doubt.iter().map(|doubt| format!("{label} {doubt}")));
            }
        }
    }
    let columns =
        columns(&terms, &|number| variables[&number].levels.map(|(_, levels)| levels.len()))?;
    let name = |column: &Column| {
        let part = |&(number, level): &(usize, Option<usize>)| {
            let Coded { label, levels, .. } = &variables[&number];
            level
                .zip(*levels)
                .map_or(label.clone(), |(level, (_, levels))| format!("{label}{}", levels[level]))
        };
        if column.is_empty() {
            "(Intercept)".to_owned()
        } else {
            column.iter().map(part).collect::<Vec<_>>().join(":")
        }
    };
    // A factor with an indicator for every level has no baseline.
    let has_first_level = |label: &String| {
        columns
            .iter()
            .flatten()
            .any(|&(number, level)| level == Some(0) && variables[&number].label == *label)
    };
    baselines.retain(|(label, _)| !has_first_level(label));
    let observations = Observations::new(columns.len())?;
    let mut design = Design {
        names: columns.iter().map(name).collect(),
        observations,
        missing: BTreeMap::new(),
        baselines,
        warnings,
    };
    design.add_rows(&table, &cells, &terms, &variables, &columns)?;
    Ok(design)
}

impl Design {
    pub(crate) fn rows_dropped(&self) -> u64 {
        self.missing.values().sum()
    }

    fn add_rows(
        &mut self,
        table: &Table,
        cells: &Cells<'_>,
        terms: &Terms,
        variables: &BTreeMap<usize, Coded<'_>>,
        columns: &[Column],
    ) -> Result<(), table::Error> {
        let header = &table.dialect.header;
        let places: Vec<HashMap<&str, usize>> = (variables.values())
            .map(|coded| {
                coded
                    .levels
                    .iter()
                    .flat_map(|(_, levels)| levels.iter().map(String::as_str).zip(0..))
                    .collect()
            })
            .collect();
        let (mut numbers, mut values, mut row) =
            (vec![0.0; header.len()], vec![0.0; terms.variables.len()], vec![0.0; columns.len()]);
        let (mut summary, responses) = (SummaryRow::default(), terms.response.columns());
        table.for_each_row(|line, record| {
            if let Some(column) = cells.read(line, record, &mut numbers)? {
                *self.missing.entry(header[column].clone()).or_default() += 1;
                return Ok(());
            }
            let at_line = |problem: String| table::Error::Line { line, problem };
            let evaluate = |expression: &Expression<usize>| {
                Some(expression.evaluate(&numbers)).filter(|value| value.is_finite()).ok_or_else(
                    || {
                        let given =
                            |&column: &usize| format!("{} = {}", header[column], numbers[column]);
                        let given = expression
                            .columns()
                            .iter()
                            .take(4)
                            .map(given)
                            .collect::<Vec<_>>()
                            .join(", ");
                        at_line(format!(
                            "{} has no finite value for {given}",
                            expression.label(header)
                        ))
                    },
                )
            };
            for ((&number, coded), places) in variables.iter().zip(&places) {
                values[number] = match coded.levels {
                    Some((column, _)) => match places.get(cells.level(&record[column]).as_str()) {
                        Some(&place) => place as f64,
                        None => {
                            return Err(at_line("the file changed while it was read".to_owned()));
                        }
                    },
                    None => evaluate(coded.expression)?,
                };
            }
            for (entry, column) in row.iter_mut().zip(columns) {
                let part = |&(number, level): &(usize, Option<usize>)| {
                    level.map_or(values[number], |level| f64::from(values[number] == level as f64))
                };
                *entry = column.iter().map(part).product();
            }
            summary.see(line, &record[0], numbers[responses[0]]);
            self.observations
                .push(&row, evaluate(&terms.response)?)
                .map_err(|error| at_line(error.to_string()))
        })?;
        self.warnings.extend(summary.line.map(|line| {
            format!("line {line} looks like a summary of the rows above, but is used as data")
        }));
        Ok(())
    }
}

fn uses(terms: &Terms, width: usize) -> Vec<Use> {
    let mut uses = vec![Use::default(); width];
    terms.response.columns().into_iter().for_each(|column| uses[column].as_number = true);
    for variable in terms.terms.iter().flatten().map(|&number| &terms.variables[number]) {
        match variable.expression {
            Expression::Column(column) if variable.as_factor => uses[column].as_factor = true,
            Expression::Column(column) => uses[column].bare = true,
            ref other => {
                other.columns().into_iter().for_each(|column| uses[column].as_number = true)
            }
        }
    }
    uses
}

/// R's rule: a factor in a term leaves out its first level if the term without that factor is part
/// of an earlier term. Without an intercept, the first factor keeps all its levels.
fn columns(terms: &Terms, level_count: &dyn Fn(usize) -> Option<usize>) -> Result<Vec<Column>> {
    let mut all: Vec<Column> = terms.intercept.then(Vec::new).into_iter().collect();
    let mut constant_is_spanned = terms.intercept;
    for (place, term) in terms.terms.iter().enumerate() {
        let mut columns: Vec<Column> = vec![Vec::new()];
        for &number in term {
            let parts: Vec<Option<usize>> = match level_count(number) {
                None => vec![None],
                Some(count) => {
                    let holds_rest = |earlier: &Vec<usize>| {
                        term.iter().all(|other| *other == number || earlier.contains(other))
                    };
                    let contrasts = (term.len() == 1
                        || terms.terms[..place].iter().any(holds_rest))
                        && constant_is_spanned;
                    constant_is_spanned = true;
                    (usize::from(contrasts)..count).map(Some).collect()
                }
            };
            let limit = Observations::MAX_COLUMNS;
            ensure!(
                all.len() + columns.len() * parts.len() <= limit,
                "the design would have more than {limit} columns"
            );
            columns = parts
                .iter()
                .flat_map(|&part| {
                    columns.iter().map(move |column| [&column[..], &[(number, part)]].concat())
                })
                .collect();
        }
        all.extend(columns);
    }
    Ok(all)
}
