//! Rounds of replicates, until the target is met or the budget is spent.
//!
//! A run that simply stopped when its error bar looked small would stop on error bars that are small
//! by luck. So a round that is near the target follows Stein's two-stage rule (1945): the spread of
//! its first replicates decides how many more to add, and the interval never assumes a smaller spread
//! than theirs. A round that is far from the target is put aside for one with a larger generator.

use super::chains::AnyModel;
use super::pilot::{Pilot, Trouble};
use super::progress::Monitor;
use super::summary::Column;
use super::tally::{Round, Tally};
use super::{Estimator, Plan, Quantity, Report, Target, Warning};
use crate::engine::lanes::LANES;
use crate::{Error, RunError};

/// A round grows to at most this many times its first replicates. Past that, a generator four times
/// as large does better, and keeps the bias as small beside the standard error.
const MOST_GROWTH: usize = 3;

/// What all rounds share.
struct Rounds<'a, E> {
    settings: &'a Estimator,
    model: &'a dyn AnyModel<E>,
    pilot: &'a Pilot,
    monitor: &'a Monitor<'a>,
}

/// The replicates so far of one plan.
struct Outcome {
    plan: Plan,
    first_replicate: usize,
    tally: Tally,
    quantities: Vec<Quantity>,
}

/// The quantity that is furthest from the target.
#[derive(Clone, Copy)]
struct Shortfall {
    quantity: usize,
    /// Its standard error over the one that is wanted.
    excess: f64,
}

pub(super) fn run<'a, E: Send>(
    settings: &'a Estimator,
    model: &'a dyn AnyModel<E>,
    pilot: &'a Pilot,
    monitor: &'a Monitor<'a>,
) -> Result<Report, RunError<E>> {
    let rounds = Rounds { settings, model, pilot, monitor };
    let mut outcome = rounds.first_replicates(rounds.first_plan()?, 0)?;

    // No number of steps would make the error bar of a chain in trouble mean anything.
    if pilot.trouble.is_some() {
        return Ok(rounds.report(outcome, None));
    }

    while let Some(shortfall) = rounds.shortfall(&outcome) {
        let larger = rounds.larger_plan(&outcome.plan, shortfall)?;
        let is_near = shortfall.excess * shortfall.excess <= MOST_GROWTH as f64;
        if is_near || larger.is_none() {
            rounds.add_replicates(&mut outcome)?;
        }

        let Some(shortfall) = rounds.shortfall(&outcome) else { break };
        let Some(plan) = rounds.larger_plan(&outcome.plan, shortfall)? else {
            return Ok(rounds.report(outcome, Some(shortfall)));
        };
        outcome =
            rounds.first_replicates(plan, outcome.replicates().end.next_multiple_of(LANES))?;
    }

    Ok(rounds.report(outcome, None))
}

impl Outcome {
    fn replicates(&self) -> std::ops::Range<usize> {
        self.first_replicate..self.first_replicate + self.tally.replicates.len()
    }
}

