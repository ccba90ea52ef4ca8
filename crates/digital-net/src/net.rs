//! A net as its generating matrices: the ways to build one, and to cut it.

use crate::{
    Error, MAX_DEGREE, MAX_DIGITS, MAX_DIMENSION, digits::padded_coefficients, error::check_size,
};
use gf::{Field, Matrix, Poly};

/// A digital net of b^m points in [0, 1)^s, given by s generating matrices with m columns.
///
/// Row 0 of a matrix makes the most significant digit of its coordinate, and column 0 multiplies
/// the lowest digit of a point's index.
///
/// ```
/// use digital_net::DigitalNet;
/// use digital_net::gf::{Field, Matrix};
///
/// // Hammersley's net has the digits of the index in both orders.
/// let f3 = Field::new(3)?;
/// let reversal = Matrix::from_rows(f3, [[0, 1], [1, 0]])?;
/// let net = DigitalNet::new(vec![Matrix::identity(f3, 2)?, reversal])?;
///
/// assert_eq!(net.t_value(), 0);
/// assert_eq!(net.points()?.nth(1), Some(vec![1.0 / 3.0, 1.0 / 9.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
        let dimension = matrices.len();
        check_size("dimension", dimension, MAX_DIMENSION)?;

        let shape = Shape::of(&matrices[0]);
        check_size("degree", shape.columns, MAX_DEGREE)?;
        check_size("number of digits", shape.rows, MAX_DIGITS)?;
        if matrices.iter().any(|matrix| Shape::of(matrix) != shape) {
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

        let square = Shape { field: first.field(), rows: first.degree(), columns: first.degree() };
        if Shape::of(&transition) != square {
            return Err(Error::Mismatch);
        }
        check_size("dimension", dimension, MAX_DIMENSION)?;

        Ok(Self { stored: first.stored, transition: Some(transition), dimension })
    }

    /// The polynomial Korobov net: (1, q, q², …) h / p for each h of degree below that of p, cut
    /// to `digits` digits. The digits of a point's index are the coefficients of h.
    pub fn korobov(p: &Poly, q: &Poly, dimension: usize, digits: usize) -> Result<Self, Error> {
        let output = hankel(&Poly::one(p.field()), p, digits)?;
        let transition = multiplication_matrix(q, p, output.column_count())?;
        Self::from_recurrence(output, transition, dimension)
    }

    /// The polynomial lattice rule with modulus p and one numerator for each coordinate.
    pub fn polynomial_lattice(p: &Poly, numerators: &[Poly], digits: usize) -> Result<Self, Error> {
        let matrices = numerators.iter().map(|q| hankel(q, p, digits));
        Self::new(matrices.collect::<Result<_, _>>()?)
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
        let first = stored.next();

        let all = std::iter::successors(first, move |last| match &self.transition {
            Some(transition) => last.product(transition).ok(),
            None => stored.next(),
        });
        all.take(self.dimension)
    }

    /// The net of the chosen coordinates, counted from 0.
    pub fn projection(&self, coordinates: &[usize]) -> Result<Self, Error> {
        let matrices = coordinates.iter().map(|&coordinate| self.matrix(coordinate));
        Self::new(matrices.collect::<Result<_, _>>()?)
    }

    fn matrix(&self, coordinate: usize) -> Result<Matrix, Error> {
        if coordinate >= self.dimension {
            return Err(Error::Coordinate(coordinate));
        }

        match &self.transition {
            Some(transition) => {
                let power = transition.pow(coordinate as u64)?;
                Ok(self.stored[0].product(&power)?)
            }
            None => Ok(self.stored[coordinate].clone()),
        }
    }

    /// Makes one coordinate of each `factor` successive ones, by taking a digit from each in turn
    /// (Dick 2007). For a smooth integrand the error can then fall as N^−`factor`. It keeps at most
    /// [`MAX_DIGITS`] digits.
    pub fn interlaced(&self, factor: usize) -> Result<Self, Error> {
        if !self.dimension.is_multiple_of(factor) {
            return Err(Error::Interlacing { dimension: self.dimension, factor });
        }

        let matrices: Vec<Matrix> = self.matrices().collect();
        let coordinates = matrices.chunks(factor).map(|components| {
            let rows = (0..self.digits())
                .flat_map(|digit| components.iter().filter_map(move |one| one.rows().nth(digit)));
            Matrix::from_rows(self.field(), rows.take(MAX_DIGITS))
        });
        Self::new(coordinates.collect::<Result<_, _>>()?)
    }

    /// The same points, in the same order, as a net over F2. The base must be a power of 2.
    pub fn to_base_two(&self) -> Result<Self, Error> {
        let field = self.field();
        if field.characteristic() != 2 {
            return Err(Error::NotBinary(field.order()));
        }

        let matrices = self.matrices().map(|matrix| over_prime_field(&matrix));
        Self::new(matrices.collect::<Result<_, _>>()?)
    }
}

