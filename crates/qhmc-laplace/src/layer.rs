//! The layer that the [`table`](crate::table) makes: from offsets t and whitened inner coordinates z to x.
//!
//! A scale's own curve moves it by just its offset, and moves no earlier scale. So the scales have a
//! triangular Jacobian with a unit diagonal, and that of the whole is 1 / det D.

use crate::knots::{Interpolant, Weight};
use cud_lanes::{add_multiple, dot, exp};
use cud_sparse::Pattern;
use fearless_simd::{Level, dispatch};
use qhmc_map::Layer;
use std::sync::Arc;

/// A product's factors level off at this many sds, so that it does not run wild where no knot is.
const REACH: f64 = 3.0;

pub(crate) struct ConditionalLayer {
    /// In the order of the pattern.
    pub(crate) inner: Vec<usize>,
    pub(crate) pattern: Arc<Pattern>,
    dimension: usize,
    /// The row of the top.
    pub(crate) centre: Vec<f64>,
    pub(crate) curves: Vec<Curve>,
    pub(crate) products: Vec<Product>,
}

/// What one scale adds to the row.
pub(crate) struct Curve {
    pub(crate) coordinate: usize,
    pub(crate) sd: f64,
    pub(crate) rows: Interpolant,
}

/// What two scales add beyond their curves.
pub(crate) struct Product {
    pub(crate) curves: [usize; 2],
    pub(crate) row: Vec<f64>,
}

/// The parts of a row, or of the derivatives in one.
pub(crate) struct Sections<'a> {
    pub(crate) mean: &'a mut [f64],
    pub(crate) shift: &'a mut [f64],
    pub(crate) entries: &'a mut [f64],
}

/// What `forward` leaves for `pull_back`.
struct Trace<'a> {
    offsets: &'a mut [f64],
    row: &'a mut [f64],
    /// D⁻¹.
    sds: &'a mut [f64],
    /// y = D⁻¹ (z + ν), and v = M⁻ᵀ y.
    scaled: &'a mut [f64],
    solved: &'a mut [f64],
    /// Room for the derivatives in v and then y.
    by_inner: &'a mut [f64],
}

impl Curve {
    pub(crate) fn bounded(&self, offset: f64) -> Weight {
        let sds = offset / self.sd;
        let damping = 1.0 / (1.0 + sds * sds / (REACH * REACH));

        Weight { value: sds * damping.sqrt(), slope: damping * damping.sqrt() / self.sd }
    }
}

impl ConditionalLayer {
    /// With no rows yet.
    pub(crate) fn new(inner: Vec<usize>, pattern: Arc<Pattern>, dimension: usize) -> Self {
        Self {
            inner,
            pattern,
            dimension,
            centre: Vec::new(),
            curves: Vec::new(),
            products: Vec::new(),
        }
    }

