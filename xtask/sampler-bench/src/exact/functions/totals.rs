//! A weighted total of the group means of a hierarchy.

use super::models::ExactFunction;
use crate::exact::held_out::{Group, group_means, groups, prior_of_groups};
use crate::exact::{SAME, log_normal};
use crate::truth::Truth;

/// Later groups are larger in the population, though they were measured less well.
pub(super) fn weighted_total(name: &'static str, count: usize, is_centred: bool) -> ExactFunction {
    let weight = move |group: usize| (1.0 + group as f64) / (count as f64).powf(1.5);
    let function = move |x: &[f64]| {
        let effect = |own: f64| if is_centred { own } else { x[1] + x[0].exp() * own };
        x[2..].iter().enumerate().map(|(group, &own)| weight(group) * effect(own)).sum()
    };

    let groups = groups(count);
    let log_sds = (-400..100).map(|step| f64::from(step) / 25.0);
    let parts: Vec<Part> = log_sds.map(|log_sd| Part::at(log_sd, &groups, weight)).collect();
    let top = parts.iter().map(|part| part.log_weight).fold(f64::MIN, f64::max);
    let density = |t: f64| -> f64 {
        parts
            .iter()
            .map(|part| (part.log_weight - top + log_normal(t - part.mean, part.sd)).exp())
            .sum()
    };

    ExactFunction {
        posterior: group_means(name, count, is_centred).posterior,
        function: Box::new(function),
        truth: Truth::of(|t| density(t).ln(), SAME),
    }
}

/// Given the sd between groups, their total is normal.
struct Part {
    log_weight: f64,
    mean: f64,
    sd: f64,
}

impl Part {
    fn at(log_sd: f64, groups: &[Group], weight: impl Fn(usize) -> f64) -> Self {
        let between = (2.0 * log_sd).exp();
        let variance_of = |group: &Group| group.error.powi(2) + between;

        // Of the common mean. Its prior is a parabola too.
        let prior_precision = 2.0 * (prior_of_groups(0.0, 0.0) - prior_of_groups(0.0, 1.0));
        let precision =
            prior_precision + groups.iter().map(|one| 1.0 / variance_of(one)).sum::<f64>();
        let centre = groups.iter().map(|one| one.seen / variance_of(one)).sum::<f64>() / precision;

        let mut log_weight = prior_of_groups(log_sd, centre) - precision.ln() / 2.0;
        let mut mean = 0.0;
        let mut variance = 0.0;
        // How far the total moves with the common mean.
        let mut of_centre = 0.0;

        for (at, group) in groups.iter().enumerate() {
            let shrinkage = group.error.powi(2) / variance_of(group);

            log_weight += log_normal(group.seen - centre, variance_of(group).sqrt());
            mean += weight(at) * (group.seen + shrinkage * (centre - group.seen));
            variance += weight(at).powi(2) * shrinkage * between;
            of_centre += weight(at) * shrinkage;
        }
        Self { log_weight, mean, sd: (variance + of_centre * of_centre / precision).sqrt() }
    }
}
