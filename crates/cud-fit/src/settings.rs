//! What a user may say about any run, whichever sampler takes it.

use mcqmc_replicates::Numbers;
use qhmc::{Sampler, tausworthe::Generator};

/// None leaves a choice to the sampler.
#[derive(Clone, Default)]
pub struct Settings {
    pub seed: u64,
    pub replicates: usize,
    pub numbers: Numbers,
    /// What the user called the generator of `numbers`.
    pub generator_name: Option<String>,
    pub steps: Option<u64>,
    pub target: Option<f64>,
    /// In steps for a Gibbs sampler, and otherwise in gradients.
    pub budget: Option<u64>,
}

impl Settings {
    /// The gradient sampler with these settings.
    pub fn applied_to(&self, sampler: Sampler) -> Sampler {
        let mut sampler = sampler
            .with_seed(self.seed)
            .with_replicates(self.replicates)
            .with_numbers(self.numbers.clone());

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

    /// Whether nothing here decides the length of the run.
    pub fn leave_the_length_open(&self) -> bool {
        matches!(self.numbers, Numbers::Automatic) && self.steps.is_none() && self.target.is_none()
    }

    /// The name that was given, unless a target or a fall back to NUTS has led to other numbers.
    pub fn name_of(&self, used: Option<&Generator>) -> String {
        match (used, &self.numbers, &self.generator_name) {
            (None, ..) => "iid".to_owned(),
            (Some(used), Numbers::Generator(given), Some(name)) if given == used => name.clone(),
            (Some(used), ..) => format!("matrix-f4:{}", used.degree()),
        }
    }
}
