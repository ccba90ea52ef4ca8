//! The layer from the scales' offsets t and the whitened inner coordinates z to x.
//!
//! Write the factor of the inner precision as M D, with a unit diagonal in M. Along the walk of one
//! scale, a *curve* interpolates the mode m, M and log D, so a step needs no factorisation. The map
//!
//! u → m(t) + M(t)⁻ᵀ D(t)⁻¹ D(0) M(0)ᵀ (u − m(0))
//!
//! takes the normal at the top to the normal at t. The layer applies that of each scale in turn.
//! Adding the curves would be cheaper, but only composing them is exact where each scale
//! rescales its own effects: in the neck of a centred funnel, and where the data fix non-centred effects.
//!
//! A curve moves its own scale by just the offset, and no other. So only the diagonals D count in the Jacobian.

use crate::conditional::{Conditional, Mode};
use crate::knots::Interpolant;
use crate::probe::moved;
use crate::triangle::Triangle;
use crate::walks::Walk;
use cud_lanes::{dot, exp};
use fearless_simd::{Level, dispatch};
use qhmc_map::Layer;

pub(crate) struct ConditionalLayer {
    /// The coordinates in the order of their elimination, and then the scales, from that of the curve that is applied last.
    order: Vec<usize>,
    inner: usize,
    triangle: Triangle,
    /// At the top: x in our order, D⁻¹, D, and M.
    centre: Vec<f64>,
    sds: Vec<f64>,
    pivots: Vec<f64>,
    entries: Vec<f64>,
    curves: Vec<Curve>,
}

/// How the normal changes with one scale.
struct Curve {
    /// Of the mode from that of the top.
    shift: Interpolant,
    log_sds: Interpolant,
    /// Of M from that of the top. Reading these is most of a large map's time, so they have single precision.
    changes: Interpolant<f32>,
}

/// What `forward` leaves for `pull_back`.
struct Trace<'a> {
    /// A point or a gradient in our order, with its inner part measured from the top.
    moved: &'a mut [f64],
    /// Room for the entries of M.
    row: &'a mut [f64],
    passages: &'a mut [f64],
}

/// What one curve leaves.
struct Passage<'a> {
    sds: &'a mut [f64],
    /// The inner coordinates before and after M⁻ᵀ.
    scaled: &'a mut [f64],
    solved: &'a mut [f64],
    spare: &'a mut [f64],
}

impl<'a> Passage<'a> {
    fn of(passages: &'a mut [f64], number: usize, inner: usize) -> Self {
        let mut all = &mut passages[4 * inner * number..];
        let mut take = || all.split_off_mut(..inner).expect("the trace has its length");

        Self { sds: take(), scaled: take(), solved: take(), spare: take() }
    }
}

impl ConditionalLayer {
    /// From the x and the factor of the `top`.
    pub(crate) fn new(
        conditional: &Conditional<'_>,
        top: &[f64],
        factor: &[f64],
        walks: &[Walk],
    ) -> Self {
        let pattern = &conditional.pattern;
        let triangle = Triangle::new(pattern);
        let pivots_of = |factor: &[f64]| -> Vec<f64> {
            (0..pattern.size()).map(|column| factor[pattern.diagonal(column)]).collect()
        };

        let mut order = conditional.inner().to_vec();
        order.extend(walks.iter().map(|walk| walk.coordinate));

        let entries = triangle.entries(pattern, factor);
        let shift = |mode: &Mode| {
            conditional.inner().iter().map(|&at| mode.place.x[at] - top[at]).collect()
        };
        let log_sds = |mode: &Mode| {
            pivots_of(&mode.factor).into_iter().map(|pivot| -libm::log(pivot)).collect()
        };
        let changes = |mode: &Mode| moved(&triangle.entries(pattern, &mode.factor), -1.0, &entries);
        let curve = |walk: &Walk| Curve {
            shift: walk.interpolant(shift),
            log_sds: walk.interpolant(log_sds),
            changes: walk.interpolant(changes),
        };

        Self {
            curves: walks.iter().map(curve).collect(),
            centre: order.iter().map(|&at| top[at]).collect(),
            sds: pivots_of(factor).into_iter().map(f64::recip).collect(),
            pivots: pivots_of(factor),
            entries,
            inner: pattern.size(),
            triangle,
            order,
        }
    }

