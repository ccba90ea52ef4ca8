//! Which steps a run takes and how many, and the rounds of replicates that take them.

use crate::Sampler;
use crate::chains::nuts::Nuts;
use crate::chains::oracle::Engine;
use crate::controls::{Corrections, Sample};
use crate::failure::Stop;
use crate::record::Record;
use crate::replicates::{Kernel, Plan};
use crate::settings::MOST_NUMBERS;
use crate::survey::Survey;
use crate::warm_up::{NutsTrial, Pace, WarmUp};
use mcqmc_replicates::rounds::{Precision, Replicator, Soft, Target};
use mcqmc_replicates::{Numbers, Summary};
use qhmc_map::{Policy, nominal_time};
use std::ops::Range;
use tausworthe::Generator;
use tausworthe::digital_net::MAX_DIMENSION;

/// A default run of NUTS costs what a usual one would. Sampling gets at least this part of that,
/// however long the warm-up was.
const SAMPLING_SHARE: f64 = 0.6;
/// No default run samples with more gradients than this, and none whose chains disagree.
const MOST_GRADIENTS: f64 = 1e6;
const MOST_HOPELESS_GRADIENTS: f64 = 5e4;
/// No round of a default run takes more steps than this, in all its replicates and for each step of the chain's memory.
const MOST_STEPS_FOR_ENOUGH: f64 = 5000.0;
/// A run that cannot add replicates, or whose target is below this, begins with so many steps.
const FINE_TARGET: f64 = 0.005;
const MORE_STEPS: usize = 256;
/// The fewest steps, to which a budget or a very wide posterior can cut a run.
const LEAST_STEPS: usize = 64;
/// Unless the steps are set, they are cut down to keep the points within this many numbers.
const USUAL_NUMBERS: usize = 1 << 26;
/// A soft target lets a round grow to this many, which is 128 MiB.
const SOFT_TARGET_NUMBERS: usize = 1 << 24;
/// Where the steps are set, NUTS gets at most this many gradients for each.
const MOST_GRADIENTS_PER_STEP: f64 = 64.0;
/// As in Stan.
const NUTS_DOUBLINGS: u32 = 10;
/// If NUTS can have nearly all the gradients that it took in the warm-up, one trajectory may be this
/// many times longer than the mean.
const NEARLY_ALL: f64 = 0.9;
const NUTS_HEADROOM: f64 = 8.0;
/// The room that a row's weight, log ratio and step take in a record.
const NUMBERS_BESIDE_POINT: usize = 7;

/// In a thorough run, control variates may take this many times their usual part of the time. They never
/// take more than about this many nanoseconds.
const THOROUGH_CONTROLS: f64 = 10.0;
const MOST_CONTROLS_TIME: f64 = 2e9;

/// The lead-in of a chain that forgets in one step.
const LEAD_IN: f64 = 6.0;

pub(crate) struct Planner<'a> {
    pub(crate) settings: &'a Sampler,
    pub(crate) engine: &'a Engine<'a>,
    pub(crate) warm_up: &'a WarmUp,
    /// The number of the density's own quantities.
    pub(crate) own_width: usize,
}

impl<'a> Replicator for Planner<'a> {
    type Plan = Plan<'a>;
    type Record = Record;
    type Error = Stop;
    const GROUP: usize = 1;

    fn steps(plan: &Plan<'a>) -> u64 {
        plan.steps as u64
    }

    fn cost(plan: &Plan<'a>) -> f64 {
        plan.cost()
    }

