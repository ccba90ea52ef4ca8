//! Rounds of replicates, until the target is met or the budget is spent.
//!
//! A run that simply stopped when its error bar looked small would stop on error bars that are small
//! by luck. So a round that is near the target follows Stein's two-stage rule (1945): the spread of
//! its first replicates decides how many more to add, and the interval never assumes a smaller spread
//! than theirs. A round that is far from the target is put aside for one with a larger generator.

use crate::{column::Summary, doubt::Doubt};
use std::ops::Range;

/// A round grows to at most this many times its first replicates. Past that, a generator four times
/// as large does better, and keeps the bias as small beside the standard error.
const MOST_GROWTH: usize = 3;

/// The standard error to reach in a mean.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    FractionOfSd(f64),
    Absolute(f64),
}

/// When the replicates are enough.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub precision: Precision,
    /// None if the user asked for it. It is then for every quantity, and missing it is reported.
    pub soft: Option<Soft>,
}

/// The limits of a target that is only a default.
#[derive(Clone, Copy, Debug)]
pub struct Soft {
    /// It is for so many of the first quantities.
    pub quantities: usize,
    /// No round grows past this [`Replicator::cost`] for its sake.
    pub most_cost: f64,
    /// No round is put aside if more replicates can bring it within this factor of the target.
    pub tolerated_excess: f64,
}

impl From<Precision> for Target {
    fn from(precision: Precision) -> Self {
        Self { precision, soft: None }
    }
}

/// A sampler, as the rounds see it.
pub trait Replicator {
    /// Everything that fixes a replicate, but its number.
    type Plan;
    /// What a round keeps of its replicates.
    type Record: Default;
    type Error;
    /// Replicates are numbered without gaps, and each batch starts at a multiple of this.
    const GROUP: usize;

    /// The steps that a replicate counts.
    fn steps(plan: &Self::Plan) -> u64;

    /// The work of one replicate, in the sampler's own unit.
    fn cost(plan: &Self::Plan) -> f64;

    /// The plan with at most `steps` steps, or the smallest that there is.
    fn plan_of_size(&self, steps: u64) -> Result<Self::Plan, Self::Error>;

    /// How many more replicates of `plan` the budget pays for, beside `held` of them.
    fn affordable(&self, plan: &Self::Plan, held: usize) -> usize;

    /// Adds the replicates with these numbers to `record`, and summarises all that it then holds.
    fn extend(
        &self,
        plan: &Self::Plan,
        numbers: Range<usize>,
        record: &mut Self::Record,
    ) -> Result<Vec<Summary>, Self::Error>;
}

/// The replicates so far of one plan.
pub struct Round<R: Replicator> {
    pub plan: R::Plan,
    pub numbers: Range<usize>,
    pub record: R::Record,
    /// One for each quantity.
    pub summaries: Vec<Summary>,
    target: Option<Target>,
}

/// The quantity that is furthest from the target.
#[derive(Clone, Copy)]
pub struct Shortfall {
    pub quantity: usize,
    /// Its standard error over the one that is wanted.
    pub excess: f64,
}

/// Starts with `replicates` of `plan`, and returns the last round.
pub fn run<R: Replicator>(
    sampler: &R,
    plan: R::Plan,
    replicates: usize,
    target: Option<Target>,
) -> Result<Round<R>, R::Error> {
    let mut round = Round::first_replicates(sampler, plan, 0..replicates, target)?;

    while let Some(Shortfall { excess, .. }) = round.shortfall() {
        let is_near = (excess / round.tolerated_excess()).powi(2) <= MOST_GROWTH as f64;
        if is_near || round.larger_plan(sampler, replicates)?.is_none() {
            round.add_replicates(sampler)?;
        }

        let Some(plan) = round.larger_plan(sampler, replicates)? else { break };
        let first = round.numbers.end.next_multiple_of(R::GROUP);
        drop(round);
        round = Round::first_replicates(sampler, plan, first..first + replicates, target)?;
    }

    Ok(round)
}

impl<R: Replicator> Round<R> {
    /// None unless the user asked for a target, and it is not met.
    pub fn missed_target(&self) -> Option<Shortfall> {
        self.shortfall().filter(|_| self.soft().is_none())
    }

