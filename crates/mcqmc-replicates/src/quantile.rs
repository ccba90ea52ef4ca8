//! A quantile with its error.
//!
//! The replicates are independent estimates of the distribution function, so they give an interval
//! for its value at a quantile. The pooled draws turn that into one for the quantile (Woodruff 1952).

use crate::statistic::{RULE_OF_THREE, Statistic};

/// The density at a quantile is measured over this part of its tail, on each side.
const DENSITY_REACH: f64 = 0.2;
/// Beyond the draws, the error is how far an exponential tail would go on. Its rate comes from this
/// many times the least probability that can be seen.
const LAST_DRAWS: f64 = 10.0;

/// The values of one quantity in all replicates, in a form that knows their order.
pub trait Distribution {
    /// The value below which lies `probability` of all replicates together.
    fn value_at(&self, probability: f64) -> f64;

    /// The probability below that value, from the replicates' own shares.
    fn part_below(&self, probability: f64) -> Statistic;

    /// How far that value may be out because not every draw was kept.
    fn resolution(&self, _probability: f64) -> f64 {
        0.0
    }

    /// `least_error` is the least error to assume in a probability.
    fn quantile(&self, probability: f64, least_error: f64) -> Statistic {
        let part = self.part_below(probability).at_least(least_error);
        let lower = self.value_at(probability - (part.upper - part.value));
        let upper = self.value_at(probability + (part.value - part.lower));

        // The interval may hold only a few draws, which are too few to measure a density.
        let tail = probability.min(1.0 - probability);
        let reach = (DENSITY_REACH * tail).max(2.0 * part.standard_error);
        let rise = self.value_at(probability + reach) - self.value_at(probability - reach);
        let standard_error = (part.standard_error * rise / (2.0 * reach)).min(upper - lower);

        let value = self.value_at(probability);
        let mut found = Statistic { value, standard_error, lower, upper };

        // Where the interval reaches past the last draw, nothing bounds it on that side.
        if tail < least_error {
            let last_stretch = if probability < 0.5 {
                found.lower = f64::NEG_INFINITY;
                self.value_at(LAST_DRAWS * least_error) - value
            } else {
                found.upper = f64::INFINITY;
                value - self.value_at(1.0 - LAST_DRAWS * least_error)
            };
            let rate = last_stretch.abs() / libm::log(LAST_DRAWS * RULE_OF_THREE);
            found.standard_error = rate * libm::log1p(least_error / tail);
        }
        found.widened(self.resolution(probability))
    }
}
