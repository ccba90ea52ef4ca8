//! The short dual vectors of pairs and triples of a generator's coordinates.
//!
//! Under a digital shift, the variance of an estimate is the sum of the integrand's squared Walsh
//! coefficients over the dual vectors. Short vectors have the large coefficients.
//!
//! # How they are listed
//!
//! The digits of the output at lag l are the rows of A^l times the state. A dual vector is a linear
//! dependency among those rows. Its factors for the rows of one coordinate, up to the last that is
//! not zero, are that coordinate's Walsh index.
//!
//! A short vector may use only so many rows in all. Each way of sharing them out among the
//! coordinates is a split, and the dependencies of a split come from one Gaussian elimination. The
//! final coordinate takes all the rows that the others leave. A vector belongs to the split in
//! which the other indices have exactly their lengths, and so it is listed once.

use crate::rows;
use gf::{
    Matrix,
    packed::{MAX_DIGITS, Packing},
    with_packing,
};
use std::ops::ControlFlow::{self, Break, Continue};

/// Dual vectors are listed for pairs and for triples.
pub(crate) const MOST_COORDINATES: usize = 3;

/// The largest lag between the coordinates of a pair.
const PAIR_SPAN: usize = 64;
/// The largest lag between the first and last coordinates of a triple.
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
    let most_rows = transition.row_count() + slack;

    with_packing!(transition.field(), most_rows, |packing| {
        Lister::new(packing, transition, most_rows).visit_all(visit)
    })
}

/// One coordinate's share of a split: the leading `rows` of A^`lag`.
#[derive(Clone, Copy)]
struct Part {
    lag: usize,
    rows: usize,
}

struct Lister<P: Packing> {
    packing: P,
    degree: usize,
    /// The most rows in a split, m + slack.
    most_rows: usize,
    /// The rows of I, A, A², …. They are added as needed, since many listings end early.
    powers: Vec<Vec<P::Vector>>,
    /// A unit vector for each row of a split.
    units: Vec<P::Vector>,
}

impl<P: Packing> Lister<P> {
    fn new(packing: P, transition: &Matrix, most_rows: usize) -> Self {
        let degree = transition.row_count();
        let units = rows::identity(packing, most_rows);

        let identity = units[..degree].to_vec();
        let first_power = transition.rows().map(|row| packing.pack(row)).collect();

        Self { packing, degree, most_rows, powers: vec![identity, first_power], units }
    }

    fn visit_all(mut self, visit: &mut Visitor<'_>) -> ControlFlow<()> {
        for span in 1..=PAIR_SPAN {
            self.visit_pair(span, visit)?;
            self.add_power();
        }

        for span in 2..=TRIPLE_SPAN {
            for middle in 1..span {
                self.visit_triple(middle, span, visit)?;
            }
        }

        Continue(())
    }

    fn add_power(&mut self) {
        let transition = &self.powers[1];
        let highest = &self.powers[self.powers.len() - 1];

        let next = highest.iter().map(|&row| rows::times_matrix(self.packing, row, transition));
        self.powers.push(next.collect());
    }

    /// The most rows that a coordinate can have when `taken` go to the others.
    fn rows_left(&self, taken: usize) -> usize {
        self.degree.min(self.most_rows - taken)
    }

    /// Visits the vectors of the coordinates at lags 0 and `span`.
    fn visit_pair(&self, span: usize, visit: &mut Visitor<'_>) -> ControlFlow<()> {
        let weight = 1.0 / span as f64;

        for first in 1..=self.degree {
            let split =
                [Part { lag: 0, rows: first }, Part { lag: span, rows: self.rows_left(first) }];
            self.visit_split(&split, weight, visit)?;
        }

        Continue(())
    }

    /// Visits the vectors of the coordinates at lags 0, `middle` and `span`.
    fn visit_triple(&self, middle: usize, span: usize, visit: &mut Visitor<'_>) -> ControlFlow<()> {
        let weight = 0.5 / span.pow(3) as f64;

        for first in 1..=self.degree {
            // The final coordinate needs at least one row.
            for second in 1..=self.rows_left(first + 1) {
                let split = [
                    Part { lag: 0, rows: first },
                    Part { lag: middle, rows: second },
                    Part { lag: span, rows: self.rows_left(first + second) },
                ];
                self.visit_split(&split, weight, visit)?;
            }
        }

        Continue(())
    }

