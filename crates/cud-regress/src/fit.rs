//! Sampling a prepared model: the one run, with one set of defaults, behind the command and Python.

use crate::{Error, Glm, Model, Prepared};
use mcqmc::tausworthe::Generator;
use mcqmc::{Estimator, Report, Statistic, regression::Regression};
use qhmc::{Expectation, Stage};
use std::ops::ControlFlow;

/// The probabilities of the quantiles that every fit has.
pub const QUANTILES: [f64; 3] = [0.025, 0.5, 0.975];
/// The steps of a linear model's replicate. With more columns than this it takes a quarter of them,
/// since Python keeps every draw.
const LINEAR_STEPS: u64 = 1 << 14;
const FEW_COLUMNS: usize = 32;
/// The draws of a linear model may hold this many numbers, which is 2 GiB.
pub(crate) const MOST_NUMBERS: u64 = 1 << 28;

/// What drives the replicates.
#[derive(Clone, Default)]
pub enum Numbers {
    /// The `matrix-f4` generator that suits the steps.
    #[default]
    Automatic,
    /// Random numbers, for comparison.
    Random,
    /// It fixes the steps.
    Generator(Generator),
}

/// None leaves a choice to the sampler.
#[derive(Clone, Default)]
#[allow(missing_docs)]
pub struct Settings {
    pub seed: u64,
    pub replicates: usize,
    pub numbers: Numbers,
    pub steps: Option<u64>,
    pub target: Option<f64>,
    /// In steps for a linear model, and otherwise in gradients.
    pub budget: Option<u64>,
    /// These two are for a linear model alone.
    pub steps_per_point: Option<usize>,
    pub burn_in: Option<u64>,
    /// Whether [`Fit::gibbs_draws`] will be asked for, so that they must fit in memory.
    pub keeps_draws: bool,
}

/// A sampled regression.
pub struct Fit<'a> {
    /// For each of [`Layout::quantity_names`](crate::Layout::quantity_names).
    pub expectations: Vec<Expectation>,
    /// For each parameter, at the [`QUANTILES`]. They take a sort, so the effects go without.
    pub quantiles: Vec<Vec<Statistic>>,
    /// Why the Monte Carlo errors may not hold.
    pub warnings: Vec<String>,
    /// Which estimates a default prior has decided.
    pub prior_warnings: Vec<String>,
    /// What the sampler returned.
    pub run: Run<'a>,
}

/// The result of either sampler.
pub enum Run<'a> {
    /// It keeps no draws, but can make them again from the model.
    Gibbs(&'a Regression, Report),
    /// Of the gradient sampler.
    Gradient(Box<qhmc::Fit>),
}

/// What either sampler chose and spent.
#[allow(missing_docs)]
pub struct Plan<'a> {
    /// None for random numbers.
    pub generator: Option<&'a Generator>,
    pub steps: u64,
    pub replicates: usize,
    pub steps_per_point: usize,
    pub burn_in: u64,
    pub lead_in: u64,
    pub gradients: u64,
}

/// It is told the stage and the part of it that is done, from any thread, and may end the run.
type Progress<'a> = &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync);

