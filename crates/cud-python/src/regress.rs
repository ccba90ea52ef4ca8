//! A regression from a file or from columns, and its predictions.

use crate::sample::{self, Settings};
use crate::table::RawTable;
use crate::{error::value_error, fit::Fit, waiting::Link};
use cud_regress::{Family, NewRows, Prepared, PriorSettings};
use model_matrix::{Formula, Recipe};
use numpy::PyArray1;
use pyo3::{prelude::*, types::PyDict};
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

impl RawModel {
    fn parse(&self) -> PyResult<(Formula, Family)> {
        let mut formula: Formula = self.formula.parse().map_err(value_error)?;
        if let Some(column) = &self.weights {
            formula = formula.with_weights(column);
        }

        let family = self.family.parse().map_err(|text| value_error(format!("family: {text}")))?;
        Ok((formula, family))
    }
}

/// The fit, and how to code new rows for it.
#[pyfunction]
pub(crate) fn regress<'py>(
    py: Python<'py>,
    table: RawTable<'py>,
    model: RawModel,
    prior: RawPrior,
    settings: Settings,
    bar: Py<PyAny>,
) -> PyResult<(Fit, RawRecipe)> {
    let prepared = prepare(py, &table, &model, prior, &bar)?;
    let of_run =
        cud_regress::Settings { run: settings.of_run(), keeps_draws: true, ..Default::default() };

    let link = Link::new(&bar);
    let found = link.wait_for_pool(py, settings.threads, || {
        prepared.fit(&of_run, &|stage, done| link.report(sample::stage_name(stage), done))
    })?;

    let cud_regress::Fit { named: mut fit, prior_warnings, .. } = found.map_err(value_error)?;
    fit.warnings = [prepared.warnings.clone(), prior_warnings, fit.warnings].concat();
    fit.notes.extend(further_notes(&prepared, &table));

    let Recipe { columns, categorical, numeric, verbatim, constants, levels } =
        prepared.recipe.clone();
    Ok((Fit(fit), RawRecipe { columns, categorical, numeric, verbatim, constants, levels }))
}

fn prepare(
    py: Python<'_>,
    table: &RawTable<'_>,
    model: &RawModel,
    prior: RawPrior,
    bar: &Py<PyAny>,
) -> PyResult<Prepared> {
    let (formula, family) = model.parse()?;
    let RawPrior { mean, variance, n0, s0, group_scale, named } = prior;
    let named =
        named.iter().map(|text| text.parse()).collect::<Result<_, _>>().map_err(value_error)?;
    let prior = PriorSettings { mean, variance, n0, s0, group_scale, named };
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

/// It gives `rows` of five numbers, `notes` and `warnings`.
#[pyfunction]
pub(crate) fn predict<'py>(
    table: RawTable<'py>,
    model: RawModel,
    recipe: RawRecipe,
    fit: &Bound<'py, Fit>,
    bar: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = fit.py();
    let fit = &fit.get().0;
    let (formula, family) = model.parse()?;
    let RawRecipe { columns, categorical, numeric, verbatim, constants, levels } = recipe;
    let recipe = Recipe { columns, categorical, numeric, verbatim, constants, levels };
    let rows = NewRows::read(&formula, family, &recipe, &table.open()?).map_err(value_error)?;

    let link = Link::new(&bar);
    let found = link
        .wait_for_pool(py, None, || rows.predict(fit, &|done| link.report("predicting", done)))?;
    let found = found.map_err(value_error)?;

    let numbers =
        found.rows.iter().flat_map(|row| [row.mean, row.sd, row.mcse, row.lower, row.upper]);
    let parts = PyDict::new(py);
    parts.set_item("rows", PyArray1::from_iter(py, numbers))?;
    parts.set_item("notes", rows.notes)?;
    parts.set_item("warnings", [rows.warnings, found.warnings].concat())?;
    Ok(parts)
}
