//! Where the linear predictor lies and how far it ranges, as the responses alone show it.
//!
//! The default priors are measured by these two numbers, so they follow the data's units.

use super::rows::{Rows, Single, Totals};
use crate::{Family, moments::mean_and_sd};

/// Near the middle, a logit is this many probits.
const LOGITS_IN_PROBIT: f64 = 1.6;

#[derive(Clone, Copy)]
pub(super) struct ResponseScale {
    /// About the intercept of a model that has nothing else but the offsets.
    pub(super) centre: f64,
    /// The sd of the responses on the scale of the link. Unless they are Gaussian, it is at least 1.
    pub(super) scale: f64,
}

impl ResponseScale {
    pub(super) fn new(rows: &Rows, family: Family) -> Self {
        let weighted = |value: &dyn Fn(&Single) -> f64| {
            mean_and_sd(rows.singles().map(|row| (value(&row), row.weight)))
        };
        if family == Family::Gaussian {
            let (centre, scale) = weighted(&|row| row.response - row.offset);
            return Self { centre, scale };
        }

        // The added counts keep the links finite where a count is 0.
        let Totals { events, weight } = rows.totals();
        let (centre, (_, spread)) = if family.is_binomial() {
            let unit = if family == Family::Probit { LOGITS_IN_PROBIT } else { 1.0 };
            let link = |won: f64, all: f64| libm::log((won + 1.0) / (all - won + 1.0)) / unit;
            let (offset, _) = weighted(&|row| row.offset);

            (
                link(events, weight) - offset,
                weighted(&|row| link(row.response, row.weight) - row.offset),
            )
        } else {
            let largest = rows.singles().map(|row| row.offset).fold(f64::MIN, f64::max);
            let exposure: f64 =
                rows.singles().map(|row| row.weight * libm::exp(row.offset - largest)).sum();
            let log_rate = libm::log((events + 1.0) / exposure) - largest;

            (log_rate, weighted(&|row| libm::log1p(row.response / row.weight) - row.offset))
        };
        Self { centre, scale: spread.max(1.0) }
    }
}
