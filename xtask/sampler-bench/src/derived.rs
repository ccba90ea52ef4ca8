//! The ends of 95% intervals for functions of several unknowns: their coverage, and their gain over counting.

use crate::exact::functions::ExactFunction;
use crate::runs::{geometric_mean, mean, rounded};
use crate::truth::PROBABILITIES;
use anyhow::Result;
use qhmc::{Sampler, Statistic};
use rayon::prelude::*;

const SEEDS: u64 = 200;
/// The places of the ends among [`PROBABILITIES`].
const ENDS: [usize; 2] = [0, 2];

const HEADING: [&str; 7] =
    ["function", "d", "intervals", "two errors", "sharpened", "draws a gradient", "over counting"];

/// One run's quantiles.
struct Run {
    found: Vec<Statistic>,
    counted: Vec<Statistic>,
    gradients: f64,
}

pub(crate) fn table(functions: &[fn() -> ExactFunction]) -> Result<Vec<Vec<String>>> {
    let mut table = vec![HEADING.map(String::from).to_vec()];

    for exact in functions.iter().map(|make| make()) {
        let runs: Vec<Run> =
            (0..SEEDS).into_par_iter().map(|seed| run(&exact, seed)).collect::<Result<_>>()?;

        let mut row = vec![exact.posterior.name.to_owned(), exact.posterior.dimension.to_string()];
        row.extend(shares(&exact, &runs).map(|share| format!("{share:.3}")));

        let found = draws_for_gradient(&exact, &runs, |run| &run.found);
        let counted = draws_for_gradient(&exact, &runs, |run| &run.counted);
        row.extend([found, found / counted].map(rounded));
        table.push(row);
    }
    Ok(table)
}

fn run(exact: &ExactFunction, seed: u64) -> Result<Run> {
    let fit = exact
        .posterior
        .sample(&Sampler::new().with_seed(seed))?
        .derive(|x| [(exact.function)(x)])?;

    Ok(Run {
        found: fit.quantiles(&PROBABILITIES)?.remove(0),
        counted: fit.weights().quantiles(fit.values(), &PROBABILITIES)?.remove(0),
        gradients: fit.diagnostics().gradients as f64,
    })
}

/// Of the three quantiles in all runs, warned or not: in the order of the [`HEADING`].
fn shares(exact: &ExactFunction, runs: &[Run]) -> [f64; 3] {
    let trials = || runs.iter().flat_map(|run| run.found.iter().zip(&exact.truth.quantiles));

    [
        mean(trials().map(|(found, truth)| f64::from(found.covers(truth.value)))),
        mean(trials().map(|(found, truth)| {
            f64::from((found.value - truth.value).abs() < 2.0 * found.standard_error)
        })),
        mean(runs.iter().map(|run| f64::from(run.found != run.counted))),
    ]
}

/// From the true errors.
fn draws_for_gradient(
    exact: &ExactFunction,
    runs: &[Run],
    quantiles: fn(&Run) -> &[Statistic],
) -> f64 {
    let gradients = mean(runs.iter().map(|run| run.gradients));

    geometric_mean(&ENDS.map(|end| {
        let truth = exact.truth.quantiles[end];
        let square_error =
            mean(runs.iter().map(|run| (quantiles(run)[end].value - truth.value).powi(2)));

        truth.variance_of_one_draw(PROBABILITIES[end]) / square_error / gradients
    }))
}
