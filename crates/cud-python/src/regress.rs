//! A regression from a file or from columns, with the parts of a `cud.Fit`.

use crate::estimates::Sample;
use crate::sample::{self, Names, Settings};
use crate::table::RawTable;
use crate::{arrays, error::value_error, waiting::Link};
use cud_regress::{Effect, Family, Fit, NewRows, Prepared, PriorSettings, QUANTILES, Run};
use model_matrix::{Formula, Recipe};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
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

#[pyfunction]
pub(crate) fn regress<'py>(
    py: Python<'py>,
    table: RawTable<'py>,
    model: RawModel,
    prior: RawPrior,
    settings: Settings,
    bar: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let prepared = prepare(py, &table, &model, prior, &bar)?;
    let of_run = cud_regress::Settings { keeps_draws: true, ..settings.of_run() };

    let link = Link::new(&bar);
    let run = || {
        let fit =
            prepared.fit(&of_run, &|stage, done| link.report(sample::stage_name(stage), done))?;
        Ok((fit.gibbs_draws(&|| link.report("drawing", 1.0).is_continue())?, fit))
    };
    let result: Result<_, cud_regress::Error> = link.wait_for_pool(py, settings.threads, run)?;
    let (draws, fit) = result.map_err(value_error)?;

    let quantiles = arrays::statistics(py, fit.quantiles.iter().flatten().copied());
    let model_warnings = [&prepared.warnings[..], &fit.prior_warnings].concat();
    let parts = match fit.run {
        Run::Gibbs(..) => gibbs_parts(py, &fit, draws)?,
        Run::Gradient(fit) => {
            let names = Names {
                coordinates: &prepared.coordinate_names(),
                quantities: &prepared.layout.quantity_names(),
            };
            sample::parts(py, *fit, &names)?
        }
    };

    parts.set_item("quantiles", (QUANTILES, quantiles))?;
    parts.set_item("model_warnings", model_warnings)?;
    add_model_parts(&parts, &prepared)?;
    Ok(parts)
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
    let work = || {
        cud_regress::prepare(&formula, &table, family, &prior, |done| {
            _ = link.report("preparing", done)
        })
    };
    link.wait_for(py, work)?.map_err(value_error)
}

fn add_model_parts(parts: &Bound<'_, PyDict>, prepared: &Prepared) -> PyResult<()> {
    let effects = prepared.layout.effects.iter();
    let effects =
        effects.map(|Effect { name, grouping }| (name, grouping.name(), grouping.levels()));
    let Recipe { columns, categorical, numeric, verbatim, constants, levels } =
        prepared.recipe.clone();

    parts.set_item("effects", effects.collect::<Vec<_>>())?;
    parts.set_item("level_counts", prepared.layout.level_counts())?;
    parts.set_item("names", &prepared.layout.names)?;
    parts.set_item("prior", &prepared.prior)?;
    parts.set_item("notes", &prepared.notes)?;
    parts.set_item(
        "recipe",
        RawRecipe { columns, categorical, numeric, verbatim, constants, levels },
    )
}

/// `values` are those of `sample`. It gives `rows` of five numbers, `notes` and `warnings`.
#[pyfunction]
pub(crate) fn predict<'py>(
    table: RawTable<'py>,
    model: RawModel,
    recipe: RawRecipe,
    sample: Sample<'py>,
    values: PyReadonlyArray2<'py, f64>,
    bar: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = values.py();
    let (formula, family) = model.parse()?;
    let RawRecipe { columns, categorical, numeric, verbatim, constants, levels } = recipe;
    let recipe = Recipe { columns, categorical, numeric, verbatim, constants, levels };
    let rows = NewRows::read(&formula, family, &recipe, &table.open()?).map_err(value_error)?;

    let weights = sample.weights()?;
    let draws = weights.draws(values.as_slice()?).map_err(value_error)?;
    let link = Link::new(&bar);
    let work = || rows.predict(draws, &|done| link.report("predicting", done));
    let found = link.wait_for_pool(py, None, work)?.map_err(value_error)?;

    let numbers =
        found.rows.iter().flat_map(|row| [row.mean, row.sd, row.mcse, row.lower, row.upper]);
    let parts = PyDict::new(py);
    parts.set_item("rows", PyArray1::from_iter(py, numbers))?;
    parts.set_item("notes", rows.notes)?;
    parts.set_item("warnings", [rows.warnings, found.warnings].concat())?;
    Ok(parts)
}

fn gibbs_parts<'py>(
    py: Python<'py>,
    fit: &Fit<'_>,
    draws: Vec<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let plan = fit.plan();
    let degree = plan.generator.map_or(0, |generator| generator.degree());
    let diagnostics = PyDict::new(py);
    diagnostics.set_item("method", "gibbs")?;
    diagnostics.set_item("generator", format!("matrix-f4:{degree}"))?;
    diagnostics.set_item("replicates", plan.replicates)?;
    diagnostics.set_item("steps", plan.steps)?;
    diagnostics.set_item("steps_per_point", plan.steps_per_point)?;

    let rows = draws.len() / fit.expectations.len();
    let parts = crate::estimates::expectation_parts(py, &fit.expectations)?;
    parts.set_item("diagnostics", diagnostics)?;
    parts.set_item("warnings", &fit.warnings)?;
    parts.set_item("draw_rows", PyArray1::from_iter(py, 0..rows as i64))?;
    parts.set_item("weights", vec![1.0; rows].into_pyarray(py))?;
    parts.set_item("values", draws.into_pyarray(py))?;
    Ok(parts)
}
