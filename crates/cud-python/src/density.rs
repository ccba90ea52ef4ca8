//! A log-density from Python, as a function to call, as compiled code or as a Stan model.

use crate::{arrays, compiled::Compiled, error::value_error};
use crate::{layout::Layout, stan::StanPosterior};
use numpy::{PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

/// Python's quantities are asked for about this many coordinates at a time.
const BLOCK_NUMBERS: usize = 1 << 18;

/// `cud._densities.density.Density`.
#[derive(FromPyObject)]
pub(crate) struct Density {
    pub(crate) start: Vec<f64>,
    /// Gives the log-density, and writes the gradient.
    evaluate: Function,
    /// None if the quantities are the coordinates, or Stan gives them.
    expand: Option<Py<PyAny>>,
    pub(crate) angles: Vec<usize>,
    /// `cud._densities.density.Source`.
    source: Py<PyAny>,
    coordinate_names: Vec<String>,
    quantity_layout: Py<Layout>,
    /// What was found doubtful in compiling it.
    pub(crate) warnings: Vec<String>,
}

#[derive(FromPyObject)]
enum Function {
    Compiled(Py<Compiled>),
    Stan(Py<StanPosterior>),
    /// It takes a row for each point, and returns arrays of doubles that it has checked.
    Python(Py<PyAny>),
}

impl Density {
    pub(crate) fn names(&self) -> cud_fit::Names {
        let quantities = self.quantity_layout.get().0.clone();

        cud_fit::Names { coordinates: self.coordinate_names.clone(), quantities }
    }

    /// `run` was made with `settings`.
    pub(crate) fn fit(
        &self,
        run: qhmc::Fit,
        settings: &cud_fit::Settings,
    ) -> Result<cud_fit::Sampled, cud_fit::Error> {
        match &self.evaluate {
            Function::Stan(posterior) => posterior.get().0.fit(run, settings),
            _ => self.names().fit(run, settings),
        }
    }

    /// Why the model rejects the start, as the end of a message.
    pub(crate) fn objection(&self, py: Python<'_>) -> PyResult<String> {
        self.source.call_method1(py, "objection", (&self.start,))?.extract(py)
    }
}

impl qhmc::Density for Density {
    type Error = PyErr;

    fn dimension(&self) -> usize {
        self.start.len()
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> PyResult<f64> {
        let mut log_density = [0.0];
        self.evaluate_batch(point, &mut log_density, gradient)?;

        Ok(log_density[0])
    }

    /// Python runs on one thread at a time, and is quickest with all chains in one call.
    fn batch_size(&self) -> usize {
        match &self.evaluate {
            Function::Compiled(_) => 1,
            Function::Stan(posterior) => posterior.get().0.batch_size(),
            Function::Python(_) => usize::MAX,
        }
    }

    fn evaluate_batch(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> PyResult<()> {
        let dimension = self.dimension();
        let rows = points.chunks_exact(dimension).zip(gradients.chunks_exact_mut(dimension));

        match &self.evaluate {
            Function::Compiled(function) => {
                for ((point, gradient), log_density) in rows.zip(log_densities) {
                    *log_density = function.get().call(point, gradient)?;
                }
                Ok(())
            }
            Function::Stan(posterior) => posterior
                .get()
                .0
                .evaluate_batch(points, log_densities, gradients)
                .map_err(value_error),
            Function::Python(function) => Python::attach(|py| {
                let returned = function.bind(py).call1((arrays::matrix(py, points, dimension),))?;
                copy(&returned.get_item(0)?, log_densities)?;
                copy(&returned.get_item(1)?, gradients)
            }),
        }
    }

    fn quantities(&self, points: &[f64]) -> PyResult<Option<Vec<f64>>> {
        if let Function::Stan(posterior) = &self.evaluate {
            return posterior.get().0.quantities(points).map_err(value_error);
        }
        let Some(function) = &self.expand else { return Ok(None) };

        let dimension = self.dimension();
        let width = self.quantity_layout.get().0.size();
        let rows = BLOCK_NUMBERS.div_ceil(dimension);
        let mut values = vec![0.0; points.len() / dimension * width];

        for (block, out) in points.chunks(rows * dimension).zip(values.chunks_mut(rows * width)) {
            Python::attach(|py| {
                copy(&function.bind(py).call1((arrays::matrix(py, block, dimension),))?, out)
            })?;
        }
        Ok(Some(values))
    }
}

fn copy(array: &Bound<'_, PyAny>, out: &mut [f64]) -> PyResult<()> {
    let values = array.cast::<PyArrayDyn<f64>>()?.to_vec()?;
    if values.len() != out.len() {
        return Err(value_error("the model returned an array of another size than before"));
    }

    out.copy_from_slice(&values);
    Ok(())
}
