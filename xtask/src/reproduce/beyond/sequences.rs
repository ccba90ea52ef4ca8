//! Other driving sequences, and nets used as such, on the paper's three problems.

use super::rivals::HARASE;
use crate::reproduce::{
    experiments::{Context, OURS, Problem, RANDOM, driver},
    findings::{Findings, geometric_mean, row},
};
use anyhow::{Context as _, Result};
use digital_net::{DigitalNet, PolynomialLattice, Scramble};
use gf::Field;
use mcqmc::{
    Driver, paper,
    sequences::{Congruential, NetRows},
};
use tausworthe::Scheme;

const CONGRUENTIAL: &str = "congruential";
const SOBOL_PERMUTED: &str = "sobol-permuted";
const LATTICE_PERMUTED: &str = "lattice-permuted";
const SOBOL_IN_ORDER: &str = "sobol-in-order";
const LATTICE_IN_ORDER: &str = "lattice-in-order";

const SEQUENCES: [&str; 9] = [
    RANDOM,
    "harase-f2",
    HARASE,
    OURS,
    CONGRUENTIAL,
    SOBOL_PERMUTED,
    LATTICE_PERMUTED,
    SOBOL_IN_ORDER,
    LATTICE_IN_ORDER,
];
const PROBLEMS: [(&str, Problem); 3] =
    [("gaussian", Problem::Gaussian), ("queue", Problem::Queue), ("boston", Problem::Boston)];

/// The draws of a step of the Boston model, which takes the most.
const DIMENSION: usize = 15;
/// The weight of each coordinate of the lattice, as in the search for the congruential generator.
const WEIGHT: f64 = 0.1;

fn driver_of(sequence: &str, log2_n: u32) -> Result<Driver> {
    let degree = log2_n as usize;
    let sobol = || anyhow::Ok(DigitalNet::irreducible_sobol(Field::new(2)?, degree, DIMENSION)?);
    let lattice = || {
        anyhow::Ok(
            PolynomialLattice::search(Field::new(4)?, degree / 2, &[WEIGHT; DIMENSION])?.net(),
        )
    };

    Ok(match sequence {
        CONGRUENTIAL => Driver::of(Congruential::search(1 << log2_n)?),
        SOBOL_PERMUTED => Driver::of(NetRows::permuted(sobol()?, Scramble::Linear)?),
        LATTICE_PERMUTED => Driver::of(NetRows::permuted(lattice()?, Scramble::Linear)?),
        SOBOL_IN_ORDER => Driver::of(NetRows::in_order(sobol()?, Scramble::Linear)?),
        LATTICE_IN_ORDER => Driver::of(NetRows::in_order(lattice()?, Scramble::Linear)?),
        _ => driver(sequence, log2_n, Scheme::Loops)?.context("no generator has this size")?,
    })
}

/// The cells of one sequence on one problem, at every size.
fn squared_errors(
    problem: &paper::Problem,
    sequence: &str,
    sizes: &[u32],
) -> Result<Vec<(u32, paper::Cell)>> {
    let mut cells = Vec::new();
    for &log2_n in sizes {
        let found = problem.run(driver_of(sequence, log2_n)?)?;
        cells.extend(found.into_iter().map(|cell| (log2_n, cell)));
    }
    Ok(cells)
}

/// The gain of each of [`SEQUENCES`] over random numbers.
struct Gains(Vec<f64>);

impl Gains {
    fn of(&self, sequence: &str) -> f64 {
        SEQUENCES
            .iter()
            .zip(&self.0)
            .find(|(name, _)| **name == sequence)
            .map_or(f64::NAN, |(_, gain)| *gain)
    }
}

pub(super) fn run(context: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The paper's estimator, with 300 replicates. A gain is the squared error of random numbers over that \
         of the sequence, in geometric mean over the quantities and the sizes. As in Table 4, Boston has the \
         variance for its squared error, which does not show a bias.",
        "problem,sequence,log2_n,quantity,log2_rmse",
    );
    let sizes: &[u32] = if context.is_quick() { &[10] } else { &[10, 12, 14] };

    let mut by_problem = Vec::new();
    for (name, problem) in PROBLEMS {
        let problem = problem.of_the_library()?;

        let mut errors = Vec::new();
        for sequence in SEQUENCES {
            let cells = squared_errors(&problem, sequence, sizes)?;
            errors.push(geometric_mean(
                &cells.iter().map(|(_, cell)| cell.squared_error).collect::<Vec<_>>(),
            ));

            for (log2_n, cell) in cells {
                findings.data.push(row![
                    name,
                    sequence,
                    log2_n,
                    cell.quantity,
                    format!("{:.3}", cell.log2_rmse())
                ]);
            }
        }
        by_problem.push(Gains(errors.iter().map(|error| errors[0] / error).collect()));
    }

    judge(&mut findings, &by_problem);

    let mut table = vec![row!["sequence", "Gaussian", "queue", "Boston"]];
    for sequence in &SEQUENCES[1..] {
        let gains = by_problem.iter().map(|gains| format!("{:.3}", gains.of(sequence)));
        table.push(row![sequence].into_iter().chain(gains).collect());
    }
    findings.show("Gains over random numbers", table);
    Ok(findings)
}

fn judge(findings: &mut Findings, by_problem: &[Gains]) {
    let holds = |claim: fn(&Gains) -> bool| by_problem.iter().map(claim).collect::<Vec<bool>>();

    findings.check_all(
        &holds(|gains| {
            [CONGRUENTIAL, SOBOL_PERMUTED, LATTICE_PERMUTED]
                .iter()
                .all(|rival| gains.of(rival) > 1.0)
        }),
        "problems gain from the congruential generator and from permuted nets",
    );
    findings.check_all(
        &holds(|gains| gains.of(HARASE) > gains.of(SOBOL_PERMUTED).max(gains.of(LATTICE_PERMUTED))),
        "gain more from harase-f4 than from a permuted net",
    );
}
