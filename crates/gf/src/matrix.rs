use crate::{Error, Field, Poly};

/// A dense matrix over a [`Field`], with at least one row and one column.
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
        let (mut entries, mut columns) = (Vec::new(), None);
        for row in rows {
            let row = row.as_ref();
            same_length(*columns.get_or_insert(row.len().max(1)), row.len())?;
            entries.extend(row);
        }
        field.element(entries.iter().copied().max().unwrap_or(0))?;
        Ok(Self { field, columns: columns.ok_or(Error::Shape { expected: 1, found: 0 })?, entries })
    }

    /// The identity matrix.
    pub fn identity(field: Field, size: usize) -> Result<Self, Error> {
        crate::error::at_most(size, 1 << 14)?;
        Self::from_rows(
            field,
            (0..size).map(|i| (0..size).map(|j| u8::from(i == j)).collect::<Vec<_>>()),
        )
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
        let field = self.field;
        same_length(self.columns, vector.len())?;
        field.element(vector.iter().copied().max().unwrap_or(0))?;
        let dot = |row: &[u8]| {
            row.iter().zip(vector).fold(0, |sum, (&a, &b)| field.add(sum, field.mul(a, b)))
        };
        Ok(self.rows().map(dot).collect())
    }

    /// This matrix times `other`.
    pub fn product(&self, other: &Self) -> Result<Self, Error> {
        self.field.same_as(other.field)?;
        same_length(self.columns, other.row_count())?;
        let mut entries = vec![0; self.row_count() * other.columns];
        for (target, factors) in entries.chunks_exact_mut(other.columns).zip(self.rows()) {
            for (row, &factor) in other.rows().zip(factors).filter(|&(_, &factor)| factor != 0) {
                self.field.add_scaled(target, row, factor);
            }
        }
        Ok(Self { field: self.field, columns: other.columns, entries })
    }

    /// A power of a square matrix.
    pub fn pow(&self, exponent: u64) -> Result<Self, Error> {
        same_length(self.columns, self.row_count())?;
        let mut power = Self::identity(self.field, self.columns)?;
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.product(&power)?;
            if exponent >> bit & 1 == 1 {
                power = power.product(self)?;
            }
        }
        Ok(power)
    }

    /// The number of independent rows.
    pub fn rank(&self) -> usize {
        reduce(self.field, &mut self.rows().map(<[u8]>::to_vec).collect::<Vec<_>>()).len()
    }

    /// The inverse of a square matrix.
    pub fn inverse(&self) -> Result<Self, Error> {
        let size = self.columns;
        same_length(size, self.row_count())?;
        let identity = Self::identity(self.field, size)?;
        let mut rows: Vec<_> =
            self.rows().zip(identity.rows()).map(|(a, b)| [a, b].concat()).collect();
        if reduce(self.field, &mut rows).last() != Some(&(size - 1)) {
            return Err(Error::NotInvertible);
        }
        Self::from_rows(self.field, rows.iter().map(|row| &row[size..]))
    }

    /// The monic polynomial r of least degree with r(A) `vector` = 0, for this square matrix A.
    ///
    /// A has order b^m − 1 exactly when, for any one non-zero vector, r is primitive of degree m.
    pub fn annihilator(&self, vector: &[u8]) -> Result<Poly, Error> {
        same_length(self.columns, self.row_count())?;
        let mut orbit = vec![vector.to_vec()];
        for step in 0..self.columns {
            orbit.push(self.apply(&orbit[step])?);
        }
        let mut rows: Vec<_> =
            Self::from_rows(self.field, orbit)?.transposed().rows().map(<[u8]>::to_vec).collect();
        let degree = reduce(self.field, &mut rows).len();
        let lower = rows[..degree].iter().map(|row| self.field.neg(row[degree]));
        Ok(Poly::trimmed(self.field, lower.chain([1]).collect()))
    }
}

fn same_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Shape { expected, found }) }
}

/// Brings the rows to reduced echelon form, and returns the pivot columns.
fn reduce(field: Field, rows: &mut [Vec<u8>]) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..rows[0].len() {
        let rank = pivots.len();
        let Some(found) = (rank..rows.len()).find(|&i| rows[i][column] != 0) else { continue };
        rows.swap(rank, found);
        let mut pivot = std::mem::take(&mut rows[rank]);
        let inverse = field.inv_or_zero(pivot[column]);
        pivot.iter_mut().for_each(|entry| *entry = field.mul(*entry, inverse));
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = field.neg(row[column]);
            field.add_scaled(&mut row[column..], &pivot[column..], factor);
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    pivots
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::poly::tests::any_field;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn inverse_rank_and_annihilator_fit_together(f in any_field(), size in 1usize..6, digits: [u8; 32]) {
            let digits = digits.map(|digit| (u32::from(digit) % f.order()) as u8);
            let a = Matrix::from_rows(f, digits.chunks(size).take(size)).unwrap();
            prop_assert_eq!(a.rank(), a.transposed().rank());
            match a.inverse() {
                Ok(inverse) => prop_assert_eq!(a.product(&inverse), Matrix::identity(f, size)),
                Err(_) => prop_assert!(a.rank() < size),
            }
            let vector = &digits[32 - size..];
            let mut sum = vec![0; size];
            for (power, &c) in a.annihilator(vector).unwrap().coefficients().iter().enumerate() {
                f.add_scaled(&mut sum, &a.pow(power as u64).unwrap().apply(vector).unwrap(), c);
            }
            prop_assert_eq!(sum, vec![0; size]);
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
