//! `fixtures/rmse.csv`, which Figures 3 to 6 are judged by, made again by a [plain program](super::plain_program).

use super::plain_program::{Numbers, QUANTITIES};
use crate::chains::squared_error;
use crate::reproduce::{
    experiments::{Context, Effort, PAPERS_SEQUENCES, RANDOM, SHIFTS, generator_name},
    findings::{Findings, extremes, row},
    fixtures::{self, ExpectedCell},
};
use anyhow::{Context as _, Result};
use rayon::prelude::*;

/// In log2, for one point and in root mean square. A difference of two runs has a noise of up to 0.14.
const TOLERANCE: f64 = 0.5;
const TYPICAL_TOLERANCE: f64 = 0.14;

pub(super) fn run(context: &Context) -> Result<Findings> {
    let largest = if context.effort == Effort::Long { 20 } else { 13 };
    let mut findings = Findings::new(
        "A slow program that shares no code with the crates, on shifts of its own. Under --long it has every \
         size, and its file can replace the fixture.",
        "sequence,log2_n,quantity,log2_rmse",
    );
    let reference: Vec<ExpectedCell> = fixtures::rows(fixtures::RMSE)?;

    let mut gaps = Vec::new();
    for sequence in PAPERS_SEQUENCES {
        for log2_n in 10..=largest {
            for (quantity, found) in QUANTITIES.into_iter().zip(log2_rmses(sequence, log2_n)?) {
                let is_here = |row: &&ExpectedCell| {
                    (&*row.sequence, row.log2_n, &*row.quantity) == (sequence, log2_n, quantity)
                };

                gaps.push(
                    (found - reference.iter().find(is_here).context("no reference value")?.value)
                        .abs(),
                );
                findings.data.push(row![sequence, log2_n, quantity, format!("{found:.2}")]);
            }
        }
    }

    let close: Vec<bool> = gaps.iter().map(|&gap| gap <= TOLERANCE).collect();
    let claim = format!(
        "points up to N = 2^{largest} are within {TOLERANCE} in log2 of the fixture; the largest gap is {:.2}",
        extremes(&gaps).1
    );
    findings.check_all(&close, &claim);

    let typical = squared_error(&gaps, 0.0).sqrt();
    let statement = format!(
        "the gaps are {typical:.2} in root mean square, where noise allows {TYPICAL_TOLERANCE}"
    );
    findings.check(typical <= TYPICAL_TOLERANCE, statement);
    Ok(findings)
}

/// Of each of [`QUANTITIES`], or of none if the sequence lacks this size.
fn log2_rmses(sequence: &str, log2_n: u32) -> Result<Vec<f64>> {
    let numbers = match generator_name(sequence, log2_n) {
        _ if sequence == RANDOM => Numbers::Random { steps: 1 << log2_n },
        Some(name) => Numbers::of_generator(&name)?,
        None => return Ok(Vec::new()),
    };

    let seeds = (0..SHIFTS as u64).into_par_iter().map(|shift| u64::from(log2_n) << 32 | shift);
    let errors: Vec<Vec<f64>> = seeds.map(|seed| numbers.errors(seed)).collect();

    let of_quantity = |at: usize| errors.iter().map(|own| own[at]).collect::<Vec<_>>();
    Ok((0..QUANTITIES.len()).map(|at| squared_error(&of_quantity(at), 0.0).log2() / 2.0).collect())
}
