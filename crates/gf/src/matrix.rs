//! Dense matrices, and what Gaussian elimination tells about them.

use crate::{Error, Field, Poly, error::at_most, exponent::bits_from_top};

/// The largest identity matrix, which takes 256 MiB.
const MAX_IDENTITY_SIZE: usize = 1 << 14;

/// A dense matrix over a [`Field`], with at least one row and one column.
///
/// The operators `+`, `-` and `*` panic if the fields or the shapes do not fit.
///
/// ```
/// use gf::{Field, Matrix};
///
/// let f5 = Field::new(5)?;
/// let matrix = Matrix::from_rows(f5, [[1, 2], [3, 4]])?;
///
/// let solution = matrix.inverse()?.apply(&[1, 0])?;
/// assert_eq!(matrix.apply(&solution)?, [1, 0]);
/// # Ok::<(), gf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    field: Field,
    columns: usize,
    /// Row after row.
    entries: Vec<u8>,
}

impl Matrix {
    /// The matrix with these rows.
    pub fn from_rows<R: AsRef<[u8]>>(
        field: Field,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self, Error> {
        let mut entries = Vec::new();
        let mut columns = None;
        for row in rows {
            let row = row.as_ref();
            // The first row sets the length. Asking for at least 1 refuses an empty one.
            let expected = *columns.get_or_insert(row.len().max(1));
            same_length(expected, row.len())?;
            entries.extend(row);
        }

        all_elements(field, &entries)?;
        let columns = columns.ok_or(Error::Shape { expected: 1, found: 0 })?;
        Ok(Self { field, columns, entries })
    }

    /// The identity matrix.
    pub fn identity(field: Field, size: usize) -> Result<Self, Error> {
        at_most(size, MAX_IDENTITY_SIZE)?;
        Self::from_rows(field, (0..size).map(|position| unit_vector(size, position)))
    }

    /// The field of the entries.
    pub fn field(&self) -> Field {
        self.field
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.entries.len() / self.columns
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u8]> + DoubleEndedIterator + Clone {
        self.entries.chunks_exact(self.columns)
    }

    /// The entry in a row and column, counted from 0.
    pub fn get(&self, row: usize, column: usize) -> Option<u8> {
        self.rows().nth(row)?.get(column).copied()
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        let entries = (0..self.columns).flat_map(|j| self.rows().map(move |row| row[j])).collect();
        Self { field: self.field, columns: self.row_count(), entries }
    }

    /// This matrix times a column vector.
    pub fn apply(&self, vector: &[u8]) -> Result<Vec<u8>, Error> {
        same_length(self.columns, vector.len())?;
        all_elements(self.field, vector)?;

        Ok(self.rows().map(|row| dot(self.field, row, vector)).collect())
    }

    /// This matrix times `other`.
    pub fn product(&self, other: &Self) -> Result<Self, Error> {
        self.field.same_as(other.field)?;
        same_length(self.columns, other.row_count())?;

        // A row of the product combines the rows of `other`, with a row of `self` as the factors.
        let mut entries = vec![0; self.row_count() * other.columns];
        for (target, factors) in entries.chunks_exact_mut(other.columns).zip(self.rows()) {
            for (row, &factor) in other.rows().zip(factors) {
                if factor != 0 {
                    self.field.add_scaled(target, row, factor);
                }
            }
        }

        Ok(Self { field: self.field, columns: other.columns, entries })
    }

    /// A power of a square matrix.
    pub fn pow(&self, exponent: u64) -> Result<Self, Error> {
        self.require_square()?;

        let mut power = Self::identity(self.field, self.columns)?;
        for bit_is_set in bits_from_top(exponent) {
            power = power.product(&power)?;
            if bit_is_set {
                power = power.product(self)?;
            }
        }
        Ok(power)
    }

    /// The number of independent rows.
    pub fn rank(&self) -> usize {
        reduce(self.field, &mut self.to_rows()).pivot_columns.len()
    }

    /// The determinant of a square matrix.
    pub fn determinant(&self) -> Result<u8, Error> {
        self.require_square()?;

        let Reduction { pivot_columns, scale } = reduce(self.field, &mut self.to_rows());
        Ok(if pivot_columns.len() == self.columns { scale } else { 0 })
    }

    /// A basis of the column vectors that this matrix takes to zero.
    pub fn null_space(&self) -> Vec<Vec<u8>> {
        let mut rows = self.to_rows();
        let pivot_columns = reduce(self.field, &mut rows).pivot_columns;
        let free_columns =
            (0..self.columns).filter(|column| pivot_columns.binary_search(column).is_err());

        let basis = free_columns.map(|free| {
            let mut vector = unit_vector(self.columns, free);
            for (row, &pivot) in rows.iter().zip(&pivot_columns) {
                vector[pivot] = self.field.neg(row[free]);
            }
            vector
        });
        basis.collect()
    }

    /// The inverse of a square matrix.
    pub fn inverse(&self) -> Result<Self, Error> {
        self.require_square()?;
        let size = self.columns;

        // Reducing (A | I) gives (I | A⁻¹), unless a pivot falls in the right half.
        let identity = Self::identity(self.field, size)?;
        let mut rows: Vec<_> =
            self.rows().zip(identity.rows()).map(|(left, right)| [left, right].concat()).collect();
        let pivot_columns = reduce(self.field, &mut rows).pivot_columns;
        if pivot_columns.last() != Some(&(size - 1)) {
            return Err(Error::NotInvertible);
        }

        Self::from_rows(self.field, rows.iter().map(|row| &row[size..]))
    }

    /// The monic polynomial r of least degree with r(A) `vector` = 0, for this square matrix A.
    ///
    /// A has order b^m − 1 exactly when, for any one non-zero vector, r is primitive of degree m.
    pub fn annihilator(&self, vector: &[u8]) -> Result<Poly, Error> {
        self.require_square()?;

        let mut orbit = vec![vector.to_vec()];
        for step in 0..self.columns {
            orbit.push(self.apply(&orbit[step])?);
        }

        // With v, Av, A²v, … as columns, the first d are independent, where d is the rank.
        // Reduction leaves in the next column the coefficients that make A^d v from them.
        let mut rows = Self::from_rows(self.field, orbit)?.transposed().to_rows();
        let degree = reduce(self.field, &mut rows).pivot_columns.len();

        let lower_coefficients = rows[..degree].iter().map(|row| self.field.neg(row[degree]));
        Ok(Poly::trimmed(self.field, lower_coefficients.chain([1]).collect()))
    }

    pub(crate) fn plus_multiple(&self, other: &Self, factor: u8) -> Result<Self, Error> {
        self.field.same_as(other.field)?;
        same_length(self.columns, other.columns)?;
        same_length(self.row_count(), other.row_count())?;

        let mut sum = self.clone();
        self.field.add_scaled(&mut sum.entries, &other.entries, factor);
        Ok(sum)
    }

    fn require_square(&self) -> Result<(), Error> {
        same_length(self.columns, self.row_count())
    }

    fn to_rows(&self) -> Vec<Vec<u8>> {
        self.rows().map(<[u8]>::to_vec).collect()
    }
}

fn same_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Shape { expected, found }) }
}

