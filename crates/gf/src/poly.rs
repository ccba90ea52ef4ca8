//! Polynomials and their basic arithmetic.

use crate::{Error, Field, error::at_most, exponent::bits_from_top};
use std::{cmp::Ordering, fmt};

/// The most digits of a Laurent series, which take 256 MiB.
const MAX_LAURENT_DIGITS: usize = 1 << 28;
/// A product takes the square of the degree, which here is under a second.
pub(crate) const MAX_POWER_DEGREE: usize = 1 << 14;

/// A polynomial over a [`Field`].
///
/// Polynomials over one field are ordered by their value at x = b. The operators `+`, `-`, `*`, `/`
/// and `%` take owned values and references alike. They panic if the fields differ, or the divisor is 0.
///
/// ```
/// use gf::{Field, Poly};
///
/// let f3 = Field::new(3)?;
/// let (x, one) = (Poly::x(f3), Poly::one(f3));
///
/// let p = &x * &x + &one;
/// assert!(p.is_irreducible());
/// assert_eq!(p.value_at(2), 2);
/// assert_eq!(x.pow_mod(4, &p)?, one);
/// # Ok::<(), gf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Poly {
    field: Field,
    /// From degree 0 up, with no trailing zero.
    coefficients: Vec<u8>,
}

impl Poly {
    /// The polynomial with these coefficients, from degree 0 up.
    pub fn new(field: Field, coefficients: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let coefficients = coefficients.into();
        for &value in &coefficients {
            field.element(value)?;
        }
        Ok(Self::trimmed(field, coefficients))
    }

    /// As [`Poly::new`], for coefficients that are known to be elements.
    pub(crate) fn trimmed(field: Field, mut coefficients: Vec<u8>) -> Self {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Self { field, coefficients }
    }

    /// 0.
    pub fn zero(field: Field) -> Self {
        Self::trimmed(field, Vec::new())
    }

    /// 1.
    pub fn one(field: Field) -> Self {
        Self::trimmed(field, vec![1])
    }

    /// x.
    pub fn x(field: Field) -> Self {
        Self::trimmed(field, vec![0, 1])
    }

    /// The polynomial whose coefficients are the base-b digits of `index`.
    pub fn from_index(field: Field, index: u128) -> Self {
        let base = u128::from(field.order());

        let mut coefficients = Vec::new();
        let mut rest = index;
        while rest >= base {
            coefficients.push((rest % base) as u8);
            rest /= base;
        }
        coefficients.push(rest as u8);

        Self::trimmed(field, coefficients)
    }

    /// The integer whose base-b digits are the coefficients, if it fits.
    pub fn index(&self) -> Option<u128> {
        let base = u128::from(self.field.order());

        let mut index = 0u128;
        for &digit in self.coefficients.iter().rev() {
            index = index.checked_mul(base)?.checked_add(digit.into())?;
        }
        Some(index)
    }

    /// The field of the coefficients.
    pub fn field(&self) -> Field {
        self.field
    }

    /// The coefficients from degree 0 up, with no trailing zero.
    pub fn coefficients(&self) -> &[u8] {
        &self.coefficients
    }

