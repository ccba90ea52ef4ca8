//! The first points of the classical sequences, which all come from irreducible polynomials.
//!
//! A coordinate has a polynomial p of some degree e. Its rows come in blocks of e, and those of block k
//! are the Laurent series of 1, x, …, x^(e−1) over p^k. The t-value is then at most the sum of e − 1 over
//! the coordinates (Niederreiter 1988).

use crate::{DigitalNet, Error, MAX_DEGREE, MAX_DIMENSION, error::check_size};
use gf::{Field, Matrix, Poly};

/// The order of the rows within a block.
#[derive(Clone, Copy, PartialEq)]
enum Numerators {
    Rising,
    /// It makes the matrix upper triangular, with ones on its diagonal.
    Falling,
}

impl DigitalNet {
    /// The first b^`degree` points of Faure's sequence, which has t = 0 in up to b dimensions. The
    /// matrix of coordinate j is Pascal's, with the element j in place of 1.
    ///
    /// ```
    /// use digital_net::{DigitalNet, gf::Field};
    ///
    /// assert_eq!(DigitalNet::faure(Field::new(9)?, 4, 9)?.t_value(), 0);
    /// # Ok::<(), digital_net::Error>(())
    /// ```
    pub fn faure(field: Field, degree: usize, dimension: usize) -> Result<Self, Error> {
        check_size("dimension of a Faure net", dimension, field.order() as usize)?;

        let roots = field.elements().take(dimension);
        let polynomials = roots.map(|root| Poly::new(field, [field.neg(root), 1]));
        from_polynomials(&polynomials.collect::<Result<Vec<_>, _>>()?, degree, Numerators::Falling)
    }

    /// The same of Niederreiter's sequence, from the monic irreducible polynomials in ascending order.
    pub fn niederreiter(field: Field, degree: usize, dimension: usize) -> Result<Self, Error> {
        from_polynomials(&first_irreducibles(field, dimension)?, degree, Numerators::Rising)
    }

    /// The same of the irreducible Sobol'–Niederreiter sequence of Faure and Lemieux. It is
    /// Niederreiter's with the rows of each block reversed, so that each coordinate alone has t = 0.
    pub fn irreducible_sobol(field: Field, degree: usize, dimension: usize) -> Result<Self, Error> {
        from_polynomials(&first_irreducibles(field, dimension)?, degree, Numerators::Falling)
    }
}

fn first_irreducibles(field: Field, count: usize) -> Result<Vec<Poly>, Error> {
    check_size("dimension", count, MAX_DIMENSION)?;

    let mut found = Vec::new();
    let mut degree = 0;
    while found.len() < count {
        degree += 1;
        found.extend(gf::irreducibles(field, degree)?.take(count - found.len()));
    }
    Ok(found)
}

fn from_polynomials(
    polynomials: &[Poly],
    degree: usize,
    order: Numerators,
) -> Result<DigitalNet, Error> {
    check_size("degree", degree, MAX_DEGREE)?;

    // Every later row is 0 in the first `degree` columns.
    let longest_block = polynomials.iter().filter_map(Poly::degree).max().unwrap_or(1);
    let digits = if order == Numerators::Rising { degree + longest_block - 1 } else { degree };

    let matrices = polynomials.iter().map(|p| matrix(p, digits, degree, order));
    DigitalNet::new(matrices.collect::<Result<_, _>>()?)
}

fn matrix(p: &Poly, digits: usize, degree: usize, order: Numerators) -> Result<Matrix, Error> {
    let one = Poly::one(p.field());
    let block = p.degree().unwrap_or(1);

    let mut power = one.clone();
    let mut rows = Vec::new();
    while rows.len() < digits {
        // Multiplying by x shifts a series by one digit, so the rows of a block are windows on one.
        power *= p;
        let series = one.laurent_digits(&power, degree + block - 1)?;

        let mut of_block: Vec<Vec<u8>> = series.windows(degree).map(<[u8]>::to_vec).collect();
        if order == Numerators::Falling {
            of_block.reverse();
        }
        rows.extend(of_block);
    }

    Ok(Matrix::from_rows(p.field(), &rows[..digits])?)
}
