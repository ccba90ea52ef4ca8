//! One number for how well a generator drives a chain, for studies that compare many generators.

use crate::chains::{Problem, Start, squared_error};
use crate::reproduce::findings::geometric_mean;
use anyhow::Result;
use mcqmc::Estimator;
use tausworthe::Generator;

/// The squared error of one replicate on closed loops, with one step for each point, in geometric
/// mean over the problems and their quantities.
pub(super) fn score(problems: &[Problem], generator: &Generator, replicates: usize) -> Result<f64> {
    let estimator = Estimator::new().with_quantiles(&[]).with_replicates(replicates);
    let estimator = estimator.with_steps_per_point(1).with_generator(generator.clone());

    let mut errors = Vec::new();
    for problem in problems {
        let report = problem.estimate(&estimator, Start::Good)?;

        for (found, truth) in report.quantities.iter().zip(problem.truths()) {
            errors.push(squared_error(&found.replicates, truth));
        }
    }
    Ok(geometric_mean(&errors))
}

/// Pearson's.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let centred = |values: &[f64]| {
        let values = nalgebra::DVector::from_column_slice(values);
        values.add_scalar(-values.mean()).normalize()
    };

    centred(a).dot(&centred(b))
}
