//! Rows to predict for.

use crate::regress::{RawModel, RawRecipe};
use crate::table::RawTable;
use crate::waiting::{Link, pool};
use crate::{arrays, error::value_error, fit::Fit};
use cud_regress::Predicted;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

#[pyclass(frozen, module = "cud._native")]
pub(crate) struct NewRows(cud_regress::NewRows);

#[pymethods]
impl NewRows {
    #[new]
    fn new(table: RawTable<'_>, model: RawModel, recipe: RawRecipe) -> PyResult<Self> {
        let (formula, family) = model.parse()?;
        let rows = cud_regress::NewRows::read(&formula, family, &recipe.into(), &table.open()?);

        rows.map(Self).map_err(value_error)
    }

    #[getter]
    fn count(&self) -> usize {
        self.0.count()
    }

    #[getter]
    fn notes(&self) -> &[String] {
        &self.0.notes
    }

    #[getter]
    fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// A row of five numbers for each row, and any warnings.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        fit: &Fit,
        noise: bool,
        bar: Py<PyAny>,
    ) -> PyResult<(Bound<'py, PyAny>, Vec<String>)> {
        let predicted = if noise { Predicted::Observation } else { Predicted::Expectation };

        let link = Link::new(&bar);
        let found = link.wait_for_pool(py, None, || {
            self.0.predict(&fit.0, predicted, &|done| link.report("predicting", done))
        })?;
        let found = found.map_err(value_error)?;

        let rows = found.rows.iter().map(|row| [row.mean, row.sd, row.mcse, row.lower, row.upper]);
        Ok((arrays::matrix(py, &rows.collect::<Vec<_>>().concat(), 5).into_any(), found.warnings))
    }

    /// The expected response in each row, for one of `draws` after another.
    fn expected<'py>(
        &self,
        draws: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let py = draws.py();
        let width = draws.shape()[1];
        let draws = draws.as_slice()?;
        let pool = pool(None)?;

        let found = py.detach(|| pool.install(|| self.0.expected(draws, width)));
        Ok(found.map_err(value_error)?.into_pyarray(py))
    }
}
