//! How often the error bars of a default run hold exact means, sds and quantiles.

use crate::exact::Exact;
use crate::runs::{geometric_mean, mean, rounded};
use crate::truth::PROBABILITIES;
use anyhow::Result;
use qhmc::{Sampler, Statistic};
use rayon::prelude::*;

const SEEDS: u64 = 200;

const HEADING: [&str; 11] = [
    "posterior",
    "d",
    "intervals: means",
    "sds",
    "quantiles",
    "two errors: means",
    "sds",
    "quantiles",
    "warned",
    "draws a gradient: means",
    "ends",
];

/// What one run found of one marginal: the mean, the sd and the quantiles.
type Found = [Statistic; 5];

struct Run {
    found: Vec<Found>,
    gradients: f64,
    has_warned: bool,
}

pub(crate) fn table(posteriors: &[fn() -> Exact]) -> Result<Vec<Vec<String>>> {
    let mut table = vec![HEADING.map(String::from).to_vec()];
    let mut all_shares = Vec::new();

    for exact in posteriors.iter().map(|make| make()) {
        let runs: Vec<Run> =
            (0..SEEDS).into_par_iter().map(|seed| run(&exact, seed)).collect::<Result<_>>()?;
        let shares = shares(&exact, &runs);

        let mut row = vec![exact.posterior.name.to_owned(), exact.posterior.dimension.to_string()];
        row.extend(shares.iter().map(|share| format!("{share:.3}")));
        row.extend(efficiencies(&exact, &runs).map(rounded));
        table.push(row);
        all_shares.push(shares);
    }

    let mut last = vec!["mean".to_owned(), String::new()];
    last.extend(
        (0..all_shares[0].len())
            .map(|at| format!("{:.3}", mean(all_shares.iter().map(|shares| shares[at])))),
    );
    last.resize(HEADING.len(), String::new());
    table.push(last);
    Ok(table)
}

fn run(exact: &Exact, seed: u64) -> Result<Run> {
    let fit = Sampler::new().with_seed(seed).run(exact, &vec![0.0; exact.posterior.dimension])?;
    let marginals = fit.expectations().iter().zip(fit.quantiles(&PROBABILITIES)?);

    Ok(Run {
        found: marginals.map(|(one, at)| [one.mean, one.sd, at[0], at[1], at[2]]).collect(),
        gradients: fit.diagnostics().gradients as f64,
        has_warned: !fit.warnings().is_empty(),
    })
}

/// Each run's estimate of one entry of [`Found`], with the truth, for each marginal in turn.
fn trials<'a>(
    exact: &'a Exact,
    runs: &'a [Run],
    entry: usize,
) -> impl Iterator<Item = (Statistic, f64)> + 'a {
    exact.marginals.iter().enumerate().flat_map(move |(at, marginal)| {
        let [low, middle, high] = marginal.truth.quantiles.map(|quantile| quantile.value);
        let truth = [marginal.truth.mean, marginal.truth.sd, low, middle, high][entry];
        runs.iter().map(move |run| (run.found[at][entry], truth))
    })
}

/// In the order of the [`HEADING`]. A run that warned has claimed nothing, and so has not missed.
fn shares(exact: &Exact, runs: &[Run]) -> Vec<f64> {
    let tests: [fn(Statistic, f64) -> bool; 2] = [
        |found, truth| found.covers(truth),
        |found, truth| (found.value - truth).abs() < 2.0 * found.standard_error,
    ];

    let mut shares = Vec::new();
    for holds in tests {
        for entries in [0..1, 1..2, 2..5] {
            let all = entries.flat_map(|entry| trials(exact, runs, entry));
            let with_runs = all.zip(runs.iter().cycle());
            let is_fair =
                with_runs.map(|((found, truth), run)| run.has_warned || holds(found, truth));
            shares.push(mean(is_fair.map(f64::from)));
        }
    }
    shares.push(mean(runs.iter().map(|run| f64::from(run.has_warned))));
    shares
}

/// Effective draws for each gradient, from the true errors: of means, and of the ends of 95% intervals.
fn efficiencies(exact: &Exact, runs: &[Run]) -> [f64; 2] {
    let gradients = mean(runs.iter().map(|run| run.gradients));
    let square_errors = |entry: usize| -> Vec<f64> {
        let squares: Vec<f64> = trials(exact, runs, entry)
            .map(|(found, truth)| (found.value - truth).powi(2))
            .collect();
        squares.chunks(runs.len()).map(|own| mean(own.iter().copied())).collect()
    };

    let (mut means, mut ends) = (Vec::new(), Vec::new());
    for (at, truth) in exact.marginals.iter().map(|marginal| &marginal.truth).enumerate() {
        means.push(truth.sd.powi(2) / square_errors(0)[at] / gradients);
        for end in [0, 2] {
            let of_one_draw = truth.quantiles[end].variance_of_one_draw(PROBABILITIES[end]);
            ends.push(of_one_draw / square_errors(2 + end)[at] / gradients);
        }
    }
    [geometric_mean(&means), geometric_mean(&ends)]
}
