//! From the tally of a round to estimates, and to the doubts that its replicates raise.

use super::histogram::Extent;
use super::pilot::{Pilot, Scale};
use super::plan::Plan;
use super::report::{Quantity, Warning};
use super::statistic::Statistic;
use super::tally::{Moments, Tally};
use crate::{Estimate, quantile::DRAW_ERROR};

/// What none of R replicates showed has a probability below this over R, 95% of the time.
const RULE_OF_THREE: f64 = 3.0;
/// Fewer replicates than this say too little about their own tails.
const ENOUGH_FOR_TAILS: usize = 16;
/// A replicate is an outlier at this many sds of the others. Exponential errors reach it once in
/// about 100 000 runs.
const OUTLIER: f64 = 20.0;
/// Under a tail that falls as x^−α, the logarithm of a replicate's greatest value has the sd
/// 1.28 / α. This is α = 2.3, where the variance is barely finite.
const HEAVY_LOG_SPREAD: f64 = 0.55;
/// Replicates disagree if their means hold more than this part of the variance.
const DISAGREEMENT: f64 = 0.05;

/// One quantity over the replicates of a round, standardised by its scale.
pub(super) struct Column<'a> {
    quantity: usize,
    moments: Vec<Moments>,
    scale: Scale,
    tally: &'a Tally,
    plan: &'a Plan,
    pilot: &'a Pilot,
}

impl<'a> Column<'a> {
    pub(super) fn new(quantity: usize, tally: &'a Tally, plan: &'a Plan, pilot: &'a Pilot) -> Self {
        let moments = tally.replicates.iter().map(|replicate| replicate[quantity]).collect();

        Self { quantity, moments, scale: pilot.scales[quantity], tally, plan, pilot }
    }

    pub(super) fn summary(&self, probabilities: &[f64]) -> Quantity {
        let sd = self.variance().sqrt();
        let shared_error = self.shared_error(sd.value);
        let mean = Statistic::of_mean(&self.means()).at_least(self.unseen_jump());

        let least_probability = self.unseen_step();
        let quantiles = probabilities.iter().map(|&probability| {
            self.tally.histograms[self.quantity].quantile(probability, least_probability)
        });

        let Scale { offset, centre, spread, .. } = self.scale;
        let in_units = |statistic: Statistic| {
            let found =
                statistic.widened(shared_error).rescaled(centre, spread).rescaled(offset, 1.0);
            found.widened(2.0 * f64::EPSILON * found.value.abs())
        };

        Quantity {
            mean: in_units(mean),
            sd: sd.widened(shared_error).rescaled(0.0, spread),
            quantiles: quantiles.map(in_units).collect(),
            replicates: self.means().iter().map(|mean| offset + (centre + spread * mean)).collect(),
        }
    }

    /// The gravest doubt about this quantity, if there is one.
    pub(super) fn warning(&self) -> Option<Warning> {
        let quantity = self.quantity;

        if self.extent().width() == 0.0 {
            Some(Warning::NeverChanged { quantity })
        } else if self.replicates_disagree() {
            Some(Warning::StartsDisagree { quantity })
        } else if self.moments.len() >= ENOUGH_FOR_TAILS
            && (self.has_outlier() || self.has_far_tail())
        {
            Some(Warning::HeavyTails { quantity })
        } else {
            None
        }
    }

    fn means(&self) -> Vec<f64> {
        self.moments.iter().map(|moments| moments.mean).collect()
    }

    fn extent(&self) -> Extent {
        let mut extent = Extent::EMPTY;
        for moments in &self.moments {
            extent.include(moments.extent);
        }
        extent
    }

    /// From each replicate's mean square about the mean of all.
    fn variance(&self) -> Statistic {
        let mean = Estimate { replicates: self.means() }.mean();
        let about_mean = |own: &Moments| own.mean_square - 2.0 * mean * own.mean + mean * mean;

        let variances: Vec<f64> = self.moments.iter().map(about_mean).collect();
        Statistic::of_mean(&variances).at_least(self.unseen_jump() * self.extent().width())
    }

    /// The part of all steps that may differ in a replicate that has not been seen.
    fn unseen_step(&self) -> f64 {
        RULE_OF_THREE / (self.moments.len() as f64 * self.plan.steps as f64)
    }

    /// Replicates of a count can all be equal, and all be out by a part of one count.
    fn unseen_jump(&self) -> f64 {
        let jump = self.scale.jump.unwrap_or(0.0) / self.scale.spread;

        self.unseen_step() * jump.min(self.extent().width())
    }

    /// A bound on what no spread of replicates shows: rounding, and what the lead-in left of the
    /// time before it. It matters only where the rule itself is exact.
    fn shared_error(&self, sd: f64) -> f64 {
        let forgetting_steps = match self.plan.generator {
            Some(_) => self.plan.lead_in,
            None => self.plan.burn_in,
        };
        let remembered = self.pilot.remembered_after(forgetting_steps);

        sd * (DRAW_ERROR + remembered * self.pilot.memory as f64 / self.plan.steps as f64)
    }

    /// Whether the replicates' means differ far more than the chain's memory explains.
    fn replicates_disagree(&self) -> bool {
        let between = Estimate { replicates: self.means() }.variance();
        let explained = 20.0 * self.pilot.memory as f64 / self.plan.steps as f64;

        between > DISAGREEMENT.max(explained) * self.variance().value
    }

    /// Whether one replicate is far from the others, and outweighs them all.
    fn has_outlier(&self) -> bool {
        let mut means = self.means();
        let centre = Estimate { replicates: means.clone() }.mean();
        means.sort_by(|a, b| (a - centre).abs().total_cmp(&(b - centre).abs()));

        let furthest = means.pop().unwrap_or(centre);
        let others = Estimate { replicates: means };
        let distance = (furthest - others.mean()).abs();

        // Differences of one count, or within the interval's own allowance, are no evidence.
        let count = self.moments.len() as f64;
        let negligible = self.unseen_jump() + self.shared_error(self.variance().value.sqrt());
        let sd = others.variance().sqrt().max(count * negligible / RULE_OF_THREE);
        distance > OUTLIER.max(count.sqrt()) * sd
    }

    /// Whether the greatest values of the replicates differ as they do under a power law.
    fn has_far_tail(&self) -> bool {
        // In standard units, and 1 more so that a rare event that some replicates lack stays finite.
        let log_reach = |own: &Moments| libm::log1p(own.extent.greatest.max(-own.extent.least));

        let logs = Estimate { replicates: self.moments.iter().map(log_reach).collect() };
        logs.variance().sqrt() > HEAVY_LOG_SPREAD
    }
}
