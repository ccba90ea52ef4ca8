//! The crate `cud-stan`, as Python calls it.

use crate::{error::value_error, layout::Layout};
use cud_stan::{Instance, Posterior, Program, Stanli, Translator};
use pyo3::prelude::*;
use std::{path::PathBuf, sync::Arc};

#[pyclass(frozen, module = "cud._native")]
pub(crate) struct StanProgram(Program);

/// A program with its data.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct StanModel(Arc<Instance>);

/// The same, with the variables to report.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct StanPosterior(pub(crate) Posterior);

/// The text of a program's file, with those that it includes. None if it is a compiled library.
#[pyfunction]
pub(crate) fn read_stan(path: PathBuf) -> PyResult<Option<String>> {
    (!cud_stan::is_library(&path))
        .then(|| stan_text::read_program(&path))
        .transpose()
        .map_err(value_error)
}

/// The same for a text, whose includes are in the current folder. None if they are not.
#[pyfunction]
pub(crate) fn with_stan_includes(code: &str) -> Option<String> {
    stan_text::with_includes(code, "".as_ref()).ok()
}

/// The text of a file in any encoding, as JSON that has no name twice.
#[pyfunction]
pub(crate) fn stan_json(bytes: Vec<u8>) -> PyResult<String> {
    let data = stan_text::Data::parse(&model_matrix::decode_text(bytes));

    Ok(data.map_err(value_error)?.to_json())
}

#[pymethods]
impl StanProgram {
    /// `translate` serves if the runtime cannot.
    #[staticmethod]
    fn of_text(runtime: PathBuf, code: String, translate: Py<PyAny>) -> PyResult<Self> {
        let translator: Translator = Arc::new(move |code| {
            Python::attach(|py| translate.call1(py, (code,))?.extract(py))
                .map_err(|error: PyErr| error.to_string())
        });

        let program = Stanli::open(&runtime)
            .and_then(|stanli| Program::of_text(stanli, code, Some(translator)));
        program.map(Self).map_err(value_error)
    }

    #[staticmethod]
    fn of_translation(runtime: PathBuf, translation: String) -> PyResult<Self> {
        Ok(Self(Program::of_translation(Stanli::open(&runtime).map_err(value_error)?, translation)))
    }

    #[staticmethod]
    fn of_library(path: PathBuf) -> Self {
        Self(Program::of_library(path))
    }

    fn data_names(&self) -> Option<Vec<&str>> {
        self.0.data_names()
    }

    fn with_constants(&self) -> PyResult<Self> {
        self.0.with_constants().map(Self).map_err(value_error)
    }

    fn with_data(&self, py: Python<'_>, json: &str, seed: u32) -> PyResult<StanModel> {
        let instance = py.detach(|| Instance::new(&self.0, json, seed));

        Ok(StanModel(Arc::new(instance.map_err(value_error)?)))
    }
}

#[pymethods]
impl StanModel {
    fn variable_names(&self) -> Vec<String> {
        self.0.variable_names()
    }

    fn parameters(&self) -> Layout {
        Layout(self.0.parameters())
    }

    fn posterior(&self, chosen: Option<Vec<String>>) -> PyResult<StanPosterior> {
        Posterior::new(Arc::clone(&self.0), chosen.as_deref())
            .map(StanPosterior)
            .map_err(value_error)
    }

    fn objection(&self, py: Python<'_>, start: Vec<f64>) -> String {
        py.detach(|| self.0.why_not_finite(&start))
    }

    fn point_with(&self, py: Python<'_>, values: Vec<(String, Vec<f64>)>) -> PyResult<Vec<f64>> {
        py.detach(|| self.0.point_with(&values)).map_err(value_error)
    }

    fn evidence_doubts(&self) -> Vec<String> {
        self.0.evidence_doubts()
    }
}

#[pymethods]
impl StanPosterior {
    /// Those of the coordinates, and the quantities.
    fn names(&self) -> (Vec<String>, Layout) {
        let names = self.0.names();

        (names.coordinates, Layout(names.quantities))
    }

    #[getter]
    fn start(&self) -> Vec<f64> {
        self.0.start.clone()
    }
}