    /// The degree; the zero polynomial has none.
    pub fn degree(&self) -> Option<usize> {
        self.coefficients.len().checked_sub(1)
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// The coefficient of the highest power; 0 for the zero polynomial.
    pub fn leading(&self) -> u8 {
        self.coefficients.last().copied().unwrap_or(0)
    }

    /// Its value at an element. Like the arithmetic of [`Field`], it panics on one that is not below b.
    pub fn value_at(&self, x: u8) -> u8 {
        let field = self.field;

        self.coefficients
            .iter()
            .rfold(0, |rest, &coefficient| field.add(field.mul(rest, x), coefficient))
    }

    /// This polynomial times a field element. Panics, as [`Field::mul`] does, on a non-element.
    pub fn scaled(&self, factor: u8) -> Self {
        let field = self.field;
        Self::trimmed(field, self.coefficients.iter().map(|&c| field.mul(c, factor)).collect())
    }

    /// The multiple with leading coefficient 1; zero stays zero.
    pub fn monic(&self) -> Self {
        self.scaled(self.field.inv_or_zero(self.leading()))
    }

    /// Quotient and remainder.
    pub fn div_rem(&self, divisor: &Self) -> Result<(Self, Self), Error> {
        let field = self.field;
        field.same_as(divisor.field)?;
        let degree = divisor.degree().ok_or(Error::DivisionByZero)?;
        let inverse = field.inv_or_zero(divisor.leading());

        let mut rest = self.coefficients.clone();
        let mut quotient = vec![0; rest.len().saturating_sub(degree)];
        for (shift, digit) in quotient.iter_mut().enumerate().rev() {
            *digit = field.mul(rest[shift + degree], inverse);
            field.add_scaled(&mut rest[shift..], &divisor.coefficients, field.neg(*digit));
        }

        Ok((Self::trimmed(field, quotient), Self::trimmed(field, rest)))
    }

    pub(crate) fn remainder(&self, divisor: &Self) -> Result<Self, Error> {
        let (_, rest) = self.div_rem(divisor)?;
        Ok(rest)
    }

    /// The product with `other`, reduced modulo `modulus`.
    pub fn mul_mod(&self, other: &Self, modulus: &Self) -> Result<Self, Error> {
        self.field.same_as(other.field)?;
        self.product(other).remainder(modulus)
    }

    /// The power `exponent`, reduced modulo `modulus`.
    pub fn pow_mod(&self, exponent: u64, modulus: &Self) -> Result<Self, Error> {
        let mut power = Self::one(self.field).remainder(modulus)?;
        for bit_is_set in bits_from_top(exponent) {
            power = power.mul_mod(&power, modulus)?;
            if bit_is_set {
                power = power.mul_mod(self, modulus)?;
            }
        }
        Ok(power)
    }

    /// The coefficients of x^−1, …, x^−`count` in the Laurent series of `self / denominator`.
    pub fn laurent_digits(&self, denominator: &Self, count: usize) -> Result<Vec<u8>, Error> {
        at_most(count, MAX_LAURENT_DIGITS)?;

        // Multiplying by x^count moves the wanted digits to the low end of the quotient.
        let mut shifted = vec![0; count];
        shifted.extend(&self.coefficients);
        let (quotient, _) = Self::trimmed(self.field, shifted).div_rem(denominator)?;

        let mut digits = quotient.coefficients;
        digits.resize(count, 0);
        digits.reverse();
        Ok(digits)
    }

    /// The power `exponent`, if its degree is at most 2^14.
    pub fn pow(&self, exponent: u64) -> Result<Self, Error> {
        let degree = self.degree().unwrap_or(0);
        at_most(
            degree.saturating_mul(exponent.try_into().unwrap_or(usize::MAX)),
            MAX_POWER_DEGREE,
        )?;

        let mut power = Self::one(self.field);
        for bit_is_set in bits_from_top(exponent) {
            power = power.product(&power);
            if bit_is_set {
                power = power.product(self);
            }
        }
        Ok(power)
    }

    /// The formal derivative.
    pub fn derivative(&self) -> Self {
        let prime = self.field.characteristic() as usize;
        let terms = self.coefficients.iter().enumerate().skip(1);

        let scaled =
            terms.map(|(power, &coefficient)| self.field.mul(coefficient, (power % prime) as u8));
        Self::trimmed(self.field, scaled.collect())
    }

    pub(crate) fn plus_multiple(&self, other: &Self, factor: u8) -> Self {
        assert_eq!(self.field, other.field, "polynomials over different fields");

        let mut sum = self.coefficients.clone();
        sum.resize(sum.len().max(other.coefficients.len()), 0);
        self.field.add_scaled(&mut sum, &other.coefficients, factor);

        Self::trimmed(self.field, sum)
    }

    pub(crate) fn product(&self, other: &Self) -> Self {
        assert_eq!(self.field, other.field, "polynomials over different fields");

        let mut product = vec![0; self.coefficients.len() + other.coefficients.len()];
        for (shift, &factor) in
            self.coefficients.iter().enumerate().filter(|&(_, &factor)| factor != 0)
        {
            self.field.add_scaled(&mut product[shift..], &other.coefficients, factor);
        }

        Self::trimmed(self.field, product)
    }
}

impl Ord for Poly {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_field = self.field.order().cmp(&other.field.order());
        let by_degree = self.degree().cmp(&other.degree());

        by_field
            .then(by_degree)
            .then_with(|| self.coefficients.iter().rev().cmp(other.coefficients.iter().rev()))
    }
}

impl PartialOrd for Poly {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.pad("0");
        }

        let mut terms = Vec::new();
        for (power, &coefficient) in self.coefficients.iter().enumerate().rev() {
            if coefficient != 0 {
                terms.push(term_text(coefficient, power));
            }
        }
        f.pad(&terms.join(" + "))
    }
}

fn term_text(coefficient: u8, power: usize) -> String {
    match (coefficient, power) {
        (_, 0) => coefficient.to_string(),
        (1, 1) => "x".to_owned(),
        (_, 1) => format!("{coefficient}x"),
        (1, _) => format!("x^{power}"),
        _ => format!("{coefficient}x^{power}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::any_field;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn division_undoes_multiplication(field in any_field(), dividend: u128, divisor in 1u64..) {
            let dividend = Poly::from_index(field, dividend);
            let divisor = Poly::from_index(field, divisor.into());

            let (quotient, rest) = dividend.div_rem(&divisor).unwrap();

            prop_assert!(rest.degree() < divisor.degree());
            prop_assert_eq!(&(&quotient * &divisor) + &rest, dividend);
        }

        #[test]
        fn index_round_trips(field in any_field(), index: u128) {
            prop_assert_eq!(Poly::from_index(field, index).index(), Some(index));
        }
    }

    #[test]
    fn laurent_digits_keep_their_sign_in_odd_characteristic() {
        let f5 = Field::new(5).unwrap();
        let p = Poly::new(f5, [1, 1]).unwrap();

        // 1 / (x + 1) = x^-1 − x^-2 + x^-3 − …
        assert_eq!(Poly::one(f5).laurent_digits(&p, 4).unwrap(), [1, 4, 1, 4]);
        assert_eq!(p.scaled(2).to_string(), "2x + 2");
    }

    #[test]
    fn bad_operands_are_errors() {
        let f2 = Field::new(2).unwrap();
        let f3 = Field::new(3).unwrap();

        assert_eq!(Poly::new(f2, [2]), Err(Error::Element { value: 2, order: 2 }));
        assert_eq!(Poly::x(f2).div_rem(&Poly::zero(f2)), Err(Error::DivisionByZero));
        assert_eq!(Poly::x(f2).div_rem(&Poly::x(f3)), Err(Error::FieldMismatch(2, 3)));
    }
}
