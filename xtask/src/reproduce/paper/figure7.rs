//! Figure 7: histograms of two Boston coefficients, on random numbers and on harase-f4.
//!
//! The paper judges them by eye. We measure how far each is from the histogram of a much longer
//! run, which stands in for the posterior.

use super::boston_draws::draws;
use crate::{
    models,
    reproduce::{
        Context,
        findings::{Findings, row},
    },
};
use anyhow::Result;
use cud_report::{
    chart::figure,
    diagnostics::{histogram, histogram_panel},
};
use mcqmc::Driver;
use std::ops::Range;

/// beta0 and beta8.
const PARAMETERS: [usize; 2] = [0, 8];

const BINS: usize = 60;
/// How many standard deviations the bins cover on each side of the mean.
const REACH: f64 = 4.0;

const COLUMNS: usize = 2;
const PANEL_SIZE: (u32, u32) = (520, 280);

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "2^14 draws in 60 bins over ±4 sd. The distance is the total variation from the histogram \
         of a run of 2^18 draws.",
        "sequence,parameter,centre,density",
    );
    let long = draws(Driver::named("harase-f2:18")?, &PARAMETERS)?;
    let random = draws(Driver::mersenne_twister(1 << 14), &PARAMETERS)?;
    let qmc = draws(Driver::named("harase-f4:7")?, &PARAMETERS)?;

    let mut panels = Vec::new();
    let mut gains = [0.0; PARAMETERS.len()];
    for (place, parameter) in PARAMETERS.into_iter().enumerate() {
        let name = models::boston_parameter(parameter);
        let reference = Reference::new(&long[place]);
        gains[place] = reference.distance(&random[place]) / reference.distance(&qmc[place]);

        for (sequence, draws) in [("iid", &random[place]), ("harase-f4", &qmc[place])] {
            for (centre, density) in histogram(draws, &reference.range, BINS) {
                let centre = format!("{centre:.6}");
                let density = format!("{density:.6}");
                findings.data.push(row![sequence, name, centre, density]);
            }

            let title = format!("{name}, {sequence}");
            panels.push(histogram_panel(&title, draws, &reference.range, BINS));
        }
    }

    let [beta0_gain, beta8_gain] = gains;
    let statement = format!(
        "the paper sees a clear gain for beta0 and none for beta8; our QMC histograms are \
         {beta0_gain:.1} and {beta8_gain:.1} times closer than the random ones"
    );
    findings.check(beta0_gain > 1.0 && beta0_gain > beta8_gain, statement);

    findings.svg = Some(figure(&panels, COLUMNS, PANEL_SIZE)?);
    Ok(findings)
}

/// The histogram of one parameter in the long run. The short runs use the same bins.
struct Reference {
    sd: f64,
    range: Range<f64>,
    densities: Vec<f64>,
}

impl Reference {
    fn new(draws: &[f64]) -> Self {
        let count = draws.len() as f64;
        let mean = draws.iter().sum::<f64>() / count;
        let variance = draws.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / count;
        let sd = variance.sqrt();

        let range = mean - REACH * sd..mean + REACH * sd;
        let densities = densities(draws, &range);
        Self { sd, range, densities }
    }

    /// The total variation from the histogram of `draws`: half the area between the two.
    fn distance(&self, draws: &[f64]) -> f64 {
        let sum_of_gaps: f64 = std::iter::zip(densities(draws, &self.range), &self.densities)
            .map(|(short, long)| (short - long).abs())
            .sum();

        // Half the width of a bin is REACH · sd / BINS.
        sum_of_gaps * REACH * self.sd / BINS as f64
    }
}

fn densities(draws: &[f64], range: &Range<f64>) -> Vec<f64> {
    histogram(draws, range, BINS).into_iter().map(|(_centre, density)| density).collect()
}
