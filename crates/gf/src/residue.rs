//! Fast arithmetic modulo a polynomial, on packed vectors.
//!
//! Everything is built on multiplication by x: shift the digits up, and cancel the one that reaches
//! x^m with a multiple of the modulus. Reduction and products follow by Horner's rule.

use crate::{Poly, packed::Packing};

/// Packed arithmetic modulo a polynomial of degree m. The packing holds m + 1 digits.
pub(crate) struct Residues<P: Packing> {
    pub(crate) packing: P,
    pub(crate) one: P::Vector,
    degree: usize,
    /// The modulus, scaled to have the leading coefficient −1.
    minus_modulus: P::Multiples,
}

impl<P: Packing> Residues<P> {
    pub(crate) fn new(packing: P, modulus: &Poly) -> Self {
        let field = packing.field();
        let factor = field.neg(field.inv_or_zero(modulus.leading()));
        let minus_modulus = packing.scale(packing.pack(modulus.coefficients()), factor);

        Self {
            packing,
            one: packing.pack(&[1]),
            degree: modulus.coefficients().len() - 1,
            minus_modulus: packing.multiples(minus_modulus),
        }
    }

    /// The residue of a polynomial of any degree.
    pub(crate) fn reduce(&self, poly: &Poly) -> P::Vector {
        let mut total = P::ZERO;
        for &digit in poly.coefficients().iter().rev() {
            total = self.packing.add(self.times_x(total), self.packing.pack(&[digit]));
        }
        total
    }

    #[inline]
    fn times_x(&self, a: P::Vector) -> P::Vector {
        let top_digit = self.packing.digit(a, self.degree - 1);
        let shifted = self.packing.shift_up(a);
        let cancelling = self.packing.multiple(&self.minus_modulus, top_digit);
        self.packing.add(shifted, cancelling)
    }

    pub(crate) fn mul(&self, a: P::Vector, b: P::Vector) -> P::Vector {
        let packing = self.packing;
        let multiples = packing.multiples(b);

        let mut total = P::ZERO;
        for position in (0..self.degree).rev() {
            let shifted = self.times_x(total);
            let term = packing.multiple(&multiples, packing.digit(a, position));
            total = packing.add(shifted, term);
        }
        total
    }

    pub(crate) fn pow(&self, a: P::Vector, exponent: u64) -> P::Vector {
        let Some(top_bit) = exponent.checked_ilog2() else { return self.one };

        // Starting from `a` deals with the top bit, and saves two products.
        let mut power = a;
        for bit in (0..top_bit).rev() {
            power = self.mul(power, power);
            if (exponent >> bit) & 1 == 1 {
                power = self.mul(power, a);
            }
        }
        power
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{testing::any_field, with_packing};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn packed_powers_agree_with_plain_ones(
            field in any_field(),
            element: u128,
            modulus in 256u64..,
            exponent: u16,
        ) {
            let element = Poly::from_index(field, element);
            let modulus = Poly::from_index(field, modulus.into());
            let len = modulus.coefficients().len();

            let digits = with_packing!(field, len, |packing| {
                let ring = Residues::new(packing, &modulus);
                let power = ring.pow(ring.reduce(&element), exponent.into());
                packing.unpack(power, len)
            });

            prop_assert_eq!(Poly::new(field, digits), element.pow_mod(exponent.into(), &modulus));
        }
    }
}
