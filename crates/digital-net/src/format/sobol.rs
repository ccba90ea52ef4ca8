use super::lines::Line;
use crate::{Error, MAX_DEGREE};

/// One line of Joe–Kuo direction numbers.
#[derive(Clone, Debug)]
pub(super) struct Directions {
    /// The coefficients of the polynomial between its first and last, the highest on top.
    inner: u64,
    initial: Vec<u64>,
}

impl Directions {
    pub(super) fn read(line: Line<'_>, dimension: usize) -> Result<Self, Error> {
        let numbers = line.numbers(MAX_DEGREE + 3)?;
        let [index, degree, inner, ref initial @ ..] = numbers[..] else {
            return Err(
                line.error("expected the dimension, a degree, a polynomial and direction numbers")
            );
        };
        if index != dimension as u128 {
            return Err(line.error(format!("expected dimension {dimension}, found {index}")));
        }
        if degree == 0 || degree != initial.len() as u128 {
            return Err(line.error(format!(
                "degree {degree} does not fit {} direction numbers",
                initial.len()
            )));
        }
        if inner >> (degree - 1) != 0 {
            return Err(line.error(format!("polynomial {inner} is too large for degree {degree}")));
        }
        if let Some((value, i)) =
            initial.iter().zip(1..).find(|&(value, i)| value % 2 == 0 || value >> i != 0)
        {
            return Err(line
                .error(format!("direction number {i} must be odd and below 2^{i}, not {value}")));
        }
        Ok(Self {
            inner: inner as u64,
            initial: initial.iter().map(|&value| value as u64).collect(),
        })
    }

    /// The first `count` columns, as integers of `count` bits.
    pub(super) fn columns(&self, count: usize) -> Vec<u64> {
        let degree = self.initial.len();
        let mut numbers = self.initial.clone();
        for i in degree..count {
            let taps =
                (1..degree).filter(|lag| self.inner >> (degree - 1 - lag) & 1 == 1).chain([degree]);
            numbers.push(taps.fold(numbers[i - degree], |sum, lag| sum ^ numbers[i - lag] << lag));
        }
        (0..count).map(|i| numbers[i] << (count - 1 - i)).collect()
    }
}
