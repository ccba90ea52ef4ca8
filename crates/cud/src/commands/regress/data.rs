//! The flags about the data file, and reading it into a model.

use anyhow::{Context, Result, anyhow, bail, ensure};
use cud_output::{output::say, stages::Stages};
use cud_regress::{Family, NewRows, Prepared, PriorSettings};
use model_matrix::{CsvOptions, Formula, Place, Table};
use std::{io, ops::RangeInclusive, path::Path};

/// One range of `--skip-lines` may span this many.
const MAX_SKIPPED_LINES: u64 = 1_000_000;

/// The decimal mark.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Decimal {
    /// 1234.5 or 1,234.5
    #[value(alias = ".")]
    Point,
    /// 1234,5 or 1.234,5
    #[value(alias = ",")]
    Comma,
}

/// What the user says about the file, which then is not inferred.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(super) struct Input {
    /// The text encoding [default: by byte-order mark, else UTF-8, else Windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding_label)]
    encoding: Option<String>,
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark; the other one may then group thousands [default: detected]
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// A spelling of a missing value, in place of the usual ones; may be repeated. An empty cell is
    /// always missing
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    na: Vec<String>,
    /// Leave out the rows on these lines of the file, such as 10,12-14
    #[arg(long, value_name = "LINES", value_delimiter = ',', value_parser = lines)]
    skip_lines: Vec<RangeInclusive<u64>>,
    /// Read a row that starts with # as data
    #[arg(long)]
    no_comments: bool,
}

/// Refuses an unknown label with the other arguments.
fn encoding_label(label: &str) -> Result<String> {
    CsvOptions::new().with_encoding(label)?;

    Ok(label.to_owned())
}

fn delimiter(text: &str) -> Result<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => bail!("expected one ASCII character, or `tab`"),
    }
}

fn lines(text: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let number = |text: &str| {
        text.trim().parse::<u64>().context("expected a line such as 10, or lines such as 12-14")
    };

    let (first, last) = (number(first)?, number(last)?);
    ensure!(
        first <= last && last - first < MAX_SKIPPED_LINES,
        "a range must rise, by less than a million"
    );
    Ok(first..=last)
}

impl Input {
    /// The path `-` is standard input. What the user should know is said on standard error.
    pub(super) fn read(
        &self,
        path: &Path,
        formula: &Formula,
        family: Family,
        prior: &PriorSettings,
    ) -> Result<Prepared> {
        let options =
            self.csv_options()?.with_skipped_lines(self.skip_lines.iter().cloned().flatten());
        let table = open(path, &options)?;

        let stages = Stages::new("preparing the model");
        let prepared = cud_regress::prepare(formula, &table, family, prior, |done| {
            stages.update("preparing the model", done);
        });
        drop(stages);

        let prepared = prepared.map_err(name_the_flag)?;
        say_notes(&prepared);
        Ok(prepared)
    }

    /// The rows to predict for. Their file is read by the same flags, but for the lines to skip.
    pub(super) fn read_new(
        &self,
        path: &Path,
        formula: &Formula,
        family: Family,
        prepared: &Prepared,
    ) -> Result<NewRows> {
        let table = open(path, &self.csv_options()?)?;
        let rows =
            NewRows::read(formula, family, &prepared.recipe, &table).map_err(name_the_flag)?;

        say_all(&rows.notes, &rows.warnings);
        Ok(rows)
    }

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
        if !self.na.is_empty() {
            options = options.with_missing(&self.na);
        }

        Ok(if self.no_comments { options.without_comments() } else { options })
    }
}

fn open(path: &Path, options: &CsvOptions) -> Result<Table, model_matrix::Error> {
    if path == "-" {
        Table::from_csv_reader(io::stdin(), options)
    } else {
        Table::from_csv_path(path, options)
    }
}

fn say_all(notes: &[String], warnings: &[String]) {
    for note in notes {
        say(format_args!("note: {note}"));
    }
    for warning in warnings {
        say(format_args!("warning: {warning}"));
    }
}

fn say_notes(prepared: &Prepared) {
    say_all(&prepared.notes, &prepared.warnings);

    let lines = prepared.report.summary_rows().iter().filter_map(|place| match place {
        Place::Line(line) => Some(line.to_string()),
        _ => None,
    });
    let lines = lines.collect::<Vec<_>>().join(",");
    if !lines.is_empty() {
        say(format_args!("note: to leave out what looks like a summary, add --skip-lines {lines}"));
    }
}

/// Adds the flag that would settle the matter, which the libraries cannot know.
fn name_the_flag(error: cud_regress::Error) -> anyhow::Error {
    match error {
        cud_regress::Error::Design(model_matrix::Error::DoubtfulMark { .. }) => {
            anyhow!("{error}; give --decimal point or --decimal comma")
        }
        cud_regress::Error::Collinear(_) => anyhow!("{error} with --prior-variance"),
        _ => error.into(),
    }
}
