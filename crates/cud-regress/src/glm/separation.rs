//! Whether some combination of the columns predicts a binary response, or a count of 0, without error.
//!
//! The likelihood then has no maximum, whatever the link. Newton's method on the logit likelihood shows
//! it: where there is a maximum it settles in a few steps, and otherwise each step stays as long. A
//! positive count is taken for one success and one failure, since it too pins its linear predictor.

use super::Glm;
use super::rows::{Block, Rows, combination};
use cud_lanes::Lanes;
use model_matrix::Design;
use nalgebra::{DMatrix, DVector};

const NEWTON_STEPS: usize = 20;
/// A step that moves no linear predictor by more than this is the last.
const SETTLED: f64 = 0.01;
/// Lets collinear columns pass, and is far below what the steps leave of a separated row's weight.
const RIDGE: f64 = 1e-12;
/// A column is named if its step is this part of the longest.
const INVOLVED: f64 = 0.1;

/// Of eight rows.
struct Tally {
    successes: Lanes,
    failures: Lanes,
}

pub(crate) fn separation_warning(model: &Glm, design: &Design<'_>) -> Option<String> {
    let rows = model.posterior.rows();
    let family = model.posterior.likelihood.family;
    let (what, tally): (_, fn(&Block) -> Tally) = match family {
        crate::Family::Gaussian => return None,
        _ if family.is_binomial() => ("the response", tally_of_trials),
        _ if rows.singles().all(|row| row.response > 0.0) => return None,
        _ => ("a count of 0", tally_of_counts),
    };

    let basis = &model.posterior.coefficients.basis;
    let raw = &basis.to_raw * endless_step(rows, tally)?;
    let step: Vec<f64> = (0..raw.len()).map(|at| raw[at].abs() / basis.raw_unit(at)).collect();

    Some(format!(
        "separation: {what} is predicted without error, in all rows or some, by {}; the data set no limit \
         there, so the prior decides the estimate; merge rare levels, or give a prior of your own",
        involved(&step, design)
    ))
}

fn tally_of_trials(block: &Block) -> Tally {
    Tally { successes: block.response, failures: block.weight - block.response }
}

fn tally_of_counts(block: &Block) -> Tally {
    let is_positive = |lanes: Lanes| Lanes(lanes.0.map(|value| f64::from(value > 0.0)));

    Tally { successes: is_positive(block.response), failures: is_positive(block.weight) }
}

/// The names of the columns that have a long part of `step`. The intercept is named only if it is alone.
fn involved(step: &[f64], design: &Design<'_>) -> String {
    let longest_from = |first: usize| step[first..].iter().copied().fold(0.0, f64::max);
    let least = INVOLVED * longest_from(0);
    let first = usize::from(design.has_intercept() && longest_from(1) >= least);

    let columns = (first..step.len()).filter(|&column| step[column] >= least);
    let mut names: Vec<String> = columns.map(|column| design.names()[column].clone()).collect();

    // The intercept moves with a factor's columns when it is the baseline that stands apart.
    for baseline in design.baselines().iter().filter(|_| first == 1 && step[0] >= least) {
        if names.iter().any(|name| name.starts_with(baseline.factor())) {
            names.push(format!("the baseline {:?} of {}", baseline.level(), baseline.factor()));
        }
    }
    names.join(", ")
}

/// The last step, if the steps do not settle.
fn endless_step(rows: &Rows, tally: fn(&Block) -> Tally) -> Option<DVector<f64>> {
    let mut predictors = vec![Lanes::ZERO; rows.blocks.len()];
    let mut step = DVector::zeros(rows.fixed);

    for _ in 0..NEWTON_STEPS {
        step = newton_step(rows, tally, &predictors)?;

        let mut longest: f64 = 0.0;
        for (block, predictor) in predictors.iter_mut().enumerate() {
            let change = combination(rows.columns(block), step.as_slice());
            longest = change.0.iter().fold(longest, |longest, change| longest.max(change.abs()));
            *predictor += change;
        }
        if longest < SETTLED {
            return None;
        }
    }
    Some(step)
}

fn newton_step(
    rows: &Rows,
    tally: fn(&Block) -> Tally,
    predictors: &[Lanes],
) -> Option<DVector<f64>> {
    let mut slopes = DVector::zeros(rows.fixed);
    let mut information = DMatrix::zeros(rows.fixed, rows.fixed);

    for (number, (block, &predictor)) in rows.blocks.iter().zip(predictors).enumerate() {
        // Each probability has its own formula, so that the smaller keeps its digits.
        let success = Lanes::splat(1.0) / ((-predictor).exp() + 1.0);
        let failure = Lanes::splat(1.0) / (predictor.exp() + 1.0);
        let Tally { successes, failures } = tally(block);

        let residual = successes * failure - failures * success;
        for (slope, &column) in slopes.iter_mut().zip(rows.columns(number)) {
            *slope += (column * residual).sum();
        }
        rows.add_products(number, (successes + failures) * success * failure, &mut information);
    }

    // Cholesky reads the lower triangle alone.
    let ridge = RIDGE * information.diagonal().amax() + f64::MIN_POSITIVE;
    information.set_diagonal(&information.diagonal().add_scalar(ridge));
    Some(information.cholesky()?.solve(&slopes))
}
