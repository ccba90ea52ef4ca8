//! Looking along a few lines for what the draws cannot show.
//!
//! The estimates from gradients take the density to be continuous, and every error takes the tails to be no
//! fuller than the draws suggest. So after each round the density is followed along some axes of z, far beyond
//! the draws, and along a chord between the two draws that the map expected least.

mod culprit;
mod line;

use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::Target;
use crate::failure::Stop;
use crate::findings::{Findings, Jump, Region};
use crate::record::Record;
pub(crate) use culprit::of_wall;
use line::{Bulge, Line};
use mcqmc_replicates::was_stood_on;
use nalgebra::{DMatrix, DMatrixView, DVector, DVectorView};
use qhmc_map::Map;

/// It takes this many axes, and one more for so many gradients of the run, which makes about a fortieth of them.
const LEAST_AXES: usize = 3;
const GRADIENTS_FOR_AXIS: u64 = 1000;
const MOST_AXES: usize = 16;
/// A jump matters if it moves this much mass, and a bulge if it could move a mean by this many sds, each
/// over the number of draws. Less lies within the least errors.
const JUMP_THAT_MATTERS: f64 = 0.5;
const BULGE_THAT_MATTERS: f64 = 6.0;
/// One line shows a bulge only given the other coordinates, so those through this many draws must agree.
const WITNESSES: usize = 3;
/// The replicates can speak for a bulge if this part of them has stood in it.
const ENOUGH_VISITORS: f64 = 0.9;

pub(crate) struct Survey<'a> {
    pub(crate) map: &'a Map,
    pub(crate) record: &'a Record,
    pub(crate) replicates: usize,
}

enum Course {
    Axis(usize),
    /// From one row to another.
    Chord([usize; 2]),
}

