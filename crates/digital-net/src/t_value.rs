//! t-values, from the strength m − t: the most leading rows, taken from the matrices in any
//! proportion, that are always independent.
//!
//! A further coordinate can only lower the strength. So the strength starts at m, and each
//! coordinate in turn gets a pass of the [`walk`], which looks for a dependent set that involves it
//! and is small enough to matter. After the pass for coordinate s − 1, the strength is that of the
//! first s coordinates.
//!
//! The cost of a pass grows steeply with the strength at which it starts, so it pays to find a
//! small dependent set early. Quick passes over the projections of few coordinates therefore come
//! first. They only lower an upper bound: the full passes that follow make the answer exact.
//!
//! A caller who only asks whether t is at most some bound needs a strength of m − bound. That is
//! the *floor*, and the work stops at the first set that falls below it.

use crate::{
    DigitalNet, Error,
    walk::{self, ANY_ORDER, Pass, Strength, Watch},
};
use cud_base::simd;
use fearless_simd::Level;
use std::ops::ControlFlow;

/// Projections of few coordinates are cheap and usually hold the worst case, so looking at them
/// first keeps the full walk shallow.
const SMALL_PROJECTIONS: [usize; 3] = [2, 3, 4];

/// [`TValues`] makes a quick pass only if the strength is above this many rows for each coordinate
/// of the projections. At a lower strength the full pass is shallow already.
const QUICK_PASS_ROWS: usize = 3;

impl DigitalNet {
    /// The t-value of the whole net.
    pub fn t_value(&self) -> usize {
        self.degree() - self.whole_strength(self.degree(), 0)
    }

    /// Whether the t-value is at most `bound`. Stops at the first evidence against.
    pub fn t_value_at_most(&self, bound: usize) -> bool {
        let needed = self.degree().saturating_sub(bound);
        self.whole_strength(needed, needed) >= needed
    }

    /// The t-values of the first s coordinates for s = 1, 2, …, each computed when it is asked for.
    ///
    /// ```
    /// let file: digital_net::NetFile = "d s a m_i\n2 1 0 1\n3 2 1 1 3\n".parse()?;
    ///
    /// assert!(file.net(3, Some(10))?.t_values().eq([0, 0, 1]));
    /// # Ok::<(), digital_net::Error>(())
    /// ```
    pub fn t_values(&self) -> TValues {
        self.t_values_at(simd::level())
    }

    /// All of [`DigitalNet::t_values`]. `progress` is told the part of them that is done, many times
    /// a second, and ends the work with [`Error::Cancelled`] if it breaks.
    pub fn t_values_cancellable(
        &self,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<usize>, Error> {
        let mut values = self.t_values();
        let mut found = Vec::new();

        while found.len() < self.dimension() {
            let done = found.len() as f64 / self.dimension() as f64;
            let mut report = || progress(done);
            if report().is_break() {
                return Err(Error::Cancelled);
            }

            let mut watch = Watch::new(&mut report);
            found.extend(values.next_watched(self.degree(), &mut watch));
            if watch.is_cancelled {
                return Err(Error::Cancelled);
            }
        }

        Ok(found)
    }

    fn t_values_at(&self, level: Level) -> TValues {
        TValues {
            walk: walk::for_net(self, level),
            degree: self.degree(),
            dimension: self.dimension(),
            done: 0,
            strength: self.degree(),
        }
    }

    /// The strength of the whole net, or `ceiling` if that is less. If the strength is below
    /// `floor`, this is any value below `floor`.
    fn whole_strength(&self, ceiling: usize, floor: usize) -> usize {
        let mut walk = walk::for_net(self, simd::level());
        let quick_orders = SMALL_PROJECTIONS.into_iter().filter(|&order| order < self.dimension());

        // No value is needed on the way, so all the quick passes go before any full one.
        let mut strength = ceiling;
        for order in quick_orders.chain([ANY_ORDER]) {
            for last in 0..self.dimension() {
                let pass = Pass { last, order, known: strength, floor };
                strength = walk.strength(pass, &mut Watch::never());
                if strength < floor {
                    return strength;
                }
            }
        }
        strength
    }
}

/// The iterator of [`DigitalNet::t_values`].
pub struct TValues {
    walk: Box<dyn Strength>,
    degree: usize,
    dimension: usize,
    /// How many coordinates have had their turn.
    done: usize,
    /// The strength of those coordinates.
    strength: usize,
}

impl TValues {
    /// The next t-value if it is at most `bound`. If it is not, this returns at the first
    /// evidence and the iteration ends.
    pub fn next_at_most(&mut self, bound: usize) -> Option<usize> {
        self.next_watched(bound, &mut Watch::never())
    }

