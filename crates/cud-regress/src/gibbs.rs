//! The run of a linear model, whose draws can be made again and so need not be kept.

use crate::Error;
use crate::settings::{Progress, QUANTILES, Settings};
use cud_fit::{Diagnostics, KnownQuantiles, Layout, Sample};
use mcqmc::{Estimator, Model, Report, regression::Regression};
use qhmc::{Expectation, Stage};
use rayon::prelude::*;

/// The steps of a replicate. With more columns than this it takes a quarter of them, since Python
/// keeps every draw.
const STEPS: u64 = 1 << 14;
const FEW_COLUMNS: usize = 32;
/// The draws may hold this many numbers, which is 2 GiB.
const MOST_NUMBERS: u64 = 1 << 28;

pub(crate) struct GibbsRun<'a> {
    model: &'a Regression,
    report: Report,
}

impl<'a> GibbsRun<'a> {
    pub(crate) fn new(
        model: &'a Regression,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let estimator = estimator(settings, model.quantities());

        let report =
            model.estimate_with_progress(&estimator, |now| progress(Stage::Sampling, now.done))?;
        Ok(Self { model, report })
    }

    /// Hands `visit` the parameters after each step of one replicate, counted from 0.
    pub(crate) fn trace(
        &self,
        replicate: usize,
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Error> {
        Ok(self.report.plan.trace(self.model, self.report.replicates.start + replicate, visit)?)
    }

    pub(crate) fn fit(
        &self,
        layout: Layout,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<cud_fit::Fit, Error> {
        let Report { quantities, warnings, .. } = &self.report;
        let names = layout.names();

        let expectations =
            quantities.iter().map(|one| Expectation::new(one.mean, one.sd, one.r_hat));
        let quantiles = QUANTILES.into_iter().enumerate().map(|(at, probability)| KnownQuantiles {
            probability,
            found: quantities.iter().map(|one| one.quantiles[at]).collect(),
        });
        let sample = settings.keeps_draws.then(|| self.sample(progress)).transpose()?;

        let diagnostics = self.diagnostics(&settings.run);
        let mut fit = cud_fit::Fit::new(
            layout,
            expectations.collect(),
            quantiles.collect(),
            sample,
            diagnostics,
        )?;
        fit.warnings = warnings.iter().map(|one| one.describe(|at| names[at].clone())).collect();
        Ok(fit)
    }

    fn diagnostics(&self, settings: &cud_fit::Settings) -> Diagnostics {
        let Report { plan, replicates, .. } = &self.report;

        Diagnostics {
            generator: settings.name_of(plan.generator.as_ref()),
            replicates: replicates.len(),
            steps: plan.steps,
            steps_per_point: plan.steps_per_point,
            burn_in: plan.burn_in,
            lead_in: plan.lead_in,
            seed: plan.seed,
            ..Diagnostics::default()
        }
    }

    /// Every draw, made again.
    fn sample(&self, progress: Progress<'_>) -> Result<Sample, Error> {
        let Report { plan, replicates, quantities, .. } = &self.report;
        let width = quantities.len();

        let rows = plan.steps.saturating_mul(replicates.len() as u64);
        if rows > MOST_NUMBERS / width as u64 {
            return Err(Error::TooManyDraws);
        }

        let mut values = vec![0.0; rows as usize * width];
        let parts = values.par_chunks_mut(plan.steps as usize * width).enumerate();
        parts.try_for_each(|(number, own)| {
            if progress(Stage::Sampling, 1.0).is_break() {
                return Err(Error::Cancelled);
            }

            let mut rows = own.chunks_exact_mut(width);
            self.trace(number, &mut |draw| rows.next().unwrap_or_default().copy_from_slice(draw))
        })?;

        Ok(Sample::of_states(values, width, replicates.len())?)
    }
}

fn estimator(settings: &Settings, parameters: usize) -> Estimator {
    let run = &settings.run;
    let usual_steps = if parameters > FEW_COLUMNS { STEPS / 4 } else { STEPS };

    let mut estimator = Estimator::new()
        .with_seed(run.seed)
        .with_replicates(run.replicates)
        .with_numbers(run.numbers.clone())
        .with_steps(run.steps.unwrap_or(usual_steps))
        .with_quantiles(&QUANTILES);

    let in_memory = settings.keeps_draws.then_some(MOST_NUMBERS / parameters as u64);
    if let Some(budget) = run.budget.into_iter().chain(in_memory).min() {
        estimator = estimator.with_budget(budget);
    }
    if let Some(target) = run.target {
        estimator = estimator.with_target(target);
    }
    if let Some(steps) = settings.steps_per_point {
        estimator = estimator.with_steps_per_point(steps);
    }
    if let Some(steps) = settings.burn_in {
        estimator = estimator.with_burn_in(steps);
    }
    estimator
}
