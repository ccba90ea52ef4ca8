//! Whether some combination of the columns predicts a binary response without error, in all rows or some.
//!
//! The likelihood then has no maximum, whatever the link. Newton's method on the logit likelihood shows
//! it: where there is a maximum it settles in a few steps, and otherwise each step stays as long.

use super::{Glm, rows::Rows};
use nalgebra::{DMatrix, DVector};
use qhmc::lanes::{LANES, Lanes};

const NEWTON_STEPS: usize = 20;
/// A step that moves no linear predictor by more than this is the last.
const SETTLED: f64 = 0.01;
/// Lets collinear columns pass, and is far below what the steps leave of a separated row's weight.
const RIDGE: f64 = 1e-12;
/// A column is named if its step is this part of the longest.
const INVOLVED: f64 = 0.1;

pub(crate) fn separation_warning(model: &Glm, names: &[String]) -> Option<String> {
    if !model.likelihood.family.is_binomial() {
        return None;
    }
    let step = endless_step(&model.likelihood.rows)?;

    let first = usize::from(model.has_intercept && step.rows(1, step.len() - 1).amax() > SETTLED);
    let longest = step.rows(first, step.len() - first).amax();
    let involved = (first..step.len()).filter(|&column| step[column].abs() >= INVOLVED * longest);
    let involved: Vec<&str> = involved.map(|column| names[column].as_str()).collect();

    Some(format!(
        "separation: the response is predicted without error, in all rows or some, by {}; the data set no \
         upper limit there, so only the prior keeps the answer finite",
        involved.join(", ")
    ))
}

/// The last step, if the steps do not settle.
fn endless_step(rows: &Rows) -> Option<DVector<f64>> {
    let mut predictors = vec![Lanes::ZERO; rows.blocks.len()];
    let mut step = DVector::zeros(rows.columns);

    for _ in 0..NEWTON_STEPS {
        step = newton_step(rows, &predictors)?;

        let mut longest: f64 = 0.0;
        for (predictor, columns) in
            predictors.iter_mut().zip(rows.entries.chunks_exact(rows.columns))
        {
            let change = columns
                .iter()
                .zip(&step)
                .fold(Lanes::ZERO, |sum, (column, &part)| sum + *column * part);
            longest = change.0.iter().fold(longest, |longest, change| longest.max(change.abs()));
            *predictor += change;
        }
        if longest < SETTLED {
            return None;
        }
    }
    Some(step)
}

fn newton_step(rows: &Rows, predictors: &[Lanes]) -> Option<DVector<f64>> {
    let mut slopes = DVector::zeros(rows.columns);
    let mut information = DMatrix::zeros(rows.columns, rows.columns);

    let blocks = rows.blocks.iter().zip(rows.entries.chunks_exact(rows.columns));
    for ((block, columns), &predictor) in blocks.zip(predictors) {
        // Each probability has its own formula, so that the smaller keeps its digits.
        let one = Lanes([1.0; LANES]);
        let success = one / ((-predictor).exp() + 1.0);
        let failure = one / (predictor.exp() + 1.0);
        let residual = block.response * failure - (block.trials - block.response) * success;

        for (j, &column) in columns.iter().enumerate() {
            slopes[j] += (column * residual).sum();

            let weighted = column * block.trials * success * failure;
            for (i, &other) in columns.iter().enumerate().skip(j) {
                information[(i, j)] += (weighted * other).sum();
            }
        }
    }

    // Cholesky reads the lower triangle alone.
    let ridge = RIDGE * information.diagonal().amax() + f64::MIN_POSITIVE;
    information.set_diagonal(&information.diagonal().add_scalar(ridge));
    Some(information.cholesky()?.solve(&slopes))
}
