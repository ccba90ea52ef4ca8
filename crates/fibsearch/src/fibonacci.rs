//! Fibonacci polynomials: F_k = A_k F_{k−1} + F_{k−2}, with each A_k of degree one.

use gf::{Field, Poly, packed::Packing};

/// The b(b − 1) children of a node of the Fibonacci tree, each as (A_k, F_k), where `current` is
/// F_{k−1} and `previous` is F_{k−2}. The root has F_0 = 1 and F_{−1} = 0.
///
/// Panics if the two are over different fields.
pub fn fibonacci_children(current: &Poly, previous: &Poly) -> Vec<(Poly, Poly)> {
    let field = current.field();
    let base = u128::from(field.order());

    // The polynomials of degree one are those whose index has two digits.
    let mut children = Vec::new();
    for index in base..base * base {
        let quotient = Poly::from_index(field, index);
        let next = &(&quotient * current) + previous;
        children.push((quotient, next));
    }

    children
}

/// The polynomial x + `constant`.
pub(crate) fn x_plus(field: Field, constant: u8) -> Poly {
    Poly::from_index(field, u128::from(field.order()) + u128::from(constant))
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
        let slope = (number / base + 1) as u8;
        let constant = (number % base) as u8;

        // A_k = slope × x + constant.
        let multiples = packing.multiples(self.current);
        let linear = packing.shift_up(packing.multiple(&multiples, slope));
        let product = packing.add(linear, packing.multiple(&multiples, constant));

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
    use gf::with_packing;

    fn packed_grandchildren<P: Packing>(packing: P) -> Vec<Poly> {
        let mut grandchildren = Vec::new();

        Pair::root(packing).descend(packing, 2, &mut |pair| {
            let coefficients = packing.unpack(pair.current, 3);
            grandchildren.push(Poly::new(packing.field(), coefficients).unwrap());
        });

        grandchildren
    }

    #[test]
    fn packed_descendants_are_the_plain_ones_and_have_k_one() {
        for b in [2, 3, 4, 5, 8] {
            let field = Field::new(b).unwrap();

            let mut plain = Vec::new();
            for (_, first) in fibonacci_children(&Poly::one(field), &Poly::zero(field)) {
                for (_, second) in fibonacci_children(&first, &Poly::one(field)) {
                    assert_eq!(first.largest_partial_quotient(&second), Ok(1));
                    plain.push(second);
                }
            }

            let packed = with_packing!(field, 3, |packing| packed_grandchildren(packing));
            assert_eq!(packed, plain);
        }
    }
}
