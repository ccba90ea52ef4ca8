use crate::{Error, MAX_DEGREE, MAX_DIGITS, MAX_DIMENSION, error::in_range};
use gf::{Field, Matrix, Poly};

/// A digital net of b^m points in [0, 1)^s, given by s generating matrices with m columns.
///
/// Row 0 of a matrix makes the most significant digit of its coordinate, and column 0 multiplies
/// the lowest digit of a point's index.
#[derive(Clone, Debug)]
pub struct DigitalNet {
    /// All the matrices; or only the first, if there is a `transition`.
    pub(crate) stored: Vec<Matrix>,
    /// Each matrix is the one before it times this.
    pub(crate) transition: Option<Matrix>,
    dimension: usize,
}

impl DigitalNet {
    /// The net with one generating matrix for each coordinate.
    pub fn new(matrices: Vec<Matrix>) -> Result<Self, Error> {
        let dimension = in_range("dimension", matrices.len(), MAX_DIMENSION)?;
        in_range("degree", matrices[0].column_count(), MAX_DEGREE)?;
        in_range("number of digits", matrices[0].row_count(), MAX_DIGITS)?;
        let shape = |matrix: &Matrix| (matrix.field(), matrix.row_count(), matrix.column_count());
        if matrices.iter().any(|matrix| shape(matrix) != shape(&matrices[0])) {
            return Err(Error::Mismatch);
        }
        Ok(Self { stored: matrices, transition: None, dimension })
    }

    /// The net (C, CA, CA², …) of the successive outputs of a linear generator, where C is
    /// `output` and A is `transition`. Its t-values come much faster than those of a general net.
    pub fn from_recurrence(
        output: Matrix,
        transition: Matrix,
        dimension: usize,
    ) -> Result<Self, Error> {
        let first = Self::new(vec![output])?;
        let degree = first.degree();
        if (transition.field(), transition.row_count(), transition.column_count())
            != (first.field(), degree, degree)
        {
            return Err(Error::Mismatch);
        }
        let dimension = in_range("dimension", dimension, MAX_DIMENSION)?;
        Ok(Self { transition: Some(transition), dimension, ..first })
    }

    /// The polynomial Korobov net: (1, q, q², …) h / p for each h of degree below that of p, cut
    /// to `digits` digits. The digits of a point's index are the coefficients of h.
    pub fn korobov(p: &Poly, q: &Poly, dimension: usize, digits: usize) -> Result<Self, Error> {
        let output = hankel(&Poly::one(p.field()), p, digits)?;
        let (degree, x) = (output.column_count(), Poly::x(p.field()));
        let mut columns = Vec::new();
        let mut multiple = q.div_rem(p)?.1;
        for _ in 0..degree {
            let mut column = multiple.coefficients().to_vec();
            column.resize(degree, 0);
            columns.push(column);
            multiple = multiple.mul_mod(&x, p)?;
        }
        Self::from_recurrence(
            output,
            Matrix::from_rows(p.field(), columns)?.transposed(),
            dimension,
        )
    }

    /// The polynomial lattice rule with modulus p and one numerator for each coordinate.
    pub fn polynomial_lattice(p: &Poly, numerators: &[Poly], digits: usize) -> Result<Self, Error> {
        Self::new(numerators.iter().map(|q| hankel(q, p, digits)).collect::<Result<_, _>>()?)
    }

    /// F_b.
    pub fn field(&self) -> Field {
        self.stored[0].field()
    }

    /// m, where the net has b^m points.
    pub fn degree(&self) -> usize {
        self.stored[0].column_count()
    }

    /// s, the number of coordinates.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of base-b digits in each coordinate.
    pub fn digits(&self) -> usize {
        self.stored[0].row_count()
    }

    /// The generating matrices.
    pub fn matrices(&self) -> impl Iterator<Item = Matrix> {
        let mut stored = self.stored.iter().cloned();
        std::iter::successors(stored.next(), move |last| match &self.transition {
            Some(transition) => last.product(transition).ok(),
            None => stored.next(),
        })
        .take(self.dimension)
    }

