//! From a CSV file and a formula to the observations of a regression: `model-matrix` makes the
//! rows, and `mcqmc` takes them.

pub(crate) use model_matrix::Formula;

use anyhow::{Result, anyhow};
use cud_output::{output::say, progress::Progress};
use mcqmc::regression::Observations;
use model_matrix::{CsvOptions, Row, Table};
use std::{collections::BTreeMap, io, path::Path};

const PROGRESS_LABEL: &str = "reading the data";

/// The decimal mark.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Decimal {
    /// 1234.5 or 1,234.5
    #[value(alias = ".")]
    Point,
    /// 1234,5 or 1.234,5
    #[value(alias = ",")]
    Comma,
}

/// What the user said about the file, which then is not inferred.
pub(crate) struct Overrides {
    /// By its label.
    pub(crate) encoding: Option<String>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
}

impl Overrides {
    fn csv_options(&self) -> Result<CsvOptions> {
        let mut options = CsvOptions::new();

        if let Some(label) = &self.encoding {
            options = options.with_encoding(label)?;
        }
        if let Some(delimiter) = self.delimiter {
            options = options.with_delimiter(delimiter.into())?;
        }
        if let Some(decimal) = self.decimal {
            options = options.with_decimal(match decimal {
                Decimal::Point => model_matrix::Decimal::Point,
                Decimal::Comma => model_matrix::Decimal::Comma,
            });
        }

        Ok(options)
    }
}

/// Parses `--encoding`, so that an unknown label is refused with the other arguments.
pub(crate) fn encoding_label(label: &str) -> Result<String> {
    CsvOptions::new().with_encoding(label)?;

    Ok(label.to_owned())
}

/// A design whose rows have all been read.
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

impl Design {
    pub(crate) fn rows_dropped(&self) -> u64 {
        self.missing.values().sum()
    }

    /// Says on standard error what was dropped, how factors were coded, and what looks wrong.
    pub(crate) fn say_notes(&self) {
        let dropped = self.rows_dropped();
        if dropped > 0 {
            let rows = if dropped == 1 { "row" } else { "rows" };
            let columns = self.missing.iter().map(|(name, count)| format!("{count} in {name}"));
            let columns = columns.collect::<Vec<_>>().join(", ");
            say(format_args!("note: dropped {dropped} {rows} with a missing value: {columns}"));
        }

        for (factor, level) in &self.baselines {
            say(format_args!("note: the baseline of {factor} is {level:?}"));
        }
        for warning in &self.warnings {
            say(format_args!("warning: {warning}"));
        }
    }
}

/// The path `-` is standard input.
pub(crate) fn read(path: &Path, formula: &Formula, overrides: &Overrides) -> Result<Design> {
    let options = overrides.csv_options()?;
    let table = if path == "-" {
        Table::from_csv_reader(io::stdin(), &options)?
    } else {
        Table::from_csv_path(path, &options)?
    };

    // Each of the two passes over the file has a bar of its own.
    let progress = Progress::new(PROGRESS_LABEL);
    let design =
        model_matrix::Design::new_with_progress(formula, &table, |done| progress.update(done))
            .map_err(name_the_flag)?;
    drop(progress);

    let progress = Progress::new(PROGRESS_LABEL);
    let mut observations = Observations::new(design.names().len())?;
    let push = |row: Row<'_>| Ok(observations.push(row.entries(), row.response())?);
    let report = design
        .for_each_row_with_progress(push, |done| progress.update(done))
        .map_err(name_the_flag)?;

    let mut baselines = Vec::new();
    for baseline in design.baselines() {
        baselines.push((baseline.factor().to_owned(), baseline.level().to_owned()));
    }

    Ok(Design {
        names: design.names().to_vec(),
        observations,
        missing: report.missing().clone(),
        baselines,
        warnings: report.warnings().to_vec(),
    })
}

/// Adds the flag that would settle the matter, which the library cannot know.
fn name_the_flag(error: model_matrix::Error) -> anyhow::Error {
    match error {
        model_matrix::Error::DoubtfulMark { .. } => {
            anyhow!("{error}; give --decimal point or --decimal comma")
        }
        _ => error.into(),
    }
}