    /// With the curves in this order.
    pub(crate) fn in_sequence(mut self, sequence: &[usize]) -> Self {
        let scales = self.order.split_off(self.inner);
        let of_scales = self.centre.split_off(self.inner);
        let mut curves: Vec<_> = self.curves.drain(..).map(Some).collect();

        for &number in sequence {
            self.order.push(scales[number]);
            self.centre.push(of_scales[number]);
            self.curves.extend(curves[number].take());
        }
        self
    }

    /// Where z = 0 leads along these curves in turn, each to its offset.
    pub(crate) fn mode_after(&self, moves: &[(usize, f64)]) -> Vec<f64> {
        let mut room = vec![0.0; self.trace_len()];
        let mut trace = self.trace(&mut room);

        for &(number, offset) in moves {
            trace.moved[self.inner + number] = offset;
            self.whiten(trace.moved);
            self.along_curve(number, &mut trace);
        }

        let mut x = vec![0.0; self.order.len()];
        self.write(trace.moved, &mut x);
        x
    }

    fn trace<'a>(&self, all: &'a mut [f64]) -> Trace<'a> {
        let (moved, rest) = all.split_at_mut(self.order.len());
        let (row, passages) = rest.split_at_mut(self.entries.len());

        Trace { moved, row, passages }
    }

    /// Writes M at the curve's `offset`.
    #[inline(always)]
    fn fill_entries(&self, curve: &Curve, offset: f64, row: &mut [f64]) {
        for ((entry, at_top), change) in
            row.iter_mut().zip(&self.entries).zip(curve.changes.values(offset))
        {
            *entry = at_top + change;
        }
    }

    #[inline(always)]
    fn forward_inlined(&self, values: &mut [f64], trace: &mut Trace<'_>) -> f64 {
        fill(trace.moved, self.order.iter().map(|&at| values[at]));

        let mut log_jacobian = 0.0;
        for number in (0..self.curves.len()).rev() {
            // The first curve takes z as it is.
            if number + 1 < self.curves.len() {
                self.whiten(trace.moved);
            }
            log_jacobian += self.along_curve(number, trace);
        }

        if self.curves.is_empty() {
            multiply_each(trace.moved, &self.sds);
            self.triangle.solve_transposed(&self.entries, trace.moved);
        }
        self.write(trace.moved, values);
        log_jacobian
    }

    /// By the normal of the top. `moved` is in our order, and measured from the top.
    #[inline(always)]
    fn whiten(&self, moved: &mut [f64]) {
        self.triangle.multiply_transposed(&self.entries, moved);
        multiply_each(moved, &self.pivots);
    }

    #[inline(always)]
    fn write(&self, moved: &[f64], x: &mut [f64]) {
        for ((&at, centre), own) in self.order.iter().zip(&self.centre).zip(moved) {
            x[at] = centre + own;
        }
    }

    /// From whitened inner coordinates to the normal at the curve's offset. Returns the logarithm of the Jacobian.
    #[inline(always)]
    fn along_curve(&self, number: usize, Trace { moved, row, passages }: &mut Trace<'_>) -> f64 {
        let curve = &self.curves[number];
        let passage = Passage::of(passages, number, self.inner);
        let offset = moved[self.inner + number];
        let moved = &mut moved[..self.inner];

        fill(passage.sds, curve.log_sds.values(offset));
        let log_jacobian = cud_lanes::sum(passage.sds);
        for sd in passage.sds.iter_mut() {
            *sd = exp(*sd);
        }
        multiply_each(moved, passage.sds);
        passage.scaled.copy_from_slice(moved);

        self.fill_entries(curve, offset, row);
        self.triangle.solve_transposed(row, moved);
        passage.solved.copy_from_slice(moved);

        for (own, shift) in moved.iter_mut().zip(curve.shift.values(offset)) {
            *own += shift;
        }
        log_jacobian
    }

    #[inline(always)]
    fn pull_back_inlined(&self, gradient: &mut [f64], trace: &mut Trace<'_>) {
        let inner = &self.order[..self.inner];
        fill(trace.moved, inner.iter().map(|&at| gradient[at]));

        for (number, &scale) in self.order[self.inner..].iter().enumerate() {
            gradient[scale] += self.back_along_curve(number, trace);

            if number + 1 < self.curves.len() {
                multiply_each(trace.moved, &self.pivots);
                self.triangle.multiply(&self.entries, trace.moved);
            }
        }

        if self.curves.is_empty() {
            self.triangle.solve(&self.entries, trace.moved);
            multiply_each(trace.moved, &self.sds);
        }
        for (&at, own) in inner.iter().zip(&*trace.moved) {
            gradient[at] = *own;
        }
    }

    /// Returns the derivative in the curve's offset.
    #[inline(always)]
    fn back_along_curve(
        &self,
        number: usize,
        Trace { moved, row, passages }: &mut Trace<'_>,
    ) -> f64 {
        let curve = &self.curves[number];
        let passage = Passage::of(passages, number, self.inner);
        let offset = moved[self.inner + number];
        let pulled = &mut moved[..self.inner];

        // The row still holds the M of the curve that came last.
        if number > 0 {
            self.fill_entries(curve, offset, row);
        }
        fill(passage.spare, curve.shift.slopes(offset));
        let through_shift = dot(passage.spare, pulled);
        self.triangle.solve(row, pulled);

        fill(row, curve.changes.slopes(offset));
        let through_entries = -self.triangle.between(passage.solved, row, pulled);

        // The Jacobian adds the 1.
        for (scaled, by_scaled) in passage.scaled.iter_mut().zip(&*pulled) {
            *scaled = *scaled * by_scaled + 1.0;
        }
        fill(passage.spare, curve.log_sds.slopes(offset));
        let through_sds = dot(passage.scaled, passage.spare);

        multiply_each(pulled, passage.sds);
        through_shift + through_entries + through_sds
    }
}

