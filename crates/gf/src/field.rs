//! The field F_b and the arithmetic of its elements.

use crate::{Error, exponent::bits_from_top, tables::Tables};
use std::{fmt, sync::OnceLock};

/// An element is one byte.
const MAX_ORDER: usize = 256;

/// The largest b^m. Even over F2, a polynomial of degree m then fits one packed vector.
const MAX_SIZE: u64 = 1 << 63;

/// The tables of each order, built when the field is first asked for.
static TABLES: [OnceLock<Tables>; MAX_ORDER + 1] = [const { OnceLock::new() }; MAX_ORDER + 1];

/// The finite field F_b, as a handle that is free to copy.
///
/// For b = p^e, the base-p digits of an element are its coefficients in a root α of the primitive
/// polynomial of degree e whose value at x = p is least. So in F4, 2 is α and 3 is α² = α + 1.
///
/// ```
/// let f4 = gf::Field::new(4)?;
///
/// assert_eq!(f4.add(2, 3), 1);
/// assert_eq!(f4.mul(2, 2), 3);
/// assert_eq!(f4.div(3, 2), Some(2));
/// # Ok::<(), gf::Error>(())
/// ```
///
/// # Panics
///
/// The arithmetic methods panic on an operand that is not below b, as indexing does. Pass outside
/// values through [`Field::element`] first.
#[derive(Clone, Copy)]
pub struct Field {
    tables: &'static Tables,
}

impl Field {
    /// The field with `order` elements.
    pub fn new(order: u32) -> Result<Self, Error> {
        let b = order as usize;
        let prime = characteristic_of(b).ok_or(Error::Order(order))?;

        let tables = TABLES[b].get_or_init(|| Tables::new(b, prime));
        Ok(Self { tables })
    }

    /// The number of elements, b.
    #[inline]
    pub fn order(self) -> u32 {
        self.tables.order as u32
    }

    /// The prime of which b is a power.
    #[inline]
    pub fn characteristic(self) -> u32 {
        self.tables.characteristic as u32
    }

    /// b^`degree`, the number of vectors of that length, if it is at most 2^63.
    pub fn size(self, degree: usize) -> Result<u64, Error> {
        let order = self.order();
        u32::try_from(degree)
            .ok()
            .and_then(|exponent| u64::from(order).checked_pow(exponent))
            .filter(|&size| size <= MAX_SIZE)
            .ok_or(Error::TooLarge { order, degree })
    }

    /// All elements, from 0 up.
    pub fn elements(self) -> impl Iterator<Item = u8> + Clone {
        (0..self.tables.order).map(|value| value as u8)
    }

    /// Checks that `value` is an element.
    pub fn element(self, value: u8) -> Result<u8, Error> {
        let order = self.order();
        if u32::from(value) < order { Ok(value) } else { Err(Error::Element { value, order }) }
    }

    /// a + b.
    #[inline]
    pub fn add(self, a: u8, b: u8) -> u8 {
        self.look_up(&self.tables.sum, a, b)
    }

    /// a − b.
    #[inline]
    pub fn sub(self, a: u8, b: u8) -> u8 {
        self.add(a, self.neg(b))
    }

    /// −a.
    #[inline]
    pub fn neg(self, a: u8) -> u8 {
        self.tables.negative[usize::from(a)]
    }

    /// a × b.
    #[inline]
    pub fn mul(self, a: u8, b: u8) -> u8 {
        self.look_up(&self.tables.product, a, b)
    }

    /// 1 / a, unless a is zero.
    #[inline]
    pub fn inv(self, a: u8) -> Option<u8> {
        if a == 0 { None } else { Some(self.inv_or_zero(a)) }
    }

    /// a / b, unless b is zero.
    #[inline]
    pub fn div(self, a: u8, b: u8) -> Option<u8> {
        self.inv(b).map(|inverse| self.mul(a, inverse))
    }

    /// a to the power `exponent`, with 0^0 = 1.
    pub fn pow(self, a: u8, exponent: u64) -> u8 {
        let mut power = 1;
        for bit_is_set in bits_from_top(exponent) {
            power = self.mul(power, power);
            if bit_is_set {
                power = self.mul(power, a);
            }
        }
        power
    }

