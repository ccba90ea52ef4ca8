//! The short dual vectors of pairs and triples of a generator's coordinates.
//!
//! Under a digital shift, the variance of an estimate is the sum of the integrand's squared Walsh
//! coefficients over the dual vectors. Short vectors have the large coefficients.

use gf::{Matrix, packed::Packing, with_packing};
use std::ops::ControlFlow::{self, Break, Continue};

const PAIR_SPAN: usize = 64;
const TRIPLE_SPAN: usize = 8;
/// A split of rows with more dual vectors than this ends the listing.
const MOST_VECTORS: u64 = 1 << 17;

type Visitor<'a> = dyn FnMut(f64, &[&[u8]]) -> ControlFlow<()> + 'a;

/// Calls `visit` with a weight and one Walsh index for each coordinate, for every dual vector whose
/// indices have 1 to m digits each, and m + `slack` at most together.
///
/// Pairs at lag l weigh 1/l, and triples of span l weigh 1/(2l³). Breaks if `visit` does, or if
/// there are too many vectors.
pub(crate) fn visit_short(
    transition: &Matrix,
    slack: usize,
    visit: &mut Visitor<'_>,
) -> ControlFlow<()> {
    let degree = transition.row_count();
    with_packing!(transition.field(), degree + slack, |packing| Lister::new(
        packing, transition, slack
    )
    .all(visit))
}

struct Lister<P: Packing> {
    packing: P,
    total: usize,
    /// The rows of I, A, A², ….
    powers: Vec<Vec<P::Vector>>,
    units: Vec<P::Vector>,
}

impl<P: Packing> Lister<P> {
    fn new(packing: P, transition: &Matrix, slack: usize) -> Self {
        let total = transition.row_count() + slack;
        let mut units = vec![packing.pack(&[1])];
        (1..total).for_each(|i| units.push(packing.shift_up(units[i - 1])));
        let powers = vec![
            units[..transition.row_count()].to_vec(),
            transition.rows().map(|row| packing.pack(row)).collect(),
        ];
        Self { packing, total, powers, units }
    }

    fn all(mut self, visit: &mut Visitor<'_>) -> ControlFlow<()> {
        let (packing, degree, total) = (self.packing, self.powers[0].len(), self.total);
        for span in 1..=PAIR_SPAN {
            for first in 1..=degree {
                self.split(
                    &[(0, first), (span, degree.min(total - first))],
                    1.0 / span as f64,
                    visit,
                )?;
            }
            let times_transition = |&row: &P::Vector| {
                let terms = self.powers[1]
                    .iter()
                    .enumerate()
                    .map(|(i, &term)| packing.scale(term, packing.digit(row, i)));
                terms.fold(P::ZERO, |sum, term| packing.add(sum, term))
            };
            self.powers.push(self.powers[span].iter().map(times_transition).collect());
        }
        for (middle, span) in
            (2..=TRIPLE_SPAN).flat_map(|span| (1..span).map(move |middle| (middle, span)))
        {
            for first in 1..=degree {
                for second in 1..=degree.min(total - first - 1) {
                    let rows =
                        [(0, first), (middle, second), (span, degree.min(total - first - second))];
                    self.split(&rows, 0.5 / span.pow(3) as f64, visit)?;
                }
            }
        }
        Continue(())
    }

