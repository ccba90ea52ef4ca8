//! The runs of Section 4. Several items read each, so each is done once.
//!
//! A sweep runs one problem under every sequence at every size N. It gives a [`Cell`] for each
//! quantity of each run, in order of sequence, then size, then quantity.

use super::fixtures::ExpectedCell;
use crate::models;
use anyhow::Result;
use cud_output::progress::Progress;
use mcqmc::{Driver, Estimate, paper};
use std::{cell::RefCell, collections::HashMap, rc::Rc};
use tausworthe::Scheme;

/// The replicates of each run, as in the paper.
pub(super) const SHIFTS: usize = 300;
/// The paper has no figures for Remark 8, and our verdict pools dozens of cells.
const SHIFTS_OF_REMARK_8: usize = 96;

/// The order of the palette: the paper's four, then ours.
pub(super) const SEQUENCES: [&str; 5] = [RANDOM, "chen", "harase-f2", "harase-f4", OURS];
pub(super) const PAPERS_SEQUENCES: [&str; 4] = [RANDOM, "chen", "harase-f2", "harase-f4"];
pub(super) const RANDOM: &str = "iid";
pub(super) const OURS: &str = "matrix-f4";

/// How much is computed, from least to most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Effort {
    Quick,
    Full,
    Long,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Problem {
    Gaussian,
    Queue,
    Boston,
}

impl Problem {
    pub(super) fn of_the_library(self) -> Result<paper::Problem> {
        Ok(match self {
            Self::Gaussian => paper::Problem::gaussian(),
            Self::Queue => paper::Problem::queue(),
            Self::Boston => paper::Problem::boston(&models::boston_tracts()?)?,
        })
    }

    /// The values of log2 N.
    fn sizes(self, effort: Effort) -> Vec<u32> {
        match (self, effort) {
            (Self::Boston, Effort::Quick) => vec![12],
            (Self::Boston, _) => vec![12, 14, 16, 18],
            (_, Effort::Quick) => (10..=14).collect(),
            (_, _) => (10..=20).collect(),
        }
    }
}

/// One quantity, under one sequence at one size.
pub(super) struct Cell {
    pub(super) sequence: &'static str,
    pub(super) log2_n: u32,
    pub(super) quantity: String,
    pub(super) estimate: Estimate,
    /// The variance on the Boston model, and the mean squared error on the others.
    pub(super) squared_error: f64,
}

impl Cell {
    pub(super) fn log2_rmse(&self) -> f64 {
        self.squared_error.log2() / 2.0
    }

    /// The cell of `cells` with this size and quantity, and the given sequence.
    pub(super) fn counterpart<'a>(&self, cells: &'a [Self], sequence: &str) -> Option<&'a Self> {
        cells.iter().find(|cell| cell.is_at(sequence, self.log2_n, &self.quantity))
    }

    /// The value that a fixture has for this cell.
    pub(super) fn expected_in(&self, fixture: &[ExpectedCell]) -> Option<f64> {
        let row =
            fixture.iter().find(|row| self.is_at(&row.sequence, row.log2_n, &row.quantity))?;
        Some(row.value)
    }

    fn is_at(&self, sequence: &str, log2_n: u32, quantity: &str) -> bool {
        self.sequence == sequence && self.log2_n == log2_n && self.quantity == quantity
    }
}

/// The driver of 2^`log2_n` steps, or None where the sequence has no generator of that size.
pub(super) fn driver(sequence: &str, log2_n: u32, scheme: Scheme) -> Result<Option<Driver>> {
    if sequence == RANDOM {
        return Ok(Some(Driver::mersenne_twister(1 << log2_n)));
    }

    let Some(name) = generator_name(sequence, log2_n) else { return Ok(None) };
    Ok(Some(Driver::named(&name)?.with_scheme(scheme)?))
}

/// That of a family's generator with 2^`log2_n` points, if it has one.
pub(super) fn generator_name(family: &str, log2_n: u32) -> Option<String> {
    // N = b^m, so a sequence over F4 has only the even powers of two.
    let bits_per_digit = if family.ends_with("f4") { 2 } else { 1 };

    log2_n.is_multiple_of(bits_per_digit).then(|| format!("{family}:{}", log2_n / bits_per_digit))
}

type Cells = Rc<[Cell]>;

/// What the items share.
pub(super) struct Context {
    pub(super) effort: Effort,
    /// The sweeps that have been done so far.
    done: RefCell<HashMap<(Problem, Scheme), Cells>>,
}

impl Context {
    pub(super) fn new(effort: Effort) -> Self {
        Self { effort, done: RefCell::default() }
    }

    pub(super) fn is_quick(&self) -> bool {
        self.effort == Effort::Quick
    }

    /// The cells of a sweep, which is run when it is first asked for.
    pub(super) fn cells(&self, problem: Problem, scheme: Scheme) -> Result<Cells> {
        if let Some(cells) = self.done.borrow().get(&(problem, scheme)) {
            return Ok(Rc::clone(cells));
        }

        // At other sizes 3 does not divide N − 1, and no problem has a stride that differs from s.
        let mut sizes = problem.sizes(self.effort);
        sizes.retain(|log2_n| scheme == Scheme::Loops || log2_n.is_multiple_of(2));

        let cells = sweep(&problem.of_the_library()?, plan_runs(&sizes, scheme)?)?;

        self.done.borrow_mut().insert((problem, scheme), Rc::clone(&cells));
        Ok(cells)
    }
}

/// One sequence at one size.
struct Run {
    sequence: &'static str,
    log2_n: u32,
    driver: Driver,
    shifts: usize,
}

/// Every sequence at each of the sizes that it has.
fn plan_runs(sizes: &[u32], scheme: Scheme) -> Result<Vec<Run>> {
    let shifts = if scheme == Scheme::Loops { SHIFTS } else { SHIFTS_OF_REMARK_8 };
    let mut runs = Vec::new();
    for sequence in SEQUENCES {
        // Only Remark 8 uses another scheme, and it is about the paper's own generators.
        if [RANDOM, OURS].contains(&sequence) && scheme != Scheme::Loops {
            continue;
        }
        for &log2_n in sizes {
            if let Some(driver) = driver(sequence, log2_n, scheme)? {
                runs.push(Run { sequence, log2_n, driver, shifts });
            }
        }
    }
    Ok(runs)
}

/// Does every run, each with the library's default seed.
fn sweep(problem: &paper::Problem, runs: Vec<Run>) -> Result<Cells> {
    let total_steps: f64 = runs.iter().map(|run| run.driver.steps() as f64).sum();
    let mut steps_done = 0.0;
    let progress = Progress::new("  sampling");

    let mut cells = Vec::new();
    for Run { sequence, log2_n, driver, shifts } in runs {
        let steps = driver.steps() as f64;
        let report = |part: f64| progress.update((steps_done + part * steps) / total_steps);
        let found = problem.clone().with_replicates(shifts).run_with_progress(driver, report)?;
        steps_done += steps;

        for paper::Cell { quantity, estimate, squared_error, .. } in found {
            cells.push(Cell { sequence, log2_n, quantity, estimate, squared_error });
        }
    }
    Ok(cells.into())
}
