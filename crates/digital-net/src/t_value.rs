//! t-values, from the strength m − t: the most leading rows, taken from the matrices in any
//! proportion, that are always independent.

use crate::{
    DigitalNet,
    kernel::{Kernel, Single, Words},
    walk::{Strength, Walk},
};
use fearless_simd::{Level, dispatch};
use gf::packed::Layout;

/// Projections of few coordinates are cheap and usually hold the worst case, so looking at them
/// first keeps the full walk shallow.
const SMALL_PROJECTIONS: [usize; 3] = [2, 3, 4];

impl DigitalNet {
    /// The t-value of the whole net.
    pub fn t_value(&self) -> usize {
        self.whole_t_value(self.degree(), 0)
    }

    /// Whether the t-value is at most `bound`. Stops at the first evidence against.
    pub fn t_value_at_most(&self, bound: usize) -> bool {
        let needed = self.degree().saturating_sub(bound);
        self.whole_t_value(needed, needed) <= bound
    }

    /// The t-values of the first s coordinates for s = 1, 2, …, each computed when it is asked for.
    pub fn t_values(&self) -> TValues {
        self.t_values_at(Level::new())
    }

    /// A rough count of the steps that [`DigitalNet::t_values`] takes, each of a few nanoseconds
    /// over F2 and F4. It assumes that the net is as good as a random one.
    pub fn t_value_cost(&self) -> f64 {
        let (base, degree) = (f64::from(self.field().order()), self.degree());
        // For each total length k: the ways to split it, and the non-zero dual vectors that long.
        let mut splits = vec![1.0; degree + 1];
        let mut duals = vec![0.0; degree + 1];
        duals[0] = 1.0;
        let mut cost = 0.0;
        for _ in 0..self.dimension() {
            let mut shorter = 0.0;
            for count in &mut duals {
                let without = *count;
                *count += (base - 1.0) * shorter;
                shorter = shorter * base + without;
            }
            let expected_failure = (base - 1.0) * base.powi(degree as i32);
            let strength =
                duals.iter().skip(1).take_while(|&&count| count < expected_failure).count();
            (1..=degree).for_each(|k| splits[k] += splits[k - 1]);
            let forced = 1 + usize::from(self.transition.is_some());
            cost += splits[strength.saturating_sub(forced + 1)];
        }
        cost
    }

    pub(crate) fn t_values_at(&self, level: Level) -> TValues {
        TValues {
            walk: walk(self, level),
            degree: self.degree(),
            dimension: self.dimension(),
            done: 0,
            strength: self.degree(),
        }
    }

    fn whole_t_value(&self, mut strength: usize, floor: usize) -> usize {
        let mut walk = self.t_values().walk;
        let small = SMALL_PROJECTIONS.into_iter().filter(|&order| order < self.dimension());
        for order in small.chain([usize::MAX]) {
            for last in 0..self.dimension() {
                strength = walk.strength(last, order, strength, floor);
                if strength < floor {
                    return self.degree() - strength;
                }
            }
        }
        self.degree() - strength
    }
}

fn walk(net: &DigitalNet, level: Level) -> Box<dyn Strength> {
    fn boxed<K: Kernel + 'static>(kernel: K, net: &DigitalNet) -> Box<dyn Strength> {
        Box::new(Walk::new(kernel, net))
    }
    match Layout::new(net.field(), net.degree()) {
        Layout::Bits(packing) => dispatch!(level, simd => boxed(Words(packing, simd), net)),
        Layout::BitPairs(packing) => dispatch!(level, simd => boxed(Words(packing, simd), net)),
        Layout::Nibbles(packing) => boxed(Single(packing), net),
        Layout::Bytes(packing) => boxed(Single(packing), net),
    }
}

/// The iterator of [`DigitalNet::t_values`].
pub struct TValues {
    walk: Box<dyn Strength>,
    degree: usize,
    dimension: usize,
    done: usize,
    strength: usize,
}

