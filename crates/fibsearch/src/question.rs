//! What a search asks: which generators qualify, and which of them are the best.

use crate::{Error, error::in_range};
use digital_net::DigitalNet;
use gf::{Field, Poly};
use std::fmt;

/// By default, generators are ranked by their t-values for s = 1 to this, the paper's s_max.
pub const RANKED_DIMENSIONS: usize = 20;

const MAX_DIMENSION: u64 = 1024;
/// With weights of 1, P2 overflows past this in the largest field.
const MAX_DIMENSION_OF_MEANS: u64 = 120;
/// `digital-net` takes a mean over at most this many values.
const MAX_VALUES_OF_MEANS: u64 = 1 << 40;

/// What makes one generator better than another, in up to S dimensions. Lower is better.
///
/// Ties are broken by the t-values from s = 1 up, then by p and by q.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rank {
    /// The t-values one by one, from the first dimension that the bound leaves free. This is the paper's.
    #[default]
    T,
    /// The sum of the t-values of the pairs (u_i, u_{i+l}), for the lags l from 1 to S − 1.
    Pairs,
    /// [`DigitalNet::p2`] with weights of 1.
    P2,
    /// [`DigitalNet::wafom`].
    Wafom,
    /// The sum of the [`DigitalNet::resolution_gaps`].
    Resolution,
}

impl fmt::Display for Rank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::T => "t",
            Self::Pairs => "pairs",
            Self::P2 => "p2",
            Self::Wafom => "wafom",
            Self::Resolution => "resolution",
        })
    }
}

/// A generator qualifies if its t-value in `dimension` dimensions is at most `t`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The largest t-value that qualifies.
    pub t: usize,
    /// The s at which it is asked for.
    pub dimension: usize,
}

impl Bound {
    /// The paper's, which is what the two-ended walk finds.
    pub(crate) const PERFECT_TRIPLES: Self = Self { t: 0, dimension: 3 };

    pub(crate) fn admits(self, p: &Poly, q: &Poly) -> bool {
        // Every Fibonacci pair has t = 0 up to s = 2.
        self.dimension <= 2 || leading_digits(p, q, self.dimension).t_value_at_most(self.t)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Question {
    pub(crate) bound: Bound,
    pub(crate) rank: Rank,
    /// S, the dimensions that the ranking looks at.
    pub(crate) dimension: usize,
}

impl Question {
    pub(crate) fn of_the_paper(field: Field) -> Self {
        // Over F2 no generator of degree 3 or more has t = 0 at s = 3.
        let dimension = if field.order() == 2 { 2 } else { 3 };

        Self { bound: Bound { t: 0, dimension }, rank: Rank::T, dimension: RANKED_DIMENSIONS }
    }

    pub(crate) fn check(self, field: Field, degree: usize) -> Result<(), Error> {
        in_range("bound on t", self.bound.t as u64, 0, degree as u64)?;
        in_range("dimension of the bound", self.bound.dimension as u64, 1, MAX_DIMENSION)?;
        in_range("dimension", self.dimension as u64, 1, MAX_DIMENSION)?;

        if matches!(self.rank, Rank::P2 | Rank::Wafom) {
            let dimension = self.dimension as u64;
            let values = field.size(degree)?.saturating_mul(dimension);

            in_range("dimension for P2 or WAFOM", dimension, 1, MAX_DIMENSION_OF_MEANS)?;
            in_range(
                "number of points times dimensions, for P2 or WAFOM,",
                values,
                1,
                MAX_VALUES_OF_MEANS,
            )?;
        }
        Ok(())
    }

    /// How many of the first t-values [`Rank::T`] passes over. Zeros need no passing over.
    pub(crate) fn bounded_t_values(self) -> usize {
        if self.bound.t == 0 { 0 } else { self.bound.dimension.min(self.dimension) }
    }

    /// The figure of a generator; None where t-values alone rank it.
    pub(crate) fn figure(self, p: &Poly, q: &Poly) -> Option<f64> {
        let figure = match self.rank {
            Rank::T => return None,
            Rank::Pairs => Ok(sum_over_pairs(p, q, self.dimension) as f64),
            Rank::P2 => all_digits(p, q, self.dimension).p2(&vec![1.0; self.dimension]),
            Rank::Wafom => all_digits(p, q, self.dimension).wafom(),
            Rank::Resolution => {
                let gaps = leading_digits(p, q, self.dimension).resolution_gaps();
                Ok(gaps.iter().sum::<usize>() as f64)
            }
        };

        Some(figure.expect("the sizes were checked"))
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { bound, rank, dimension } = self;

        write!(
            f,
            "t <= {} at s = {}, ranked by {rank} up to s = {dimension}",
            bound.t, bound.dimension
        )
    }
}

fn sum_over_pairs(p: &Poly, q: &Poly, dimension: usize) -> usize {
    let mut multiplier = q.clone();
    let mut sum = 0;

    // The pairs at lag l are those of the generator with the multiplier q^l.
    for _lag in 1..dimension {
        sum += leading_digits(p, &multiplier, 2).t_value();
        multiplier = &multiplier * q % p;
    }
    sum
}

/// The net of a generator's overlapping tuples, to the m digits that decide its t-values.
pub(crate) fn leading_digits(p: &Poly, q: &Poly, dimension: usize) -> DigitalNet {
    net(p, q, dimension, 0)
}

/// The same with the digits that fill 32 bits, as the generator gives them.
fn all_digits(p: &Poly, q: &Poly, dimension: usize) -> DigitalNet {
    let digits = (1u64 << 32).ilog(p.field().order().into());

    net(p, q, dimension, digits as usize)
}

fn net(p: &Poly, q: &Poly, dimension: usize, least_digits: usize) -> DigitalNet {
    let degree = p.coefficients().len() - 1;

    DigitalNet::korobov(p, q, dimension, degree.max(least_digits))
        .expect("a search has a degree below 64")
}
