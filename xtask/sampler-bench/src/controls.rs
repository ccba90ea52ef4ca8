//! NUTS with the sampler's own control variates, which make it a far stronger rival.

use crate::{landmarks::Landmarks, nuts::Draws, posteriors::Posterior, runs::Run, runs::mean};
use anyhow::{Context, Result};
use qhmc::controls::{Sample, count};

/// The draws that the coefficients are fitted to would not support much more.
const HIGHEST_DEGREE: usize = 6;
const MOST_CONTROLS: f64 = 1500.0;

/// For each degree that has few enough controls, each chain's controlled averages of the quantities.
pub(crate) fn runs_by_degree(
    posterior: &Posterior,
    chains: &[Draws],
    landmarks: &Landmarks,
) -> Result<Vec<Vec<Run>>> {
    let rows: Vec<&[f64]> =
        chains.iter().flat_map(|chain| &chain.points).map(|point| &**point).collect();
    let points = rows.concat();
    let mut gradients = points.clone();
    for (point, gradient) in rows.iter().zip(gradients.chunks_exact_mut(posterior.dimension)) {
        posterior.log_density(point, gradient);
    }
    let sample = Sample {
        points: &points,
        gradients: &gradients,
        weights: &vec![1.0; rows.len()],
        replicates: chains.len(),
    };

    let values: Vec<Vec<f64>> =
        rows.iter().map(|point| landmarks.quantities(point).collect()).collect();
    let columns: Vec<Vec<f64>> =
        (0..values[0].len()).map(|at| values.iter().map(|row| row[at]).collect()).collect();

    let controlled = |degree: usize| {
        let corrections =
            sample.corrections(degree, Some(rows.len())).context("collinear controls")?;
        let mut runs: Vec<Run> = chains
            .iter()
            .map(|chain| Run { estimates: Vec::new(), gradients: chain.gradients })
            .collect();

        for column in &columns {
            let by_chain =
                column.chunks(rows.len() / chains.len()).zip(corrections.of(column, chains.len()));
            for (run, (own, correction)) in runs.iter_mut().zip(by_chain) {
                run.estimates.push(mean(own.iter().copied()) - correction.mean);
            }
        }
        Ok(runs)
    };
    let degrees =
        (1..=HIGHEST_DEGREE).filter(|&degree| count(posterior.dimension, degree) <= MOST_CONTROLS);
    degrees.map(controlled).collect()
}
