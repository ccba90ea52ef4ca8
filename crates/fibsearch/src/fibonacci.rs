//! Fibonacci polynomials: F_k = A_k F_{k−1} + F_{k−2}, with each A_k of degree one.

use gf::{Poly, packed::Packing};

/// The b(b − 1) children of a node of the Fibonacci tree, each as (A_k, F_k), where `current` is
/// F_{k−1} and `previous` is F_{k−2}. The root has F_0 = 1 and F_{−1} = 0.
///
/// Panics if the two are over different fields.
pub fn fibonacci_children(current: &Poly, previous: &Poly) -> Vec<(Poly, Poly)> {
    let (field, base) = (current.field(), u128::from(current.field().order()));
    let child = |index| {
        let quotient = Poly::from_index(field, index);
        let next = &(&quotient * current) + previous;
        (quotient, next)
    };
    (base..base * base).map(child).collect()
}

/// (F_k, F_{k−1}), packed.
#[derive(Clone, Copy)]
pub(crate) struct Pair<P: Packing> {
    pub(crate) current: P::Vector,
    pub(crate) previous: P::Vector,
}

impl<P: Packing> Pair<P> {
    pub(crate) fn root(packing: P) -> Self {
        Self { current: packing.pack(&[1]), previous: P::ZERO }
    }

    /// The child with the given number, below b(b − 1).
    pub(crate) fn child(self, packing: P, number: u32) -> Self {
        let base = packing.field().order();
        let multiples = packing.multiples(self.current);
        let linear = packing.shift_up(packing.multiple(&multiples, (number / base + 1) as u8));
        let product = packing.add(linear, packing.multiple(&multiples, (number % base) as u8));
        Self { current: packing.add(product, self.previous), previous: self.current }
    }

    /// Calls `visit` on each descendant `levels` below.
    pub(crate) fn descend(self, packing: P, levels: usize, visit: &mut impl FnMut(Self)) {
        if levels == 0 {
            return visit(self);
        }
        let base = packing.field().order();
        for number in 0..base * (base - 1) {
            self.child(packing, number).descend(packing, levels - 1, visit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gf::{Field, with_packing};

    #[test]
    fn packed_descendants_are_the_plain_ones_and_have_k_one() {
        for b in [2, 3, 4, 5, 8] {
            let f = Field::new(b).unwrap();
            let mut plain = Vec::new();
            for (_, first) in fibonacci_children(&Poly::one(f), &Poly::zero(f)) {
                for (_, second) in fibonacci_children(&first, &Poly::one(f)) {
                    assert_eq!(first.largest_partial_quotient(&second), Ok(1));
                    plain.push(second);
                }
            }
            let mut packed = Vec::new();
            with_packing!(f, 3, |packing| Pair::root(packing).descend(packing, 2, &mut |pair| {
                packed.push(Poly::new(f, packing.unpack(pair.current, 3)).unwrap());
            }));
            assert_eq!(packed, plain);
        }
    }
}
