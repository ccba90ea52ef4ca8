//! Effective draws per gradient over NUTS's, for the whole sampler and without each of its parts.
//!
//! Our warm-up is counted, and that of NUTS is not. NUTS gets the better of its two metrics, and
//! is measured both plain and with the best control variates for each quantity.

use crate::landmarks::KINDS;
use crate::ours::{Ours, SEEDS};
use crate::posteriors;
use crate::rival::Rival;
use crate::runs::{efficiencies, geometric_mean, rounded};
use anyhow::Result;
use qhmc::Sampler;

const HEADING: [&str; 13] = [
    "sampler",
    "posterior",
    "d",
    "over NUTS: means",
    "variances",
    "tails",
    "least for a mean",
    "over its controls: means",
    "variances",
    "tails",
    "least",
    "warned",
    "errors from NUTS",
];

/// Each of the last three leaves out what the one before it did, and one thing more.
fn samplers() -> [(&'static str, Sampler); 5] {
    let linear = qhmc::Policy::default().linear();
    let plain = Sampler::new().with_plain_averages();

    [
        ("default", Sampler::new()),
        ("4096 steps", Sampler::new().with_steps(4096)),
        ("plain averages", plain.clone()),
        ("and a linear map", plain.clone().with_policy(linear)),
        ("and random numbers", plain.with_policy(linear).with_random_numbers()),
    ]
}

pub(crate) fn table() -> Result<Vec<Vec<String>>> {
    let mut rivals = Vec::new();
    for posterior in posteriors::held_out() {
        let rival = Rival::run(&posterior)?;
        rivals.push((rival.controlled_efficiencies(&posterior)?, rival, posterior));
    }

    let mut table = vec![HEADING.map(String::from).to_vec()];
    for (name, sampler) in samplers() {
        eprintln!("{name}");
        let mut all_gains = Vec::new();

        for (controlled, rival, posterior) in &rivals {
            let ours = Ours::run(&sampler, posterior, &rival.landmarks)?;
            let own = efficiencies(&ours.runs);
            let gains = [gains_by_kind(&own, &rival.efficiencies), gains_by_kind(&own, controlled)]
                .concat();

            let mut row =
                vec![name.to_owned(), posterior.name.to_owned(), posterior.dimension.to_string()];
            row.extend(gains.iter().copied().map(rounded));
            row.push(format!("{} of {SEEDS}", ours.warned));
            row.push(format!("{:.1}", rival.distance(&ours.runs)));
            table.push(row);
            all_gains.push(gains);
        }

        let mut last = vec![name.to_owned(), "geometric mean".to_owned(), String::new()];
        for column in 0..all_gains[0].len() {
            let gains: Vec<f64> = all_gains.iter().map(|gains| gains[column]).collect();
            last.push(rounded(geometric_mean(&gains)));
        }
        last.resize(HEADING.len(), String::new());
        table.push(last);
    }
    Ok(table)
}

/// The gain for each of the [`KINDS`], and then the least gain for a mean.
fn gains_by_kind(own: &[f64], theirs: &[f64]) -> Vec<f64> {
    let ratios: Vec<f64> = own.iter().zip(theirs).map(|(own, theirs)| own / theirs).collect();
    let dimension = ratios.len() / KINDS;

    let mut gains: Vec<f64> = ratios.chunks(dimension).map(geometric_mean).collect();
    gains.push(ratios[..dimension].iter().copied().fold(f64::INFINITY, f64::min));
    gains
}