impl<E: Send> Rounds<'_, E> {
    /// How many more replicates of `plan` the budget pays for.
    fn affordable(&self, plan: &Plan) -> u64 {
        self.budget_left() / plan.cost()
    }

    fn budget_left(&self) -> u64 {
        self.settings.step_budget().saturating_sub(self.monitor.steps())
    }

    fn first_plan(&self) -> Result<Plan, Error> {
        let plan = self.settings.first_plan(self.pilot, self.budget_left())?;

        let replicates = self.settings.replicates as u64;
        if self.affordable(&plan) < replicates && self.settings.step_budget() < u64::MAX {
            let needed =
                plan.cost().saturating_mul(replicates).saturating_add(self.monitor.steps());
            return Err(Error::Budget { budget: self.settings.step_budget(), needed });
        }
        Ok(plan)
    }

    /// The next size to try, if the budget pays for any.
    fn larger_plan(&self, plan: &Plan, shortfall: Shortfall) -> Result<Option<Plan>, Error> {
        // The error falls at best as 1/N, so no size that is passed over could have been enough.
        let wanted_growth = (shortfall.excess as u64).max(4);

        for quadruplings in (1..=wanted_growth.ilog(4).min(12)).rev() {
            let steps = plan.steps.saturating_mul(4u64.pow(quadruplings));
            let larger = self.settings.plan_of_size(self.pilot, steps)?;

            let is_affordable = self.affordable(&larger) >= self.settings.replicates as u64;
            if is_affordable && larger.steps > plan.steps {
                return Ok(Some(larger));
            }
        }

        Ok(None)
    }

    fn first_replicates(&self, plan: Plan, first_replicate: usize) -> Result<Outcome, RunError<E>> {
        let replicates = self.settings.replicates;
        let with_quantiles = !self.settings.probabilities.is_empty();
        let tally = Tally::new(self.pilot.scales.len(), replicates, with_quantiles);

        let mut outcome = Outcome { plan, first_replicate, tally, quantities: Vec::new() };
        self.extend(&mut outcome, replicates)?;
        Ok(outcome)
    }

    /// Adds as many replicates as the target needs, or as growth and the budget allow.
    fn add_replicates(&self, outcome: &mut Outcome) -> Result<(), RunError<E>> {
        let first_count = self.settings.replicates;
        let first_stage = outcome.quantities.clone();

        // Replicates are numbered without gaps, and a batch starts at a multiple of eight.
        while let Some(Shortfall { excess, .. }) = self.shortfall(outcome)
            && first_count.is_multiple_of(LANES)
        {
            let count = outcome.tally.replicates.len();
            let needed = (count as f64 * excess * excess).min((MOST_GROWTH * first_count) as f64);
            let wanted = (needed.ceil() as usize - count).next_multiple_of(LANES);

            let affordable = self.affordable(&outcome.plan).min(wanted as u64) as usize;
            let more = affordable - affordable % LANES;
            if more == 0 {
                break;
            }
            self.extend(outcome, more)?;

            let shrinkage = (first_count as f64 / (count + more) as f64).sqrt();
            for (now, first) in outcome.quantities.iter_mut().zip(&first_stage) {
                now.mean = now.mean.at_least(2.0 * first.mean.standard_error * shrinkage);
            }
        }

        Ok(())
    }

    fn extend(&self, outcome: &mut Outcome, more: usize) -> Result<(), RunError<E>> {
        let first = outcome.replicates().end;
        let round = Round {
            model: self.model,
            plan: &outcome.plan,
            scales: &self.pilot.scales,
            monitor: self.monitor,
        };
        round.run(first..first + more, &mut outcome.tally)?;

        let probabilities = &self.settings.probabilities;
        let quantities =
            self.columns(outcome).map(|column| column.summary(probabilities)).collect();
        outcome.quantities = quantities;
        Ok(())
    }

    fn columns<'b>(&'b self, outcome: &'b Outcome) -> impl Iterator<Item = Column<'b>> {
        (0..self.pilot.scales.len())
            .map(|quantity| Column::new(quantity, &outcome.tally, &outcome.plan, self.pilot))
    }

    /// None if there is no target, or it is met.
    fn shortfall(&self, outcome: &Outcome) -> Option<Shortfall> {
        let target = self.settings.target?;

        let shortfalls = outcome.quantities.iter().enumerate().map(|(quantity, found)| {
            let wanted = match target {
                Target::Absolute(error) => error,
                // A constant has no error but rounding, and no sd to compare that with.
                Target::FractionOfSd(_) if found.sd.value == 0.0 => f64::INFINITY,
                Target::FractionOfSd(fraction) => fraction * found.sd.value,
            };
            Shortfall { quantity, excess: found.mean.standard_error / wanted }
        });

        shortfalls.filter(|one| one.excess > 1.0).max_by(|a, b| a.excess.total_cmp(&b.excess))
    }

    fn report(&self, outcome: Outcome, shortfall: Option<Shortfall>) -> Report {
        let mut warnings = match self.pilot.trouble {
            Some(Trouble::LongMemory(quantity)) => vec![Warning::DoesNotForget { quantity }],
            Some(Trouble::ChainsApart(quantity)) => vec![Warning::StartsDisagree { quantity }],
            None => self.doubts(&outcome),
        };
        if let Some(Shortfall { quantity, excess }) = shortfall {
            warnings.push(Warning::BudgetSpent { quantity, excess });
        }

        Report {
            replicates: outcome.replicates(),
            quantities: outcome.quantities,
            warnings,
            plan: outcome.plan,
            memory: self.pilot.memory,
            total_steps: self.monitor.steps(),
        }
    }

    /// The warnings about a chain in which the pilot saw no trouble.
    fn doubts(&self, outcome: &Outcome) -> Vec<Warning> {
        let mut warnings = self.settings.doubtful_settings(&outcome.plan, self.pilot);

        for warning in self.columns(outcome).filter_map(|column| column.warning()) {
            // Starts that disagree are one fact, however many quantities show it.
            let is_disagreement =
                |warning: &Warning| matches!(warning, Warning::StartsDisagree { .. });
            if !(is_disagreement(&warning) && warnings.iter().any(is_disagreement)) {
                warnings.push(warning);
            }
        }

        warnings
    }
}
