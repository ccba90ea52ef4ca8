//! Discrete logarithms by Pohlig–Hellman, with baby and giant steps for each prime.
//!
//! The logarithm σ is found in mixed radix, with one digit for each prime factor r of the group's
//! order n, counted as often as it divides n. Suppose that σ is known modulo k. Dividing the target
//! by x to that known part leaves an element of the subgroup of x^k. Its power n / (k r) lies in
//! the group of order r that x^(n / r) generates, and its logarithm there is the next digit. Then σ
//! is known modulo k r.
//!
//! In a group of order r, a table holds the first √r powers of the generator: the baby steps. The
//! target is divided by the √r-th power, a giant step, until it lands in the table.

use crate::{
    Error, Poly, UnitGroup, group::PrimePower, packed::Packing, residue::Residues, with_packing,
};
use std::collections::HashMap;

/// A prime of this size needs a table of 2^22 baby steps.
const LARGEST_PRIME: u64 = 1 << 44;

impl Poly {
    /// The exponent σ below b^m − 1 with x^σ = `self` modulo the primitive polynomial `modulus`.
    ///
    /// Time and memory grow as the square root of the largest prime factor of b^m − 1.
    pub fn log_mod(&self, modulus: &Self) -> Result<u64, Error> {
        if !modulus.is_primitive()? {
            return Err(Error::NotPrimitive);
        }
        if self.remainder(modulus)?.is_zero() {
            return Err(Error::NotInvertible);
        }

        let degree = modulus.coefficients().len() - 1;
        let group = UnitGroup::new(self.field(), degree)?;
        if let Some(factor) = group.factors.iter().find(|factor| factor.prime > LARGEST_PRIME) {
            return Err(Error::HardLogarithm(factor.prime));
        }

        let sigma = with_packing!(self.field(), degree + 1, |packing| {
            let ring = Residues::new(packing, modulus);
            logarithm(&ring, &group, self)
        });
        Ok(sigma)
    }
}

/// The logarithm of `target` to base x, which generates `group`.
fn logarithm<P: Packing>(ring: &Residues<P>, group: &UnitGroup, target: &Poly) -> u64 {
    let order = group.order();
    let x = ring.reduce(&Poly::x(target.field()));
    let target = ring.reduce(target);

    let mut sigma = 0;
    let mut known_modulo = 1;
    for &PrimePower { prime, exponent } in &group.factors {
        let root = ring.pow(x, order / prime);

        for _ in 0..exponent {
            let rest = ring.mul(target, ring.pow(x, order - sigma));
            let power_of_root = ring.pow(rest, order / known_modulo / prime);
            let digit = prime_order_log(ring, root, prime, power_of_root);

            sigma += known_modulo * digit;
            known_modulo *= prime;
        }
    }
    sigma
}

/// The logarithm of `target` to base `root`, whose order is `prime`.
fn prime_order_log<P: Packing>(
    ring: &Residues<P>,
    root: P::Vector,
    prime: u64,
    target: P::Vector,
) -> u64 {
    let steps = prime.isqrt() + 1;
    let baby_steps: HashMap<u64, u64> = progression(ring, ring.one, root).zip(0..steps).collect();

    // root^−steps.
    let giant_step = ring.pow(root, prime - steps % prime);
    for (index, giants) in progression(ring, target, giant_step).zip(0..steps) {
        if let Some(babies) = baby_steps.get(&index) {
            return (giants * steps + babies) % prime;
        }
    }
    panic!("the target lies in the group of the root")
}

/// The indices of `start`, `start` × `ratio`, `start` × `ratio`², and so on.
fn progression<P: Packing>(
    ring: &Residues<P>,
    start: P::Vector,
    ratio: P::Vector,
) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(start), move |&term| Some(ring.mul(term, ratio)))
        .map(|term| ring.packing.index(term))
}

#[cfg(test)]
mod tests {
    use crate::{Error, Field, Poly, primitives};

    #[test]
    fn logarithms_undo_powers() {
        let cases = [(2, 1), (3, 1), (2, 31), (2, 32), (3, 20), (4, 16), (5, 14), (9, 5), (256, 4)];

        for (base, degree) in cases {
            let field = Field::new(base).unwrap();
            let modulus = primitives(field, degree).unwrap().next().unwrap();
            let order = field.size(degree).unwrap() - 1;

            for sigma in [0, order / 3, order / 7 * 5, order - 1] {
                let power = Poly::x(field).pow_mod(sigma, &modulus).unwrap();
                assert_eq!(power.log_mod(&modulus), Ok(sigma));
            }
            assert_eq!(modulus.log_mod(&modulus), Err(Error::NotInvertible));
        }
    }

    #[test]
    fn a_huge_prime_order_is_refused() {
        let f2 = Field::new(2).unwrap();
        let p = primitives(f2, 61).unwrap().next().unwrap();
        assert_eq!(Poly::x(f2).log_mod(&p), Err(Error::HardLogarithm((1 << 61) - 1)));
    }
}
