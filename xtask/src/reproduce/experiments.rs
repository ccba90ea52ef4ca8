//! The runs of Section 4. Several items read each, so each is done once.

use super::Effort;
use crate::models;
use anyhow::Result;
use cud_output::progress::Progress;
use mcqmc::{Driver, Estimate, Experiment, Model};
use std::{cell::RefCell, collections::HashMap, rc::Rc};
use tausworthe::Scheme;

const SHIFTS: usize = 300;

/// The order of the palette: the paper's four, then ours.
pub(super) const SEQUENCES: [&str; 5] = ["iid", "chen", "harase-f2", "harase-f4", OURS];
pub(super) const OURS: &str = "matrix-f4";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Problem {
    Gaussian,
    Queue,
    Boston,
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
        cells.iter().find(|cell| {
            (cell.sequence, cell.log2_n, &cell.quantity) == (sequence, self.log2_n, &self.quantity)
        })
    }
}

/// None where the sequence has no generator of that size.
pub(super) fn driver(sequence: &str, log2_n: u32, scheme: Scheme) -> Result<Option<Driver>> {
    let digit_bits = if sequence.ends_with("f4") { 2 } else { 1 };
    Ok(match sequence {
        "iid" => Some(Driver::mersenne_twister(1 << log2_n)),
        _ if !log2_n.is_multiple_of(digit_bits) => None,
        _ => Some(
            Driver::named(&format!("{sequence}:{}", log2_n / digit_bits))?.with_scheme(scheme)?,
        ),
    })
}

type Cells = Rc<[Cell]>;

pub(super) struct Experiments {
    effort: Effort,
    done: RefCell<HashMap<(Problem, Scheme), Cells>>,
}

impl Experiments {
    pub(super) fn new(effort: Effort) -> Self {
        Self { effort, done: RefCell::default() }
    }

    pub(super) fn cells(&self, problem: Problem, scheme: Scheme) -> Result<Cells> {
        if let Some(cells) = self.done.borrow().get(&(problem, scheme)) {
            return Ok(Rc::clone(cells));
        }
        let quick = self.effort == Effort::Quick;
        let sizes: Vec<u32> = match problem {
            Problem::Boston => (12..=if quick { 12 } else { 18 }).step_by(2).collect(),
            _ => (10..=if quick { 14 } else { 20 }).collect(),
        };
        let cells = match problem {
            Problem::Gaussian => {
                let quantities =
                    models::MOMENTS.map(|(name, _, truth)| (name.to_owned(), Some(truth)));
                sweep(&models::gaussian()?, &quantities, 0, &sizes, scheme)
            }
            Problem::Queue => {
                let queue = models::queue()?;
                sweep(&queue, &[("queue".to_owned(), Some(queue.mean_wait()))], 0, &sizes, scheme)
            }
            Problem::Boston => {
                let quantities: Vec<_> =
                    (0..15).map(|index| (models::boston_parameter(index), None)).collect();
                sweep(&models::boston()?, &quantities, models::BURN_IN, &sizes, scheme)
            }
        }?;
        self.done.borrow_mut().insert((problem, scheme), Rc::clone(&cells));
        Ok(cells)
    }
}

/// Every sequence at every size, each with the library's default seed.
fn sweep(
    model: &impl Model,
    quantities: &[(String, Option<f64>)],
    burn_in: u64,
    sizes: &[u32],
    scheme: Scheme,
) -> Result<Cells> {
    let mut runs = Vec::new();
    // Random numbers have no scheme.
    for sequence in
        SEQUENCES.into_iter().filter(|&sequence| sequence != "iid" || scheme == Scheme::Loops)
    {
        for &log2_n in sizes {
            runs.extend(driver(sequence, log2_n, scheme)?.map(|driver| (sequence, log2_n, driver)));
        }
    }
    let total: f64 = runs.iter().map(|run| run.2.steps() as f64).sum();
    let (progress, mut done, mut cells) = (Progress::new("  sampling"), 0.0, Vec::new());
    for (sequence, log2_n, driver) in runs {
        let steps = driver.steps() as f64;
        let experiment = Experiment::new(driver).with_replicates(SHIFTS).with_burn_in(burn_in);
        let estimates = experiment
            .run_with_progress(model, |part| progress.update((done + part * steps) / total))?;
        done += steps;
        for (estimate, (quantity, truth)) in estimates.into_iter().zip(quantities) {
            let squared_error =
                truth.map_or(estimate.variance(), |truth| estimate.rmse(truth).powi(2));
            cells.push(Cell {
                sequence,
                log2_n,
                quantity: quantity.clone(),
                estimate,
                squared_error,
            });
        }
    }
    Ok(cells.into())
}
