//! Which few draws make a chain's error?
//!
//! Under a digital shift each dual vector adds a fixed amount to the error, with a sign that the shift
//! decides. It does the same to the average of any product of the draws that it involves. So where
//! one vector dominates, the chain's error follows the error of that product from shift to shift.

use super::scores::correlation;
use anyhow::Result;
use mcqmc::quantile;
use rayon::prelude::*;
use tausworthe::{Generator, Scheme};

/// A product has at most this many different draws.
const MOST_FACTORS: usize = 3;
/// They are taken from this many successive steps.
pub(super) const STEPS: usize = 5;

/// A product of a function of each of some draws.
pub(super) struct Culprit {
    /// Counted from the first draw of a step.
    pub(super) draws: Vec<usize>,
    /// The part of the variance of the chain's estimates that it accounts for.
    pub(super) share: f64,
}

/// `estimates` are those of an `Experiment` with the seed 1, on a chain of `dimension` draws a step.
pub(super) fn worst(generator: &Generator, dimension: usize, estimates: &[f64]) -> Result<Culprit> {
    let products = products(dimension);

    let replicates = (0..estimates.len() as u64).into_par_iter();
    let by_replicate: Vec<Vec<f64>> = replicates
        .map(|replicate| sums(generator, dimension, replicate, &products))
        .collect::<Result<_>>()?;

    let culprits = products.into_iter().enumerate().map(|(index, draws)| {
        let of_product: Vec<f64> = by_replicate.iter().map(|sums| sums[index]).collect();
        Culprit { draws, share: correlation(&of_product, estimates).powi(2) }
    });
    Ok(culprits.max_by(|a, b| a.share.total_cmp(&b.share)).expect("a step has a draw"))
}

/// Those that begin in the first step, each before the ones that extend it. The others are the
/// same, some steps later.
fn products(dimension: usize) -> Vec<Vec<usize>> {
    let mut products = Vec::new();
    let mut waiting: Vec<Vec<usize>> = (0..dimension).map(|first| vec![first]).collect();

    while let Some(draws) = waiting.pop() {
        if draws.len() < MOST_FACTORS {
            let later = draws[draws.len() - 1] + 1..STEPS * dimension;
            waiting.extend(later.map(|next| [&draws[..], &[next]].concat()));
        }
        products.push(draws);
    }
    products
}

/// Of each product over the period.
fn sums(
    generator: &Generator,
    dimension: usize,
    replicate: u64,
    products: &[Vec<usize>],
) -> Result<Vec<f64>> {
    let steps = generator.point_count() as usize;
    let mut values = vec![0.0; steps * dimension];
    generator.points(dimension, Scheme::Loops)?.randomly_shifted(1, replicate)?.fill(&mut values);
    quantile::normal_in_place(&mut values);

    // An odd function alone would have no Walsh coefficient at half of the indices.
    for z in &mut values {
        *z += (*z * *z - 1.0) / 2.0;
    }

    let column = |draw: usize| {
        nalgebra::DVector::from_iterator(
            steps,
            values.iter().copied().cycle().skip(draw).step_by(dimension).take(steps),
        )
    };
    let columns: Vec<_> = (0..STEPS * dimension).map(column).collect();

    // The products of the first 0, 1, … factors of the last one.
    let mut beginnings = vec![nalgebra::DVector::repeat(steps, 1.0)];
    let sums = products.iter().map(|draws| {
        beginnings.truncate(draws.len());
        let (others, last) = (&beginnings[draws.len() - 1], &columns[draws[draws.len() - 1]]);

        let sum = others.dot(last);
        if draws.len() < MOST_FACTORS {
            beginnings.push(others.component_mul(last));
        }
        sum
    });
    Ok(sums.collect())
}