impl Survey<'_> {
    /// The `suspects` are coordinates whose axes come first.
    pub(crate) fn run(&self, engine: &Engine<'_>, suspects: &[usize]) -> Result<Findings, Stop> {
        let surprises = self.surprises();
        let count = LEAST_AXES + (engine.gradients() / GRADIENTS_FOR_AXIS) as usize;
        let axes = self.axes(suspects, surprises, count.min(MOST_AXES));

        let chord = (axes.len() < self.map.dimension).then_some(Course::Chord(surprises));
        let courses = axes.into_iter().map(Course::Axis).chain(chord);
        let mut all: Vec<_> = courses.map(|course| (course, Findings::default())).collect();
        engine.run(&mut all, async |(course, found), oracle| {
            *found = self.follow(course, oracle).await;
        })?;

        let jumps = all.iter().filter_map(|(_, found)| found.jump);
        let regions = all.iter().filter_map(|(_, found)| found.seldom_visited);
        Ok(Findings {
            jump: jumps.max_by(|a, b| a.size.total_cmp(&b.size)),
            seldom_visited: regions.max_by(|a, b| a.mass.total_cmp(&b.mass)),
        })
    }

    /// The rows at which the density is greatest and least beside the map's normal.
    fn surprises(&self) -> [usize; 2] {
        let ratios = DVectorView::from(&self.record.log_ratios[..]);

        [ratios.imax(), ratios.imin()]
    }

    /// The `count` that are most likely to show something.
    fn axes(&self, suspects: &[usize], surprises: [usize; 2], count: usize) -> Vec<usize> {
        let furthest_out = surprises.map(|row| DVector::from(self.z_of(row)).iamax());
        let in_order = [suspects, &furthest_out, &self.most_leaning()].concat();

        let mut axes = Vec::new();
        for axis in in_order {
            if axes.len() < count && !axes.contains(&axis) {
                axes.push(axis);
            }
        }
        axes
    }

    /// The mean slope of a continuous density is 0. The coordinates in which the replicates doubt that most come first.
    fn most_leaning(&self) -> Vec<usize> {
        let Record { gradients, weights, .. } = self.record;
        let dimension = self.map.dimension;
        if gradients.is_empty() {
            return (0..dimension).collect();
        }

        let all = DMatrixView::from_slice(gradients, dimension, weights.len());
        let of_replicate = |replicate: usize| {
            let rows = self.rows_of(replicate);
            all.columns_range(rows.clone()) * DVectorView::from(&weights[rows])
        };
        let slopes =
            DMatrix::from_columns(&(0..self.replicates).map(of_replicate).collect::<Vec<_>>());
        let doubts = slopes
            .column_mean()
            .zip_map(&slopes.column_variance(), |mean, variance| mean * mean / variance);

        let mut coordinates: Vec<usize> = (0..dimension).collect();
        coordinates.sort_by(|&a, &b| doubts[b].total_cmp(&doubts[a]));
        coordinates
    }

    async fn follow(&self, course: &Course, oracle: Oracle<'_>) -> Findings {
        let target = &mut Target::new(self.map, oracle);
        let mut line = match *course {
            Course::Axis(axis) => Line::axis(target, self.x_of(self.usual_row(axis)), axis).await,
            Course::Chord([from, to]) => Line::chord(target, self.x_of(from), self.z_of(to)).await,
        };

        if let Some(sides) = line.jump(target, JUMP_THAT_MATTERS / self.draws()).await {
            let size = (sides[0].log_density - sides[1].log_density).abs();
            let jump = Jump { coordinate: culprit::between(sides, oracle).await, size };
            return Findings { jump: Some(jump), seldom_visited: None };
        }

        let Course::Axis(axis) = *course else { return Findings::default() };
        Findings { jump: None, seldom_visited: self.seldom_visited(target, line, axis).await }
    }

    async fn seldom_visited(
        &self,
        target: &mut Target<'_>,
        line: Line,
        axis: usize,
    ) -> Option<Region> {
        let matters = |bulge: &Bulge| bulge.moment * self.draws() > BULGE_THAT_MATTERS;
        let first =
            line.bulges(axis).find(|bulge| matters(bulge) && !self.is_visited(bulge, axis))?;

        // In one dimension all draws have the same line.
        let mut mass = first.mass;
        for witness in 1..WITNESSES.min(2 * self.map.dimension - 1) {
            let line = Line::axis(target, self.x_of(self.usual_row(axis + witness)), axis).await;
            let again =
                line.bulges(axis).find(|bulge| matters(bulge) && bulge.side == first.side)?;
            mass = mass.min(again.mass);
        }
        Some(Region { coordinate: axis, mass })
    }

    fn is_visited(&self, bulge: &Bulge, axis: usize) -> bool {
        let stands_in = |row: usize| {
            was_stood_on(self.record.weights[row])
                && bulge.side * (self.x_of(row)[axis] - bulge.edge) > 0.0
        };
        let has_visited = |&replicate: &usize| self.rows_of(replicate).any(stands_in);

        let visitors = (0..self.replicates).filter(has_visited).count();
        visitors as f64 >= ENOUGH_VISITORS * self.replicates as f64
    }

    /// One at which a chain stood, from another replicate for each `number`.
    fn usual_row(&self, number: usize) -> usize {
        let replicate = number % self.replicates;
        let steps = self.record.steps.len() / self.replicates;

        self.rows_of(replicate).start + self.record.steps[replicate * steps + steps / 2].to as usize
    }

    fn rows_of(&self, replicate: usize) -> std::ops::Range<usize> {
        let rows = self.record.weights.len() / self.replicates;

        replicate * rows..(replicate + 1) * rows
    }

    fn x_of(&self, row: usize) -> &[f64] {
        &self.record.points[row * self.map.dimension..][..self.map.dimension]
    }

    fn z_of(&self, row: usize) -> Vec<f64> {
        self.map.inverse(self.x_of(row))
    }

    fn draws(&self) -> f64 {
        self.record.steps.len() as f64
    }
}
