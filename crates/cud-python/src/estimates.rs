//! Turning the weighted values of a saved sample into estimates.

use crate::{arrays, error::value_error, waiting::pool};
use mcqmc::analysis::table::Table;
use mcqmc::analysis::{Doubt, Draws, blend::Corrections};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::{prelude::*, types::PyDict};
use qhmc::{Expectation, Weights};

/// `cud._fit._Sample`, as far as it says how to weigh the rows.
#[derive(FromPyObject)]
pub(crate) struct Sample<'py> {
    weights: PyReadonlyArray1<'py, f64>,
    replicates: usize,
    corrections: Option<(PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>)>,
}

/// A row for each value: it, and then the probability below it in each replicate.
type TableArray<'py> = Option<PyReadonlyArray2<'py, f64>>;

impl Sample<'_> {
    pub(crate) fn weights(&self) -> PyResult<Weights> {
        let plain = Weights::new(self.weights.to_vec()?, self.replicates).map_err(value_error)?;
        let Some((rows, weights)) = &self.corrections else { return Ok(plain) };

        plain
            .with_corrections(Corrections { rows: rows.to_vec()?, weights: weights.to_vec()? })
            .map_err(value_error)
    }

    /// Asks `question` of the columns of `values`, which have these `tables`, and leaves Python free meanwhile.
    fn ask<T: Send>(
        &self,
        values: &PyReadonlyArray2<'_, f64>,
        tables: &[TableArray<'_>],
        question: impl FnOnce(Draws<'_>) -> T + Send,
    ) -> PyResult<T> {
        let weights = self.weights()?;
        let tables: Vec<Option<Table>> =
            tables.iter().map(|array| table_of(array.as_ref()?)).collect();
        let draws =
            Draws { tables: &tables, ..weights.draws(values.as_slice()?).map_err(value_error)? };

        let pool = pool(None)?;
        Ok(values.py().detach(|| pool.install(|| question(draws))))
    }
}

pub(crate) fn table_array<'py>(py: Python<'py>, table: &Table) -> Bound<'py, PyArray2<f64>> {
    let (values, below) = table.parts();
    let rows =
        values.iter().zip(below).flat_map(|(value, below)| std::iter::once(value).chain(below));

    arrays::matrix(py, &rows.copied().collect::<Vec<_>>(), below[0].len() + 1)
}

fn table_of(array: &PyReadonlyArray2<'_, f64>) -> Option<Table> {
    let rows = array.as_array();
    let split = |row: Vec<f64>| row.split_first().map(|(&value, below)| (value, below.to_vec()));

    Table::new(rows.outer_iter().filter_map(|row| split(row.to_vec())).unzip())
}

pub(crate) fn expectation_parts<'py>(
    py: Python<'py>,
    found: &[Expectation],
) -> PyResult<Bound<'py, PyDict>> {
    let parts = PyDict::new(py);

    parts.set_item("means", arrays::statistics(py, found.iter().map(|one| one.mean)))?;
    parts.set_item("sds", arrays::statistics(py, found.iter().map(|one| one.sd)))?;
    parts.set_item("ess", PyArray1::from_iter(py, found.iter().map(|one| one.effective_draws)))?;
    parts.set_item("r_hat", PyArray1::from_iter(py, found.iter().map(|one| one.r_hat)))?;
    Ok(parts)
}

/// The expectation of each column of `values`, which has a row for each weight.
#[pyfunction]
pub(crate) fn expectations<'py>(
    py: Python<'py>,
    sample: Sample<'py>,
    values: PyReadonlyArray2<'py, f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let weights = sample.weights()?;
    let values = values.as_slice()?;

    let pool = pool(None)?;
    let found = py.detach(|| pool.install(|| weights.expectations(values)));
    let found = found.map_err(value_error)?;

    let warning = |doubt: Doubt, raises: fn(&Expectation) -> bool| {
        let name = format!("column {} of g", found.iter().position(raises)?);
        Some(doubt.describe(&name, found.iter().filter(|&one| raises(one)).count()))
    };
    let warnings = [
        warning(Doubt::HeavyTails, |one| one.heavy_tailed),
        warning(Doubt::NeverChanged, |one| one.never_changed),
    ];

    let parts = expectation_parts(py, &found)?;
    parts.set_item("warnings", warnings.into_iter().flatten().collect::<Vec<_>>())?;
    Ok(parts)
}

/// A row for each quantile of each column of `values`.
#[pyfunction]
pub(crate) fn quantiles<'py>(
    sample: Sample<'py>,
    values: PyReadonlyArray2<'py, f64>,
    tables: Vec<TableArray<'py>>,
    probabilities: Vec<f64>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let found =
        sample.ask(&values, &tables, |draws| draws.quantiles(0..draws.width(), &probabilities))?;

    Ok(arrays::statistics(values.py(), found.into_iter().flatten()))
}

/// One row, with the probability below `value`. None beyond the table.
#[pyfunction]
pub(crate) fn below<'py>(
    table: PyReadonlyArray2<'py, f64>,
    value: f64,
) -> Option<Bound<'py, PyArray2<f64>>> {
    Some(arrays::statistics(table.py(), std::iter::once(table_of(&table)?.below(value)?)))
}

/// A grid and the density on it, for the one column of `values`.
#[pyfunction]
pub(crate) fn marginal_density<'py>(
    sample: Sample<'py>,
    values: PyReadonlyArray2<'py, f64>,
    table: TableArray<'py>,
) -> PyResult<Option<(Vec<f64>, Vec<f64>)>> {
    let curve = sample.ask(&values, &[table], |draws| draws.density(0))?;

    Ok(curve.map(|curve| (curve.values, curve.densities)))
}

/// For the benchmarks' rival: what the controls up to `degree` take off the mean of each column, in each
/// of `replicates` equal parts of the rows.
#[pyfunction]
pub(crate) fn control_corrections(
    points: PyReadonlyArray2<'_, f64>,
    gradients: PyReadonlyArray2<'_, f64>,
    columns: Vec<Vec<f64>>,
    replicates: usize,
    degree: usize,
) -> PyResult<Vec<Vec<f64>>> {
    let weights = vec![1.0; points.as_array().nrows()];
    let sample = qhmc::controls::Sample {
        points: points.as_slice()?,
        gradients: gradients.as_slice()?,
        weights: &weights,
        replicates,
    };

    let found = sample
        .corrections(degree, Some(weights.len()))
        .ok_or_else(|| value_error("collinear controls"))?;
    let of_column =
        |column: &Vec<f64>| found.of(column, replicates).iter().map(|one| one.mean).collect();
    Ok(columns.iter().map(of_column).collect())
}
