//! Time, memory and gain as the dimension grows, on a posterior whose own gradient is very cheap.

use crate::nuts::{self, Metric};
use crate::posteriors::{self, Posterior};
use crate::runs::{Run, efficiencies, geometric_mean, mean, rounded};
use anyhow::Result;
use qhmc::Sampler;
use rayon::prelude::*;
use std::time::Instant;

const NUTS_CHAINS: u64 = 8;
const NUTS_DRAWS: usize = 200;

const HEADING: [&str; 9] = [
    "d",
    "seconds",
    "ns for each gradient and coordinate",
    "peak MB",
    "steps",
    "gradients a step",
    "gain in means",
    "gain in the hub's mean",
    "warnings",
];

pub(crate) fn table() -> Result<Vec<Vec<String>>> {
    let mut table = vec![HEADING.map(String::from).to_vec()];

    for dimension in [10, 100, 1000, 10_000] {
        eprintln!("d = {dimension}");
        table.push(row(&posteriors::counts(dimension))?);
    }
    Ok(table)
}

fn row(posterior: &Posterior) -> Result<Vec<String>> {
    let start = Instant::now();
    let fit = posterior.sample(&Sampler::new())?;
    let seconds = start.elapsed().as_secs_f64();
    let peak = peak_megabytes();

    // One run is all that is affordable, so our variance is that between its replicates.
    let diagnostics = fit.diagnostics();
    let gradients = diagnostics.gradients as f64;
    let ours =
        fit.expectations().iter().map(|one| 1.0 / (one.mean.standard_error.powi(2) * gradients));
    let gains: Vec<f64> = ours.zip(nuts_efficiencies(posterior)?).map(|(a, b)| a / b).collect();

    Ok(vec![
        posterior.dimension.to_string(),
        rounded(seconds),
        rounded(1e9 * seconds / gradients / posterior.dimension as f64),
        peak.map(rounded).unwrap_or_default(),
        diagnostics.steps.to_string(),
        rounded(diagnostics.gradients_per_step),
        rounded(geometric_mean(&gains)),
        rounded(gains[0]),
        fit.warnings().len().to_string(),
    ])
}

fn nuts_efficiencies(posterior: &Posterior) -> Result<Vec<f64>> {
    let run = |seed| {
        let chain = nuts::chain(posterior, Metric::Diagonal, NUTS_DRAWS, seed)?;
        let means =
            (0..posterior.dimension).map(|i| mean(chain.points.iter().map(|point| point[i])));
        Ok(Run { estimates: means.collect(), gradients: chain.gradients })
    };

    let runs = (0..NUTS_CHAINS).into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
    Ok(efficiencies(&runs))
}

/// Of the whole process so far, on Linux.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;

    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1000.0)
}
