//! Net files: reading `dnet`, `plattice`, LatNet Builder's output and Joe–Kuo direction numbers,
//! and writing `dnet`.

mod heading;
mod lines;
mod read;
mod reader;
mod sobol;
mod write;

use crate::{
    DigitalNet, Error, MAX_DEGREE,
    digits::{digits_from_lowest, word_digits},
    error::check_size,
    net::hankel,
};
use gf::{Field, Matrix, Poly};

/// The contents of a net file, from which nets of any smaller size can be cut.
///
/// ```
/// let file: digital_net::NetFile = "d s a m_i\n2 1 0 1\n3 2 1 1 3\n".parse()?;
/// assert_eq!(file.net(3, Some(10))?.t_value(), 1);
/// # Ok::<(), digital_net::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NetFile {
    field: Field,
    degree: Option<usize>,
    /// How many components make one coordinate, digit by digit in turn.
    interlacing: usize,
    components: Components,
}

/// The generating matrices before interlacing, in the form that the file gives them.
#[derive(Clone, Debug)]
enum Components {
    /// Each column is an integer of `digits` digits, with row 0 as the highest.
    Columns { digits: usize, matrices: Vec<Vec<u64>> },
    /// A polynomial lattice rule.
    Lattice { modulus: Poly, numerators: Vec<Poly> },
    /// All components but the first, which is the identity.
    Sobol(Vec<sobol::Directions>),
}

impl NetFile {
    /// The number of coordinates in the file.
    pub fn dimension(&self) -> usize {
        let components = match &self.components {
            Components::Columns { matrices, .. } => matrices.len(),
            Components::Lattice { numerators, .. } => numerators.len(),
            Components::Sobol(directions) => directions.len() + 1,
        };
        components / self.interlacing
    }

    /// The m of the b^m points that the file is made for. Direction numbers need not give one.
    pub fn degree(&self) -> Option<usize> {
        self.degree
    }

    /// The first b^`degree` points in the first `dimension` coordinates. The degree defaults to
    /// that of the file. A lattice rule has a smaller one only if its modulus is a power of z, and
    /// that is the rule with the same vector and the modulus z^`degree`.
    pub fn net(&self, dimension: usize, degree: Option<usize>) -> Result<DigitalNet, Error> {
        let degree = degree.or(self.degree).ok_or(Error::DegreeNeeded)?;
        check_size("degree", degree, self.largest_degree())?;
        check_size("dimension", dimension, self.dimension())?;

        let first_column = self.first_column(degree)?;
        let matrices = (0..dimension).map(|index| self.coordinate(index, first_column, degree));
        DigitalNet::new(matrices.collect::<Result<_, _>>()?)
    }

    /// Direction numbers go on past the degree of their file, but matrices do not.
    fn largest_degree(&self) -> usize {
        match self.components {
            Components::Sobol(_) => MAX_DEGREE,
            _ => self.degree.unwrap_or(MAX_DEGREE),
        }
    }

    /// Where the columns of the smaller net begin. Since n a / z^m = (n z^(k − m)) a / z^k, those of
    /// an embedded lattice rule are the last.
    fn first_column(&self, degree: usize) -> Result<usize, Error> {
        let Components::Lattice { modulus, .. } = &self.components else { return Ok(0) };
        let full_degree = self.largest_degree();

        let is_power_of_z =
            modulus.coefficients()[..full_degree].iter().all(|&coefficient| coefficient == 0);
        if degree < full_degree && !is_power_of_z {
            return Err(Error::NotEmbedded);
        }
        Ok(full_degree - degree)
    }

    /// The matrix of a coordinate: a row from each of its components in turn, cut to `degree`.
    fn coordinate(
        &self,
        index: usize,
        first_column: usize,
        degree: usize,
    ) -> Result<Matrix, Error> {
        let first = index * self.interlacing;
        let components = (first..first + self.interlacing)
            .map(|component| self.component(component, first_column + degree))
            .collect::<Result<Vec<_>, _>>()?;

        let interlaced = DigitalNet::new(components)?.interlaced(self.interlacing)?;
        let rows = interlaced.stored[0].rows().map(|row| &row[first_column..][..degree]);
        Ok(Matrix::from_rows(self.field, rows)?)
    }

    /// The matrix of a component, with at least `degree` columns.
    fn component(&self, index: usize, degree: usize) -> Result<Matrix, Error> {
        match &self.components {
            Components::Columns { digits, matrices } => {
                self.matrix_of_columns(&matrices[index], *digits)
            }
            Components::Lattice { modulus, numerators } => {
                let digits = word_digits(self.field).max(degree);
                hankel(&numerators[index], modulus, digits)
            }
            Components::Sobol(_) if index == 0 => Ok(Matrix::identity(self.field, degree)?),
            Components::Sobol(directions) => {
                let columns = directions[index - 1].columns(degree);
                self.matrix_of_columns(&columns, degree)
            }
        }
    }

    fn matrix_of_columns(&self, values: &[u64], digits: usize) -> Result<Matrix, Error> {
        let mut columns = Vec::new();
        for &value in values {
            let mut column = digits_from_lowest(self.field, value, digits);
            column.reverse();
            columns.push(column);
        }

        Ok(Matrix::from_rows(self.field, columns)?.transposed())
    }
}