    /// 1 / a, or 0 if a is zero.
    #[inline]
    pub(crate) fn inv_or_zero(self, a: u8) -> u8 {
        self.tables.inverse[usize::from(a)]
    }

    /// Adds `factor` times `source` to the leading entries of `target`.
    #[inline]
    pub(crate) fn add_scaled(self, target: &mut [u8], source: &[u8], factor: u8) {
        for (entry, &term) in target.iter_mut().zip(source) {
            *entry = self.add(*entry, self.mul(factor, term));
        }
    }

    /// Refuses operands over different fields.
    pub(crate) fn same_as(self, other: Self) -> Result<(), Error> {
        if self == other { Ok(()) } else { Err(Error::FieldMismatch(self.order(), other.order())) }
    }

    #[inline]
    fn look_up(self, table: &[u8], a: u8, b: u8) -> u8 {
        // Indexing catches a bad `a`, but a bad `b` would only run on into a later row.
        assert!(usize::from(b) < self.tables.order, "not a field element");
        table[usize::from(a) * self.tables.order + usize::from(b)]
    }
}

/// The prime of which `order` is a power, if it is the order of a supported field.
fn characteristic_of(order: usize) -> Option<usize> {
    if order > MAX_ORDER {
        return None;
    }

    let least_prime = (2..=order).find(|&divisor| order.is_multiple_of(divisor))?;
    let is_prime_power = least_prime.pow(order.ilog(least_prime)) == order;
    is_prime_power.then_some(least_prime)
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.order() == other.order()
    }
}

impl Eq for Field {}

impl std::hash::Hash for Field {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.order().hash(state);
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "F{}", self.order())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_laws_of_one_element(f: Field, a: u8) {
        assert_eq!(f.add(a, 0), a);
        assert_eq!(f.mul(a, 1), a);
        assert_eq!(f.add(a, f.neg(a)), 0);
        assert_eq!(f.inv(a).map(|inverse| f.mul(a, inverse)), (a != 0).then_some(1));
        assert_eq!(f.pow(a, f.order().into()), a);
    }

    fn check_laws_of_a_pair(f: Field, a: u8, b: u8) {
        assert_eq!(f.add(a, b), f.add(b, a));
        assert_eq!(f.mul(a, b), f.mul(b, a));

        // About ten values of the third operand keep the large fields quick.
        let stride = 1 + f.order() as usize / 10;
        for c in f.elements().skip(1).step_by(stride) {
            assert_eq!(f.mul(a, f.add(b, c)), f.add(f.mul(a, b), f.mul(a, c)));
            assert_eq!(f.mul(a, f.mul(b, c)), f.mul(f.mul(a, b), c));
            assert_eq!(f.add(a, f.add(b, c)), f.add(f.add(a, b), c));
        }
    }

    #[test]
    fn every_prime_power_obeys_the_field_laws() {
        let fields: Vec<_> = (0..300).filter_map(|order| Field::new(order).ok()).collect();
        assert_eq!(fields.len(), 70);

        for field in fields {
            for a in field.elements() {
                check_laws_of_one_element(field, a);
                for b in field.elements() {
                    check_laws_of_a_pair(field, a, b);
                }
            }
        }
    }

    #[test]
    fn element_numbering_is_stable() {
        let product = |order, a, b| Field::new(order).unwrap().mul(a, b);
        assert_eq!(product(4, 2, 2), 3); // α² = α + 1
        assert_eq!(product(8, 2, 4), 3); // α³ = α + 1
        assert_eq!(product(9, 3, 3), 7); // α² = 2α + 1
        assert_eq!(product(256, 2, 128), 0x1d);
        assert_eq!(product(7, 3, 5), 1);
    }

    #[test]
    fn sizes_that_overflow_are_refused() {
        assert!(matches!(Field::new(4).unwrap().size(32), Err(Error::TooLarge { .. })));
        assert!(matches!(Field::new(5).unwrap().size(28), Err(Error::TooLarge { .. })));
        assert_eq!(Field::new(2).unwrap().size(63), Ok(1 << 63));
    }
}
