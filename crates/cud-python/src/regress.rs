//! A regression from a file or from columns, and what its model is kept for.

use crate::sample::{self, Settings, quantities_of};
use crate::table::RawTable;
use crate::waiting::{Link, pool};
use crate::{derive::Unknowns, error::value_error, fit::Fit};
use cud_regress::{Family, Model, Prepared, PriorSettings};
use model_matrix::{Formula, Recipe};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use std::collections::BTreeMap;

/// `cud._predict.Model`.
#[derive(FromPyObject)]
pub(crate) struct RawModel {
    formula: String,
    family: String,
    weights: Option<String>,
}

/// `cud._regress._Prior`, whose types have been checked.
#[derive(FromPyObject)]
pub(crate) struct RawPrior {
    mean: Option<f64>,
    variance: Option<f64>,
    n0: Option<f64>,
    s0: Option<f64>,
    group_scale: Option<f64>,
    named: Vec<String>,
    wants_evidence: bool,
}

/// A [`Recipe`] as a dict. Pickled fits hold it, so its keys may not change.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct RawRecipe {
    columns: Vec<String>,
    categorical: Vec<usize>,
    numeric: Vec<usize>,
    verbatim: Vec<usize>,
    constants: BTreeMap<String, Vec<f64>>,
    levels: BTreeMap<String, Vec<String>>,
}

impl From<RawRecipe> for Recipe {
    fn from(
        RawRecipe { columns, categorical, numeric, verbatim, constants, levels }: RawRecipe,
    ) -> Self {
        Self { columns, categorical, numeric, verbatim, constants, levels }
    }
}

/// A model with its data.
#[pyclass(frozen, module = "cud._native")]
pub(crate) struct Regression(Prepared);

type Array<'py> = Bound<'py, PyArray1<f64>>;

#[pymethods]
impl Regression {
    /// For one of `points` after another. The linear model has no points.
    fn quantities<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> PyResult<Option<Array<'py>>> {
        let Model::General(model) = &self.0.model else { return Ok(None) };

        quantities_of(&**model, points, |never| match never {})
    }

    /// The responses, and their log-likelihoods for one of `draws` after another. `check` is first told how many those are.
    fn log_likelihood<'py>(
        &self,
        table: RawTable<'py>,
        model: RawModel,
        draws: PyReadonlyArray2<'py, f64>,
        check: &Bound<'py, PyAny>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let py = draws.py();
        let formula = model.parse()?.0;
        let table = table.open()?;
        let rows = py.detach(|| self.0.fitted_rows(&formula, &table)).map_err(value_error)?;

        let responses = rows.responses();
        check.call1((responses.len() * draws.shape()[0],))?;

        let draws = draws.as_slice()?;
        let pool = pool(None)?;
        let found = py.detach(|| pool.install(|| rows.log_likelihood(draws)));
        Ok((responses.into_pyarray(py), found.into_pyarray(py)))
    }
}

impl RawModel {
    pub(crate) fn parse(&self) -> PyResult<(Formula, Family)> {
        let mut formula: Formula = self.formula.parse().map_err(value_error)?;
        if let Some(column) = &self.weights {
            formula = formula.with_weights(column);
        }

        let family = self.family.parse().map_err(|text| value_error(format!("family: {text}")))?;
        Ok((formula, family))
    }
}

/// The fit, how to code new rows for it, its model, and its points if it has any.
#[pyfunction]
pub(crate) fn regress<'py>(
    py: Python<'py>,
    table: RawTable<'py>,
    model: RawModel,
    prior: RawPrior,
    settings: Settings,
    bar: Py<PyAny>,
) -> PyResult<(Fit, RawRecipe, Regression, Option<Unknowns>)> {
    let prepared = prepare(py, &table, &model, prior, &bar)?;
    let of_run =
        cud_regress::Settings { run: settings.of_run(), keeps_draws: true, ..Default::default() };

    let link = Link::new(&bar);
    let found = link.wait_for_pool(py, settings.threads, || {
        prepared.fit(&of_run, &|stage, done| link.report(sample::stage_name(stage), done))
    })?;

    let cud_regress::Fit { named: mut fit, prior_warnings, unknowns, .. } =
        found.map_err(value_error)?;
    fit.warnings = [prepared.warnings.clone(), prior_warnings, fit.warnings].concat();
    fit.notes.extend(further_notes(&prepared, &table));

    let Recipe { columns, categorical, numeric, verbatim, constants, levels } =
        prepared.recipe.clone();
    let recipe = RawRecipe { columns, categorical, numeric, verbatim, constants, levels };
    Ok((Fit(fit), recipe, Regression(prepared), unknowns.map(Unknowns)))
}

fn prepare(
    py: Python<'_>,
    table: &RawTable<'_>,
    model: &RawModel,
    prior: RawPrior,
    bar: &Py<PyAny>,
) -> PyResult<Prepared> {
    let (formula, family) = model.parse()?;
    let RawPrior { mean, variance, n0, s0, group_scale, named, wants_evidence } = prior;
    let named =
        named.iter().map(|text| text.parse()).collect::<Result<_, _>>().map_err(value_error)?;
    let prior = PriorSettings { mean, variance, n0, s0, group_scale, named, wants_evidence };
    let table = table.open()?;

    let link = Link::new(bar);
    let prepared = link.wait_for(py, || {
        cud_regress::prepare(&formula, &table, family, &prior, |done| {
            _ = link.report("preparing", done)
        })
    })?;
    prepared.map_err(value_error)
}

/// What the command has in fields of its own, and the units that only a table can have.
fn further_notes(prepared: &Prepared, table: &RawTable<'_>) -> Vec<String> {
    let counts = prepared.layout.level_counts().into_iter();
    let mut notes: Vec<String> =
        counts.map(|(name, count)| format!("{name} has {count} groups")).collect();

    for &column in &prepared.recipe.numeric {
        let name = &prepared.recipe.columns[column];
        notes.extend(table.unit(column).map(|unit| format!("{name} is counted in {unit}")));
    }

    notes.extend(prepared.prior.iter().map(|line| format!("prior: {line}")));
    notes
}
