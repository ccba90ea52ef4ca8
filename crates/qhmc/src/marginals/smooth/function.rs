//! A user's function of the point, called in blocks at places of our choosing.

use mcqmc_replicates::{Draws, moments::Extent};
use qhmc_map::{Map, Trace};
use rayon::prelude::*;

/// One call of the function takes and gives about this many numbers.
const BLOCK_NUMBERS: usize = 1 << 20;
/// A function must give its results again at this many draws, to this part of their range.
const REPEATED_ROWS: usize = 16;
const ROUNDING: f64 = 1e-6;

/// From rows of points to rows of results.
pub(super) type Call<'a, E> = &'a mut dyn FnMut(&[f64]) -> Result<Vec<f64>, E>;

pub(super) struct Function<'a, E> {
    pub(super) call: Call<'a, E>,
    pub(super) map: &'a Map,
    /// Of its results.
    pub(super) width: usize,
}

impl<E> Function<'_, E> {
    fn rows_at_once(&self) -> usize {
        BLOCK_NUMBERS.div_ceil(self.map.dimension + self.width)
    }

    /// Each of `columns`, at each of `points`.
    pub(super) fn at_points(
        &mut self,
        points: &[f64],
        columns: &[usize],
    ) -> Result<Vec<Vec<f64>>, E> {
        let dimension = self.map.dimension;

        self.at(points.len() / dimension, columns, |row, x, _| {
            x.copy_from_slice(&points[row * dimension..][..dimension]);
        })
    }

    /// The same at `count` places in z, which `place` writes by their numbers.
    pub(super) fn in_z(
        &mut self,
        count: usize,
        columns: &[usize],
        place: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Vec<Vec<f64>>, E> {
        let map = self.map;

        self.at(count, columns, |row, x, trace| {
            let mut z = vec![0.0; x.len()];
            place(row, &mut z);
            map.forward(&z, x, trace);
        })
    }

    /// The same at `count` points, which `point` writes by their numbers.
    pub(super) fn at(
        &mut self,
        count: usize,
        columns: &[usize],
        point: impl Fn(usize, &mut [f64], &mut Trace) + Sync,
    ) -> Result<Vec<Vec<f64>>, E> {
        let Self { map, width, .. } = *self;
        let mut found = vec![Vec::with_capacity(count); columns.len()];

        for first in (0..count).step_by(self.rows_at_once()) {
            let rows = self.rows_at_once().min(count - first);
            let mut points = vec![0.0; rows * map.dimension];
            let numbered = points.par_chunks_mut(map.dimension).enumerate();
            numbered
                .for_each_init(|| map.new_trace(), |trace, (at, x)| point(first + at, x, trace));

            // A function that changes its shape gives NaN, and so no table.
            let mut results = (self.call)(&points)?;
            if results.len() != rows * width {
                results = vec![f64::NAN; rows * width];
            }
            for (own, &column) in found.iter_mut().zip(columns) {
                own.extend(results.iter().skip(column).step_by(width));
            }
        }
        Ok(found)
    }

    /// Those of `columns` that are functions of the point alone, and not of noise or of other draws.
    pub(super) fn repeatable(
        &mut self,
        points: &[f64],
        results: Draws<'_>,
        columns: &[usize],
    ) -> Result<Vec<usize>, E> {
        let again = self.at_points(&points[..REPEATED_ROWS * self.map.dimension], columns)?;
        let mut repeatable = Vec::new();

        for (&column, again) in columns.iter().zip(again) {
            let first: Vec<f64> = results.values_of(column).take(REPEATED_ROWS).collect();
            let allowed = ROUNDING * Extent::of(first.iter().copied()).width();

            if first.iter().zip(again).all(|(first, again)| (first - again).abs() < allowed) {
                repeatable.push(column);
            }
        }
        Ok(repeatable)
    }

    /// For each of `columns`, how much it rises along each axis of z, from one sd before `place` to one after.
    pub(super) fn rises_at(
        &mut self,
        place: &[f64],
        columns: &[usize],
    ) -> Result<Vec<Vec<f64>>, E> {
        let ends = self.in_z(2 * place.len(), columns, |row, z| {
            z.copy_from_slice(place);
            z[row / 2] += if row % 2 == 0 { -1.0 } else { 1.0 };
        })?;

        let rises = |ends: Vec<f64>| ends.chunks_exact(2).map(|pair| pair[1] - pair[0]).collect();
        Ok(ends.into_iter().map(rises).collect())
    }
}
