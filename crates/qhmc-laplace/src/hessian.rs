//! The precision of some coordinates, which is minus their Hessian, from one gradient for each colour.
//!
//! Columns that share no row have one colour, and move together (Curtis, Powell and Reid 1974). A
//! *dense* column has a colour of its own. It gives its row by symmetry, so that row may be shared.

use crate::probe::{Miss, Place, Probe};
use cud_sparse::{Graph, Pattern};
use mcqmc_quantile::Random;
use std::cmp::Reverse;

/// A coordinate moves by this part of its sd given all others. That balances the error of a one-sided
/// difference against rounding in a gradient that has lost five digits.
const STEP: f64 = 1e-4;
/// A move is at least this part of the coordinate itself.
const LEAST_STEP: f64 = 1e-10;
/// An entry has been missed if a row is out by this part of its diagonal.
const MOST_SURPRISE: f64 = 0.02;
/// A colouring that would take more steps than this is not tried.
const MOST_COLOURING_WORK: usize = 20_000_000;

pub(crate) struct Colouring {
    /// Row i of the graph is the density's coordinate `coordinates[i]`.
    pub(crate) coordinates: Vec<usize>,
    pub(crate) graph: Graph,
    /// The densest columns have the first.
    pub(crate) colours: Vec<usize>,
    is_dense: Vec<bool>,
    pub(crate) count: usize,
}

/// How the gradient fell when each colour moved.
pub(crate) struct Differences<'a> {
    colouring: &'a Colouring,
    steps: Vec<f64>,
    by_colour: Vec<Vec<f64>>,
}

impl Colouring {
    /// Of the rows `coordinates` of `whole`, with as few colours as it finds.
    pub(crate) fn new(whole: &Graph, coordinates: Vec<usize>) -> Self {
        let graph = whole.among(&coordinates);
        let size = graph.size();

        let mut by_degree: Vec<usize> = (0..size).collect();
        by_degree.sort_by_key(|&row| Reverse(graph.degree(row)));

        let mut best = Self {
            coordinates,
            graph,
            colours: (0..size).collect(),
            is_dense: vec![true; size],
            count: size,
        };
        let mut dense = 0;
        while dense < best.count {
            best.try_with_dense(&by_degree[..dense]);
            dense += 1 + dense / 8;
        }
        best
    }

    fn try_with_dense(&mut self, dense: &[usize]) {
        let mut is_dense = vec![false; self.graph.size()];
        for &row in dense {
            is_dense[row] = true;
        }

        let sparse: Vec<usize> = (0..is_dense.len()).filter(|&row| !is_dense[row]).collect();
        let Some(of_sparse) = greedy(&self.graph.among(&sparse), self.count - dense.len()) else {
            return;
        };

        for (&row, colour) in dense.iter().zip(0..) {
            self.colours[row] = colour;
        }
        for (&row, colour) in sparse.iter().zip(of_sparse) {
            self.colours[row] = dense.len() + colour;
        }
        self.count = self.colours.iter().max().map_or(0, |last| last + 1);
        self.is_dense = is_dense;
    }

    /// `sds` has a rough sd for each of the density's coordinates, given all the others.
    pub(crate) fn differences(
        &self,
        probe: &Probe<'_>,
        place: &Place,
        sds: &[f64],
    ) -> Result<Differences<'_>, Miss> {
        let mut points = vec![place.x.clone(); self.count];
        let mut steps = Vec::with_capacity(self.coordinates.len());

        for (&coordinate, &colour) in self.coordinates.iter().zip(&self.colours) {
            let from = place.x[coordinate];
            let to = from + (STEP * sds[coordinate]).max(LEAST_STEP * from.abs());

            points[colour][coordinate] = to;
            steps.push(to - from);
        }

        let fall = |gradient: Vec<f64>| {
            self.coordinates.iter().map(|&at| place.gradient[at] - gradient[at]).collect()
        };
        let by_colour = probe.gradients(points)?.into_iter().map(fall).collect();
        Ok(Differences { colouring: self, steps, by_colour })
    }
}

impl Colouring {
    /// Whether its Hessian at `place` foretells the gradient after a move of all coordinates at once.
    pub(crate) fn is_complete(
        &self,
        probe: &Probe<'_>,
        place: &Place,
        sds: &[f64],
        random: &mut Random,
    ) -> Result<bool, Miss> {
        let differences = self.differences(probe, place, sds)?;
        let moves: Vec<f64> =
            self.coordinates.iter().map(|&at| STEP * sds[at] * (random.uniform() - 0.5)).collect();

        let mut x = place.x.clone();
        for (&at, length) in self.coordinates.iter().zip(&moves) {
            x[at] += length;
        }
        let gradient = probe.inside(x)?.gradient;

        let is_foretold = |(row, &at): (usize, &usize)| {
            let columns = self.graph.neighbours(row).chain([row]);
            let expected: f64 =
                columns.map(|column| differences.entry(row, column) * moves[column]).sum();
            (place.gradient[at] - gradient[at] - expected).abs() * sds[at] < MOST_SURPRISE * STEP
        };
        Ok(self.coordinates.iter().enumerate().all(is_foretold))
    }
}

/// Colours such that no two within two steps of each other are alike. None unless it takes fewer than `limit`.
fn greedy(graph: &Graph, limit: usize) -> Option<Vec<usize>> {
    let degrees = || (0..graph.size()).map(|row| graph.degree(row));
    if degrees().max()? + 1 >= limit
        || degrees().map(|degree| degree * degree).sum::<usize>() > MOST_COLOURING_WORK
    {
        return None;
    }

    let mut colours: Vec<usize> = Vec::with_capacity(graph.size());
    let mut forbidden_for = vec![usize::MAX; limit - 1];
    for row in 0..graph.size() {
        let near = graph.neighbours(row).flat_map(|other| graph.neighbours(other).chain([other]));
        for other in near.filter(|&other| other < row) {
            forbidden_for[colours[other]] = row;
        }

        colours.push(forbidden_for.iter().position(|&last| last != row)?);
    }
    Some(colours)
}

impl Differences<'_> {
    /// One entry that the graph has, or one of the diagonal.
    pub(crate) fn entry(&self, row: usize, column: usize) -> f64 {
        let Colouring { colours, is_dense, .. } = self.colouring;
        let (row, column) = if is_dense[row] { (column, row) } else { (row, column) };

        self.by_colour[colours[column]][row] / self.steps[column]
    }

    /// Writes each coordinate's sd given all the others, where the diagonal shows one.
    pub(crate) fn update_sds(&self, sds: &mut [f64]) {
        for (row, &coordinate) in self.colouring.coordinates.iter().enumerate() {
            let sd = self.entry(row, row).abs().sqrt().recip();
            if sd.is_normal() {
                sds[coordinate] = sd;
            }
        }
    }

    /// The precision, in a `pattern` that was made from the colouring's graph.
    pub(crate) fn matrix(&self, pattern: &Pattern) -> Vec<f64> {
        let mut matrix = vec![0.0; pattern.rows().len()];

        for column in 0..pattern.size() {
            matrix[pattern.diagonal(column)] = self.entry(column, column);

            // Both lists ascend, and the pattern has every row of the graph.
            let mut place = pattern.diagonal(column);
            for row in self.colouring.graph.neighbours(column).filter(|&row| row > column) {
                while pattern.rows()[place] as usize != row {
                    place += 1;
                }
                matrix[place] = self.entry(row, column);
            }
        }
        matrix
    }
}