    /// Visits the dependencies among the given numbers of leading rows at the given lags. Those that
    /// do not use the last row of each part but the final one belong to another split.
    fn split(
        &self,
        parts: &[(usize, usize)],
        weight: f64,
        visit: &mut Visitor<'_>,
    ) -> ControlFlow<()> {
        let (packing, field) = (self.packing, self.packing.field());
        let basis =
            self.dependencies(parts.iter().flat_map(|&(lag, count)| &self.powers[lag][..count]));
        if !field.size(basis.len()).is_ok_and(|size| size <= MOST_VECTORS) {
            return Break(());
        }
        let mut span = vec![P::ZERO];
        for vector in basis {
            let multiples = field.elements().map(|factor| packing.scale(vector, factor));
            span = multiples
                .flat_map(|multiple| span.iter().map(move |&other| packing.add(other, multiple)))
                .collect();
        }
        let mut digits = [0; gf::packed::MAX_DIGITS];
        'vectors: for &vector in &span[1..] {
            digits[..self.total]
                .iter_mut()
                .enumerate()
                .for_each(|(i, digit)| *digit = packing.digit(vector, i));
            let (mut indices, mut rest) = ([&digits[..0]; 3], &digits[..]);
            for (part, &(_, count)) in parts.iter().enumerate() {
                let len =
                    rest[..count].iter().rposition(|&digit| digit != 0).map_or(0, |last| last + 1);
                if len == 0 || (len < count && part + 1 < parts.len()) {
                    continue 'vectors;
                }
                (indices[part], rest) = (&rest[..len], &rest[count..]);
            }
            visit(weight, &indices[..parts.len()])?;
        }
        Continue(())
    }

    /// A basis of the combinations of `rows` that vanish.
    fn dependencies<'a>(&self, rows: impl Iterator<Item = &'a P::Vector>) -> Vec<P::Vector>
    where
        P::Vector: 'a,
    {
        let (packing, field) = (self.packing, self.packing.field());
        let mut rows: Vec<_> = rows.copied().zip(self.units.iter().copied()).collect();
        for column in 0..self.powers[0].len() {
            let Some(found) = rows.iter().position(|&(row, _)| packing.digit(row, column) != 0)
            else {
                continue;
            };
            let (pivot, recipe) = rows.swap_remove(found);
            let scale = field.neg(field.inv(packing.digit(pivot, column)).unwrap_or(0));
            let [pivot, recipe] =
                [pivot, recipe].map(|vector| packing.multiples(packing.scale(vector, scale)));
            for (row, combination) in &mut rows {
                let factor = packing.digit(*row, column);
                *row = packing.add(*row, packing.multiple(&pivot, factor));
                *combination = packing.add(*combination, packing.multiple(&recipe, factor));
            }
        }
        rows.into_iter().map(|(_, combination)| combination).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Draws, candidate};
    use gf::{Field, Poly};

    #[test]
    fn the_listing_is_that_of_trying_every_index() {
        for (b, m, slack) in [(3, 4, 2), (4, 3, 1), (9, 2, 1)] {
            let f = Field::new(b).unwrap();
            let a = candidate::draw(f, m, &mut Draws::new(1, 0));
            let mut listed = Vec::new();
            let flow = visit_short(&a, slack, &mut |_, indices| {
                listed.push(
                    indices.iter().map(|index| Poly::new(f, *index).unwrap()).collect::<Vec<_>>(),
                );
                Continue(())
            });
            let all: Vec<_> =
                (1..f.size(m).unwrap()).map(|i| Poly::from_index(f, i.into())).collect();
            let through = |k: &Poly, lag: usize| {
                let padded = [k.coefficients(), &vec![0; m]].concat();
                Poly::new(f, a.pow(lag as u64).unwrap().transposed().apply(&padded[..m]).unwrap())
                    .unwrap()
            };
            let minus = |k: &Poly| &Poly::zero(f) - k;
            let mut expected = Vec::new();
            for (span, k) in (1..=PAIR_SPAN).flat_map(|span| all.iter().map(move |k| (span, k))) {
                let last = minus(&through(k, span));
                expected.push(vec![last.clone(), k.clone()]);
                for (middle, j) in (1..span)
                    .filter(|_| span <= TRIPLE_SPAN)
                    .flat_map(|l| all.iter().map(move |j| (l, j)))
                {
                    expected.push(vec![&last - &through(j, middle), j.clone(), k.clone()]);
                }
            }
            expected.retain(|ks| {
                !ks[0].is_zero()
                    && ks.iter().map(|k| k.coefficients().len()).sum::<usize>() <= m + slack
            });
            expected.sort();
            listed.sort();
            assert!(flow.is_continue() && listed == expected);
        }
    }
}
