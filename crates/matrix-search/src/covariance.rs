//! The covariance of ln u and ln v when one random digital shift is added to both u and v.
//!
//! It depends only on the digitwise difference u − v. It is the sum, over the non-zero Walsh
//! indices, of the index's energy times its character at that difference.

use crate::walsh::{Walsh, angle};
use gf::Field;

/// The covariance, tabulated by the leading digits of u − v.
pub(crate) struct Covariance {
    field: Field,
    digits: usize,
    by_difference: Vec<f64>,
}

impl Covariance {
    pub(crate) fn new(field: Field, digits: usize, walsh: &Walsh) -> Self {
        // The same strings of digits serve as differences and, but for zero, as indices.
        let strings = digit_strings(field, digits);
        let indices = &strings[1..];
        let energies: Vec<f64> = indices.iter().map(|index| walsh.energy(index)).collect();

        let mut by_difference = Vec::new();
        for difference in &strings {
            let characters = indices.iter().map(|index| real_character(field, index, difference));
            let terms = energies.iter().zip(characters).map(|(energy, real)| energy * real);
            by_difference.push(terms.sum());
        }

        Self { field, digits, by_difference }
    }

    /// For the values with the digits `u` and `v`.
    pub(crate) fn of(&self, u: &[u8], v: &[u8]) -> f64 {
        let base = self.field.order() as usize;

        let mut difference = 0;
        for (&u_digit, &v_digit) in u.iter().zip(v).take(self.digits) {
            difference = difference * base + usize::from(self.field.sub(u_digit, v_digit));
        }

        self.by_difference[difference]
    }
}

/// The `len` base-b digits of 0, 1, …, b^len − 1, with the leading digit first.
fn digit_strings(field: Field, len: usize) -> Vec<Vec<u8>> {
    let base = field.order() as usize;

    let mut strings = Vec::new();
    for number in 0..base.pow(len as u32) {
        let places = (0..len as u32).rev();
        strings.push(places.map(|place| (number / base.pow(place) % base) as u8).collect());
    }

    strings
}

/// The real part of the Walsh function with this index, at the value with these digits.
fn real_character(field: Field, index: &[u8], digits: &[u8]) -> f64 {
    let mut dot_product = 0;
    for (&factor, &digit) in index.iter().zip(digits) {
        dot_product = field.add(dot_product, field.mul(factor, digit));
    }

    libm::cos(angle(field, dot_product))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Eight digits over F4, in which a digital shift is an exclusive or.
    const CELLS: usize = 1 << 16;

    /// −ln u less its mean, at the middle of a cell.
    fn centred(cell: usize) -> f64 {
        let middle = (cell as f64 + 0.5) / CELLS as f64;
        -middle.ln() - 1.0
    }

    #[test]
    fn covariances_are_those_of_averaging_over_shifts() {
        let f4 = Field::new(4).unwrap();
        let covariance = Covariance::new(f4, 4, &Walsh::new(f4, 4));
        let cases = [([0, 0, 0, 0], 0), ([2, 0, 0, 0], 0x8000), ([0, 3, 1, 0], 0x3400)];

        for (digits, difference) in cases {
            let products = (0..CELLS).map(|shift| centred(shift) * centred(shift ^ difference));
            let direct = products.sum::<f64>() / CELLS as f64;

            assert!((covariance.of(&digits, &[0; 4]) - direct).abs() < 0.02);
        }
    }
}
