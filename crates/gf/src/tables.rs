//! The tables in which a [`Field`](crate::Field) looks up its arithmetic.
//!
//! For b = p^e, an element is a polynomial of degree below e in a root α, and its base-p digits are
//! the coefficients. So sums are taken digit by digit, whatever α is.
//!
//! Products depend on the polynomial x^e + tail of which α is a root. The tails are tried from the
//! least up, until the powers of α run through all b − 1 non-zero elements. That polynomial is
//! primitive, and the list of powers gives every product and inverse: α^i α^j = α^(i + j).

/// All the arithmetic of one field.
pub(crate) struct Tables {
    pub(crate) order: usize,
    pub(crate) characteristic: usize,
    /// x + y, at `x * order + y`.
    pub(crate) sum: Vec<u8>,
    /// x × y, at `x * order + y`.
    pub(crate) product: Vec<u8>,
    pub(crate) negative: Vec<u8>,
    /// Holds 0 for 0.
    pub(crate) inverse: Vec<u8>,
}

impl Tables {
    /// The tables for an `order` that is a power of `prime`.
    pub(crate) fn new(order: usize, prime: usize) -> Self {
        let digits = DigitArithmetic { order, prime };
        let sum = (0..order * order).map(|i| digits.add(i / order, i % order) as u8).collect();
        let negative = (0..order).map(|a| digits.negate(a) as u8).collect();

        let period = order - 1;
        let powers = (1..order)
            .map(|tail| digits.powers_of_root(tail))
            .find(|powers| powers.len() == period)
            .expect("a primitive polynomial exists in every degree");

        let mut product = vec![0; order * order];
        let mut inverse = vec![0; order];
        for (i, &a) in powers.iter().enumerate() {
            inverse[a] = powers[(period - i) % period] as u8;
            for (j, &b) in powers.iter().enumerate() {
                product[a * order + b] = powers[(i + j) % period] as u8;
            }
        }

        Self { order, characteristic: prime, sum, product, negative, inverse }
    }
}

/// Slow arithmetic on the base-p digits of the integers below `order`.
#[derive(Clone, Copy)]
struct DigitArithmetic {
    order: usize,
    prime: usize,
}

impl DigitArithmetic {
    fn add(self, a: usize, b: usize) -> usize {
        let mut sum = 0;
        for position in 0..self.order.ilog(self.prime) {
            let unit = self.prime.pow(position);
            let digit = (a / unit + b / unit) % self.prime;
            sum += digit * unit;
        }
        sum
    }

    /// −a is the sum of p − 1 copies of a.
    fn negate(self, a: usize) -> usize {
        (1..self.prime).fold(0, |total, _| self.add(total, a))
    }

    /// a × α, where α^e = −`tail`.
    fn times_root(self, a: usize, tail: usize) -> usize {
        let shifted = a * self.prime;
        let top_digit = shifted / self.order;

        let mut product = shifted % self.order;
        for _ in 0..top_digit {
            product = self.add(product, self.negate(tail));
        }
        product
    }

    /// The powers of α, where α^e = −`tail`, up to their first return to 1. If they never return,
    /// the list stops at b entries, one more than a primitive root gives.
    fn powers_of_root(self, tail: usize) -> Vec<usize> {
        let mut powers = vec![1];
        let mut power = self.times_root(1, tail);

        while power != 1 && powers.len() < self.order {
            powers.push(power);
            power = self.times_root(power, tail);
        }
        powers
    }
}
