//! From a run of the gradient sampler to a fit.

use crate::{Diagnostics, Error, Fit, Layout, Method, Sample, Settings, Steps, Unknowns};
use qhmc::{Density, Parts, WarmStart};

/// What the messages of a run call its coordinates and its quantities.
pub struct Names {
    pub coordinates: Vec<String>,
    pub quantities: Layout,
}

/// A fit, with what only the density itself can make use of.
pub struct Sampled {
    pub fit: Fit,
    pub unknowns: Unknowns,
    pub warm_start: WarmStart,
}

impl Sampled {
    /// Sharpens the quantiles of the density's smallest variables, as far as that is cheap beside the run.
    /// It ends early unless told to `keep_going`.
    pub fn sharpen(&mut self, density: &impl Density, keep_going: &dyn Fn() -> bool) {
        self.unknowns.sharpen_own(&mut self.fit, &mut |points| {
            keep_going().then(|| density.quantities(points).ok()?)?
        });
    }
}

impl Names {
    /// Why a run failed, in words.
    pub fn describe<E: std::fmt::Display>(&self, error: &qhmc::Error<E>) -> String {
        error.describe(
            |at| self.coordinates[at].clone(),
            |at| self.quantities.names().swap_remove(at),
        )
    }

    /// `run` was made with `settings`.
    pub fn fit(self, run: qhmc::Fit, settings: &Settings) -> Result<Sampled, Error> {
        let warnings = self.warnings(&run);
        let diagnostics = self.diagnostics(&run, settings);
        let expectations = run.expectations().to_vec();
        let log_evidence = run.log_evidence();
        let warm_start = run.warm_start();

        let draw_rows = run.draw_rows().map(|row| row as u32).collect();
        let steps = steps_of(&run);
        let Parts { points, values, weights, tables, gradients } = run.into_parts();
        let values = values.unwrap_or_else(|| points.clone());

        let sample = Sample { values, weights, tables, draw_rows, steps };
        let mut fit =
            Fit::new(self.quantities, expectations, Vec::new(), Some(sample), diagnostics)?;
        fit.warnings = warnings;
        fit.log_evidence = log_evidence;

        Ok(Sampled {
            fit,
            unknowns: Unknowns { dimension: self.coordinates.len(), points, gradients },
            warm_start,
        })
    }

    fn warnings(&self, run: &qhmc::Fit) -> Vec<String> {
        let described = run.warnings().iter().map(|warning| {
            warning.describe(
                |at| self.coordinates[at].clone(),
                |at| self.quantities.names().swap_remove(at),
            )
        });

        described.collect()
    }

    fn diagnostics(&self, run: &qhmc::Fit, settings: &Settings) -> Diagnostics {
        let found = run.diagnostics();

        Diagnostics {
            method: if found.method == qhmc::Method::Nuts {
                Method::Nuts
            } else {
                Method::Hamiltonian
            },
            generator: settings.name_of(found.generator.as_ref()),
            replicates: run.weights().replicates(),
            steps: found.steps as u64,
            steps_per_point: found.steps_per_point,
            burn_in: 0,
            lead_in: found.lead_in,
            seed: settings.seed,
            gradients_per_step: found.gradients_per_step,
            rejection_rate: found.rejection_rate,
            divergences: found.divergences,
            loss: found.loss,
            hubs: found.hubs.iter().map(|&hub| self.coordinates[hub].clone()).collect(),
            warm_up_r_hat: found.warm_up_r_hat,
            warm_up_gradients: found.warm_up_gradients,
            gradients: found.gradients,
        }
    }
}

fn steps_of(run: &qhmc::Fit) -> Steps {
    let steps = run.steps();

    Steps {
        log_density: steps.iter().map(|step| step.log_density).collect(),
        energy: steps.iter().map(|step| step.energy).collect(),
        acceptance: steps.iter().map(|step| step.acceptance).collect(),
        diverged: steps.iter().map(|step| step.diverged).collect(),
    }
}
