//! The integral of the density, by bridge sampling (Meng and Wong 1996).
//!
//! In z the posterior is near the standard normal. With w the ratio of the two densities and any
//! c > 0, the integral is c times the normal's mean of w / (w + c), over the posterior's mean of
//! c / (w + c). Both terms lie between 0 and 1, so no tail can spoil the error bar. The first mean
//! takes a fresh shift of the run's own points, and the second takes the run's draws.

use crate::chains::oracle::Engine;
use crate::chains::target::Target;
use crate::failure::Stop;
use crate::record::Record;
use crate::replicates::Plan;
use crate::{Error, Statistic, Warning};
use nalgebra::DMatrix;
use qhmc_map::Map;
use std::ops::Range;

/// No run has this many replicates, so numbers from here on give fresh shifts.
const FRESH: usize = 1 << 30;
/// Both terms average 1/2 under a perfect map. Below this, the two densities hardly overlap.
const LEAST_OVERLAP: f64 = 0.1;
/// The error is this many times what the replicates show, since they are few and skewed.
const STRETCH: f64 = 1.25;
/// The log-density is trusted to this part of its size, and of 1000.
const ROUNDING: f64 = 1e-13;

pub(crate) struct Evidence {
    pub(crate) logarithm: Statistic,
    pub(crate) warning: Option<Warning>,
}

pub(crate) fn estimate(
    engine: &Engine<'_>,
    plan: &Plan<'_>,
    record: &Record,
    numbers: Range<usize>,
) -> Result<Evidence, Stop> {
    let mut ratios = record.log_ratios.clone();
    let log_middle = *ratios.select_nth_unstable_by(record.log_ratios.len() / 2, f64::total_cmp).1;
    let share = |log_ratio: f64| 1.0 / (1.0 + libm::exp(log_middle - log_ratio));

    let replicates =
        record.log_ratios.chunks_exact(plan.rows()).zip(record.weights.chunks_exact(plan.rows()));
    let under_posterior = replicates.map(|(ratios, weights)| {
        let terms =
            ratios.iter().zip(weights).map(|(&ratio, weight)| weight * (1.0 - share(ratio)));
        terms.sum::<f64>() / plan.steps as f64
    });
    let under_posterior: Vec<f64> = under_posterior.collect();

    let feeds = numbers.map(|number| Ok((plan.feed(FRESH + number, false)?, 0.0)));
    let mut under_normal = feeds.collect::<Result<Vec<_>, tausworthe::Error>>()?;
    engine.run(&mut under_normal, async |(feed, mean), oracle| {
        let mut target = Target::new(plan.map, oracle);
        let mut point = target.point_at(&plan.starts[0]).await;

        for _ in 0..plan.steps {
            point.z.copy_from_slice(feed.next().0);
            target.evaluate(&mut point).await;
            *mean += share(point.log_ratio()) / plan.steps as f64;
        }
    })?;
    let under_normal: Vec<f64> = under_normal.iter().map(|&(_, mean)| mean).collect();

    let found = combined(log_middle + missing_constant(plan.map), &under_normal, &under_posterior);
    let Evidence { logarithm, warning } = found.ok_or(Error::EvidenceNotFinite)?;

    // The map may be exact as far as the draws go, and wrong beyond them by the mass of one.
    Ok(Evidence { logarithm: logarithm.widened(1.0 / record.steps.len() as f64), warning })
}

/// `offset` plus the logarithm of the ratio of the two means, if that is finite.
fn combined(offset: f64, under_normal: &[f64], under_posterior: &[f64]) -> Option<Evidence> {
    let above = positive_mean(under_normal);
    let below = positive_mean(under_posterior);
    let value = offset + libm::log(above / below);
    let rounding = ROUNDING * (value.abs() + 1000.0);

    // To first order, with the rounding as one more spread.
    let replicates =
        under_normal.iter().zip(under_posterior).enumerate().map(|(at, (normal, posterior))| {
            let rounded = if at % 2 == 0 { rounding } else { -rounding };
            value + STRETCH * (normal / above - posterior / below) + rounded
        });

    let overlap = above.min(below);
    let logarithm = Statistic::from_replicates(&replicates.collect::<Vec<_>>()).ok()?;
    Some(Evidence {
        logarithm,
        warning: (overlap < LEAST_OVERLAP).then_some(Warning::EvidenceUncertain),
    })
}

fn positive_mean(values: &[f64]) -> f64 {
    (values.iter().sum::<f64>() / values.len() as f64).max(f64::MIN_POSITIVE)
}

/// What the map's log Jacobian and the normal's log-density leave out.
fn missing_constant(map: &Map) -> f64 {
    let dimension = map.dimension;
    let mut trace = map.new_trace();
    let mut unit = vec![0.0; dimension];
    let origin = unit.clone();
    let mut x = unit.clone();
    let partial = map.forward(&origin, &mut x, &mut trace);

    let mut jacobian = DMatrix::zeros(dimension, dimension);
    let mut log_determinant = 0.0;
    for (i, column) in jacobian.as_mut_slice().chunks_exact_mut(dimension).enumerate() {
        // Pulling back gives the Jacobian's transpose, plus a term that so huge a multiple drowns.
        unit[i] = 1e100;
        map.forward(&origin, &mut x, &mut trace);
        map.pull_back(&unit, column, &mut trace);

        let size = column.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
        column.iter_mut().for_each(|entry| *entry /= size);
        log_determinant += libm::log(size / std::mem::take(&mut unit[i]));
    }

    log_determinant +=
        jacobian.lu().u().diagonal().iter().map(|pivot| libm::log(pivot.abs())).sum::<f64>();
    log_determinant - partial + dimension as f64 / 2.0 * libm::log(std::f64::consts::TAU)
}