impl TValues {
    /// The next t-value if it is at most `bound`. If it is not, this returns at the first
    /// evidence and the iteration ends.
    pub fn next_at_most(&mut self, bound: usize) -> Option<usize> {
        if self.done == self.dimension {
            return None;
        }
        let (last, floor) = (self.done, self.degree.saturating_sub(bound));
        let deep = self.strength;
        let small = SMALL_PROJECTIONS.into_iter().filter(|&order| order < last && 3 * order < deep);
        for order in small.chain([usize::MAX]) {
            self.strength = self.walk.strength(last, order, self.strength, floor);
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
    use std::collections::HashMap;

    fn splits(total: usize, parts: usize) -> Vec<Vec<usize>> {
        if parts == 1 {
            return vec![vec![total]];
        }
        (0..=total)
            .flat_map(|d| {
                splits(total - d, parts - 1).into_iter().map(move |rest| [vec![d], rest].concat())
            })
            .collect()
    }

    fn least_t(net: &DigitalNet, s: usize, fair: impl Fn(&[usize], usize) -> bool) -> usize {
        let m = net.degree();
        m - (1..=m).take_while(|&k| splits(k, s).iter().all(|split| fair(split, k))).count()
    }

    fn t_by_rank(net: &DigitalNet, s: usize) -> usize {
        let matrices: Vec<_> = net.matrices().collect();
        least_t(net, s, |split, k| {
            let rows = matrices.iter().zip(split).flat_map(|(c, &d)| c.rows().take(d));
            Matrix::from_rows(net.field(), rows).unwrap().rank() == k
        })
    }

    fn t_by_counting(net: &DigitalNet) -> usize {
        let (b, points) =
            (f64::from(net.field().order()), net.points().unwrap().collect::<Vec<_>>());
        least_t(net, net.dimension(), |split, k| {
            let mut cells = HashMap::new();
            for point in &points {
                let cell: Vec<_> = point
                    .iter()
                    .zip(split)
                    .map(|(u, &d)| (u * b.powi(d as i32) + 1e-9) as u64)
                    .collect();
                *cells.entry(cell).or_insert(0.0) += 1.0;
            }
            cells.values().all(|&count| count == b.powi((net.degree() - k) as i32))
        })
    }

    /// Random matrices with m columns; only the first `rows` rows are kept.
    fn nets(
        degrees: std::ops::Range<usize>,
        dimensions: std::ops::Range<usize>,
    ) -> impl Strategy<Value = DigitalNet> {
        let bases = prop::sample::select(vec![2u8, 3, 4, 5, 9]);
        (bases, degrees, dimensions, any::<(bool, bool)>()).prop_flat_map(
            |(b, m, s, (recurrence, short))| {
                prop::collection::vec(0..b, (s + 1) * m * m).prop_map(move |digits| {
                    let f = Field::new(b.into()).unwrap();
                    let matrix = |i: usize, rows| {
                        Matrix::from_rows(f, digits[i * m * m..].chunks(m).take(rows)).unwrap()
                    };
                    let rows = if short { m.div_ceil(2) } else { m };
                    if recurrence {
                        DigitalNet::from_recurrence(matrix(0, rows), matrix(1, m), s).unwrap()
                    } else {
                        DigitalNet::new((0..s).map(|i| matrix(i, rows)).collect()).unwrap()
                    }
                })
            },
        )
    }

    proptest! {
        #[test]
        fn agrees_with_counting_points(net in nets(1..5, 1..5)) {
            prop_assert_eq!(net.t_value(), t_by_counting(&net));
        }

        #[test]
        fn every_simd_level_agrees_with_ranks(net in prop_oneof![nets(1..10, 1..19), nets(13..17, 1..6)]) {
            prop_assume!(net.t_value_cost() < 3000.0);
            let expected: Vec<_> = (1..=net.dimension()).map(|s| t_by_rank(&net, s)).collect();
            let best = Level::new();
            #[cfg(target_arch = "x86_64")]
            let lower = [best.as_avx2().map(Level::Avx2), best.as_sse4_2().map(Level::Sse4_2)];
            #[cfg(not(target_arch = "x86_64"))]
            let lower: [Option<Level>; 0] = [];
            for level in lower.into_iter().flatten().chain([best, Level::baseline()]) {
                prop_assert_eq!(&net.t_values_at(level).collect::<Vec<_>>(), &expected);
            }
            let t = expected[net.dimension() - 1];
            prop_assert_eq!(net.t_value(), t);
            for bound in 0..=net.degree() {
                prop_assert_eq!(net.t_value_at_most(bound), t <= bound);
                let mut values = net.t_values();
                let passed = std::iter::from_fn(|| values.next_at_most(bound)).count();
                prop_assert_eq!(passed, expected.iter().filter(|&&t| t <= bound).count());
            }
        }

        #[test]
        fn two_dimensions_follow_the_continued_fraction(
            b in prop::sample::select(vec![2, 3, 4, 5, 8]), p in 8u64.., q in 1u64..,
        ) {
            let f = Field::new(b).unwrap();
            let (p, q) = (Poly::from_index(f, p.into()), Poly::from_index(f, q.into()));
            if q.inverse_mod(&p).is_ok() {
                let t = DigitalNet::korobov(&p, &q, 2, 64).unwrap().t_value();
                prop_assert_eq!(t, q.largest_partial_quotient(&p).unwrap() - 1);
            }
        }
    }

    #[test]
    fn a_singular_matrix_is_not_given_zero() {
        let matrix = Matrix::from_rows(Field::new(2).unwrap(), [[1, 0], [1, 0]]).unwrap();
        assert_eq!(DigitalNet::new(vec![matrix]).unwrap().t_value(), 1);
    }
}
