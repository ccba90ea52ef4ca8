//! Running the sampler.

use crate::{density::Density, error::value_error, fit::Fit, waiting::Link};
use numpy::{IntoPyArray, PyArray1};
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

/// The fit, the points of its rows unless they are its values, and its warm start.
type Sampled<'py> = (Fit, Option<Bound<'py, PyArray1<f64>>>, WarmStart);

#[pyfunction]
pub(crate) fn sample<'py>(
    py: Python<'py>,
    density: Density,
    settings: Settings,
    options: Options,
    bar: Py<PyAny>,
) -> PyResult<Sampled<'py>> {
    let of_run = settings.of_run();
    let sampler = of_run.applied_to(options.sampler().with_angles(density.angles.clone()));

    let link = Link::new(&bar);
    let run = link.wait_for_pool(py, settings.threads, || {
        sampler.run_with_progress(&density, &density.start, |now| {
            link.report(stage_name(now.stage), now.done)
        })
    })?;
    let run = run.or_else(|error| Err(failure(py, &density, error)?))?;

    let cud_fit::Sampled { mut fit, points, warm_start } =
        density.names().fit(run, &of_run).map_err(value_error)?;
    fit.warnings = [density.warnings, fit.warnings, options.evidence_doubts].concat();
    Ok((Fit(fit), points.map(|points| points.into_pyarray(py)), WarmStart(warm_start)))
}

/// What to raise for a run that failed.
fn failure(py: Python<'_>, density: &Density, error: Error<PyErr>) -> PyResult<PyErr> {
    Ok(match error {
        Error::Density(raised) => raised,
        Error::Start(_) => value_error(format!("{error}{}", density.objection(py)?)),
        _ => value_error(density.names().describe(&error)),
    })
}
