//! A table from Python: a file, or columns.

use crate::error::value_error;
use model_matrix::{Column, CsvOptions, Table};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;

/// `cud._tables.Table`.
#[derive(FromPyObject)]
pub(crate) struct RawTable<'py> {
    path: Option<PathBuf>,
    missing: Option<Vec<String>>,
    columns: Vec<RawColumn<'py>>,
}

/// `cud._tables.Column`. NaN is missing, and any other value a number, 0 or 1, or a level's place.
#[derive(FromPyObject)]
struct RawColumn<'py> {
    name: String,
    kind: String,
    values: PyReadonlyArray1<'py, f64>,
    levels: Vec<String>,
    numbers: Vec<f64>,
    unit: Option<String>,
}

impl RawTable<'_> {
    /// None for plain numbers, which are all that a file has.
    pub(crate) fn unit(&self, column: usize) -> Option<&str> {
        self.columns.get(column)?.unit.as_deref()
    }

    pub(crate) fn open(&self) -> PyResult<Table> {
        let table = match (&self.path, &self.missing) {
            (Some(path), None) => Table::from_csv_path(path, &CsvOptions::new()),
            (Some(path), Some(missing)) => {
                Table::from_csv_path(path, &CsvOptions::new().with_missing(missing))
            }
            (None, _) => Table::from_columns(
                self.columns.iter().map(RawColumn::column).collect::<PyResult<Vec<_>>>()?,
            ),
        };

        table.map_err(value_error)
    }
}

impl RawColumn<'_> {
    fn column(&self) -> PyResult<(String, Column)> {
        let values = self.values.to_vec()?;
        let codes = values.iter().map(|&value| (!value.is_nan()).then_some(value as usize));

        let column = match self.kind.as_str() {
            "logical" => Column::logicals(codes.map(|code| Some(code? == 1))),
            "text" => Column::text(codes.map(|code| self.levels.get(code?).cloned())),
            "categories" => Column::categories(self.levels.clone(), codes),
            "labelled" => {
                Column::labelled_numbers(self.numbers.iter().copied().zip(&self.levels), codes)
            }
            _ => Column::numbers(values),
        };
        Ok((self.name.clone(), column))
    }
}
