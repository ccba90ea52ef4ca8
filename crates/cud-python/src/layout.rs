//! The names of a fit's columns.

use crate::error::fit_error;
use cud_fit::{Axis, Variable};
use pyo3::prelude::*;

#[pyclass(frozen, module = "cud._native")]
pub(crate) struct Layout(pub(crate) cud_fit::Layout);

/// A name, and for each axis its own name, its length and its labels.
type RawVariable = (String, Vec<RawAxis>);
type RawAxis = (Option<String>, usize, Option<Vec<String>>);

#[pymethods]
impl Layout {
    #[new]
    fn new(variables: Vec<RawVariable>, as_in_stan: bool) -> Self {
        let variables = variables.into_iter().map(|(name, axes)| {
            let axes = axes.into_iter().map(|(name, length, labels)| Axis { name, length, labels });
            Variable { name, axes: axes.collect() }
        });

        Self(cud_fit::Layout { variables: variables.collect(), as_in_stan })
    }

    #[getter]
    fn variables(&self) -> Vec<RawVariable> {
        let variables = self.0.variables.iter().cloned().map(|Variable { name, axes }| {
            (name, axes.into_iter().map(|axis| (axis.name, axis.length, axis.labels)).collect())
        });

        variables.collect()
    }

    #[getter]
    fn as_in_stan(&self) -> bool {
        self.0.as_in_stan
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn columns(&self, wanted: Vec<String>) -> PyResult<Vec<usize>> {
        self.0.columns(&wanted).map_err(fit_error)
    }
}
