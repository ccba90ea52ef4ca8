//! The named fit of `cud-fit`, with its answers as arrays.

use crate::error::fit_error;
use crate::waiting::{Link, pool};
use crate::{arrays, layout::Layout, old_fits::OldFit};
use cud_fit::{Diagnostics, Sample};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, ndarray::ArrayView2,
};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

#[pyclass(frozen, module = "cud._native")]
pub(crate) struct Fit(pub(crate) cud_fit::Fit);

type Table<'py> = Bound<'py, PyArray2<f64>>;
/// A grid, and the density on it.
type Curve = (Vec<f64>, Vec<f64>);

impl Fit {
    pub(crate) fn sample(&self) -> PyResult<&Sample> {
        self.0.sample().map_err(fit_error)
    }

    /// With a row for each replicate.
    fn by_replicate<'py, T: Element>(
        &self,
        py: Python<'py>,
        values: &[T],
    ) -> PyResult<Bound<'py, PyArray2<T>>> {
        let replicates = self.sample()?.replicates();

        PyArray1::from_slice(py, values).reshape([replicates, values.len() / replicates])
    }

    /// Asks `question` on every core, and leaves Python free meanwhile.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&cud_fit::Fit) -> Result<T, cud_fit::Error> + Send,
    ) -> PyResult<T> {
        let pool = pool(None)?;

        py.detach(|| pool.install(|| question(&self.0))).map_err(fit_error)
    }
}

#[pymethods]
impl Fit {
    /// From the bytes that a pickle holds.
    #[new]
    fn new(py: Python<'_>, saved: &[u8]) -> PyResult<Self> {
        py.detach(|| cud_fit::Fit::from_bytes(saved)).map(Self).map_err(fit_error)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        let py = this.py();
        let fit = &this.get().0;
        let saved = py.detach(|| fit.to_bytes()).map_err(fit_error)?;

        (this.get_type(), (PyBytes::new(py, &saved),)).into_pyobject(py)
    }

    #[staticmethod]
    fn of_old_pickle(old: OldFit<'_>) -> PyResult<Self> {
        old.saved()?.open().map(Self).map_err(fit_error)
    }

    #[getter]
    fn layout(&self) -> Layout {
        Layout(self.0.layout().clone())
    }

    #[getter]
    fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    #[getter]
    fn notes(&self) -> &[String] {
        &self.0.notes
    }

    #[getter]
    fn log_evidence(&self) -> Option<[f64; 4]> {
        self.0.log_evidence.map(|one| one.parts())
    }

    /// The fields of `cud.Diagnostics`.
    #[getter]
    fn diagnostics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let found: &Diagnostics = &self.0.diagnostics;
        let fields = PyDict::new(py);

        fields.set_item("method", found.method.name())?;
        fields.set_item("generator", &found.generator)?;
        fields.set_item("replicates", found.replicates)?;
        fields.set_item("steps", found.steps)?;
        fields.set_item("steps_per_point", found.steps_per_point)?;
        fields.set_item("seed", found.seed)?;

