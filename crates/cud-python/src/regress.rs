//! A regression from a file or from columns, with the parts of a `cud.Fit`.

use crate::sample::{self, Names, Settings};
use crate::{value_error, waiting::Link};
use cud_regress::{Family, Model, Prepared, PriorSettings};
use mcqmc::{Estimator, Report, regression::Regression};
use model_matrix::{Column, CsvOptions, Formula, Table};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::{prelude::*, types::PyDict};
use qhmc::{Expectation, Weights};
use std::path::PathBuf;

/// A linear model keeps every draw, so it takes as many steps as the sampler does.
const LINEAR_STEPS: usize = 4096;
/// The draws of a linear model may hold this many numbers, which is 2 GiB.
const MOST_NUMBERS: u64 = 1 << 28;

/// `cud._regress._Request`, which has been checked.
#[derive(FromPyObject)]
pub(crate) struct Request<'py> {
    path: Option<PathBuf>,
    missing: Option<Vec<String>>,
    columns: Vec<RawColumn<'py>>,
    formula: String,
    family: String,
    prior_mean: Option<f64>,
    prior_variance: Option<f64>,
    n0: Option<f64>,
    s0: Option<f64>,
    group_scale: Option<f64>,
}

/// `cud._regress._Column`. NaN is missing, and any other value a number, 0 or 1, or a level's place.
#[derive(FromPyObject)]
struct RawColumn<'py> {
    name: String,
    kind: String,
    values: PyReadonlyArray1<'py, f64>,
    levels: Vec<String>,
}

impl RawColumn<'_> {
    fn column(&self) -> PyResult<(String, Column)> {
        let values = self.values.to_vec()?;
        let codes = values.iter().map(|&value| (!value.is_nan()).then_some(value as usize));

        let column = match self.kind.as_str() {
            "logical" => Column::logicals(codes.map(|code| Some(code? == 1))),
            "text" => Column::text(codes.map(|code| self.levels.get(code?).cloned())),
            "categories" => Column::categories(self.levels.clone(), codes),
            _ => Column::numbers(values),
        };
        Ok((self.name.clone(), column))
    }
}

#[pyfunction]
pub(crate) fn regress<'py>(
    py: Python<'py>,
    request: Request<'py>,
    settings: Settings,
    bar: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let prepared = prepare(py, &request, &bar)?;
    let names = prepared.quantity_names();

    let parts = match &prepared.model {
        Model::Linear(model) => linear_parts(py, model, &names, &settings, &bar)?,
        Model::General(model) => {
            let names = Names { coordinates: &names, quantities: &names };
            let fit = sample::run(py, model.sampler(), &**model, &model.start(), &settings, &bar)?;
            sample::parts(py, fit.map_err(|error| names.error(&error))?, &names)?
        }
    };

    let groupings = prepared.groupings.iter().map(|one| (one.name(), one.levels()));
    parts.set_item("groupings", groupings.collect::<Vec<_>>())?;
    parts.set_item("names", &prepared.names)?;
    parts.set_item("prior", &prepared.prior)?;
    parts.set_item("notes", &prepared.notes)?;
    parts.set_item("model_warnings", &prepared.warnings)?;
    Ok(parts)
}

fn prepare(py: Python<'_>, request: &Request<'_>, bar: &Py<PyAny>) -> PyResult<Prepared> {
    let formula: Formula = request.formula.parse().map_err(value_error)?;
    let family: Family =
        request.family.parse().map_err(|text| value_error(format!("family: {text}")))?;
    let Request { prior_mean: mean, prior_variance: variance, n0, s0, group_scale, .. } = *request;
    let prior = PriorSettings { mean, variance, n0, s0, group_scale };

    let table = match (&request.path, &request.missing) {
        (Some(path), None) => Table::from_csv_path(path, &CsvOptions::new()),
        (Some(path), Some(missing)) => {
            Table::from_csv_path(path, &CsvOptions::new().with_missing(missing))
        }
        (None, _) => Table::from_columns(
            request.columns.iter().map(RawColumn::column).collect::<PyResult<Vec<_>>>()?,
        ),
    };
    let table = table.map_err(value_error)?;

    let link = Link::new(bar);
    let work = || {
        cud_regress::prepare(&formula, &table, family, &prior, |done| {
            _ = link.report("reading", done)
        })
    };
    link.wait_for(py, work)?.map_err(value_error)
}

/// The Gibbs sampler's estimates, and the draws of every replicate.
struct LinearFit {
    report: Report,
    values: Vec<f64>,
    expectations: Vec<Expectation>,
}

fn fit_linear(model: &Regression, settings: &Settings, link: &Link<'_>) -> PyResult<LinearFit> {
    let affordable = MOST_NUMBERS / mcqmc::Model::quantities(model) as u64;
    let mut estimator = Estimator::new()
        .with_seed(settings.seed)
        .with_replicates(settings.replicates)
        .with_steps(settings.steps.unwrap_or(LINEAR_STEPS) as u64)
        .with_budget(affordable.min(settings.budget.unwrap_or(u64::MAX)))
        .with_quantiles(&[]);
    if let Some(target) = settings.target {
        estimator = estimator.with_target(target);
    }

    let report = model.estimate_with_progress(&estimator, |now| link.report("sampling", now.done));
    let report = report.map_err(value_error)?;

    let mut values = Vec::new();
    for replicate in
        report.replicates.clone().take_while(|_| link.report("drawing", 1.0).is_continue())
    {
        report
            .plan
            .trace(model, replicate, |draw| values.extend_from_slice(draw))
            .map_err(value_error)?;
    }

    let weights = vec![1.0; report.replicates.len() * report.plan.steps as usize];
    let weights = Weights::new(weights, report.replicates.len()).map_err(value_error)?;
    let mut expectations = weights.expectations(&values).map_err(value_error)?;
    for (found, quantity) in expectations.iter_mut().zip(&report.quantities) {
        found.mean = quantity.mean;
        found.effective_draws = (found.sd.value / found.mean.standard_error).powi(2);
    }
    Ok(LinearFit { report, values, expectations })
}

fn linear_parts<'py>(
    py: Python<'py>,
    model: &Regression,
    names: &[String],
    settings: &Settings,
    bar: &Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let link = Link::new(bar);
    let pool = sample::pool(settings.threads)?;
    let LinearFit { report, values, expectations } =
        link.wait_for(py, || pool.install(|| fit_linear(model, settings, &link)))??;

    let degree = report.plan.generator.as_ref().map_or(0, |generator| generator.degree());
    let diagnostics = PyDict::new(py);
    diagnostics.set_item("method", "gibbs")?;
    diagnostics.set_item("generator", format!("matrix-f4:{degree}"))?;
    diagnostics.set_item("replicates", report.replicates.len())?;
    diagnostics.set_item("steps", report.plan.steps)?;
    diagnostics.set_item("steps_per_point", report.plan.steps_per_point)?;

    let rows = values.len() / names.len();
    let warnings = report.warnings.iter().map(|warning| warning.describe(|at| names[at].clone()));
    let parts = sample::expectation_parts(py, &expectations)?;
    parts.set_item("diagnostics", diagnostics)?;
    parts.set_item("warnings", warnings.collect::<Vec<_>>())?;
    parts.set_item("draw_rows", PyArray1::from_iter(py, 0..rows as i64))?;
    parts.set_item("weights", vec![1.0; rows].into_pyarray(py))?;
    parts.set_item("values", values.into_pyarray(py))?;
    Ok(parts)
}
