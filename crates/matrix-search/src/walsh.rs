//! Walsh coefficients of −ln u, which stands for any quantile function with an unbounded tail.
//!
//! −ln u is a mixture of the functions e^(−su) with weight ds/s, and e^(−su) is a product over the
//! digits of u. So a coefficient is an integral over s of a product over the digits of its index.
//! Taking each factor's modulus gives a bound, which is exact in characteristic 2.

use gf::Field;
use std::f64::consts::{LN_2, TAU};

/// The nodes are s = 4^k, from this k up to as far beyond the finest digit.
const MARGIN: i32 = 5;

/// The argument of the character of F_b that the coefficients use.
pub(crate) fn angle(field: Field, element: u8) -> f64 {
    let prime = field.characteristic();
    TAU * f64::from(u32::from(element) % prime) / f64::from(prime)
}

pub(crate) struct Walsh {
    base: usize,
    /// The quadrature weight times the mean of e^(−su), at each node.
    weights: Vec<f64>,
    /// By position, then digit, then node.
    factors: Vec<Vec<f64>>,
}

impl Walsh {
    /// For indices of up to `len` digits.
    pub(crate) fn new(field: Field, len: usize) -> Self {
        let base = f64::from(field.order());
        let finest = libm::ceil(len as f64 * libm::log2(base) / 2.0) as i32;
        let nodes: Vec<f64> =
            (-MARGIN..=finest + MARGIN).map(|k| libm::ldexp(1.0, 2 * k)).collect();
        let factor = |rate: f64, digit: u8| {
            let (mut real, mut imaginary, mut total) = (0.0, 0.0, 0.0);
            for x in field.elements() {
                let angle = angle(field, field.mul(digit, x));
                // The characters sum to zero, so subtracting 1 changes nothing but the rounding.
                let excess = libm::expm1(-rate * f64::from(x));
                real += excess * libm::cos(angle);
                imaginary += excess * libm::sin(angle);
                total += 1.0 + excess;
            }
            libm::hypot(real, imaginary) / total
        };
        let places =
            (1..=len).flat_map(|position| field.elements().map(move |digit| (position, digit)));
        let at_nodes = |(position, digit): (usize, u8)| {
            nodes.iter().map(|s| factor(s / libm::pow(base, position as f64), digit)).collect()
        };
        Self {
            base: field.order() as usize,
            weights: nodes.iter().map(|s| -2.0 * LN_2 * libm::expm1(-s) / s).collect(),
            factors: places.map(at_nodes).collect(),
        }
    }

    /// The squared coefficient of a non-zero index, whose first digit pairs with the first of u.
    pub(crate) fn energy(&self, index: &[u8]) -> f64 {
        let mut terms = [0.0; 48];
        let terms = &mut terms[..self.weights.len()];
        terms.copy_from_slice(&self.weights);
        for (position, &digit) in index.iter().enumerate().filter(|&(_, &digit)| digit != 0) {
            let factors = &self.factors[position * self.base + usize::from(digit)];
            terms.iter_mut().zip(factors).for_each(|(term, factor)| *term *= factor);
        }
        let coefficient: f64 = terms.iter().sum();
        coefficient * coefficient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gf::Poly;

    #[test]
    fn coefficients_are_those_of_direct_integration() {
        let f4 = Field::new(4).unwrap();
        let (walsh, cells) = (Walsh::new(f4, 4), 256u32);
        let primitive = |u: f64| if u == 0.0 { 0.0 } else { u - u * u.ln() };
        for index in 1..cells {
            let index = Poly::from_index(f4, index.into());
            let coefficient: f64 = (0..cells)
                .map(|cell| {
                    let products = index.coefficients().iter().zip([6, 4, 2, 0]);
                    let parity = products
                        .fold(0, |sum, (&k, shift)| sum ^ f4.mul(k, (cell >> shift & 3) as u8) & 1);
                    let mass =
                        primitive(f64::from(cell + 1) / 256.0) - primitive(f64::from(cell) / 256.0);
                    if parity == 0 { mass } else { -mass }
                })
                .sum();
            assert!((walsh.energy(index.coefficients()) / coefficient.powi(2) - 1.0).abs() < 0.03);
        }
    }
}