    fn tolerated_excess(&self) -> f64 {
        self.soft().map_or(1.0, |soft| soft.tolerated_excess)
    }

    fn soft(&self) -> Option<Soft> {
        self.target?.soft
    }

    /// How many more replicates of `plan` the budget and a soft target allow, beside `held` of them.
    fn affordable(&self, sampler: &R, plan: &R::Plan, held: usize) -> usize {
        let most_cost = self.soft().map_or(f64::INFINITY, |soft| soft.most_cost);
        let allowed = (most_cost / R::cost(plan)) as usize;

        sampler.affordable(plan, held).min(allowed.saturating_sub(held))
    }

    /// None if there is no target, or it is met.
    fn shortfall(&self) -> Option<Shortfall> {
        let precision = self.target?.precision;
        let count = self.soft().map_or(usize::MAX, |soft| soft.quantities);

        // A constant has no error to speak of, and a heavy tail none that more steps would lower.
        let can_improve = |found: &Summary| {
            !matches!(found.doubt, Some(Doubt::NotFinite | Doubt::NeverChanged | Doubt::HeavyTails))
        };
        let judged =
            self.summaries.iter().enumerate().take(count).filter(|(_, found)| can_improve(found));

        let shortfalls = judged.map(|(quantity, found)| {
            let wanted = match precision {
                Precision::Absolute(error) => error,
                Precision::FractionOfSd(fraction) => fraction * found.sd.value,
            };
            Shortfall { quantity, excess: found.mean.standard_error / wanted }
        });
        shortfalls.filter(|one| one.excess > 1.0).max_by(|a, b| a.excess.total_cmp(&b.excess))
    }

    /// The quantities that raise this doubt.
    pub fn doubted(&self, doubt: Doubt) -> Vec<usize> {
        (0..self.summaries.len()).filter(|&at| self.summaries[at].doubt == Some(doubt)).collect()
    }

    fn first_replicates(
        sampler: &R,
        plan: R::Plan,
        numbers: Range<usize>,
        target: Option<Target>,
    ) -> Result<Self, R::Error> {
        let mut record = R::Record::default();
        let summaries = sampler.extend(&plan, numbers.clone(), &mut record)?;

        Ok(Self { plan, numbers, record, summaries, target })
    }

    /// The next size to try, if the target is not met and the budget pays for any.
    fn larger_plan(&self, sampler: &R, replicates: usize) -> Result<Option<R::Plan>, R::Error> {
        let shortfall = self.shortfall().filter(|one| one.excess > self.tolerated_excess());
        let Some(Shortfall { excess, .. }) = shortfall else { return Ok(None) };
        let steps = R::steps(&self.plan);

        // The error falls at best as 1/N, so no size that is passed over could have been enough.
        for quadruplings in (1..=(excess as u64).ilog(4).clamp(1, 12)).rev() {
            let larger = sampler.plan_of_size(steps.saturating_mul(4u64.pow(quadruplings)))?;
            if self.affordable(sampler, &larger, 0) >= replicates && R::steps(&larger) > steps {
                return Ok(Some(larger));
            }
        }

        Ok(None)
    }

    /// Adds as many replicates as the target needs, or as growth and the budget allow.
    fn add_replicates(&mut self, sampler: &R) -> Result<(), R::Error> {
        let first_count = self.numbers.len();
        let first_stage = self.summaries.clone();

        while let Some(Shortfall { excess, .. }) = self.shortfall()
            && first_count.is_multiple_of(R::GROUP)
        {
            let count = self.numbers.len();
            let needed = (count as f64 * excess * excess).min((MOST_GROWTH * first_count) as f64);
            let wanted = (needed.ceil() as usize - count).next_multiple_of(R::GROUP);

            let affordable = self.affordable(sampler, &self.plan, count).min(wanted);
            let more = affordable - affordable % R::GROUP;
            if more == 0 {
                break;
            }
            let added = self.numbers.end..self.numbers.end + more;
            self.summaries = sampler.extend(&self.plan, added, &mut self.record)?;
            self.numbers.end += more;

            let shrinkage = (first_count as f64 / (count + more) as f64).sqrt();
            for (now, first) in self.summaries.iter_mut().zip(&first_stage) {
                now.mean = now.mean.at_least(2.0 * first.mean.standard_error * shrinkage);
            }
        }

        Ok(())
    }
}
