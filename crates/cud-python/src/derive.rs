//! Fits of a user's own quantities.

use crate::error::fit_error;
use crate::waiting::Link;
use crate::{arrays, fit::Fit, layout::Layout};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

/// The points and gradients of a run.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct Unknowns(pub(crate) cud_fit::Unknowns);

#[pymethods]
impl Unknowns {
    /// The points of these rows of the fit.
    fn points<'py>(&self, py: Python<'py>, rows: Vec<usize>) -> Bound<'py, PyAny> {
        let points: Vec<f64> =
            rows.into_iter().flat_map(|row| self.0.point(row)).copied().collect();

        arrays::matrix(py, &points, self.0.dimension).into_any()
    }
}

/// `cud._derive.Request`. Both functions take a table, and give a flat array.
#[derive(FromPyObject)]
pub(crate) struct Request<'py> {
    layout: Py<Layout>,
    values: PyReadonlyArray1<'py, f64>,
    /// Of any rows of the fit's quantities.
    of_quantities: Bound<'py, PyAny>,
    /// None if the fit has no model.
    unknowns: Option<Py<Unknowns>>,
    /// Of any points, or None if it fails there. On the way it makes `width` numbers for each.
    of_points: Py<PyAny>,
    width: usize,
}

/// The new fit, whether the function mixes up the draws, and the variables that there was no room to sharpen.
#[pyfunction]
pub(crate) fn derive(
    source: &Fit,
    request: Request<'_>,
    bar: Py<PyAny>,
) -> PyResult<(Fit, bool, Vec<String>)> {
    let Request { layout, values, of_quantities, unknowns, of_points, width } = request;
    let py = of_quantities.py();
    let values = values.to_vec()?;

    let link = Link::new(&bar);
    let found = link.wait_for_pool(py, None, || {
        let mut fit = source.0.derive(layout.get().0.clone(), values)?;
        let Some(Unknowns(unknowns)) = unknowns.as_ref().map(Py::get) else {
            return Ok((fit, Vec::new()));
        };

        let left = unknowns.sharpen(&mut fit, width, &mut |points| {
            link.report("deriving", 0.0).continue_value()?;
            Python::attach(|py| arrays::called(of_points.bind(py), points, unknowns.dimension)).ok()
        });
        Ok((fit, left))
    })?;
    let (mut fit, left) = found.map_err(fit_error)?;

    let width = source.0.expectations().len();
    let mixes_draws =
        fit.review(source.sample()?, |rows| arrays::called(&of_quantities, rows, width))?;
    Ok((Fit(fit), mixes_draws, left))
}
