//! What Euclid's algorithm gives: gcds, inverses, continued fractions and irreducibility.

use crate::{Error, Poly};

impl Poly {
    /// The monic greatest common divisor; zero if both are zero.
    pub fn gcd(&self, other: &Self) -> Result<Self, Error> {
        self.field().same_as(other.field())?;

        let mut dividend = self.clone();
        let mut divisor = other.clone();
        while !divisor.is_zero() {
            let rest = dividend.remainder(&divisor)?;
            dividend = divisor;
            divisor = rest;
        }
        Ok(dividend.monic())
    }

    /// The inverse modulo `modulus`.
    pub fn inverse_mod(&self, modulus: &Self) -> Result<Self, Error> {
        let field = self.field();

        // Throughout, each of the two is its cofactor times `self`, modulo `modulus`.
        let mut dividend = modulus.clone();
        let mut dividend_cofactor = Self::zero(field);
        let mut divisor = self.remainder(modulus)?;
        let mut divisor_cofactor = Self::one(field);

        while !divisor.is_zero() {
            let (quotient, rest) = dividend.div_rem(&divisor)?;
            let rest_cofactor = &dividend_cofactor - &(&quotient * &divisor_cofactor);

            dividend = divisor;
            dividend_cofactor = divisor_cofactor;
            divisor = rest;
            divisor_cofactor = rest_cofactor;
        }

        // The dividend is now a greatest common divisor.
        if dividend.degree() != Some(0) {
            return Err(Error::NotInvertible);
        }
        Ok(dividend_cofactor.scaled(field.inv_or_zero(dividend.leading())))
    }

    /// The continued fraction of `self / denominator`: its polynomial part, then the partial
    /// quotients from the outermost in.
    pub fn continued_fraction(&self, denominator: &Self) -> Result<Vec<Self>, Error> {
        let mut dividend = self.clone();
        let mut divisor = denominator.clone();
        let mut quotients = Vec::new();

        loop {
            let (quotient, rest) = dividend.div_rem(&divisor)?;
            quotients.push(quotient);
            if rest.is_zero() {
                return Ok(quotients);
            }

            dividend = divisor;
            divisor = rest;
        }
    }

    /// K(`self` / `denominator`): the largest degree of a partial quotient, or 0 if there is none.
    pub fn largest_partial_quotient(&self, denominator: &Self) -> Result<usize, Error> {
        let quotients = self.continued_fraction(denominator)?;
        let partial_quotients = &quotients[1..];
        Ok(partial_quotients.iter().filter_map(Self::degree).max().unwrap_or(0))
    }

    /// Whether the degree is positive and no polynomial of lower positive degree divides this one.
    pub fn is_irreducible(&self) -> bool {
        let degree = self.degree().unwrap_or(0);
        degree > 0 && self.has_factor_up_to(degree / 2) == Ok(false)
    }

    /// Whether an irreducible polynomial of at most this degree divides this one.
    fn has_factor_up_to(&self, degree: usize) -> Result<bool, Error> {
        let base = u64::from(self.field().order());
        let x = Self::x(self.field());

        // x^(b^d) − x is the product of the irreducibles whose degree divides d.
        let mut power = x.clone();
        for _ in 0..degree {
            power = power.pow_mod(base, self)?;

            let common = (&power - &x).gcd(self)?;
            if common.degree() != Some(0) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Error, Poly, testing::any_field};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn inverse_exists_exactly_for_coprime_pairs(field in any_field(), q: u64, p in 256u64..) {
            let q = Poly::from_index(field, q.into());
            let p = Poly::from_index(field, p.into());

            match q.inverse_mod(&p) {
                Ok(inverse) => prop_assert_eq!(inverse.mul_mod(&q, &p).unwrap(), Poly::one(field)),
                Err(error) => {
                    prop_assert_eq!(error, Error::NotInvertible);
                    prop_assert!(q.gcd(&p).unwrap().degree() > Some(0));
                }
            }
        }

        #[test]
        fn continued_fraction_folds_back(field in any_field(), q: u64, p in 1u64..) {
            let q = Poly::from_index(field, q.into());
            let p = Poly::from_index(field, p.into());

            let mut top = Poly::one(field);
            let mut bottom = Poly::zero(field);
            for quotient in q.continued_fraction(&p).unwrap().iter().rev() {
                let next_top = &(quotient * &top) + &bottom;
                bottom = top;
                top = next_top;
            }

            prop_assert_eq!(&top * &p, &bottom * &q);
        }
    }
}
