//! Sampling a prepared model: the one run, with one set of defaults, behind the command and Python.

use crate::gibbs::GibbsRun;
use crate::settings::{Progress, Settings};
use crate::{Error, Glm, Model, Prepared};
use cud_fit::{Names, Sampled, Unknowns};
use mcqmc::regression::Regression;
use mcqmc_replicates::{Curve, Draws};
use qhmc::Stage;

/// A sampled regression.
pub struct Fit<'a> {
    /// Its parameters come first, and then every group's effects.
    pub named: cud_fit::Fit,
    /// Which estimates a default prior has decided.
    pub prior_warnings: Vec<String>,
    /// Of any model but the linear one.
    pub unknowns: Option<Unknowns>,
    /// Of a linear model.
    gibbs: Option<GibbsRun<'a>>,
}

impl Prepared {
    /// Samples the model, on the current rayon pool.
    pub fn fit(&self, settings: &Settings, progress: Progress<'_>) -> Result<Fit<'_>, Error> {
        let mut fit = match &self.model {
            Model::Linear(model) => self.gibbs(model, settings, progress)?,
            Model::General(model) => self.gradient(model, settings, progress)?,
        };

        fit.named.notes.clone_from(&self.notes);
        Ok(fit)
    }

    fn gibbs<'a>(
        &self,
        model: &'a Regression,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Fit<'a>, Error> {
        let run = GibbsRun::new(model, settings, progress)?;

        let named = run.fit(self.layout.variables(), settings, progress)?;
        Ok(Fit { named, prior_warnings: Vec::new(), unknowns: None, gibbs: Some(run) })
    }

    fn gradient(
        &self,
        model: &Glm,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Fit<'_>, Error> {
        let Settings { run: settings, steps_per_point: None, burn_in: None, .. } = settings else {
            return Err(Error::OnlyForGibbs);
        };
        let names = self.names(model);

        let is_open = settings.leave_the_length_open();
        let sampler = if is_open { model.sampler_with_soft_target() } else { model.sampler() };
        let sampler = if self.log_constant.is_some() { sampler.with_evidence() } else { sampler };
        let run = settings
            .applied_to(sampler)
            .run_with_progress(model, &model.start(), |now| progress(now.stage, now.done))
            .map_err(|error| Error::Sampling(names.describe(&error)))?;

        let prior_warnings = model.decisive_priors(&run, &self.layout.names);
        let mut sampled = names.fit(run, settings)?;
        sampled.sharpen(model, &|| progress(Stage::Sampling, 1.0).is_continue());

        let Sampled { fit: mut named, unknowns, .. } = sampled;
        if let Some(of_likelihood) = self.log_constant {
            let (of_prior, warning) = model.missing_constant(&self.layout);
            named.log_evidence =
                named.log_evidence.map(|one| one.rescaled(of_likelihood + of_prior, 1.0));
            named.warnings.extend(warning);
        }
        Ok(Fit { named, prior_warnings, unknowns: Some(unknowns), gibbs: None })
    }

    /// Each coordinate has the name of the quantity that it chiefly moves.
    fn names(&self, model: &Glm) -> Names {
        let quantities = self.layout.variables();
        let names = quantities.names();

        let moved = model.quantities_of_coordinates(&self.layout);
        Names { coordinates: moved.into_iter().map(|at| names[at].clone()).collect(), quantities }
    }
}

impl Fit<'_> {
    /// Hands `visit` the quantities after each step of one replicate, counted from 0.
    pub fn trace(&self, replicate: usize, visit: &mut dyn FnMut(&[f64])) -> Result<(), Error> {
        match &self.gibbs {
            Some(run) => run.trace(replicate, visit)?,
            None => self.named.sample()?.states(replicate).for_each(visit),
        }
        Ok(())
    }

    /// The marginal density of a parameter. A linear model's is smoothed from `chain`, its trace.
    pub fn density(&self, parameter: usize, chain: &[f64]) -> Option<Curve> {
        if self.gibbs.is_none() {
            return self.named.curve(parameter).ok()?;
        }

        let weights = &vec![1.0; chain.len()];
        Draws { values: chain, weights, replicates: 1, corrections: None, tables: &[] }.density(0)
    }
}
