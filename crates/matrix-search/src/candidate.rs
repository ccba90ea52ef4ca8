//! Drawing from the (b − 1)^(m(m+1)/2) matrices A = JU for which (I, A, A²) has t = 0.

use crate::Draws;
use gf::{Field, Matrix, packed::Packing, with_packing};

/// U is a product of elementary row operations in a fixed order, each with a free non-zero factor.
pub(crate) fn draw(field: Field, degree: usize, draws: &mut Draws) -> Matrix {
    build(field, degree, || 1 + draws.below(field.order() - 1))
}

fn build(field: Field, degree: usize, mut factor: impl FnMut() -> u8) -> Matrix {
    let mut entries = Vec::with_capacity(degree * degree);
    with_packing!(field, degree, |packing| {
        let mut rows = vec![packing.pack(&[1])];
        (1..degree).for_each(|i| rows.push(packing.shift_up(rows[i - 1])));
        for i in (0..degree - 1).rev().flat_map(|first| first..degree - 1) {
            rows[i] = packing.add(rows[i], packing.scale(rows[i + 1], factor()));
        }
        for &row in rows.iter().rev() {
            let row = packing.scale(row, factor());
            entries.extend((0..degree).map(|column| packing.digit(row, column)));
        }
    });
    Matrix::from_rows(field, entries.chunks(degree)).expect("the entries are field elements")
}

/// A non-zero multiple of `matrix` that has order b^m − 1. All multiples have the same t-values.
pub(crate) fn full_order_multiple(matrix: &Matrix, group: &gf::UnitGroup) -> Option<Matrix> {
    let field = matrix.field();
    let annihilator = matrix.annihilator(&vec![1; matrix.row_count()]).ok()?;
    let scale = *group.generating_multiples(&gf::Poly::x(field), &annihilator).ok()?.first()?;
    let scaled = |row: &[u8]| row.iter().map(|&entry| field.mul(entry, scale)).collect::<Vec<_>>();
    Matrix::from_rows(field, matrix.rows().map(scaled)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use digital_net::DigitalNet;
    use std::collections::HashSet;

    #[test]
    fn the_factors_reach_each_good_triangular_matrix_once() {
        for (b, m) in [(2u32, 4usize), (3, 3), (3, 4), (4, 3)] {
            let (f, places) = (Field::new(b).unwrap(), (m * (m + 1) / 2) as u32);
            let digits = |index: u32, base: u32| {
                (0..places).map(move |i| (index / base.pow(i) % base) as u8)
            };
            let built = (0..(b - 1).pow(places)).map(|index| {
                let mut digits = digits(index, b - 1);
                build(f, m, || 1 + digits.next().unwrap())
            });
            let triangular = (0..b.pow(places)).map(|index| {
                let mut digits = digits(index, b);
                let row = |i| {
                    (0..m)
                        .map(|j| if j + i + 1 < m { 0 } else { digits.next().unwrap() })
                        .collect::<Vec<_>>()
                };
                Matrix::from_rows(f, (0..m).map(row)).unwrap()
            });
            let net = |a: &Matrix| {
                DigitalNet::from_recurrence(Matrix::identity(f, m).unwrap(), a.clone(), 3).unwrap()
            };
            let good: HashSet<_> = triangular.filter(|a| net(a).t_value() == 0).collect();
            assert_eq!(good.len() as u32, (b - 1).pow(places));
            assert!(built.collect::<HashSet<_>>() == good);
        }
    }
}
