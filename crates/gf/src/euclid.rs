//! What Euclid's algorithm gives: gcds, inverses, continued fractions and irreducibility.

use crate::{Error, Poly};

impl Poly {
    /// The monic greatest common divisor; zero if both are zero.
    pub fn gcd(&self, other: &Self) -> Result<Self, Error> {
        self.field().same_as(other.field())?;
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            let rest = a.div_rem(&b)?.1;
            (a, b) = (b, rest);
        }
        Ok(a.monic())
    }

    /// The inverse modulo `modulus`.
    pub fn inverse_mod(&self, modulus: &Self) -> Result<Self, Error> {
        let field = self.field();
        let (mut a, mut b) = (modulus.clone(), self.div_rem(modulus)?.1);
        let (mut cofactor_a, mut cofactor_b) = (Self::zero(field), Self::one(field));
        while !b.is_zero() {
            let (quotient, rest) = a.div_rem(&b)?;
            let cofactor = &cofactor_a - &(&quotient * &cofactor_b);
            (a, b, cofactor_a, cofactor_b) = (b, rest, cofactor_b, cofactor);
        }
        match a.degree() {
            Some(0) => Ok(cofactor_a.scaled(field.inv_or_zero(a.leading()))),
            _ => Err(Error::NotInvertible),
        }
    }

    /// The continued fraction of `self / denominator`: its polynomial part, then the partial
    /// quotients from the outermost in.
    pub fn continued_fraction(&self, denominator: &Self) -> Result<Vec<Self>, Error> {
        let (mut a, mut b) = (self.clone(), denominator.clone());
        let mut quotients = Vec::new();
        loop {
            let (quotient, rest) = a.div_rem(&b)?;
            quotients.push(quotient);
            if rest.is_zero() {
                return Ok(quotients);
            }
            (a, b) = (b, rest);
        }
    }

    /// K(`self` / `denominator`): the largest degree of a partial quotient, or 0 if there is none.
    pub fn largest_partial_quotient(&self, denominator: &Self) -> Result<usize, Error> {
        let quotients = self.continued_fraction(denominator)?;
        Ok(quotients[1..].iter().filter_map(Self::degree).max().unwrap_or(0))
    }

    /// Whether the degree is positive and no polynomial of lower positive degree divides this one.
    pub fn is_irreducible(&self) -> bool {
        // x^(b^d) − x is the product of the irreducibles whose degree divides d.
        let has_no_factor = |degree: usize| -> Result<bool, Error> {
            let x = Self::x(self.field());
            let mut power = x.clone();
            for _ in 0..degree / 2 {
                power = power.pow_mod(self.field().order().into(), self)?;
                if (&power - &x).gcd(self)?.degree() != Some(0) {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        self.degree().is_some_and(|degree| degree > 0 && has_no_factor(degree) == Ok(true))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Error, Poly, poly::tests::any_field};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn inverse_exists_exactly_for_coprime_pairs(f in any_field(), q: u64, p in 256u64..) {
            let (q, p) = (Poly::from_index(f, q.into()), Poly::from_index(f, p.into()));
            match q.inverse_mod(&p) {
                Ok(inverse) => prop_assert_eq!(inverse.mul_mod(&q, &p).unwrap(), Poly::one(f)),
                Err(error) => {
                    prop_assert_eq!(error, Error::NotInvertible);
                    prop_assert!(q.gcd(&p).unwrap().degree() > Some(0));
                }
            }
        }

        #[test]
        fn continued_fraction_folds_back(f in any_field(), q: u64, p in 1u64..) {
            let (q, p) = (Poly::from_index(f, q.into()), Poly::from_index(f, p.into()));
            let (mut top, mut bottom) = (Poly::one(f), Poly::zero(f));
            for quotient in q.continued_fraction(&p).unwrap().iter().rev() {
                (top, bottom) = (&(quotient * &top) + &bottom, top);
            }
            prop_assert_eq!(&top * &p, &bottom * &q);
        }
    }
}
