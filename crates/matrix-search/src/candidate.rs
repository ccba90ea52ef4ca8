//! Drawing from the (b − 1)^(m(m+1)/2) matrices A = JU for which (I, A, A²) has t = 0.
//!
//! U is upper triangular, and J reverses the order of its rows.

use crate::{draws::Draws, rows};
use gf::{Field, Matrix, Poly, UnitGroup, packed::Packing, with_packing};

pub(crate) fn draw(field: Field, degree: usize, draws: &mut Draws) -> Matrix {
    build(field, degree, || draws.non_zero_element(field))
}

/// U is a product of elementary row operations in a fixed order, each with a free non-zero factor.
fn build(field: Field, degree: usize, next_factor: impl FnMut() -> u8) -> Matrix {
    let entries = with_packing!(field, degree, |packing| entries(packing, degree, next_factor));
    Matrix::from_rows(field, entries.chunks(degree)).expect("the entries are field elements")
}

/// The entries of JU, row by row.
fn entries<P: Packing>(packing: P, degree: usize, mut next_factor: impl FnMut() -> u8) -> Vec<u8> {
    // Each pass starts a row higher than the last, and adds to each row a multiple of the next.
    let mut upper = rows::identity(packing, degree);
    for first in (0..degree - 1).rev() {
        for i in first..degree - 1 {
            upper[i] = packing.add(upper[i], packing.scale(upper[i + 1], next_factor()));
        }
    }

    // The last m factors scale the rows.
    let mut entries = Vec::with_capacity(degree * degree);
    for &row in upper.iter().rev() {
        let scaled = packing.scale(row, next_factor());
        entries.extend((0..degree).map(|column| packing.digit(scaled, column)));
    }

    entries
}

/// A non-zero multiple of `matrix` that has order b^m − 1. All multiples have the same t-values.
pub(crate) fn full_order_multiple(matrix: &Matrix, group: &UnitGroup) -> Option<Matrix> {
    let field = matrix.field();

    // cA has full order exactly when cx has, modulo the annihilator of any one non-zero vector.
    let annihilator = matrix.annihilator(&vec![1; matrix.row_count()]).ok()?;
    let scales = group.generating_multiples(&Poly::x(field), &annihilator).ok()?;
    let &scale = scales.first()?;

    Matrix::from_rows(field, matrix.rows().map(|row| scaled(field, row, scale))).ok()
}

fn scaled(field: Field, row: &[u8], scale: u8) -> Vec<u8> {
    row.iter().map(|&entry| field.mul(entry, scale)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use digital_net::DigitalNet;
    use std::collections::HashSet;

    /// Returns the next digit of `number` at each call, lowest first.
    fn digits_of(mut number: u32, base: u32) -> impl FnMut() -> u8 {
        move || {
            let digit = number % base;
            number /= base;
            digit as u8
        }
    }

    /// The matrix with the digits of `number` on and below its antidiagonal, and zeros above.
    fn triangular(field: Field, size: usize, number: u32) -> Matrix {
        let mut next_digit = digits_of(number, field.order());

        let mut rows = vec![vec![0; size]; size];
        for (i, row) in rows.iter_mut().enumerate() {
            row[size - 1 - i..].fill_with(&mut next_digit);
        }

        Matrix::from_rows(field, rows).unwrap()
    }

    fn has_t_zero(matrix: &Matrix) -> bool {
        let identity = Matrix::identity(matrix.field(), matrix.row_count()).unwrap();
        DigitalNet::from_recurrence(identity, matrix.clone(), 3).unwrap().t_value() == 0
    }

    #[test]
    fn the_factors_reach_each_good_triangular_matrix_once() {
        for (b, m) in [(2u32, 4usize), (3, 3), (3, 4), (4, 3)] {
            let field = Field::new(b).unwrap();
            let places = (m * (m + 1) / 2) as u32;
            let choices = (b - 1).pow(places);

            let mut built = HashSet::new();
            for number in 0..choices {
                let mut next_digit = digits_of(number, b - 1);
                built.insert(build(field, m, || 1 + next_digit()));
            }

            let all = (0..b.pow(places)).map(|number| triangular(field, m, number));
            let good: HashSet<_> = all.filter(has_t_zero).collect();

            assert_eq!(good.len() as u32, choices);
            assert!(built == good);
        }
    }
}
