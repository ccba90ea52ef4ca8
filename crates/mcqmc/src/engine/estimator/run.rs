//! The rounds of a run after its pilot, and the report that the last one gives.

use super::chains::AnyModel;
use super::pilot::{Pilot, Trouble};
use super::plan::Plan;
use super::progress::Monitor;
use super::report::{Quantity, Report, Warning};
use super::settings::Estimator;
use super::tally::{Batches, Tally};
use crate::{Error, RunError};
use cud_lanes::LANES;
use mcqmc_replicates::column::{self, Column};
use mcqmc_replicates::rounds::{self, Replicator, Round, Shortfall};
use mcqmc_replicates::{Doubt, Summary};
use std::ops::Range;

/// What all rounds share.
pub(super) struct Run<'a, E> {
    pub(super) settings: &'a Estimator,
    pub(super) model: &'a dyn AnyModel<E>,
    pub(super) pilot: &'a Pilot,
    pub(super) monitor: &'a Monitor<'a>,
}

impl<E: Send> Replicator for Run<'_, E> {
    type Plan = Plan;
    type Record = Tally;
    type Error = RunError<E>;
    const GROUP: usize = LANES;

    fn steps(plan: &Plan) -> u64 {
        plan.steps
    }

    fn cost(plan: &Plan) -> f64 {
        plan.cost() as f64
    }

    fn plan_of_size(&self, steps: u64) -> Result<Plan, RunError<E>> {
        Ok(self.settings.plan_of_size(self.pilot, steps)?)
    }

    fn affordable(&self, plan: &Plan, _: usize) -> usize {
        usize::try_from(self.budget_left() / plan.cost()).unwrap_or(usize::MAX)
    }

    fn extend(
        &self,
        plan: &Plan,
        numbers: Range<usize>,
        tally: &mut Tally,
    ) -> Result<Vec<Summary>, RunError<E>> {
        let Self { model, monitor, pilot, settings } = *self;
        if tally.replicates.is_empty() {
            let with_quantiles = !settings.probabilities.is_empty();
            *tally = Tally::new(pilot.scales.len(), numbers.len(), with_quantiles);
        }
        Batches { model, plan, scales: &pilot.scales, monitor }.run(numbers, tally)?;

        let summaries = (0..pilot.scales.len()).map(|quantity| {
            let column = self.column(plan, tally, quantity);
            let mut summary = column.summary(None);

            summary
                .doubt
                .take_if(|doubt| *doubt == Doubt::HeavyTails && settings.has_finite_variances);
            summary
        });
        Ok(summaries.collect())
    }
}

impl<E: Send> Run<'_, E> {
    pub(super) fn report(&self) -> Result<Report, RunError<E>> {
        // No number of steps would make the error bar of a chain in trouble mean anything.
        let target = self.settings.target.filter(|_| self.pilot.trouble.is_none()).map(Into::into);
        let round = rounds::run(self, self.first_plan()?, self.settings.replicates, target)?;

        Ok(Report {
            quantities: (0..round.summaries.len()).map(|at| self.quantity(&round, at)).collect(),
            warnings: self.warnings(&round),
            plan: round.plan,
            replicates: round.numbers,
            memory: self.pilot.memory,
            total_steps: self.monitor.now().work,
        })
    }

    fn budget_left(&self) -> u64 {
        self.settings.step_budget().saturating_sub(self.monitor.now().work)
    }

    fn first_plan(&self) -> Result<Plan, Error> {
        let plan = self.settings.first_plan(self.pilot, self.budget_left())?;
        let budget = self.settings.step_budget();

        let cost = plan.cost().saturating_mul(self.settings.replicates as u64);
        let needed = cost.saturating_add(self.monitor.now().work);
        if needed > budget { Err(Error::small_budget(budget, needed)) } else { Ok(plan) }
    }

    fn column(&self, plan: &Plan, tally: &Tally, quantity: usize) -> Column {
        let forgetting_steps = if plan.generator.is_some() { plan.lead_in } else { plan.burn_in };

        Column {
            corrections: Vec::new(),
            moments: tally.replicates.iter().map(|replicate| replicate[quantity]).collect(),
            scale: self.pilot.scales[quantity],
            run: column::Run {
                steps: plan.steps as f64,
                memory: self.pilot.memory as f64,
                remembered: self.pilot.remembered_after(forgetting_steps),
            },
        }
    }

    fn quantity(&self, round: &Round<Self>, at: usize) -> Quantity {
        let Summary { mean, sd, replicates, r_hat, .. } = round.summaries[at].clone();
        let column = self.column(&round.plan, &round.record, at);

        let quantiles =
            round.record.histograms.get(at).map(|histogram| {
                column.quantiles(&histogram.pooled(), &self.settings.probabilities)
            });
        Quantity { mean, sd, quantiles: quantiles.unwrap_or_default(), replicates, r_hat }
    }

    fn warnings(&self, round: &Round<Self>) -> Vec<Warning> {
        match self.pilot.trouble {
            Some(Trouble::LongMemory(quantity)) => {
                return vec![Warning::DoesNotForget { quantity }];
            }
            Some(Trouble::ChainsApart(quantity)) => {
                return vec![Warning::StartsDisagree { quantity }];
            }
            None => {}
        }
        let mut warnings = self.settings.doubtful_settings(&round.plan, self.pilot);

        // Starts that disagree are one fact, however many quantities show it.
        if let Some(&quantity) = round.doubted(Doubt::Disagreement).first() {
            warnings.push(Warning::StartsDisagree { quantity });
        }
        for quantity in round.doubted(Doubt::HeavyTails) {
            warnings.push(Warning::HeavyTails { quantity });
        }
        for quantity in round.doubted(Doubt::NeverChanged) {
            warnings.push(Warning::NeverChanged { quantity });
        }
        if let Some(Shortfall { quantity, excess }) = round.missed_target() {
            warnings.push(Warning::BudgetSpent { quantity, excess });
        }
        warnings
    }
}