/// What the matrices of one net have in common.
#[derive(PartialEq)]
struct Shape {
    field: Field,
    rows: usize,
    columns: usize,
}

impl Shape {
    fn of(matrix: &Matrix) -> Self {
        Self { field: matrix.field(), rows: matrix.row_count(), columns: matrix.column_count() }
    }
}

/// The matrix that takes the coefficients of h to the Laurent digits of h q / p.
pub(crate) fn hankel(q: &Poly, p: &Poly, digits: usize) -> Result<Matrix, Error> {
    let degree = p.degree().unwrap_or(0);
    check_size("degree", degree, MAX_DEGREE)?;
    check_size("number of digits", digits, MAX_DIGITS)?;

    // Multiplying by x shifts the series by one digit, so each row is a window on it.
    let series = q.laurent_digits(p, digits + degree - 1)?;
    Ok(Matrix::from_rows(p.field(), series.windows(degree))?)
}

/// The matrix that takes the coefficients of h to those of h q modulo p, which has this `degree`.
fn multiplication_matrix(q: &Poly, p: &Poly, degree: usize) -> Result<Matrix, Error> {
    let x = Poly::x(p.field());

    // Column j is x^j q.
    let mut columns = Vec::new();
    let (_, mut multiple) = q.div_rem(p)?;
    for _ in 0..degree {
        columns.push(padded_coefficients(&multiple, degree));
        multiple = multiple.mul_mod(&x, p)?;
    }

    Ok(Matrix::from_rows(p.field(), columns)?.transposed())
}

/// A matrix over F_(p^e) as one over F_p. Multiplying by an entry is linear in the base-p digits of an
/// element, so each entry becomes a block of e × e.
pub(crate) fn over_prime_field(matrix: &Matrix) -> Result<Matrix, Error> {
    let field = matrix.field();
    let prime = field.characteristic();
    let units: Vec<u8> =
        (0..field.order().ilog(prime)).map(|place| prime.pow(place) as u8).collect();

    // Rows run from the most significant digit down, and columns from the index's lowest up.
    let mut rows = Vec::new();
    for row in matrix.rows() {
        let images: Vec<u8> = row
            .iter()
            .flat_map(|&entry| units.iter().map(move |&unit| field.mul(entry, unit)))
            .collect();

        for unit in units.iter().rev() {
            rows.push(images.iter().map(|image| image / unit % prime as u8).collect::<Vec<u8>>());
        }
    }

    Ok(Matrix::from_rows(Field::new(prime)?, rows)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(net: &DigitalNet) -> Vec<Vec<f64>> {
        net.points().unwrap().collect()
    }

    #[test]
    fn korobov_is_the_lattice_of_powers_in_either_base() {
        let f4 = Field::new(4).unwrap();
        let p = Poly::from_index(f4, 127);
        let q = Poly::from_index(f4, 57);
        let powers: Vec<_> = (0..4).map(|k| q.pow_mod(k, &p).unwrap()).collect();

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