    /// What it returns means nothing once `watch` is cancelled.
    fn next_watched(&mut self, bound: usize, watch: &mut Watch<'_>) -> Option<usize> {
        if self.done == self.dimension {
            return None;
        }

        let last = self.done;
        let floor = self.degree.saturating_sub(bound);
        let strength_before = self.strength;
        let quick_orders = SMALL_PROJECTIONS
            .into_iter()
            .filter(|&order| order < last && QUICK_PASS_ROWS * order < strength_before);

        for order in quick_orders.chain([ANY_ORDER]) {
            let pass = Pass { last, order, known: self.strength, floor };
            self.strength = self.walk.strength(pass, watch);
            if self.strength < floor {
                self.done = self.dimension;
                return None;
            }
        }

        self.done += 1;
        Some(self.degree - self.strength)
    }
}

impl Iterator for TValues {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        self.next_at_most(self.degree)
    }
}

impl std::fmt::Debug for TValues {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TValues").field("done", &self.done).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gf::{Field, Matrix, Poly};
    use proptest::prelude::*;
    use std::{collections::HashMap, ops::Range};

    /// Every way to write `total` as a sum of `parts` numbers.
    fn splits(total: usize, parts: usize) -> Vec<Vec<usize>> {
        if parts == 1 {
            return vec![vec![total]];
        }

        let mut all = Vec::new();
        for first in 0..=total {
            for rest in splits(total - first, parts - 1) {
                all.push([vec![first], rest].concat());
            }
        }
        all
    }

    /// The least t for which every split of up to m − t digits among the coordinates is fair.
    fn least_t(degree: usize, dimension: usize, is_fair: impl Fn(&[usize]) -> bool) -> usize {
        let strength = (1..=degree)
            .take_while(|&total| splits(total, dimension).iter().all(|split| is_fair(split)))
            .count();
        degree - strength
    }

    /// The t-value of the first coordinates, with a rank for every set of leading rows.
    fn t_by_rank(net: &DigitalNet, dimension: usize) -> usize {
        let matrices: Vec<_> = net.matrices().collect();

        least_t(net.degree(), dimension, |split| {
            let rows = matrices.iter().zip(split).flat_map(|(matrix, &d)| matrix.rows().take(d));
            Matrix::from_rows(net.field(), rows).unwrap().rank() == split.iter().sum()
        })
    }

    /// The box that holds `point`, when each axis is cut at the number of digits in `split`.
    fn cell_of(point: &[f64], split: &[usize], base: f64) -> Vec<u64> {
        // Rounding must not move a point on an edge into the box below.
        const NUDGE: f64 = 1e-9;

        point.iter().zip(split).map(|(u, &d)| (u * base.powi(d as i32) + NUDGE) as u64).collect()
    }

    /// The t-value from its definition: every box holds its share of the points.
    fn t_by_counting(net: &DigitalNet) -> usize {
        let base = f64::from(net.field().order());
        let points: Vec<_> = net.points().unwrap().collect();

        least_t(net.degree(), net.dimension(), |split| {
            let mut counts = HashMap::new();
            for point in &points {
                *counts.entry(cell_of(point, split, base)).or_insert(0.0) += 1.0;
            }

            let free_digits = net.degree() - split.iter().sum::<usize>();
            counts.values().all(|&count| count == base.powi(free_digits as i32))
        })
    }

    /// All of a random net but its entries.
    #[derive(Clone, Copy, Debug)]
    struct Shape {
        base: u8,
        degree: usize,
        dimension: usize,
        is_recurrence: bool,
        /// Whether only the first half of the rows is kept.
        is_short: bool,
    }

    impl Shape {
        /// Enough entries for a square matrix for each coordinate, and one for a transition.
        fn entries(self) -> impl Strategy<Value = Vec<u8>> {
            prop::collection::vec(0..self.base, (self.dimension + 1) * self.degree * self.degree)
        }

