//! Determinants and null spaces, against their definitions.

use gf::{Field, Matrix};
use proptest::prelude::*;

/// Small fields, in which many matrices are singular.
fn any_matrix(rows: usize, columns: usize) -> impl Strategy<Value = Matrix> {
    let orders = prop::sample::select(vec![2, 3, 4, 5, 9]);

    (orders, prop::collection::vec(any::<u8>(), rows * columns)).prop_map(move |(order, bytes)| {
        let entries: Vec<u8> = bytes.iter().map(|byte| byte % order).collect();
        Matrix::from_rows(Field::new(order.into()).unwrap(), entries.chunks(columns)).unwrap()
    })
}

/// Laplace's expansion along the first of the last rows.
fn by_minors(matrix: &Matrix, columns: &[usize]) -> u8 {
    let field = matrix.field();
    let row = matrix.row_count() - columns.len();

    columns.iter().enumerate().rfold(u8::from(columns.is_empty()), |later, (at, &column)| {
        let minor = by_minors(matrix, &[&columns[..at], &columns[at + 1..]].concat());
        field.sub(field.mul(matrix.get(row, column).unwrap(), minor), later)
    })
}

proptest! {
    #[test]
    fn the_determinant_is_that_of_the_minors(matrix in any_matrix(4, 4)) {
        prop_assert_eq!(matrix.determinant(), Ok(by_minors(&matrix, &[0, 1, 2, 3])));
    }

    #[test]
    fn the_null_space_is_whole(matrix in prop_oneof![any_matrix(3, 6), any_matrix(4, 3)]) {
        let basis = matrix.null_space();
        prop_assert_eq!(basis.len() + matrix.rank(), matrix.column_count());
        prop_assert!(matrix.determinant().is_err());

        for vector in &basis {
            prop_assert!(matrix.apply(vector).unwrap().iter().all(|&entry| entry == 0));
        }
        if let Ok(spanned) = Matrix::from_rows(matrix.field(), &basis) {
            prop_assert_eq!(spanned.rank(), basis.len());
        }
    }
}