        fields.set_item("gradients_per_step", found.gradients_per_step)?;
        fields.set_item("rejection_rate", found.rejection_rate)?;
        fields.set_item("divergences", found.divergences)?;
        fields.set_item("loss", found.loss)?;
        fields.set_item("hubs", &found.hubs)?;
        fields.set_item("warm_up_r_hat", found.warm_up_r_hat)?;
        fields.set_item("warm_up_gradients", found.warm_up_gradients)?;
        fields.set_item("gradients", found.gradients)?;
        Ok(fields)
    }

    /// A row for each weight. It is the fit's own memory, and cannot be written to.
    #[getter]
    #[expect(unsafe_code)]
    fn values<'py>(this: &Bound<'py, Self>) -> PyResult<Table<'py>> {
        let draws = this.get().sample()?.draws();
        let view = ArrayView2::from_shape((draws.weights.len(), draws.width()), draws.values);
        let view = view.expect("a fit has a whole row for each weight");

        // SAFETY: the array keeps the fit alive, and a frozen class never moves or changes its values.
        // NumPy lets nobody make it writeable again, since the fit offers no buffer.
        let array = unsafe { PyArray2::borrow_from_array(&view, this.clone().into_any()) };
        array.readwrite().make_nonwriteable();
        Ok(array)
    }

    /// For each replicate and step, the row that the chain stood at.
    #[getter]
    fn draw_rows<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u32>>> {
        self.by_replicate(py, self.sample()?.draw_rows())
    }

    /// How each step went, under ArviZ's names.
    #[getter]
    fn steps<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let steps = self.sample()?.steps();
        let arrays = PyDict::new(py);

        if !steps.diverged.is_empty() {
            arrays.set_item("lp", self.by_replicate(py, &steps.log_density)?)?;
            arrays.set_item("energy", self.by_replicate(py, &steps.energy)?)?;
            arrays.set_item("acceptance_rate", self.by_replicate(py, &steps.acceptance)?)?;
            arrays.set_item("diverging", self.by_replicate(py, &steps.diverged)?)?;
        }
        Ok(arrays)
    }

    /// The columns of the summary that the run itself found.
    #[getter]
    fn estimates<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let found = self.0.expectations().iter();
        let columns = PyDict::new(py);

        for (name, of) in COLUMNS {
            columns.set_item(name, found.clone().map(of).collect::<Vec<f64>>().into_pyarray(py))?;
        }
        Ok(columns)
    }

    /// The label of each probability, a row for each quantile of each column, and any warnings.
    fn summary<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<usize>,
        probabilities: Vec<f64>,
        bar: Py<PyAny>,
    ) -> PyResult<(Vec<String>, Table<'py>, Vec<String>)> {
        let link = Link::new(&bar);
        let found = link.wait_for_pool(py, None, || {
            self.0.summary(&columns, &probabilities, &|| {
                link.report("summarising", 0.0).is_continue()
            })
        })?;

        let cud_fit::Summary { labels, quantiles, warnings } = found.map_err(fit_error)?;
        Ok((labels, arrays::statistics(py, quantiles.into_iter().flatten()), warnings))
    }

    fn quantiles(
        &self,
        py: Python<'_>,
        column: usize,
        probabilities: Vec<f64>,
    ) -> PyResult<Vec<f64>> {
        let found = self.ask(py, |fit| fit.quantiles(column..column + 1, &probabilities))?;

        Ok(found.iter().flatten().map(|one| one.value).collect())
    }

    fn density(&self, py: Python<'_>, name: &str) -> PyResult<Curve> {
        self.ask(py, |fit| fit.density(name)).map(|curve| (curve.values, curve.densities))
    }

    fn curve(&self, py: Python<'_>, column: usize) -> PyResult<Option<Curve>> {
        let curve = self.ask(py, |fit| fit.curve(column))?;

        Ok(curve.map(|curve| (curve.values, curve.densities)))
    }

    fn curve_of_logarithm(&self, py: Python<'_>, column: usize) -> PyResult<Option<Curve>> {
        let curve = self.ask(py, |fit| Ok(fit.curve_of_logarithm(column)))?;

        Ok(curve.map(|curve| (curve.values, curve.densities)))
    }

    /// A row for each mean, any warnings, and whether `function` mixes up the draws. It has given
    /// `results` for [`Fit::values`], and gives a flat array for any other rows.
    fn expectation<'py>(
        &self,
        results: PyReadonlyArray1<'py, f64>,
        function: &Bound<'py, PyAny>,
    ) -> PyResult<(Table<'py>, Vec<String>, bool)> {
        let py = function.py();
        let results = results.as_slice()?;
        let mut found = self.ask(py, |fit| fit.expectation(results))?;

        let width = self.0.expectations().len();
        found.review(self.sample()?, results, |rows| arrays::called(function, rows, width))?;
        Ok((arrays::statistics(py, found.means.into_iter()), found.warnings, found.mixes_draws))
    }
}

/// A column of the summary, and how it is read off an expectation.
type Column = (&'static str, fn(&qhmc::Expectation) -> f64);

const COLUMNS: [Column; 6] = [
    ("mean", |one| one.mean.value),
    ("sd", |one| one.sd.value),
    ("mcse", |one| one.mean.standard_error),
    ("mcse_sd", |one| one.sd.standard_error),
    ("ess", |one| one.effective_draws),
    ("r_hat", |one| one.r_hat),
];

#[pyfunction]
pub(crate) fn meaningful_digits(value: f64, error: f64) -> Option<usize> {
    cud_fit::meaningful_digits(value, error)
}

#[pyfunction]
pub(crate) fn improper_prior_warning(names: Vec<String>) -> Option<String> {
    cud_fit::improper_prior_warning(&names.iter().map(String::as_str).collect::<Vec<_>>())
}
