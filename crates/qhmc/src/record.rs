//! What the replicates leave behind: weighted points, and how each step went.

use crate::Error;
use crate::chains::oracle::Engine;
use crate::chains::target::Point;
use crate::controls::{Corrections, Sample};
use crate::failure::Stop;
use crate::findings::Findings;
use crate::weights::checked_draws;
use mcqmc_replicates::{Summary, blend::LEAST_REPLICATES};

/// The points of several replicates, one after another, each with the same number of rows.
#[derive(Clone, Default)]
pub(crate) struct Record {
    pub(crate) points: Vec<f64>,
    /// At the points, if the plan keeps them.
    pub(crate) gradients: Vec<f64>,
    pub(crate) corrections: Option<Corrections>,
    /// The density's own quantities at the points, if it has any.
    pub(crate) values: Option<Vec<f64>>,
    pub(crate) weights: Vec<f64>,
    /// At each point, [`Point::log_ratio`].
    pub(crate) log_ratios: Vec<f64>,
    pub(crate) steps: Vec<Step>,
    pub(crate) findings: Findings,
    /// Whether the draws have contradicted an identity about the gradients.
    pub(crate) has_false_identity: bool,
}

/// One counted step.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    /// The rows of its replicate at which it began and ended.
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// At its end.
    pub log_density: f64,
    /// That of its trajectory.
    pub energy: f64,
    pub acceptance: f64,
    pub diverged: bool,
    pub(crate) hit_wall: bool,
    /// Whether it needed a far finer trajectory than usual, or could no longer afford one.
    pub(crate) is_hard: bool,
}

/// The size of one replicate's part of a [`Record`].
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) dimension: usize,
    pub(crate) rows: usize,
    pub(crate) steps: usize,
    pub(crate) has_gradients: bool,
}

/// One replicate's part of a [`Record`].
pub(crate) struct Recorder<'a> {
    points: &'a mut [f64],
    gradients: &'a mut [f64],
    weights: &'a mut [f64],
    log_ratios: &'a mut [f64],
    steps: &'a mut [Step],
    rows_written: usize,
    steps_written: usize,
    state_row: usize,
}

impl Recorder<'_> {
    /// Returns the new row.
    pub(crate) fn write(&mut self, point: &Point, weight: f64) -> usize {
        let row = self.rows_written;
        let place = row * point.z.len()..(row + 1) * point.z.len();
        self.rows_written += 1;

        self.points[place.clone()].copy_from_slice(&point.place.x);
        if let Some(gradient) = self.gradients.get_mut(place) {
            gradient.copy_from_slice(&point.place.gradient);
        }
        self.weights[row] = weight;
        self.log_ratios[row] = point.log_ratio();
        row
    }

    /// Starts a loop at `point`.
    pub(crate) fn begin(&mut self, point: &Point) {
        self.state_row = self.write(point, 0.0);
    }

    pub(crate) fn add_to_state(&mut self, weight: f64) {
        self.weights[self.state_row] += weight;
    }

    /// Ends a step, which moved to `new_row` if there is one.
    pub(crate) fn end_step(&mut self, new_row: Option<usize>, step: Step) {
        let from = self.state_row as u32;
        self.state_row = new_row.unwrap_or(self.state_row);

        self.steps[self.steps_written] = Step { from, to: self.state_row as u32, ..step };
        self.steps_written += 1;
    }
}

impl Record {
    /// Adds room for `count` replicates.
    pub(crate) fn recorders(&mut self, count: usize, extent: Extent) -> Vec<Recorder<'_>> {
        let Extent { dimension, rows, steps, has_gradients } = extent;
        let mut points = grow(&mut self.points, count, rows * dimension);
        let mut gradients =
            grow(&mut self.gradients, if has_gradients { count } else { 0 }, rows * dimension);
        let mut weights = grow(&mut self.weights, count, rows);
        let mut log_ratios = grow(&mut self.log_ratios, count, rows);

        let recorder = |steps| Recorder {
            points: points.next().unwrap_or_default(),
            gradients: gradients.next().unwrap_or_default(),
            weights: weights.next().unwrap_or_default(),
            log_ratios: log_ratios.next().unwrap_or_default(),
            steps,
            rows_written: 0,
            steps_written: 0,
            state_row: 0,
        };
        grow(&mut self.steps, count, steps).map(recorder).collect()
    }

    /// The rows at which the chosen steps began.
    pub(crate) fn starts(
        &self,
        replicates: usize,
        is_chosen: impl Fn(&Step) -> bool,
    ) -> Vec<usize> {
        let (rows, steps) = (self.weights.len() / replicates, self.steps.len() / replicates);

        let chosen = self.steps.iter().enumerate().filter(|(_, step)| is_chosen(step));
        chosen.map(|(at, step)| at / steps * rows + step.from as usize).collect()
    }

    pub(crate) fn rejection_rate(&self) -> f64 {
        self.steps.iter().map(|step| 1.0 - step.acceptance).sum::<f64>() / self.steps.len() as f64
    }

    /// None without gradients, or if any identity about them is in doubt. At a wall or a jump all are false,
    /// and after a divergence they would hide a region that the chains cannot enter.
    pub(crate) fn sample(&self, replicates: usize) -> Option<Sample<'_>> {
        let Self { points, gradients, weights, .. } = self;
        let is_usable = !gradients.is_empty()
            && !self.steps.iter().any(|step| step.diverged)
            && self.findings.jump.is_none()
            && !self.has_false_identity
            && replicates >= LEAST_REPLICATES;

        is_usable.then_some(Sample { points, gradients, weights, replicates })
    }

    pub(crate) fn summaries(&self, replicates: usize) -> Result<Vec<Summary>, Stop> {
        let corrections = self.corrections.as_ref();

        Ok(checked_draws(self.quantities(), &self.weights, replicates, corrections)?.summaries())
    }

    /// The quantities, with a row for each point.
    pub(crate) fn quantities(&self) -> &[f64] {
        self.values.as_ref().unwrap_or(&self.points)
    }

    /// Finds the density's own quantities at the points from the number `first` on.
    pub(crate) fn expand(&mut self, engine: &Engine<'_>, first: usize) -> Result<(), Stop> {
        let found = engine.density.quantities(&self.points[first..]).map_err(Error::Density)?;

        match (&mut self.values, found) {
            (Some(earlier), Some(values)) => earlier.extend(values),
            (_, found) => self.values = found,
        }
        Ok(())
    }
}

/// Adds room for `count` parts of `length` each, and returns those parts.
fn grow<T: Default + Clone>(
    all: &mut Vec<T>,
    count: usize,
    length: usize,
) -> impl Iterator<Item = &mut [T]> {
    let before = all.len();
    if before == 0 {
        // Fresh zeros cost nothing until they are written, and then on the thread that writes them.
        *all = vec![T::default(); count * length];
    } else {
        all.resize(before + count * length, T::default());
    }

    all[before..].chunks_exact_mut(length)
}
