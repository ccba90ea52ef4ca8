//! Factoring polynomials, with no random choice.
//!
//! x^(b^d) − x is the product of the irreducibles whose degree divides d, so a gcd with it gathers the
//! factors of each degree in turn. Modulo each of those factors, the *trace* of any polynomial is an
//! element of the prime field. A gcd with the trace less that element parts the factors on which it
//! differs, and for any two factors some member of a basis has different traces.

use crate::{Error, Poly};

impl Poly {
    /// The monic irreducible factors, in ascending order, each with its multiplicity. Their product
    /// is this polynomial over its leading coefficient.
    ///
    /// ```
    /// use gf::{Field, Poly};
    ///
    /// let f2 = Field::new(2)?;
    /// let factors = Poly::parse(f2, "x^6 + 1")?.factors()?;
    ///
    /// assert_eq!(factors, [(Poly::parse(f2, "x + 1")?, 2), (Poly::parse(f2, "x^2 + x + 1")?, 2)]);
    /// # Ok::<(), gf::Error>(())
    /// ```
    pub fn factors(&self) -> Result<Vec<(Self, usize)>, Error> {
        if self.is_zero() {
            return Err(Error::ZeroHasNoFactors);
        }

        let x = Self::x(self.field());
        let mut rest = self.monic();
        let mut power = x.clone();
        let mut factors = Vec::new();

        for degree in 1.. {
            // What is left has no factor below this degree.
            if rest.degree() < Some(2 * degree) {
                break;
            }

            power = power.pow_mod(self.field().order().into(), &rest)?;
            for factor in of_equal_degree((&power - &x).gcd(&rest)?, degree)? {
                let multiplicity = divide_out(&mut rest, &factor)?;
                factors.push((factor, multiplicity));
            }
        }

        if rest.degree() > Some(0) {
            factors.push((rest, 1));
        }
        factors.sort();
        Ok(factors)
    }
}

/// Divides by `factor` as often as it goes, and returns how often.
fn divide_out(poly: &mut Poly, factor: &Poly) -> Result<usize, Error> {
    let mut count = 0;

    while let (quotient, remainder) = poly.div_rem(factor)?
        && remainder.is_zero()
    {
        *poly = quotient;
        count += 1;
    }
    Ok(count)
}

/// The factors of a product of distinct irreducibles of one degree.
fn of_equal_degree(product: Poly, degree: usize) -> Result<Vec<Poly>, Error> {
    let field = product.field();
    let prime = field.characteristic();
    let extension = field.order().ilog(prime);

    let whole_degree = product.degree().unwrap_or(0);
    let mut parts = Vec::from_iter((whole_degree > 0).then_some(product));

    // The basis over the prime field is each α^i x^j.
    for member in 0..whole_degree * extension as usize {
        if parts.len() * degree == whole_degree {
            break;
        }

        let mut coefficients = vec![0; member / extension as usize];
        coefficients.push(prime.pow(member as u32 % extension) as u8);
        let member = Poly::trimmed(field, coefficients);

        for part in std::mem::take(&mut parts) {
            parts.extend(parted(part, &member, degree)?);
        }
    }
    Ok(parts)
}

/// Groups the factors of `product`, which have this `degree`, by the trace of `member`.
fn parted(mut product: Poly, member: &Poly, degree: usize) -> Result<Vec<Poly>, Error> {
    if product.degree() == Some(degree) {
        return Ok(vec![product]);
    }

    let field = product.field();
    let prime = field.characteristic();

    let mut conjugate = member.remainder(&product)?;
    let mut trace = Poly::zero(field);
    for _ in 0..degree * field.order().ilog(prime) as usize {
        trace += &conjugate;
        conjugate = conjugate.pow_mod(prime.into(), &product)?;
    }

    let mut parts = Vec::new();
    for value in 0..prime {
        let common = (&trace - Poly::trimmed(field, vec![value as u8])).gcd(&product)?;

        if common.degree() > Some(0) {
            product /= &common;
            parts.push(common);
        }
    }
    Ok(parts)
}

#[cfg(test)]
mod tests {
    use crate::testing::{any_field, poly_of};
    use crate::{Error, Field, Poly, irreducibles};
    use proptest::{collection::vec, prelude::*};

    proptest! {
        #[test]
        fn the_factors_are_distinct_and_irreducible_and_multiply_back(
            field in any_field(),
            parts in vec((vec(any::<u8>(), 1..6), 1..5_u64), 1..5),
        ) {
            let powers = parts.iter().map(|(bytes, power)| poly_of(field, bytes).pow(*power).unwrap());
            let poly = powers.fold(Poly::one(field), |product, power| product * power);
            prop_assume!(!poly.is_zero());

            let factors = poly.factors().unwrap();
            prop_assert!(factors.is_sorted_by(|a, b| a.0 < b.0));

            let mut product = Poly::one(field).scaled(poly.leading());
            for (factor, multiplicity) in factors {
                prop_assert!(factor.is_irreducible() && factor.leading() == 1);
                product *= factor.pow(multiplicity as u64).unwrap();
            }
            prop_assert_eq!(product, poly);
        }
    }

    #[test]
    fn the_polynomial_of_a_field_has_every_irreducible_of_a_dividing_degree() {
        let f4 = Field::new(4).unwrap();
        let expected = [1, 2, 4].into_iter().flat_map(|degree| irreducibles(f4, degree).unwrap());

        let found = Poly::parse(f4, "x^256 - x").unwrap().factors().unwrap();
        assert_eq!(found, expected.map(|factor| (factor, 1)).collect::<Vec<_>>());
        assert_eq!(Poly::zero(f4).factors(), Err(Error::ZeroHasNoFactors));
    }
}