    fn plan_of_size(&self, steps: u64) -> Result<Plan<'a>, Stop> {
        self.plan(steps.min(MOST_NUMBERS as u64) as usize, None)
    }

    fn affordable(&self, plan: &Plan<'a>, held: usize) -> usize {
        let is_asked_for = self.settings.target.is_some();
        let most_numbers = if is_asked_for { MOST_NUMBERS } else { SOFT_TARGET_NUMBERS };
        let in_memory = most_numbers / (plan.rows() * self.row_width());

        ((self.gradients_left() / plan.cost()) as usize).min(in_memory.saturating_sub(held))
    }

    fn extend(
        &self,
        plan: &Plan<'a>,
        numbers: Range<usize>,
        record: &mut Record,
    ) -> Result<Vec<Summary>, Stop> {
        let first_new = record.points.len();
        plan.run(self.engine, numbers, record)?;
        record.expand(self.engine, first_new)?;

        let replicates = record.weights.len() / plan.rows();
        if record.findings.jump.is_none() {
            let survey = Survey { map: plan.map, record, replicates };
            record.findings = survey.run(self.engine, self.warm_up.clues.other_mode.as_slice())?;
        }
        record.corrections = record.sample(replicates).and_then(|sample| self.corrections(sample));

        let summaries = record.summaries(replicates)?;
        if !summaries.iter().any(|found| found.refutes_controls) {
            return Ok(summaries);
        }

        // An identity that is false for one quantity is false for all.
        record.has_false_identity = true;
        record.corrections = None;
        record.summaries(replicates)
    }
}

impl<'a> Planner<'a> {
    pub(crate) fn first_plan(&self) -> Result<Plan<'a>, Stop> {
        let tuned = match &self.warm_up.pace {
            Pace::Hamiltonian(tuned) => tuned,
            Pace::Nuts { trial, usual_gradients } => {
                return Ok(self.first_nuts_plan(trial, *usual_gradients));
            }
        };
        if let Numbers::Generator(generator) = &self.settings.numbers {
            return self.plan(0, Some(generator));
        }
        if let Some(steps) = self.settings.steps {
            return self.plan(steps, None);
        }

        let cost = self.settings.replicates as f64 * tuned.cost;
        let most = self.steps_in_memory().min((self.gradients_left() / cost) as usize);
        let may_start_short = match self.settings.target {
            Some(target) => target >= FINE_TARGET,
            None => self.settings.leaves_the_length_open(),
        };
        let usual =
            tuned.steps_per_point() * if may_start_short { LEAST_STEPS } else { MORE_STEPS };

