use crate::{Poly, packed::Packing};

/// Packed arithmetic modulo a polynomial of degree m. The packing holds m + 1 digits.
pub(crate) struct Residues<P: Packing> {
    pub(crate) packing: P,
    pub(crate) one: P::Vector,
    degree: usize,
    minus_modulus: P::Multiples,
}

impl<P: Packing> Residues<P> {
    pub(crate) fn new(packing: P, modulus: &Poly) -> Self {
        let field = packing.field();
        let factor = field.neg(field.inv_or_zero(modulus.leading()));
        Self {
            packing,
            one: packing.pack(&[1]),
            degree: modulus.coefficients().len() - 1,
            minus_modulus: packing
                .multiples(packing.scale(packing.pack(modulus.coefficients()), factor)),
        }
    }

    /// The residue of a polynomial of any degree.
    pub(crate) fn reduce(&self, poly: &Poly) -> P::Vector {
        poly.coefficients().iter().rev().fold(P::ZERO, |total, &digit| {
            self.packing.add(self.times_x(total), self.packing.pack(&[digit]))
        })
    }

    #[inline]
    fn times_x(&self, a: P::Vector) -> P::Vector {
        let top = self.packing.digit(a, self.degree - 1);
        self.packing.add(self.packing.shift_up(a), self.packing.multiple(&self.minus_modulus, top))
    }

    pub(crate) fn mul(&self, a: P::Vector, b: P::Vector) -> P::Vector {
        let packing = self.packing;
        let multiples = packing.multiples(b);
        (0..self.degree).rev().fold(P::ZERO, |total, position| {
            packing
                .add(self.times_x(total), packing.multiple(&multiples, packing.digit(a, position)))
        })
    }

    pub(crate) fn pow(&self, a: P::Vector, exponent: u64) -> P::Vector {
        let Some(top_bit) = exponent.checked_ilog2() else { return self.one };
        (0..top_bit).rev().fold(a, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, a) } else { square }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{poly::tests::any_field, with_packing};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn packed_powers_agree_with_plain_ones(f in any_field(), a: u128, p in 256u64.., exponent: u16) {
            let (a, p) = (Poly::from_index(f, a), Poly::from_index(f, p.into()));
            let len = p.coefficients().len();
            let packed = with_packing!(f, len, |packing| {
                let ring = Residues::new(packing, &p);
                packing.unpack(ring.pow(ring.reduce(&a), exponent.into()), len)
            });
            prop_assert_eq!(Poly::new(f, packed), a.pow_mod(exponent.into(), &p));
        }
    }
}
