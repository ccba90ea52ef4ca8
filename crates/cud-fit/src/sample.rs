//! The draws that a fit keeps: every proposal of every replicate, with its weight.

use crate::Error;
use crate::error::agree;
use mcqmc_replicates::{Draws, table::Table};
use qhmc::Weights;
use serde::{Deserialize, Serialize};

pub struct Sample {
    /// A row for each weight, and a column for each quantity.
    pub(crate) values: Vec<f64>,
    pub(crate) weights: Weights,
    /// For the first columns, or all: the distribution function, where gradients gave one.
    pub(crate) tables: Vec<Option<Table>>,
    pub(crate) draw_rows: Vec<u32>,
    pub(crate) steps: Steps,
}

/// How each step of each replicate went. All are empty for a Gibbs sampler.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Steps {
    pub log_density: Vec<f64>,
    pub energy: Vec<f64>,
    pub acceptance: Vec<f64>,
    pub diverged: Vec<bool>,
}

impl Sample {
    /// Of chains that count each of their states once, and have `width` quantities.
    pub fn of_states(values: Vec<f64>, width: usize, replicates: usize) -> Result<Self, Error> {
        let rows = values.len() / width;

        Ok(Self {
            values,
            weights: Weights::new(vec![1.0; rows], replicates)?,
            tables: Vec::new(),
            draw_rows: (0..rows as u32).collect(),
            steps: Steps::default(),
        })
    }

    pub(crate) fn check(&self, width: usize) -> Result<(), Error> {
        let rows = self.weights.as_slice().len();
        agree(Some(self.values.len()) == rows.checked_mul(width), "values and weights")?;

        let draws = self.draw_rows.len();
        let is_inside = self.draw_rows.iter().all(|&row| (row as usize) < rows);
        agree(is_inside && draws.is_multiple_of(self.replicates()), "states and weights")?;

        let Steps { log_density, energy, acceptance, diverged } = &self.steps;
        let lengths = [log_density.len(), energy.len(), acceptance.len(), diverged.len()];
        agree(lengths == [0; 4] || lengths == [draws; 4], "steps and states")
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn replicates(&self) -> usize {
        self.weights.replicates()
    }

    /// For each step of each replicate in turn, the row at which the chain then stood.
    pub fn draw_rows(&self) -> &[u32] {
        &self.draw_rows
    }

    pub fn steps(&self) -> &Steps {
        &self.steps
    }

    /// The quantities after each step of one replicate, counted from 0.
    pub fn states(&self, replicate: usize) -> impl Iterator<Item = &[f64]> {
        let width = self.draws().width();
        let steps = self.draw_rows.len() / self.replicates();

        let rows = self.draw_rows.iter().skip(replicate * steps).take(steps);
        rows.map(move |&row| &self.values[row as usize * width..][..width])
    }

    /// In the form that the analysis takes.
    pub fn draws(&self) -> Draws<'_> {
        Draws {
            values: &self.values,
            weights: self.weights.as_slice(),
            replicates: self.replicates(),
            corrections: self.weights.corrections(),
            tables: &self.tables,
        }
    }
}
