//! Effective draws per gradient over NUTS's, for the whole sampler and without each of its parts.
//!
//! Our warm-up is counted, and that of NUTS is not. NUTS gets the better of its two metrics, and
//! is measured both plain and with the best control variates for each quantity.

use crate::landmarks::KINDS;
use crate::ours::{Ours, SEEDS};
use crate::posteriors::{self, Posterior};
use crate::rival::Rival;
use crate::runs::{Run, efficiencies, geometric_mean, rounded};
use anyhow::Result;
use qhmc::Sampler;
use rayon::prelude::*;

const PART_SEEDS: u64 = 6;

const HEADING: [&str; 21] = [
    "posterior",
    "d",
    "means",
    "variances",
    "tails",
    "least for a mean",
    "over degree 2: means",
    "variances",
    "tails",
    "least",
    "over any degree: means",
    "variances",
    "tails",
    "least",
    "not recycled",
    "on random numbers",
    "linear map",
    "least coverage",
    "warned",
    "errors from NUTS",
    "loss",
];

pub(crate) fn table() -> Result<Vec<Vec<String>>> {
    let mut table = vec![HEADING.map(String::from).to_vec()];
    let mut all_gains = Vec::new();

    for posterior in posteriors::held_out() {
        eprintln!("{}", posterior.name);
        let rival = Rival::run(&posterior)?;
        let ours = Ours::run(&posterior, &rival.landmarks)?;
        let gains = gains(&posterior, &rival, &ours)?;

        let mut row = vec![posterior.name.to_owned(), posterior.dimension.to_string()];
        row.extend(gains.iter().copied().map(rounded));
        row.push(format!("{:.2}", ours.least_coverage()));
        row.push(format!("{} of {SEEDS}", ours.warned));
        row.push(format!("{:.1}", rival.distance(&ours.runs)));
        row.push(rounded(ours.total_loss / SEEDS as f64));
        table.push(row);
        all_gains.push(gains);
    }

    let mut last = vec!["geometric mean".to_owned(), String::new()];
    for column in 0..all_gains[0].len() {
        let gains: Vec<f64> = all_gains.iter().map(|gains| gains[column]).collect();
        last.push(rounded(geometric_mean(&gains)));
    }
    last.resize(HEADING.len(), String::new());
    table.push(last);
    Ok(table)
}

/// In the order of the [`HEADING`].
fn gains(posterior: &Posterior, rival: &Rival, ours: &Ours) -> Result<Vec<f64>> {
    let own = efficiencies(&ours.runs);
    let mut gains = gains_by_kind(&own, &rival.efficiencies);

    let by_degree = rival.controlled_efficiencies(posterior)?;
    let highest = by_degree.len() - 1;
    for degree in [highest.min(2), highest] {
        gains.extend(gains_by_kind(&own, &by_degree[degree]));
    }

    let on_random_numbers = means_by(&Sampler::new().with_random_numbers(), posterior)?;
    let with_linear_map = means_by(&Sampler::new().with_linear_map(), posterior)?;
    for runs in [&ours.not_recycled, &on_random_numbers, &with_linear_map] {
        gains.push(geometric_mean(&efficiencies(runs)) / rival.for_means());
    }
    Ok(gains)
}

/// The gain for each of the [`KINDS`], and then the least gain for a mean.
fn gains_by_kind(own: &[f64], theirs: &[f64]) -> Vec<f64> {
    let ratios: Vec<f64> = own.iter().zip(theirs).map(|(own, theirs)| own / theirs).collect();
    let dimension = ratios.len() / KINDS;

    let mut gains: Vec<f64> = ratios.chunks(dimension).map(geometric_mean).collect();
    gains.push(ratios[..dimension].iter().copied().fold(f64::INFINITY, f64::min));
    gains
}

fn means_by(sampler: &Sampler, posterior: &Posterior) -> Result<Vec<Run>> {
    let seeds = (0..PART_SEEDS).into_par_iter();

    seeds.map(|seed| means_of_one_run(&sampler.clone().with_seed(seed), posterior)).collect()
}

fn means_of_one_run(sampler: &Sampler, posterior: &Posterior) -> Result<Run> {
    let fit = posterior.sample(sampler)?;
    let estimates = fit.expectations().iter().map(|one| one.mean.value).collect();

    Ok(Run { estimates, gradients: fit.diagnostics().gradients as f64 })
}
