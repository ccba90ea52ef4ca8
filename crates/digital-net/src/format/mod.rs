//! Net files: reading `dnet`, `plattice`, LatNet Builder's output and Joe–Kuo direction numbers,
//! and writing `dnet`.

mod lines;
mod read;
mod sobol;
mod write;

use crate::{DigitalNet, Error, MAX_DEGREE, error::in_range};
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

#[derive(Clone, Debug)]
enum Components {
    Columns {
        digits: usize,
        matrices: Vec<Vec<u64>>,
    },
    Lattice {
        modulus: Poly,
        numerators: Vec<Poly>,
    },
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
    /// that of the file.
    pub fn net(&self, dimension: usize, degree: Option<usize>) -> Result<DigitalNet, Error> {
        let most = match self.components {
            Components::Sobol(_) => None,
            _ => self.degree,
        };
        let degree = degree.or(self.degree).ok_or(Error::DegreeNeeded)?;
        in_range("degree", degree, most.unwrap_or(MAX_DEGREE))?;
        let coordinate = |index: usize| -> Result<Matrix, Error> {
            let parts = index * self.interlacing..(index + 1) * self.interlacing;
            let parts =
                parts.map(|part| self.component(part, degree)).collect::<Result<Vec<_>, _>>()?;
            let rows = (0..parts[0].row_count())
                .flat_map(|i| parts.iter().filter_map(move |part| part.rows().nth(i)));
            Ok(Matrix::from_rows(self.field, rows.map(|row| &row[..degree]))?)
        };
        let coordinates = 0..in_range("dimension", dimension, self.dimension())?;
        DigitalNet::new(coordinates.map(coordinate).collect::<Result<_, _>>()?)
    }

    fn component(&self, index: usize, degree: usize) -> Result<Matrix, Error> {
        match &self.components {
            Components::Columns { digits, matrices } => {
                self.matrix_of_columns(&matrices[index], *digits)
            }
            Components::Lattice { modulus, numerators } => {
                let digits = word_digits(self.field).max(degree);
                Ok(DigitalNet::polynomial_lattice(modulus, &numerators[index..=index], digits)?
                    .stored
                    .remove(0))
            }
            Components::Sobol(_) if index == 0 => Ok(Matrix::identity(self.field, degree)?),
            Components::Sobol(directions) => {
                self.matrix_of_columns(&directions[index - 1].columns(degree), degree)
            }
        }
    }

    fn matrix_of_columns(&self, columns: &[u64], digits: usize) -> Result<Matrix, Error> {
        let column = |&value: &u64| {
            let mut column = Poly::from_index(self.field, value.into()).coefficients().to_vec();
            column.resize(digits, 0);
            column.reverse();
            column
        };
        Ok(Matrix::from_rows(self.field, columns.iter().map(column))?.transposed())
    }
}

/// The most base-b digits that fit 64 bits.
fn word_digits(field: Field) -> usize {
    (1u128 << 64).ilog(field.order().into()) as usize
}
