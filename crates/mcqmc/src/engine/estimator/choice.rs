//! From what the pilot measured to a plan. `docs/error-bars.md` gives the reasons for these rules.

use super::pilot::{self, Pilot};
use super::{Estimator, Numbers, Plan, Warning};
use crate::Error;
use crate::engine::limits::MAX_STEPS_PER_POINT;
use tausworthe::{Generator, digital_net::MAX_DIMENSION};

/// The steps of a replicate, unless they are set.
const DEFAULT_STEPS: u64 = 1 << 14;
/// The budget of a run to a target, unless it is set.
const DEFAULT_BUDGET: u64 = 1 << 28;
/// The sizes of `matrix-f4`, as powers of 4.
const LEAST_DEGREE: u32 = 3;
const GREATEST_DEGREE: u32 = 16;
/// A first round of fewer steps than this, or of few memories, says little about the next.
const LEAST_FIRST_ROUND: u64 = 1 << 10;
const MEMORIES_IN_FIRST_ROUND: u64 = 64;
/// Where chains do not contract, this many memories leave a correlation of 0.2^6, or 6e-5.
const MEMORIES_IN_LEAD_IN: u64 = 6;
/// A lead-in that leaves more than this part of the past has not done its job.
const TOO_MUCH_REMEMBERED: f64 = 0.05;

impl Estimator {
    pub(super) fn step_budget(&self) -> u64 {
        let default = if self.target.is_some() { DEFAULT_BUDGET } else { u64::MAX };

        self.budget.unwrap_or(default)
    }

    /// The pilot may be about as long as the run, and take half the budget.
    pub(super) fn pilot_settings(&self) -> Result<pilot::Settings, Error> {
        let run_steps = match &self.numbers {
            Numbers::Generator(generator) => generator.point_count().saturating_mul(16),
            _ => self.steps.unwrap_or(DEFAULT_STEPS),
        };
        let affordable = self.step_budget() / (2 * pilot::CHAINS as u64);

        let settings = pilot::Settings {
            seed: self.seed,
            burn_in: self.burn_in.unwrap_or(0),
            run_steps,
            patience: run_steps.max(DEFAULT_STEPS / 4).saturating_mul(2).min(affordable),
        };

        let needed = settings.least_steps() * 2 * pilot::CHAINS as u64;
        if needed > self.step_budget() {
            return Err(Error::Budget { budget: self.step_budget(), needed });
        }
        Ok(settings)
    }

    /// The plan of the first round. If its size is free, it shrinks to cost at most `budget`.
    pub(super) fn first_plan(
        &self,
        pilot: &Pilot,
        dimension: usize,
        budget: u64,
    ) -> Result<Plan, Error> {
        let steps_per_point = self.chosen_steps_per_point(pilot, dimension);
        if let Numbers::Generator(generator) = &self.numbers {
            return Ok(self.plan(pilot, Some(generator.clone()), 0, steps_per_point));
        }

        if let Some(steps) = self.steps {
            return self.plan_of_size(pilot, steps, steps_per_point);
        }

        let least = (4u64.pow(LEAST_DEGREE) * steps_per_point as u64).max(LEAST_FIRST_ROUND);
        let mut steps = match self.target {
            Some(_) => power_of_4_from(least.max(MEMORIES_IN_FIRST_ROUND * pilot.memory)),
            None => DEFAULT_STEPS,
        };
        loop {
            let plan = self.plan_of_size(pilot, steps, steps_per_point)?;
            if steps <= least || plan.cost().saturating_mul(self.replicates as u64) <= budget {
                return Ok(plan);
            }
            steps /= 4;
        }
    }

    /// The plan with at most `steps` steps a replicate, or the smallest that there is.
    pub(super) fn plan_of_size(
        &self,
        pilot: &Pilot,
        steps: u64,
        steps_per_point: usize,
    ) -> Result<Plan, Error> {
        if let Numbers::Random = self.numbers {
            return Ok(self.plan(pilot, None, steps, 1));
        }

        let points = (steps / steps_per_point as u64).max(1);
        let degree = points.ilog(4).clamp(LEAST_DEGREE, GREATEST_DEGREE);
        let generator = Generator::named(&format!("matrix-f4:{degree}"))?;

        Ok(self.plan(pilot, Some(generator), 0, steps_per_point))
    }

    /// `random_steps` counts only if there is no generator.
    fn plan(
        &self,
        pilot: &Pilot,
        generator: Option<Generator>,
        random_steps: u64,
        steps_per_point: usize,
    ) -> Plan {
        let point = steps_per_point as u64;
        let burn_in = self.burn_in.unwrap_or(pilot.burn_in);
        let lead_in = self.lead_in.unwrap_or(advised_lead_in(pilot));

        // Under its own draws, repeated, a chain that does not contract may run away.
        let contracts = pilot.contraction_time().is_some();
        let origin_lead_in = self.origin_lead_in.unwrap_or(if contracts { lead_in } else { 0 });

        let mut plan = Plan {
            generator,
            steps: random_steps,
            steps_per_point,
            burn_in,
            lead_in: 0,
            origin_lead_in: 0,
            seed: self.seed,
        };
        match &plan.generator {
            Some(generator) => {
                plan.steps = generator.point_count() * point;
                plan.lead_in = lead_in.next_multiple_of(point);
                plan.origin_lead_in = origin_lead_in.next_multiple_of(point);
            }
            // Nothing else stands between the start and the counted steps.
            None => plan.burn_in = self.burn_in.unwrap_or(burn_in + lead_in),
        }
        plan
    }

    fn chosen_steps_per_point(&self, pilot: &Pilot, dimension: usize) -> usize {
        self.steps_per_point.unwrap_or(advised_steps_per_point(pilot, dimension))
    }

    /// A warning for each setting made by hand that falls well short of the chain's needs.
    pub(super) fn doubtful_settings(
        &self,
        plan: &Plan,
        pilot: &Pilot,
        dimension: usize,
    ) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut warn =
            |setting, advised| warnings.push(Warning::SettingTooSmall { setting, advised });

        if self.burn_in.is_some() && plan.burn_in + plan.lead_in < pilot.settling_steps / 2 {
            warn("burn-in", pilot.burn_in);
        }

        if plan.generator.is_some() {
            let advised = advised_steps_per_point(pilot, dimension);
            if 2 * plan.steps_per_point < advised {
                warn("number of steps for each point", advised as u64);
            }
            if self.lead_in.is_some() && pilot.remembered_after(plan.lead_in) > TOO_MUCH_REMEMBERED
            {
                warn("lead-in", advised_lead_in(pilot));
            }
        }

        warnings
    }
}

fn advised_lead_in(pilot: &Pilot) -> u64 {
    pilot.contraction_time().unwrap_or(MEMORIES_IN_LEAD_IN * pilot.memory)
}

/// A power of 4, so that the size of the run need not change with it.
fn advised_steps_per_point(pilot: &Pilot, dimension: usize) -> usize {
    let wanted = pilot.memory;

    let allowed = MAX_STEPS_PER_POINT.min(MAX_DIMENSION / dimension);
    power_of_4_from(wanted).min(4u64.pow(allowed.ilog(4))) as usize
}

/// The least power of 4 that is at least `number`.
pub(super) fn power_of_4_from(number: u64) -> u64 {
    let bits = number.next_power_of_two().ilog2();

    1 << bits.next_multiple_of(2)
}