/// As far as `values` reach.
#[inline(always)]
fn fill(row: &mut [f64], values: impl Iterator<Item = f64>) {
    for (entry, value) in row.iter_mut().zip(values) {
        *entry = value;
    }
}

/// As far as `factors` reach.
#[inline(always)]
fn multiply_each(values: &mut [f64], factors: &[f64]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        *value *= factor;
    }
}

impl Layer for ConditionalLayer {
    fn trace_len(&self) -> usize {
        self.order.len() + self.entries.len() + 4 * self.inner * self.curves.len()
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        dispatch!(level, _ => self.forward_inlined(values, &mut self.trace(trace)))
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        dispatch!(level, _ => self.pull_back_inlined(gradient, &mut self.trace(trace)));
    }

    fn invert(&self, values: &mut [f64]) {
        let mut moved: Vec<f64> =
            self.order.iter().zip(&self.centre).map(|(&at, centre)| values[at] - centre).collect();
        let mut row = self.entries.clone();

        dispatch!(cud_base::simd::level(), _ => {
            for (number, curve) in self.curves.iter().enumerate() {
                let offset = moved[self.inner + number];
                for (own, shift) in moved.iter_mut().zip(curve.shift.values(offset)) {
                    *own -= shift;
                }

                self.fill_entries(curve, offset, &mut row);
                self.triangle.multiply_transposed(&row, &mut moved);
                for ((own, log_sd), at_top) in moved.iter_mut().zip(curve.log_sds.values(offset)).zip(&self.sds) {
                    *own *= exp(-log_sd) * at_top;
                }
                self.triangle.solve_transposed(&self.entries, &mut moved);
            }
            self.whiten(&mut moved);
        });

        for (&at, own) in self.order.iter().zip(moved) {
            values[at] = own;
        }
    }

    fn hubs(&self) -> Vec<usize> {
        self.order[self.inner..].to_vec()
    }
}
