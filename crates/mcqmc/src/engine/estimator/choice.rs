//! From what the pilot measured to a plan. `docs/error-bars.md` gives the reasons for these rules.

use super::pilot::{self, Pilot};
use super::settings::{Estimator, USUAL_REPLICATES};
use super::{plan::Plan, report::Warning};
use crate::Error;
use crate::engine::limits::MAX_STEPS_PER_POINT;
use mcqmc_replicates::Numbers;
use tausworthe::{Generator, digital_net::MAX_DIMENSION};

/// The steps of a replicate, unless they are set.
const DEFAULT_STEPS: u64 = 1 << 15;
/// The budget of a run to a target, unless it is set.
const DEFAULT_BUDGET: u64 = 1 << 28;
/// The sizes of `matrix-f4`, as powers of 4.
const LEAST_DEGREE: u32 = 3;
const GREATEST_DEGREE: u32 = 16;
/// With fewer points than this, a chain needs twice as many steps for each.
const FEW_POINTS: u64 = 1024;
/// The first round of a run to a target is this many times smaller than the default.
const FIRST_ROUND_SHRINKAGE: u64 = 16;
/// A replicate is at least this many times as long as the chain's memory, unless its steps are set.
const LEAST_MEMORIES: u64 = 64;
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
            Numbers::Generator(generator) => generator.point_count().saturating_mul(32),
            _ => self.steps.unwrap_or(DEFAULT_STEPS),
        };
        let affordable = self.step_budget() / (2 * pilot::CHAINS as u64);

        let settings = pilot::Settings {
            seed: self.seed,
            burn_in: self.burn_in.unwrap_or(0),
            run_steps,
            patience: run_steps.max(DEFAULT_STEPS / 4).min(affordable),
        };

        let needed = settings.least_steps() * 2 * pilot::CHAINS as u64;
        if needed > self.step_budget() {
            return Err(Error::small_budget(self.step_budget(), needed));
        }
        Ok(settings)
    }

    /// The plan of the first round. If its size is free, it shrinks to cost at most `budget`.
    pub(super) fn first_plan(&self, pilot: &Pilot, budget: u64) -> Result<Plan, Error> {
        if let Numbers::Generator(generator) = &self.numbers {
            let advised = self.advised_steps_per_point(pilot, generator.point_count());
            let steps_per_point = self.steps_per_point.unwrap_or(advised);
            return Ok(self.plan(pilot, Some(generator.clone()), 0, steps_per_point));
        }
        if let Some(steps) = self.steps {
            return self.plan_of_size(pilot, steps);
        }

        let least_points = FEW_POINTS * self.advised_steps_per_point(pilot, FEW_POINTS) as u64;
        let mut steps = DEFAULT_STEPS.max(least_points);
        if self.target.is_some() && !self.needs_many_points(pilot) {
            steps /= FIRST_ROUND_SHRINKAGE;
        }
        while steps < LEAST_MEMORIES * pilot.memory {
            steps *= 4;
        }

        loop {
            let plan = self.plan_of_size(pilot, steps)?;
            let is_smallest = plan.steps > steps || steps < 4u64.pow(LEAST_DEGREE);
            if is_smallest || plan.cost().saturating_mul(self.replicates as u64) <= budget {
                return Ok(plan);
            }
            steps /= 2;
        }
    }

    /// The plan with at most `steps` steps a replicate, or the smallest that there is.
    pub(super) fn plan_of_size(&self, pilot: &Pilot, steps: u64) -> Result<Plan, Error> {
        if let Numbers::Random = self.numbers {
            return Ok(self.plan(pilot, None, steps, 1));
        }

        let needed = |degree: u32| {
            self.steps_per_point.unwrap_or(self.advised_steps_per_point(pilot, 4u64.pow(degree)))
        };
        let fits = |&degree: &u32| 4u64.pow(degree) * needed(degree) as u64 <= steps;
        let degree = (LEAST_DEGREE..=GREATEST_DEGREE).rev().find(fits).unwrap_or(LEAST_DEGREE);
        let generator = Generator::named(&format!("matrix-f4:{degree}"))?;

        // Sizes come in factors of 4. What is left over goes to more steps for each point.
        let room = (steps / generator.point_count()).clamp(1, most_steps_per_point(pilot) as u64);
        let filling = needed(degree).max(1 << room.ilog2());

        Ok(self.plan(pilot, Some(generator), 0, self.steps_per_point.unwrap_or(filling)))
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

        let advised_at_origin = if pilot.bears_repetition { lead_in } else { 0 };
        let origin_lead_in = self.origin_lead_in.unwrap_or(advised_at_origin);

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

    fn advised_steps_per_point(&self, pilot: &Pilot, points: u64) -> usize {
        self.needed_steps_per_point(pilot, points).min(most_steps_per_point(pilot))
    }

    /// Whether a small generator would need more steps for each point than a point can drive.
    fn needs_many_points(&self, pilot: &Pilot) -> bool {
        self.needed_steps_per_point(pilot, FEW_POINTS - 1) > MAX_STEPS_PER_POINT
    }

    /// The least power of 2 that keeps the bias below about a third of the standard error.
    fn needed_steps_per_point(&self, pilot: &Pilot, points: u64) -> usize {
        // Closing the origin's loop removes most of the bias, where it can be closed.
        let mut memories = if pilot.bears_repetition { 0.4 } else { 1.5 };

        if points < FEW_POINTS {
            memories *= 2.0;
        }
        // More replicates shrink the standard error, and leave the bias as it is.
        memories *= f64::from(1 + (self.replicates / USUAL_REPLICATES).max(1).ilog(4));

        let wanted = (memories * pilot.memory as f64).ceil() as usize;
        wanted.next_power_of_two()
    }

    /// A warning for each setting made by hand that falls well short of the chain's needs.
    pub(super) fn doubtful_settings(&self, plan: &Plan, pilot: &Pilot) -> Vec<Warning> {
        let mut warnings = Vec::new();

        if self.burn_in.is_some() && plan.burn_in + plan.lead_in < pilot.settling_steps / 2 {
            warnings.push(Warning::SettingTooSmall { setting: "burn-in", advised: pilot.burn_in });
        }

        if let Some(generator) = &plan.generator {
            let advised = self.advised_steps_per_point(pilot, generator.point_count());
            if 2 * plan.steps_per_point <= advised {
                warnings.push(Warning::SettingTooSmall {
                    setting: "number of steps for each point",
                    advised: advised as u64,
                });
            }
            if generator.point_count() < FEW_POINTS && self.needs_many_points(pilot) {
                warnings.push(Warning::SettingTooSmall {
                    setting: "number of steps",
                    advised: FEW_POINTS * advised as u64,
                });
            }
            if self.lead_in.is_some() && pilot.remembered_after(plan.lead_in) > TOO_MUCH_REMEMBERED
            {
                warnings.push(Warning::SettingTooSmall {
                    setting: "lead-in",
                    advised: advised_lead_in(pilot),
                });
            }
        }

        warnings
    }
}

fn advised_lead_in(pilot: &Pilot) -> u64 {
    pilot.contraction_time().unwrap_or(MEMORIES_IN_LEAD_IN * pilot.memory)
}

fn most_steps_per_point(pilot: &Pilot) -> usize {
    let fitting = MAX_DIMENSION / pilot.dimension;

    MAX_STEPS_PER_POINT.min(1 << fitting.ilog2())
}
