//! The points of a net.

use crate::digits::{digits_from_lowest, value_from_highest};
use crate::{DigitalNet, Error};
use gf::Matrix;

/// Every whole number up to this is an `f64`.
const EXACT_IN_F64: u64 = 1 << f64::MANTISSA_DIGITS;

impl DigitalNet {
    /// The b^m points in index order, without the digits that an `f64` cannot hold.
    pub fn points(&self) -> Result<impl Iterator<Item = Vec<f64>> + use<>, Error> {
        let size = self.field().size(self.degree())?;
        let rule = Rule::of(self);
        let scale = rule.base.pow(rule.digits as u32) as f64;

        // In characteristic 2 the numerators are linear in the bits of the index. One step flips its lowest
        // bits, so it adds the numerators of an index that is all ones.
        let bits = if self.field().characteristic() == 2 { size.ilog2() } else { 0 };
        let changes: Vec<Vec<u64>> =
            (1..=bits).map(|ones| rule.numerators((1 << ones) - 1)).collect();

        let mut numerators = rule.numerators(0);
        Ok((0..size).map(move |index| {
            if changes.is_empty() {
                numerators = rule.numerators(index);
            } else if index > 0 {
                for (numerator, change) in
                    numerators.iter_mut().zip(&changes[index.trailing_zeros() as usize])
                {
                    *numerator ^= change;
                }
            }
            numerators.iter().map(|&numerator| numerator as f64 / scale).collect()
        }))
    }
}

/// The definition of a point, by a product with each matrix.
struct Rule {
    matrices: Vec<Matrix>,
    base: u64,
    digits: usize,
}

impl Rule {
    fn of(net: &DigitalNet) -> Self {
        let base = u64::from(net.field().order());
        let digits = net.digits().min(EXACT_IN_F64.ilog(base) as usize);

        Self { matrices: net.matrices().collect(), base, digits }
    }

    /// Each coordinate of a point, times b to the number of digits.
    fn numerators(&self, index: u64) -> Vec<u64> {
        let first = &self.matrices[0];
        let index_digits = digits_from_lowest(first.field(), index, first.column_count());

        let numerator = |matrix: &Matrix| {
            let column = matrix.apply(&index_digits).expect("an index has m digits");
            value_from_highest(&column[..self.digits], self.base)
        };
        self.matrices.iter().map(numerator).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gf::Field;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn stepping_gives_the_points_of_the_definition(
            order in prop::sample::select(&[2u8, 4, 8][..]),
            entries in prop::collection::vec(any::<u8>(), 2 * 30 * 3),
        ) {
            let field = Field::new(order.into()).unwrap();
            let entries: Vec<u8> = entries.iter().map(|entry| entry % order).collect();
            let matrices = entries.chunks(90).map(|own| Matrix::from_rows(field, own.chunks(3)).unwrap());
            let net = DigitalNet::new(matrices.collect()).unwrap();

            let rule = Rule::of(&net);
            let scale = rule.base.pow(rule.digits as u32) as f64;
            for (point, index) in net.points().unwrap().zip(0..) {
                let numerators: Vec<u64> = point.iter().map(|value| (value * scale) as u64).collect();
                prop_assert_eq!(numerators, rule.numerators(index));
            }
        }
    }
}
