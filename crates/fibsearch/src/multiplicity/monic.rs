//! The tree of monic Fibonacci polynomials: P_k = (x + a) P_{k−1} + c P_{k−2}, with c ≠ 0.

use gf::packed::Packing;

/// (P_k, P_{k−1}), packed.
#[derive(Clone, Copy)]
pub(super) struct Monic<P: Packing> {
    pub(super) current: P::Vector,
    pub(super) previous: P::Vector,
}

impl<P: Packing> Monic<P> {
    #[inline]
    pub(super) fn root(packing: P) -> Self {
        Self { current: packing.pack(&[1]), previous: P::ZERO }
    }

    #[inline]
    pub(super) fn child(self, packing: P, a: u8, c: u8) -> Self {
        let lower = packing.add(packing.scale(self.current, a), packing.scale(self.previous, c));
        let next = packing.add(packing.shift_up(self.current), lower);

        Self { current: next, previous: self.current }
    }

    /// Calls `visit` on each child. This shares work that [`Monic::child`] would repeat.
    #[inline]
    pub(super) fn for_children(self, packing: P, mut visit: impl FnMut(Self)) {
        let field = packing.field();
        let of_current = packing.multiples(self.current);
        let of_previous = packing.multiples(self.previous);

        // At the root there is no c to choose.
        let choices_of_c = if self.previous == P::ZERO { 1 } else { usize::MAX };

        for c in field.elements().skip(1).take(choices_of_c) {
            let shifted = packing.shift_up(self.current);
            let common = packing.add(shifted, packing.multiple(&of_previous, c));

            for a in field.elements() {
                let next = packing.add(common, packing.multiple(&of_current, a));
                visit(Self { current: next, previous: self.current });
            }
        }
    }
}