        fn matrix(self, entries: &[u8], index: usize, rows: usize) -> Matrix {
            let field = Field::new(self.base.into()).unwrap();
            let own_entries = &entries[index * self.degree * self.degree..];
            Matrix::from_rows(field, own_entries.chunks(self.degree).take(rows)).unwrap()
        }

        fn net(self, entries: &[u8]) -> DigitalNet {
            let rows = if self.is_short { self.degree.div_ceil(2) } else { self.degree };

            if self.is_recurrence {
                let output = self.matrix(entries, 0, rows);
                let transition = self.matrix(entries, 1, self.degree);
                DigitalNet::from_recurrence(output, transition, self.dimension).unwrap()
            } else {
                let matrices = (0..self.dimension).map(|index| self.matrix(entries, index, rows));
                DigitalNet::new(matrices.collect()).unwrap()
            }
        }
    }

    fn nets(degrees: Range<usize>, dimensions: Range<usize>) -> impl Strategy<Value = DigitalNet> {
        let bases = prop::sample::select(vec![2u8, 3, 4, 5, 9]);
        let choices = (bases, degrees, dimensions, any::<(bool, bool)>());

        choices.prop_flat_map(|(base, degree, dimension, (is_recurrence, is_short))| {
            let shape = Shape { base, degree, dimension, is_recurrence, is_short };
            shape.entries().prop_map(move |entries| shape.net(&entries))
        })
    }

    proptest! {
        #[test]
        fn agrees_with_counting_points(net in nets(1..5, 1..5)) {
            prop_assert_eq!(net.t_value(), t_by_counting(&net));
        }

        #[test]
        fn every_simd_level_agrees_with_ranks(
            net in prop_oneof![nets(1..10, 1..19), nets(13..17, 1..6)],
        ) {
            prop_assume!(net.t_value_cost() < 3000.0);
            let expected: Vec<_> = (1..=net.dimension()).map(|s| t_by_rank(&net, s)).collect();

            for level in simd::all_levels() {
                prop_assert_eq!(&net.t_values_at(level).collect::<Vec<_>>(), &expected);
            }

            let whole = expected[net.dimension() - 1];
            prop_assert_eq!(net.t_value(), whole);

            for bound in 0..=net.degree() {
                prop_assert_eq!(net.t_value_at_most(bound), whole <= bound);

                let mut values = net.t_values();
                let passed = std::iter::from_fn(|| values.next_at_most(bound)).count();
                prop_assert_eq!(passed, expected.iter().filter(|&&t| t <= bound).count());
            }
        }

        #[test]
        fn two_dimensions_follow_the_continued_fraction(
            base in prop::sample::select(vec![2, 3, 4, 5, 8]),
            p in 8u64..,
            q in 1u64..,
        ) {
            let field = Field::new(base).unwrap();
            let p = Poly::from_index(field, p.into());
            let q = Poly::from_index(field, q.into());

            if q.inverse_mod(&p).is_ok() {
                let t = DigitalNet::korobov(&p, &q, 2, 64).unwrap().t_value();
                prop_assert_eq!(t, q.largest_partial_quotient(&p).unwrap() - 1);
            }
        }
    }

    #[test]
    fn a_long_pass_is_cancelled_from_within() {
        let field = Field::new(2).unwrap();
        let p = Poly::from_index(field, (1 << 32) + 0xc5);
        let net = DigitalNet::korobov(&p, &Poly::from_index(field, 0x9e37_79b9), 12, 32).unwrap();

        let mut parts = Vec::new();
        let whole = net.t_values_cancellable(|done| {
            parts.push(done);
            ControlFlow::Continue(())
        });
        assert_eq!(whole.unwrap(), net.t_values().collect::<Vec<_>>());

        // A part that is reported twice was reported from inside its pass.
        let inner_call = 1 + parts.windows(2).position(|pair| pair[0] == pair[1]).unwrap();
        let mut calls = 0;
        let cancelled = net.t_values_cancellable(|_| {
            calls += 1;
            if calls > inner_call { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert!(matches!(cancelled, Err(Error::Cancelled)));
        assert_eq!(calls, inner_call + 1);
    }

    #[test]
    fn a_singular_matrix_is_not_given_zero() {
        let matrix = Matrix::from_rows(Field::new(2).unwrap(), [[1, 0], [1, 0]]).unwrap();
        assert_eq!(DigitalNet::new(vec![matrix]).unwrap().t_value(), 1);
    }
}
