//! Walsh coefficients of −ln u, which stands for any quantile function with an unbounded tail.
//!
//! −ln u is a mixture of the functions e^(−su) with weight ds/s, and e^(−su) is a product over the
//! digits of u. So a coefficient is an integral over s of a product over the digits of its index.
//! Taking each factor's modulus gives a bound, which is exact in characteristic 2.

use gf::Field;
use std::f64::consts::{LN_2, TAU};

/// The nodes are s = 4^k, from k = −`MARGIN` up to as far beyond the finest digit.
const MARGIN: i32 = 5;

/// The distance between nodes in ln s, which is the quadrature weight for ds/s.
const LOG_STEP: f64 = 2.0 * LN_2;

/// Room for a term at each node, on the stack. An index of 52 bits needs 37.
const MOST_NODES: usize = 48;

/// The argument of the character of F_b that the coefficients use.
pub(crate) fn angle(field: Field, element: u8) -> f64 {
    let prime = field.characteristic();
    TAU * f64::from(u32::from(element) % prime) / f64::from(prime)
}

/// The tables from which the coefficient of any index is a short sum of products.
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

        // The finest digit is worth b^(−len), which is about 4^(−finest).
        let finest = libm::ceil(len as f64 * libm::log2(base) / 2.0) as i32;
        let exponents = -MARGIN..=finest + MARGIN;
        let nodes: Vec<f64> = exponents.map(|k| libm::ldexp(1.0, 2 * k)).collect();

        let weights = nodes.iter().map(|s| -LOG_STEP * libm::expm1(-s) / s).collect();

        let mut factors = Vec::new();
        for position in 1..=len {
            let scale = libm::pow(base, position as f64);
            for digit in field.elements() {
                factors.push(nodes.iter().map(|s| digit_factor(field, s / scale, digit)).collect());
            }
        }

        Self { base: field.order() as usize, weights, factors }
    }

    /// The squared coefficient of a non-zero index, whose first digit pairs with the first of u.
    pub(crate) fn energy(&self, index: &[u8]) -> f64 {
        let mut terms = [0.0; MOST_NODES];
        let terms = &mut terms[..self.weights.len()];
        terms.copy_from_slice(&self.weights);

        for (position, &digit) in index.iter().enumerate() {
            // The character of a zero digit is constant, so its factor is 1.
            if digit == 0 {
                continue;
            }

            let factors = &self.factors[position * self.base + usize::from(digit)];
            for (term, factor) in terms.iter_mut().zip(factors) {
                *term *= factor;
            }
        }

        let coefficient: f64 = terms.iter().sum();
        coefficient * coefficient
    }
}

/// The modulus of the mean of a non-zero `digit`'s character, over a digit x of u that has the
/// weight e^(−`rate` x).
fn digit_factor(field: Field, rate: f64, digit: u8) -> f64 {
    let mut real = 0.0;
    let mut imaginary = 0.0;
    let mut total = 0.0;

    for x in field.elements() {
        let angle = angle(field, field.mul(digit, x));

        // The characters sum to zero, so subtracting 1 changes nothing but the rounding.
        let excess = libm::expm1(-rate * f64::from(x));
        real += excess * libm::cos(angle);
        imaginary += excess * libm::sin(angle);
        total += 1.0 + excess;
    }

    libm::hypot(real, imaginary) / total
}

#[cfg(test)]
mod tests {
    use super::*;
    use gf::Poly;

    /// Four digits over F4.
    const CELLS: u32 = 256;

    /// The integral of −ln u from 0 to the start of a cell.
    fn integral_up_to(cell: u32) -> f64 {
        let u = f64::from(cell) / f64::from(CELLS);
        if cell == 0 { 0.0 } else { u - u * u.ln() }
    }

    /// The value of a Walsh function on a cell, 1 or −1.
    fn walsh_function(f4: Field, index: &[u8], cell: u32) -> f64 {
        // A digit takes two bits of the cell's number, and the first digit takes the highest.
        let digits = [6, 4, 2, 0].map(|shift| ((cell >> shift) & 3) as u8);

        let mut parity = 0;
        for (&factor, digit) in index.iter().zip(digits) {
            parity ^= f4.mul(factor, digit) & 1;
        }

        if parity == 0 { 1.0 } else { -1.0 }
    }

    #[test]
    fn coefficients_are_those_of_direct_integration() {
        let f4 = Field::new(4).unwrap();
        let walsh = Walsh::new(f4, 4);

        for number in 1..CELLS {
            let digits = Poly::from_index(f4, number.into());
            let index = digits.coefficients();

            let mut coefficient = 0.0;
            for cell in 0..CELLS {
                let mass = integral_up_to(cell + 1) - integral_up_to(cell);
                coefficient += walsh_function(f4, index, cell) * mass;
            }

            assert!((walsh.energy(index) / coefficient.powi(2) - 1.0).abs() < 0.03);
        }
    }
}