    /// The net of the chosen coordinates, counted from 0.
    pub fn projection(&self, coordinates: &[usize]) -> Result<Self, Error> {
        let matrix = |&coordinate: &usize| match &self.transition {
            _ if coordinate >= self.dimension => Err(Error::Coordinate(coordinate)),
            Some(transition) => Ok(self.stored[0].product(&transition.pow(coordinate as u64)?)?),
            None => Ok(self.stored[coordinate].clone()),
        };
        Self::new(coordinates.iter().map(matrix).collect::<Result<_, _>>()?)
    }

    /// The same points, in the same order, as a net over F2. The base must be a power of 2.
    pub fn to_base_two(&self) -> Result<Self, Error> {
        let field = self.field();
        if field.characteristic() != 2 {
            return Err(Error::NotBinary(field.order()));
        }
        let (f2, width) = (Field::new(2)?, field.order().ilog2());
        let bit_row = |row: &[u8], bit: u32| -> Vec<u8> {
            row.iter()
                .flat_map(|&entry| {
                    (0..width).map(move |unit| field.mul(entry, 1 << unit) >> bit & 1)
                })
                .collect()
        };
        let expand = |matrix: Matrix| {
            Matrix::from_rows(
                f2,
                matrix.rows().flat_map(|row| (0..width).rev().map(move |bit| bit_row(row, bit))),
            )
        };
        Self::new(self.matrices().map(expand).collect::<Result<_, _>>()?)
    }

    /// The b^m points in index order, without the digits that an `f64` cannot hold.
    pub fn points(&self) -> Result<impl Iterator<Item = Vec<f64>> + use<>, Error> {
        let (field, degree) = (self.field(), self.degree());
        let (base, size) = (u64::from(field.order()), field.size(degree)?);
        let digits = self.digits().min((1u64 << 53).ilog(base) as usize);
        let scale = base.pow(digits as u32) as f64;
        let matrices: Vec<Matrix> = self.matrices().collect();
        Ok((0..size).map(move |index| {
            let mut index_digits = Poly::from_index(field, index.into()).coefficients().to_vec();
            index_digits.resize(degree, 0);
            let coordinate = |matrix: &Matrix| {
                let column = matrix.apply(&index_digits).expect("an index has m digits");
                column[..digits].iter().fold(0, |value, &digit| value * base + u64::from(digit))
                    as f64
                    / scale
            };
            matrices.iter().map(coordinate).collect()
        }))
    }
}

/// The matrix that takes the coefficients of h to the Laurent digits of h q / p.
fn hankel(q: &Poly, p: &Poly, digits: usize) -> Result<Matrix, Error> {
    let degree = in_range("degree", p.degree().unwrap_or(0), MAX_DEGREE)?;
    let series =
        q.laurent_digits(p, in_range("number of digits", digits, MAX_DIGITS)? + degree - 1)?;
    Ok(Matrix::from_rows(p.field(), series.windows(degree))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn korobov_is_the_lattice_of_powers_in_either_base() {
        let f4 = Field::new(4).unwrap();
        let (p, q) = (Poly::from_index(f4, 127), Poly::from_index(f4, 57));
        let powers: Vec<_> = (0..4).map(|k| q.pow_mod(k, &p).unwrap()).collect();
        let points = |net: &DigitalNet| net.points().unwrap().collect::<Vec<_>>();
        let korobov = DigitalNet::korobov(&p, &q, 4, 9).unwrap();
        let lattice = DigitalNet::polynomial_lattice(&p, &powers, 9).unwrap();
        assert_eq!(points(&korobov), points(&lattice));
        assert_eq!(points(&korobov), points(&korobov.to_base_two().unwrap()));
        assert_eq!(
            points(&korobov.projection(&[3, 1]).unwrap()),
            points(&lattice.projection(&[3, 1]).unwrap())
        );
        assert_eq!(korobov.projection(&[4]).unwrap_err(), Error::Coordinate(4));
    }
}
