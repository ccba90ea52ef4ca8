//! The crate `cud-stan`, as Python calls it.

use crate::{error::value_error, layout::Layout};
use cud_stan::{Error, Model, Posterior, Stanli};
use pyo3::prelude::*;
use std::{path::PathBuf, sync::Arc};

/// A program with its data.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct StanModel(Arc<Model>);

/// The same, with the variables to report.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct StanPosterior(pub(crate) Posterior);

/// None if this build of stanli leaves that to its Python package.
#[pyfunction]
pub(crate) fn translate_stan(
    runtime: PathBuf,
    code: &str,
    folders: Vec<PathBuf>,
) -> PyResult<Option<String>> {
    match Stanli::open(&runtime).and_then(|stanli| stanli.translate(code, &folders)) {
        Err(Error::NoTranslator) => Ok(None),
        other => other.map(Some).map_err(value_error),
    }
}

#[pymethods]
impl StanModel {
    /// With a `translation`, the library is stanli's runtime.
    #[new]
    fn new(
        py: Python<'_>,
        library: PathBuf,
        translation: Option<&str>,
        data: &str,
        seed: u32,
    ) -> PyResult<Self> {
        let model = py.detach(|| match translation {
            Some(translation) => Stanli::open(&library)?.model(translation, data, seed),
            None => Model::open(&library, data, seed),
        });

        Ok(Self(Arc::new(model.map_err(value_error)?)))
    }

    fn variables(&self) -> Layout {
        Layout(self.0.variables())
    }

    fn parameters(&self) -> Layout {
        Layout(self.0.parameters())
    }

    fn posterior(&self, chosen: Vec<String>) -> PyResult<StanPosterior> {
        Posterior::new(Arc::clone(&self.0), &chosen).map(StanPosterior).map_err(value_error)
    }

    /// Stan's reason for rejecting `point`, if it does.
    fn objection(&self, py: Python<'_>, point: Vec<f64>) -> Option<String> {
        py.detach(|| Some(self.0.log_density(&point, &mut point.clone()).err()?.to_string()))
    }

    fn point_with(&self, py: Python<'_>, values: Vec<(String, Vec<f64>)>) -> PyResult<Vec<f64>> {
        py.detach(|| self.0.point_with(&values)).map_err(value_error)
    }
}

#[pymethods]
impl StanPosterior {
    /// Those of the coordinates, and the quantities.
    fn names(&self) -> (Vec<String>, Layout) {
        let names = self.0.names();

        (names.coordinates, Layout(names.quantities))
    }
}