    /// Visits the dependencies among the rows of a split that belong to it.
    fn visit_split(&self, split: &[Part], weight: f64, visit: &mut Visitor<'_>) -> ControlFlow<()> {
        let packing = self.packing;

        let chosen = split.iter().flat_map(|part| &self.powers[part.lag][..part.rows]);
        let basis = rows::dependencies(packing, chosen.copied(), self.degree, &self.units);

        let few_enough = packing.field().size(basis.len()).is_ok_and(|size| size <= MOST_VECTORS);
        if !few_enough {
            return Break(());
        }

        let vectors = rows::combinations(packing, &basis);
        let mut digits = [0; MAX_DIGITS];

        // The first vector is zero.
        for &vector in &vectors[1..] {
            for (position, digit) in digits[..self.most_rows].iter_mut().enumerate() {
                *digit = packing.digit(vector, position);
            }

            if let Some(indices) = cut_into_indices(&digits, split) {
                visit(weight, &indices[..split.len()])?;
            }
        }

        Continue(())
    }
}

/// The Walsh index of each part, from the digits of a dependency.
///
/// None if it leaves a coordinate out. None too if it does not use the last row of each part but
/// the final one, since it then belongs to another split.
#[inline(always)]
fn cut_into_indices<'a>(digits: &'a [u8], split: &[Part]) -> Option<[&'a [u8]; MOST_COORDINATES]> {
    let mut indices: [&[u8]; MOST_COORDINATES] = [&[]; MOST_COORDINATES];
    let mut rest = digits;

    for (number, part) in split.iter().enumerate() {
        let (own, later) = rest.split_at(part.rows);
        let last_used = own.iter().rposition(|&digit| digit != 0)?;

        let is_final = number + 1 == split.len();
        if !is_final && last_used + 1 < part.rows {
            return None;
        }

        indices[number] = &own[..=last_used];
        rest = later;
    }

    Some(indices)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{candidate, draws::Draws};
    use gf::{Field, Poly};

    /// A Walsh index for each coordinate, with its digits as the coefficients of a polynomial.
    type DualVector = Vec<Poly>;

    fn listed(transition: &Matrix, slack: usize) -> Vec<DualVector> {
        let field = transition.field();

        let mut vectors = Vec::new();
        let flow = visit_short(transition, slack, &mut |_, indices| {
            vectors.push(indices.iter().map(|&index| Poly::new(field, index).unwrap()).collect());
            Continue(())
        });
        assert!(flow.is_continue());

        vectors
    }

    /// The index times A^`lag`: the index at lag 0 that gives the same character.
    fn at_lag_zero(transition: &Matrix, index: &Poly, lag: usize) -> Poly {
        let mut digits = index.coefficients().to_vec();
        digits.resize(transition.row_count(), 0);

        let power = transition.pow(lag as u64).unwrap();
        Poly::new(transition.field(), power.transposed().apply(&digits).unwrap()).unwrap()
    }

    /// Tries every index for the later coordinates, which fixes that of the first.
    fn by_trying_every_index(transition: &Matrix, slack: usize) -> Vec<DualVector> {
        let field = transition.field();
        let degree = transition.row_count();
        let numbers = 1..field.size(degree).unwrap();
        let all: Vec<_> = numbers.map(|number| Poly::from_index(field, number.into())).collect();

        let mut vectors = Vec::new();
        for span in 1..=PAIR_SPAN {
            for last in &all {
                let cancels_last = &Poly::zero(field) - &at_lag_zero(transition, last, span);
                vectors.push(vec![cancels_last.clone(), last.clone()]);

                if span > TRIPLE_SPAN {
                    continue;
                }
                for middle in 1..span {
                    for second in &all {
                        let first = &cancels_last - &at_lag_zero(transition, second, middle);
                        vectors.push(vec![first, second.clone(), last.clone()]);
                    }
                }
            }
        }

        vectors.retain(|indices| {
            let digits: usize = indices.iter().map(|index| index.coefficients().len()).sum();
            !indices[0].is_zero() && digits <= degree + slack
        });
        vectors
    }

    #[test]
    fn the_listing_is_that_of_trying_every_index() {
        for (b, m, slack) in [(3, 4, 2), (4, 3, 1), (9, 2, 1)] {
            let transition = candidate::draw(Field::new(b).unwrap(), m, &mut Draws::new(1, 0));

            let mut found = listed(&transition, slack);
            let mut expected = by_trying_every_index(&transition, slack);
            found.sort();
            expected.sort();

            assert!(found == expected);
        }
    }
}
