//! The kinds of scramble, and the random numbers that each gives a coordinate.

use crate::Error;
use gf::{Field, Matrix};
use rand_xoshiro::rand_core::Rng;

/// How [`DigitalNet::scrambled`](crate::DigitalNet::scrambled) randomises a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scramble {
    /// One random point is added to all, digit by digit.
    Shift,
    /// Each matrix is multiplied by a random lower triangular one, and then shifted (Matoušek 1998).
    /// It has the variance of the nested scramble, with a more skewed error.
    Linear,
    /// Each digit is permuted at random, in a way that depends on the digits before it (Owen 1995).
    /// The variance of a smooth integrand falls as N^−3, up to logarithms.
    Nested,
}

/// What makes one coordinate of a point from its index.
#[derive(Clone)]
pub(super) struct Coordinate {
    pub(super) matrix: Matrix,
    /// One digit for each row.
    pub(super) shift: Vec<u8>,
    /// What the permutations of a nested scramble come from.
    pub(super) key: u64,
}

impl Coordinate {
    /// With `digits` rows, of which any that `matrix` lacks are 0.
    pub(super) fn plain(matrix: &Matrix, digits: usize) -> Result<Self, Error> {
        let zeros = vec![0; matrix.column_count()];
        let rows = matrix.rows().chain(std::iter::repeat(&zeros[..])).take(digits);

        Ok(Self {
            matrix: Matrix::from_rows(matrix.field(), rows)?,
            shift: vec![0; digits],
            key: 0,
        })
    }

    /// A nested scramble is shifted first too. That changes no probability, and makes each point
    /// exactly uniform whatever the hash behind the permutations is.
    pub(super) fn scrambled(
        matrix: &Matrix,
        digits: usize,
        scramble: Scramble,
        random: &mut impl Rng,
    ) -> Result<Self, Error> {
        let field = matrix.field();
        let mut matrix = Self::plain(matrix, digits)?.matrix;

        let shift = (0..digits).map(|_| below(field.order(), random)).collect();
        let key = random.next_u64();
        if scramble == Scramble::Linear {
            matrix = lower_triangular(field, digits, random)?.product(&matrix)?;
        }

        Ok(Self { matrix, shift, key })
    }
}

/// Uniform among those that have an inverse.
fn lower_triangular(field: Field, size: usize, random: &mut impl Rng) -> Result<Matrix, gf::Error> {
    let mut rows = vec![vec![0; size]; size];

    for (at, row) in rows.iter_mut().enumerate() {
        row[..at].fill_with(|| below(field.order(), random));
        row[at] = 1 + below(field.order() - 1, random);
    }
    Matrix::from_rows(field, rows)
}

/// Uniform to within 2^−56.
fn below(bound: u32, random: &mut impl Rng) -> u8 {
    ((u128::from(random.next_u64()) * u128::from(bound)) >> u64::BITS) as u8
}