        self.plan(self.settings.longer_run().unwrap_or(usual).min(most).max(LEAST_STEPS), None)
    }

    /// The user's, or else the soft one of a front end.
    pub(crate) fn target(&self) -> Option<Target> {
        // No number of steps would make the error bar of chains that disagree mean anything.
        if self.warm_up.disagreement.is_some() {
            return None;
        }

        let asked = self.settings.target.map(|fraction| Precision::FractionOfSd(fraction).into());
        let Pace::Hamiltonian(tuned) = &self.warm_up.pace else { return asked };

        // A run whose length is left open goes on only for as long as it needs to.
        let Policy { enough, tolerated_excess, .. } = self.settings.policy;
        let most_cost = MOST_STEPS_FOR_ENOUGH * tuned.cost * tuned.steps_per_point() as f64;
        let soft = Soft { quantities: usize::MAX, most_cost, tolerated_excess };
        let enough = Target { precision: Precision::FractionOfSd(enough), soft: Some(soft) };

        asked
            .or(self.settings.soft_target)
            .or(self.settings.leaves_the_length_open().then_some(enough))
    }

    fn corrections(&self, sample: Sample<'_>) -> Option<Corrections> {
        let share = self.settings.policy.controls_share
            * if self.settings.is_thorough() { THOROUGH_CONTROLS } else { 1.0 };
        let time = nominal_time(share * self.engine.gradients() as f64, sample.dimension());

        sample.corrections(sample.affordable_degree(time.min(MOST_CONTROLS_TIME))?, None)
    }

    fn gradients_left(&self) -> f64 {
        self.settings.budget.saturating_sub(self.engine.gradients()) as f64
    }

    fn row_width(&self) -> usize {
        self.warm_up.draws.dimension + self.own_width + NUMBERS_BESIDE_POINT
    }

    fn steps_in_memory(&self) -> usize {
        USUAL_NUMBERS / (self.settings.replicates * self.row_width())
    }

    /// Chains in different modes would hide from the gradients that their weights are wrong.
    fn keeps_gradients(&self, steps: usize) -> bool {
        let numbers = self.settings.replicates * steps * self.warm_up.draws.dimension;

        self.settings.uses_gradients
            && numbers <= USUAL_NUMBERS
            && self.warm_up.disagreement.is_none()
    }

    fn first_nuts_plan(&self, trial: &'a NutsTrial, usual_gradients: f64) -> Plan<'a> {
        let replicates = self.settings.replicates as f64;
        let per_draw = trial.gradients_per_draw;

        let rest = usual_gradients - self.engine.gradients() as f64;
        let by_default = rest.max(SAMPLING_SHARE * usual_gradients).min(MOST_GRADIENTS);
        let mut gradients = match self.settings.steps.or(self.settings.longer_run()) {
            Some(steps) => replicates * steps as f64 * per_draw.min(MOST_GRADIENTS_PER_STEP),
            None => by_default * replicates / Sampler::USUAL_REPLICATES as f64,
        };
        if self.warm_up.disagreement.is_some() {
            gradients = gradients.min(MOST_HOPELESS_GRADIENTS);
        }
        let per_replicate = gradients.min(self.gradients_left()) / replicates;

        let steps = ((per_replicate / per_draw).round() as usize).min(self.steps_in_memory());
        let steps = steps.max(LEAST_STEPS);
        self.nuts_plan(trial, steps, per_draw.min(per_replicate / steps as f64))
    }

    /// Its trajectories are cut, so that they cannot cost far more than `gradients_per_draw`.
    fn nuts_plan(&self, trial: &'a NutsTrial, steps: usize, gradients_per_draw: f64) -> Plan<'a> {
        let is_cut = gradients_per_draw < NEARLY_ALL * trial.gradients_per_draw;
        let headroom = if is_cut { 1.0 } else { NUTS_HEADROOM };
        let most_doublings =
            ((headroom * gradients_per_draw) as u64 + 2).ilog2().min(NUTS_DOUBLINGS);

        let nuts = Nuts { step_size: trial.step_size, most_doublings };
        let Self { warm_up, settings, .. } = self;
        let kernel = Kernel::Nuts(nuts);
        Plan {
            map: &trial.map,
            kernel,
            steps,
            gradients_per_step: gradients_per_draw,
            starts: &warm_up.states,
            seed: settings.seed,
            keeps_gradients: self.keeps_gradients(steps),
        }
    }

    /// A plan of at most about `steps` steps, unless `generator` fixes them.
    fn plan(&self, steps: usize, generator: Option<&Generator>) -> Result<Plan<'a>, Stop> {
        let tuned = match &self.warm_up.pace {
            Pace::Hamiltonian(tuned) => tuned,
            Pace::Nuts { trial, .. } => {
                return Ok(self.nuts_plan(trial, steps, trial.gradients_per_draw));
            }
        };
        let map = &self.warm_up.learned.map;

        let most_for_point = 1 << (MAX_DIMENSION / (map.dimension + 1)).ilog2();
        let mut steps_per_point = tuned.steps_per_point().min(most_for_point);

        let generator = match (&self.settings.numbers, generator) {
            (Numbers::Random, _) => None,
            (_, Some(generator)) => Some(generator.clone()),
            (_, None) => {
                let degree = (steps / steps_per_point).max(LEAST_STEPS).ilog(4);
                let room = (steps >> (2 * degree)).clamp(1, most_for_point);
                steps_per_point = steps_per_point.max(1 << room.ilog2());
                Some(Generator::named(&format!("matrix-f4:{degree}"))?)
            }
        };

        let lead_in = (LEAD_IN * tuned.memory()).ceil() as u64;
        let steps =
            generator.as_ref().map_or(steps, |one| one.point_count() as usize * steps_per_point);
        Ok(Plan {
            map,
            steps,
            keeps_gradients: self.keeps_gradients(steps),
            kernel: Kernel::Hamiltonian {
                fineness: tuned.fineness,
                generator,
                steps_per_point,
                lead_in,
            },
            gradients_per_step: tuned.cost,
            starts: &self.warm_up.states,
            seed: self.settings.seed,
        })
    }
}