    pub(crate) fn sections<'a>(&self, row: &'a mut [f64]) -> Sections<'a> {
        let (mean, rest) = row.split_at_mut(self.dimension);
        let (shift, entries) = rest.split_at_mut(self.inner.len());

        Sections { mean, shift, entries }
    }

    fn trace<'a>(&self, mut all: &'a mut [f64]) -> Trace<'a> {
        let mut take =
            |length: usize| all.split_off_mut(..length).expect("the trace has its length");
        let inner = self.inner.len();

        Trace {
            offsets: take(self.curves.len()),
            row: take(self.centre.len()),
            sds: take(inner),
            scaled: take(inner),
            solved: take(inner),
            by_inner: take(inner),
        }
    }

    pub(crate) fn row_at(&self, offsets: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; self.centre.len()];
        self.fill_row(offsets, &mut row);
        row
    }

    /// Where z = 0 leads.
    pub(crate) fn mode_at(&self, offsets: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.dimension];
        for (curve, &offset) in self.curves.iter().zip(offsets) {
            values[curve.coordinate] = offset;
        }

        self.forward(cud_base::simd::level(), &mut values, &mut vec![0.0; self.trace_len()]);
        values
    }

    /// D Mᵀ × `inner`.
    pub(crate) fn whitened(&self, entries: &[f64], inner: &[f64]) -> Vec<f64> {
        let of = |column: usize| {
            exp(entries[self.pattern.diagonal(column)])
                * (inner[column] + self.below_times(entries, column, inner))
        };

        (0..inner.len()).map(of).collect()
    }

    /// One column of M, below its diagonal, times `inner`.
    #[inline(always)]
    fn below_times(&self, entries: &[f64], column: usize, inner: &[f64]) -> f64 {
        let below = self.pattern.below(column);
        let own = self.pattern.rows()[below.clone()].iter().zip(&entries[below]);

        own.map(|(&row, entry)| entry * inner[row as usize]).sum()
    }

    #[inline(always)]
    fn fill_row(&self, offsets: &[f64], row: &mut [f64]) {
        row.copy_from_slice(&self.centre);

        for (curve, &offset) in self.curves.iter().zip(offsets) {
            curve.rows.add_to(row, offset);
        }
        for product in &self.products {
            let [first, second] = product.curves.map(|at| self.curves[at].bounded(offsets[at]));
            add_multiple(row, first.value * second.value, &product.row);
        }
    }

    #[inline(always)]
    fn forward_inlined(&self, values: &mut [f64], trace: Trace<'_>) -> f64 {
        for (offset, curve) in trace.offsets.iter_mut().zip(&self.curves) {
            *offset = values[curve.coordinate];
        }
        self.fill_row(trace.offsets, trace.row);
        let Sections { mean, shift, entries } = self.sections(trace.row);

        for (log_sd, &diagonal) in trace.sds.iter_mut().zip(self.pattern.starts()) {
            *log_sd = -entries[diagonal];
        }
        let log_jacobian = trace.sds.iter().sum();
        for sd in trace.sds.iter_mut() {
            *sd = exp(*sd);
        }

        for (column, &at) in self.inner.iter().enumerate().rev() {
            trace.scaled[column] = (values[at] + shift[column]) * trace.sds[column];
            trace.solved[column] =
                trace.scaled[column] - self.below_times(entries, column, trace.solved);
        }

        values.copy_from_slice(mean);
        for (&at, solved) in self.inner.iter().zip(&*trace.solved) {
            values[at] += solved;
        }
        log_jacobian
    }

    /// It turns the trace's row into the derivatives in that row.
    #[inline(always)]
    fn pull_back_inlined(&self, gradient: &mut [f64], trace: Trace<'_>) {
        let Sections { mean, shift, entries } = self.sections(trace.row);
        mean.copy_from_slice(gradient);
        for (by, &at) in trace.by_inner.iter_mut().zip(&self.inner) {
            *by = gradient[at];
        }

        for (column, &at) in self.inner.iter().enumerate() {
            let by_scaled = trace.by_inner[column];
            let below = self.pattern.below(column);

            for (&row, entry) in self.pattern.rows()[below.clone()].iter().zip(&mut entries[below])
            {
                trace.by_inner[row as usize] -= *entry * by_scaled;
                *entry = -by_scaled * trace.solved[row as usize];
            }

            entries[self.pattern.diagonal(column)] = -by_scaled * trace.scaled[column] - 1.0;
            shift[column] = by_scaled * trace.sds[column];
            gradient[at] = shift[column];
        }

        self.slopes_in_offsets(trace.offsets, trace.row, gradient);
    }

    #[inline(always)]
    fn slopes_in_offsets(&self, offsets: &[f64], by_row: &[f64], gradient: &mut [f64]) {
        for (curve, &offset) in self.curves.iter().zip(offsets) {
            gradient[curve.coordinate] = curve.rows.slope_times(by_row, offset);
        }

        for product in &self.products {
            let [first, second] = product.curves.map(|at| self.curves[at].bounded(offsets[at]));
            let by_product = dot(&product.row, by_row);

            gradient[self.curves[product.curves[0]].coordinate] +=
                by_product * first.slope * second.value;
            gradient[self.curves[product.curves[1]].coordinate] +=
                by_product * first.value * second.slope;
        }
    }
}

impl Layer for ConditionalLayer {
    fn trace_len(&self) -> usize {
        self.curves.len() + self.centre.len() + 4 * self.inner.len()
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        dispatch!(level, _ => self.forward_inlined(values, self.trace(trace)))
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        dispatch!(level, _ => self.pull_back_inlined(gradient, self.trace(trace)));
    }

    fn invert(&self, values: &mut [f64]) {
        let mut offsets = vec![0.0; self.curves.len()];
        for (number, curve) in self.curves.iter().enumerate() {
            offsets[number] = values[curve.coordinate] - self.row_at(&offsets)[curve.coordinate];
        }

        let mut row = self.row_at(&offsets);
        let Sections { mean, shift, entries } = self.sections(&mut row);
        let differences: Vec<f64> = self.inner.iter().map(|&at| values[at] - mean[at]).collect();

        for ((&at, whitened), shift) in
            self.inner.iter().zip(self.whitened(entries, &differences)).zip(shift)
        {
            values[at] = whitened - *shift;
        }
        for (curve, offset) in self.curves.iter().zip(offsets) {
            values[curve.coordinate] = offset;
        }
    }

    fn hubs(&self) -> Vec<usize> {
        self.curves.iter().map(|curve| curve.coordinate).collect()
    }
}