impl Prepared {
    /// Samples the model, on the current rayon pool.
    pub fn fit(&self, settings: &Settings, progress: Progress<'_>) -> Result<Fit<'_>, Error> {
        match &self.model {
            Model::Linear(model) => self.gibbs(model, settings, progress),
            Model::General(model) => self.gradient(model, settings, progress),
        }
    }

    fn gibbs<'a>(
        &self,
        model: &'a Regression,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Fit<'a>, Error> {
        let names = &self.layout.names;
        let usual_steps = if names.len() > FEW_COLUMNS { LINEAR_STEPS / 4 } else { LINEAR_STEPS };
        let mut estimator = settings.estimator().with_steps(settings.steps.unwrap_or(usual_steps));
        if settings.keeps_draws {
            let affordable = MOST_NUMBERS / names.len() as u64;
            estimator = estimator.with_budget(affordable.min(settings.budget.unwrap_or(u64::MAX)));
        }
        let report =
            model.estimate_with_progress(&estimator, |now| progress(Stage::Sampling, now.done))?;

        let name = |at: usize| names[at].clone();
        let expectation = |one: &mcqmc::Quantity| Expectation::new(one.mean, one.sd, one.r_hat);
        Ok(Fit {
            expectations: report.quantities.iter().map(expectation).collect(),
            quantiles: report.quantities.iter().map(|one| one.quantiles.clone()).collect(),
            warnings: report.warnings.iter().map(|warning| warning.describe(name)).collect(),
            prior_warnings: Vec::new(),
            run: Run::Gibbs(model, report),
        })
    }

    fn gradient(
        &self,
        model: &Glm,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Fit<'_>, Error> {
        if settings.steps_per_point.is_some() || settings.burn_in.is_some() {
            return Err(Error::OnlyForGibbs);
        }
        let names = self.layout.quantity_names();
        let coordinate_names = self.coordinate_names();
        let name = |at: usize| names[at].clone();
        let coordinate_name = |at: usize| coordinate_names[at].clone();
        let named_error =
            |error: qhmc::Error| Error::Sampling(error.describe(coordinate_name, name));

        let is_open = matches!(settings.numbers, Numbers::Automatic)
            && settings.steps.is_none()
            && settings.target.is_none();
        let sampler =
            settings.applied_to(if is_open { model.aiming_sampler() } else { model.sampler() });
        let fit =
            sampler.run_with_progress(model, &model.start(), |now| progress(now.stage, now.done));
        let fit = fit.map_err(named_error)?;

        Ok(Fit {
            expectations: fit.expectations().to_vec(),
            quantiles: fit
                .tabulated()
                .map_err(named_error)?
                .quantiles(0..self.layout.names.len(), &QUANTILES),
            warnings: fit
                .warnings()
                .iter()
                .map(|warning| warning.describe(coordinate_name, name))
                .collect(),
            prior_warnings: model.decisive_priors(&fit, &self.layout.names),
            run: Run::Gradient(Box::new(fit)),
        })
    }

    /// For each coordinate of the gradient sampler, the name of the quantity that it chiefly moves.
    pub fn coordinate_names(&self) -> Vec<String> {
        let names = self.layout.quantity_names();
        let Model::General(model) = &self.model else { return names };

        model
            .quantities_of_coordinates(&self.layout)
            .into_iter()
            .map(|at| names[at].clone())
            .collect()
    }
}

impl Fit<'_> {
    /// What was chosen and spent.
    pub fn plan(&self) -> Plan<'_> {
        match &self.run {
            Run::Gibbs(_, Report { plan, replicates, .. }) => Plan {
                generator: plan.generator.as_ref(),
                steps: plan.steps,
                replicates: replicates.len(),
                steps_per_point: plan.steps_per_point,
                burn_in: plan.burn_in,
                lead_in: plan.lead_in,
                gradients: 0,
            },
            Run::Gradient(fit) => Plan {
                generator: fit.diagnostics().generator.as_ref(),
                steps: fit.diagnostics().steps as u64,
                replicates: fit.weights().replicates(),
                steps_per_point: fit.diagnostics().steps_per_point,
                burn_in: 0,
                lead_in: fit.diagnostics().lead_in,
                gradients: fit.diagnostics().gradients,
            },
        }
    }
}

impl Settings {
    /// The gradient sampler with these settings.
    pub fn applied_to(&self, sampler: qhmc::Sampler) -> qhmc::Sampler {
        let mut sampler = sampler.with_seed(self.seed).with_replicates(self.replicates);

        sampler = match &self.numbers {
            Numbers::Automatic => sampler,
            Numbers::Random => sampler.with_random_numbers(),
            Numbers::Generator(generator) => sampler.with_generator(generator.clone()),
        };
        if let Some(steps) = self.steps {
            sampler = sampler.with_steps(usize::try_from(steps).unwrap_or(usize::MAX));
        }
        if let Some(target) = self.target {
            sampler = sampler.with_target(target);
        }
        if let Some(budget) = self.budget {
            sampler = sampler.with_budget(budget);
        }
        sampler
    }

    fn estimator(&self) -> Estimator {
        let mut estimator = Estimator::new().with_seed(self.seed).with_replicates(self.replicates);

        estimator = match &self.numbers {
            Numbers::Automatic => estimator,
            Numbers::Random => estimator.with_random_numbers(),
            Numbers::Generator(generator) => estimator.with_generator(generator.clone()),
        };
        if let Some(target) = self.target {
            estimator = estimator.with_target(target);
        }
        if let Some(budget) = self.budget {
            estimator = estimator.with_budget(budget);
        }
        if let Some(steps) = self.steps_per_point {
            estimator = estimator.with_steps_per_point(steps);
        }
        if let Some(steps) = self.burn_in {
            estimator = estimator.with_burn_in(steps);
        }
        estimator.with_quantiles(&QUANTILES)
    }
}