/// Refuses `values` if the largest is not an element.
fn all_elements(field: Field, values: &[u8]) -> Result<(), Error> {
    let largest = values.iter().copied().max().unwrap_or(0);
    field.element(largest)?;
    Ok(())
}

fn unit_vector(length: usize, position: usize) -> Vec<u8> {
    (0..length).map(|i| u8::from(i == position)).collect()
}

#[inline]
fn dot(field: Field, left: &[u8], right: &[u8]) -> u8 {
    left.iter().zip(right).fold(0, |sum, (&a, &b)| field.add(sum, field.mul(a, b)))
}

struct Reduction {
    pivot_columns: Vec<usize>,
    /// What the row operations have divided the determinant by.
    scale: u8,
}

/// Brings the rows to reduced echelon form.
fn reduce(field: Field, rows: &mut [Vec<u8>]) -> Reduction {
    let mut scale = 1;
    let mut pivot_columns = Vec::new();

    for column in 0..rows[0].len() {
        let rank = pivot_columns.len();
        let Some(found) = (rank..rows.len()).find(|&i| rows[i][column] != 0) else { continue };
        rows.swap(rank, found);
        scale = field.mul(if found == rank { scale } else { field.neg(scale) }, rows[rank][column]);

        // The pivot is lifted out so that the other rows can change. An empty row holds its place.
        let mut pivot = std::mem::take(&mut rows[rank]);
        let inverse = field.inv_or_zero(pivot[column]);
        for entry in &mut pivot {
            *entry = field.mul(*entry, inverse);
        }

        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = field.neg(row[column]);
            field.add_scaled(&mut row[column..], &pivot[column..], factor);
        }

        rows[rank] = pivot;
        pivot_columns.push(column);
    }
    Reduction { pivot_columns, scale }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{any_field, to_element};
    use proptest::prelude::*;

    /// `poly`(`matrix`) times `vector`.
    fn apply_polynomial(poly: &Poly, matrix: &Matrix, vector: &[u8]) -> Vec<u8> {
        let mut sum = vec![0; vector.len()];
        for (power, &coefficient) in poly.coefficients().iter().enumerate() {
            let term = matrix.pow(power as u64).unwrap().apply(vector).unwrap();
            poly.field().add_scaled(&mut sum, &term, coefficient);
        }
        sum
    }

    proptest! {
        #[test]
        fn inverse_rank_and_annihilator_fit_together(
            field in any_field(),
            size in 1usize..6,
            bytes: [u8; 32],
        ) {
            let digits = bytes.map(|byte| to_element(field, byte));
            let matrix = Matrix::from_rows(field, digits.chunks(size).take(size)).unwrap();
            prop_assert_eq!(matrix.rank(), matrix.transposed().rank());

            let identity = Matrix::identity(field, size);
            match matrix.inverse() {
                Ok(inverse) => prop_assert_eq!(matrix.product(&inverse), identity),
                Err(_) => prop_assert!(matrix.rank() < size),
            }

            let vector = &digits[digits.len() - size..];
            let annihilator = matrix.annihilator(vector).unwrap();
            prop_assert_eq!(apply_polynomial(&annihilator, &matrix, vector), vec![0; size]);
        }
    }

    #[test]
    fn ragged_and_empty_matrices_are_refused() {
        let f = Field::new(2).unwrap();
        assert!(Matrix::from_rows(f, [vec![1, 0], vec![1]]).is_err());
        assert!(Matrix::from_rows(f, [[0u8; 0]]).is_err());
        assert!(Matrix::identity(f, 0).is_err());
    }
}
