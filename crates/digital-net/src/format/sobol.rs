//! Joe–Kuo direction numbers, and the matrices of Sobol' that follow from them.
//!
//! A line gives a polynomial x^s + a₁ x^(s − 1) + … + 1 and the first s direction numbers. The
//! others follow from
//!
//! ```text
//! m(i) = 2 a₁ m(i − 1) ⊕ 4 a₂ m(i − 2) ⊕ … ⊕ 2^s m(i − s) ⊕ m(i − s),
//! ```
//!
//! and column i of the matrix, counted from 1, holds the binary digits of m(i) / 2^i.

use super::lines::Line;
use crate::{Error, MAX_DEGREE};

/// The dimension, the degree and the polynomial come before the direction numbers.
const LEADING_VALUES: usize = 3;

/// One line of Joe–Kuo direction numbers.
#[derive(Clone, Debug)]
pub(super) struct Directions {
    /// The coefficients of the polynomial between its first and last, the highest on top.
    inner: u64,
    /// The first direction numbers, as many as the polynomial's degree.
    initial: Vec<u64>,
}

impl Directions {
    /// Reads the line for `dimension`, counted from 1.
    pub(super) fn read(line: Line<'_>, dimension: usize) -> Result<Self, Error> {
        let numbers = line.numbers(LEADING_VALUES + MAX_DEGREE)?;
        let [index, degree, inner, ref initial @ ..] = numbers[..] else {
            let problem = "expected the dimension, a degree, a polynomial and direction numbers";
            return Err(line.error(problem));
        };

        if index != dimension as u128 {
            return Err(line.error(format!("expected dimension {dimension}, found {index}")));
        }

        let count = initial.len();
        if degree == 0 || degree != count as u128 {
            let problem = format!("degree {degree} does not fit {count} direction numbers");
            return Err(line.error(problem));
        }
        if !fits_in_bits(inner, count - 1) {
            return Err(line.error(format!("polynomial {inner} is too large for degree {degree}")));
        }

        for (&value, i) in initial.iter().zip(1..) {
            if value.is_multiple_of(2) || !fits_in_bits(value, i) {
                let problem =
                    format!("direction number {i} must be odd and below 2^{i}, not {value}");
                return Err(line.error(problem));
            }
        }

        let initial = initial.iter().map(|&value| value as u64).collect();
        Ok(Self { inner: inner as u64, initial })
    }

    /// The first `count` columns, as integers of `count` bits.
    pub(super) fn columns(&self, count: usize) -> Vec<u64> {
        let degree = self.initial.len();

        let mut numbers = self.initial.clone();
        for i in degree..count {
            let oldest = numbers[i - degree];
            let mut next = oldest ^ (oldest << degree);
            for lag in 1..degree {
                if self.has_term(lag) {
                    next ^= numbers[i - lag] << lag;
                }
            }
            numbers.push(next);
        }

        // The number at index i has i + 1 bits, which go to the top of its column.
        (0..count).map(|i| numbers[i] << (count - 1 - i)).collect()
    }

    /// Whether the polynomial has the term x^(s − `lag`), for a lag from 1 to s − 1.
    fn has_term(&self, lag: usize) -> bool {
        let position = self.initial.len() - 1 - lag;
        (self.inner >> position) & 1 == 1
    }
}

fn fits_in_bits(value: u128, bits: usize) -> bool {
    value >> bits == 0
}
