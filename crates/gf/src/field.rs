use crate::Error;
use std::{fmt, sync::OnceLock};

/// The finite field F_b, as a handle that is free to copy.
///
/// For b = p^e, the base-p digits of an element are its coefficients in a root α of the primitive
/// polynomial of degree e whose value at x = p is least. So in F4, 2 is α and 3 is α² = α + 1.
///
/// # Panics
///
/// The arithmetic methods panic on an operand that is not below b, as indexing does. Pass outside
/// values through [`Field::element`] first.
#[derive(Clone, Copy)]
pub struct Field(&'static Tables);

struct Tables {
    order: usize,
    characteristic: usize,
    sum: Vec<u8>,
    product: Vec<u8>,
    negative: Vec<u8>,
    inverse: Vec<u8>,
}

impl Field {
    /// The field with `order` elements.
    pub fn new(order: u32) -> Result<Self, Error> {
        static TABLES: [OnceLock<Tables>; 257] = [const { OnceLock::new() }; 257];
        let b = order as usize;
        let prime = (2..=b.min(256))
            .find(|&p| b.is_multiple_of(p))
            .filter(|&p| b <= 256 && p.pow(b.ilog(p)) == b)
            .ok_or(Error::Order(order))?;
        Ok(Self(TABLES[b].get_or_init(|| Tables::new(b, prime))))
    }

    /// The number of elements, b.
    #[inline]
    pub fn order(self) -> u32 {
        self.0.order as u32
    }

    /// The prime of which b is a power.
    #[inline]
    pub fn characteristic(self) -> u32 {
        self.0.characteristic as u32
    }

    /// b^`degree`, the number of vectors of that length, if it is at most 2^63.
    pub fn size(self, degree: usize) -> Result<u64, Error> {
        let order = self.order();
        u32::try_from(degree)
            .ok()
            .and_then(|exponent| u64::from(order).checked_pow(exponent))
            .filter(|&size| size <= 1 << 63)
            .ok_or(Error::TooLarge { order, degree })
    }

    /// All elements, from 0 up.
    pub fn elements(self) -> impl Iterator<Item = u8> + Clone {
        (0..self.0.order).map(|value| value as u8)
    }

    /// Checks that `value` is an element.
    pub fn element(self, value: u8) -> Result<u8, Error> {
        let order = self.order();
        if u32::from(value) < order { Ok(value) } else { Err(Error::Element { value, order }) }
    }

    /// a + b.
    #[inline]
    pub fn add(self, a: u8, b: u8) -> u8 {
        self.look_up(&self.0.sum, a, b)
    }

    /// a − b.
    #[inline]
    pub fn sub(self, a: u8, b: u8) -> u8 {
        self.add(a, self.neg(b))
    }

    /// −a.
    #[inline]
    pub fn neg(self, a: u8) -> u8 {
        self.0.negative[usize::from(a)]
    }

    /// a × b.
    #[inline]
    pub fn mul(self, a: u8, b: u8) -> u8 {
        self.look_up(&self.0.product, a, b)
    }

    /// 1 / a, unless a is zero.
    #[inline]
    pub fn inv(self, a: u8) -> Option<u8> {
        (a != 0).then(|| self.inv_or_zero(a))
    }

    /// a to the power `exponent`, with 0^0 = 1.
    pub fn pow(self, a: u8, exponent: u64) -> u8 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, a) } else { square }
        })
    }

    #[inline]
    pub(crate) fn inv_or_zero(self, a: u8) -> u8 {
        self.0.inverse[usize::from(a)]
    }

    /// Adds `factor` times `source` to the leading entries of `target`.
    #[inline]
    pub(crate) fn add_scaled(self, target: &mut [u8], source: &[u8], factor: u8) {
        for (entry, &term) in target.iter_mut().zip(source) {
            *entry = self.add(*entry, self.mul(factor, term));
        }
    }

    pub(crate) fn same_as(self, other: Self) -> Result<(), Error> {
        if self == other { Ok(()) } else { Err(Error::FieldMismatch(self.order(), other.order())) }
    }

    #[inline]
    fn look_up(self, table: &[u8], a: u8, b: u8) -> u8 {
        assert!(usize::from(b) < self.0.order, "not a field element");
        table[usize::from(a) * self.0.order + usize::from(b)]
    }
}

impl Tables {
    fn new(order: usize, prime: usize) -> Self {
        let add = |a: usize, b: usize| -> usize {
            (0..order.ilog(prime))
                .map(|position| prime.pow(position))
                .map(|unit| (a / unit + b / unit) % prime * unit)
                .sum()
        };
        let negate = |a: usize| (1..prime).fold(0, |total, _| add(total, a));
        // The powers of α, where α^e = −tail, up to their first return to 1.
        let powers_of_root = |tail: usize| -> Vec<usize> {
            let times_root = |a: usize| {
                (0..a * prime / order).fold(a * prime % order, |total, _| add(total, negate(tail)))
            };
            std::iter::successors(Some(1), |&a| Some(times_root(a)).filter(|&next| next != 1))
                .take(order)
                .collect()
        };
        let powers = (1..order)
            .map(powers_of_root)
            .find(|powers| powers.len() == order - 1)
            .expect("a primitive polynomial exists in every degree");
        let mut product = vec![0; order * order];
        let mut inverse = vec![0; order];
        for (i, &a) in powers.iter().enumerate() {
            inverse[a] = powers[(order - 1 - i) % (order - 1)] as u8;
            for (j, &b) in powers.iter().enumerate() {
                product[a * order + b] = powers[(i + j) % (order - 1)] as u8;
            }
        }
        Self {
            order,
            characteristic: prime,
            sum: (0..order * order).map(|i| add(i / order, i % order) as u8).collect(),
            product,
            negative: (0..order).map(|a| negate(a) as u8).collect(),
            inverse,
        }
    }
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

    #[test]
    fn every_prime_power_obeys_the_field_laws() {
        let fields: Vec<_> = (0..300).filter_map(|b| Field::new(b).ok()).collect();
        assert_eq!(fields.len(), 70);
        for f in fields {
            for a in f.elements() {
                assert_eq!((f.add(a, 0), f.mul(a, 1), f.add(a, f.neg(a))), (a, a, 0));
                assert_eq!(f.inv(a).map(|i| f.mul(a, i)), (a != 0).then_some(1));
                assert_eq!(f.pow(a, f.order().into()), a);
                for b in f.elements() {
                    assert_eq!((f.add(a, b), f.mul(a, b)), (f.add(b, a), f.mul(b, a)));
                    for c in f.elements().skip(1).step_by(1 + f.order() as usize / 10) {
                        assert_eq!(f.mul(a, f.add(b, c)), f.add(f.mul(a, b), f.mul(a, c)));
                        assert_eq!(f.mul(a, f.mul(b, c)), f.mul(f.mul(a, b), c));
                        assert_eq!(f.add(a, f.add(b, c)), f.add(f.add(a, b), c));
                    }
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
