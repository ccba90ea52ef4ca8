//! Running the sampler.

use crate::{density::Density, derive::Unknowns, error::value_error, fit::Fit, waiting::Link};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qhmc::{Error, Sampler, Stage};

/// `cud._sample.Settings`. None leaves a choice to the sampler.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    pub(crate) seed: u64,
    pub(crate) replicates: usize,
    pub(crate) steps: Option<u64>,
    pub(crate) target: Option<f64>,
    pub(crate) budget: Option<u64>,
    pub(crate) threads: Option<usize>,
}

impl Settings {
    pub(crate) fn of_run(&self) -> cud_fit::Settings {
        let Self { seed, replicates, steps, target, budget, .. } = *self;

        cud_fit::Settings { seed, replicates, steps, target, budget, ..Default::default() }
    }
}

/// `cud._sample._Options`.
#[derive(FromPyObject)]
pub(crate) struct Options {
    exact_start: bool,
    evidence: bool,
    evidence_doubts: Vec<String>,
    warm_start: Option<Py<WarmStart>>,
}

impl Options {
    fn sampler(&self) -> Sampler {
        let mut sampler = Sampler::new();

        if self.exact_start {
            sampler = sampler.with_exact_start();
        }
        if self.evidence {
            sampler = sampler.with_evidence();
        }
        if let Some(earlier) = &self.warm_start {
            sampler = sampler.with_warm_start(earlier.get().0.clone());
        }
        sampler
    }
}

#[pyclass(frozen, module = "cud._native")]
pub(crate) struct WarmStart(qhmc::WarmStart);

/// What the bar calls a stage.
pub(crate) fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::WarmUp => "warming up",
        Stage::Learning => "learning",
        _ => "sampling",
    }
}

#[pyfunction]
pub(crate) fn sample(
    py: Python<'_>,
    density: Density,
    settings: Settings,
    options: Options,
    bar: Py<PyAny>,
) -> PyResult<(Fit, Unknowns, WarmStart)> {
    let of_run = settings.of_run();
    let sampler = of_run.applied_to(options.sampler().with_angles(density.angles.clone()));

    let link = Link::new(&bar);
    let run = link.wait_for_pool(py, settings.threads, || {
        sampler.run_with_progress(&density, &density.start, |now| {
            link.report(stage_name(now.stage), now.done)
        })
    })?;
    let run = run.or_else(|error| Err(failure(py, &density, error)?))?;

    let sampled = link.wait_for_pool(py, settings.threads, || {
        let mut sampled = density.fit(run, &of_run)?;
        sampled.sharpen(&density, &|| link.report("summarising", 0.0).is_continue());
        Ok::<_, cud_fit::Error>(sampled)
    })?;

    let cud_fit::Sampled { mut fit, unknowns, warm_start } = sampled.map_err(value_error)?;
    fit.warnings = [density.warnings, fit.warnings, options.evidence_doubts].concat();
    Ok((Fit(fit), Unknowns(unknowns), WarmStart(warm_start)))
}

/// For one of `points` after another. None if they are the points themselves.
#[pyfunction]
pub(crate) fn quantities<'py>(
    density: Density,
    points: PyReadonlyArray2<'py, f64>,
) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
    quantities_of(&density, points, std::convert::identity)
}

pub(crate) fn quantities_of<'py, D: qhmc::Density>(
    density: &D,
    points: PyReadonlyArray2<'py, f64>,
    raised: fn(D::Error) -> PyErr,
) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
    let py = points.py();
    let points = points.as_slice()?;

    // It is only called back from work that is already on a pool.
    let found = py.detach(|| density.quantities(points)).map_err(raised)?;
    Ok(found.map(|values| values.into_pyarray(py)))
}

/// What to raise for a run that failed.
fn failure(py: Python<'_>, density: &Density, error: Error<PyErr>) -> PyResult<PyErr> {
    Ok(match error {
        Error::Density(raised) => raised,
        Error::Start(_) => value_error(format!("{error}{}", density.objection(py)?)),
        _ => value_error(density.names().describe(&error)),
    })
}
