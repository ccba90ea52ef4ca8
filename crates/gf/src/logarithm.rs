//! Discrete logarithms by Pohlig–Hellman, with baby and giant steps for each prime.

use crate::{Error, Poly, UnitGroup, packed::Packing, residue::Residues, with_packing};
use std::collections::HashMap;

const LARGEST_PRIME: u64 = 1 << 44;

impl Poly {
    /// The exponent σ below b^m − 1 with x^σ = `self` modulo the primitive polynomial `modulus`.
    ///
    /// Time and memory grow as the square root of the largest prime factor of b^m − 1.
    pub fn log_mod(&self, modulus: &Self) -> Result<u64, Error> {
        if !modulus.is_primitive()? {
            return Err(Error::NotPrimitive);
        }
        if self.div_rem(modulus)?.1.is_zero() {
            return Err(Error::NotInvertible);
        }
        let len = modulus.coefficients().len();
        let group = UnitGroup::new(self.field(), len - 1)?;
        if let Some(&(prime, _)) = group.factors.iter().find(|factor| factor.0 > LARGEST_PRIME) {
            return Err(Error::HardLogarithm(prime));
        }
        Ok(with_packing!(self.field(), len, |packing| logarithm(
            &Residues::new(packing, modulus),
            &group,
            self
        )))
    }
}

/// Finds σ in mixed radix: with σ known modulo `known`, the rest of the target lies in the
/// subgroup of x^known, and its next digit is a logarithm in a group of prime order.
fn logarithm<P: Packing>(ring: &Residues<P>, group: &UnitGroup, target: &Poly) -> u64 {
    let (order, x) = (group.order(), ring.reduce(&Poly::x(target.field())));
    let target = ring.reduce(target);
    let (mut sigma, mut known) = (0, 1);
    for &(prime, exponent) in &group.factors {
        let root = ring.pow(x, order / prime);
        for _ in 0..exponent {
            let rest = ring.mul(target, ring.pow(x, order - sigma));
            sigma +=
                known * prime_order_log(ring, root, prime, ring.pow(rest, order / known / prime));
            known *= prime;
        }
    }
    sigma
}

fn prime_order_log<P: Packing>(
    ring: &Residues<P>,
    root: P::Vector,
    prime: u64,
    target: P::Vector,
) -> u64 {
    let steps = prime.isqrt() + 1;
    let walk = |start: P::Vector, step: P::Vector| {
        std::iter::successors(Some(start), move |&at| Some(ring.mul(at, step)))
            .map(|at| ring.packing.index(at))
            .zip(0..steps)
    };
    let baby: HashMap<u64, u64> = walk(ring.one, root).collect();
    walk(target, ring.pow(root, prime - steps % prime))
        .find_map(|(at, giant)| Some((giant * steps + baby.get(&at)?) % prime))
        .expect("the target lies in the group of the root")
}

#[cfg(test)]
mod tests {
    use crate::{Error, Field, Poly, primitives};

    #[test]
    fn logarithms_undo_powers() {
        for (b, m) in
            [(2, 1), (3, 1), (2, 31), (2, 32), (3, 20), (4, 16), (5, 14), (9, 5), (256, 4)]
        {
            let f = Field::new(b).unwrap();
            let p = primitives(f, m).unwrap().next().unwrap();
            let order = f.size(m).unwrap() - 1;
            for sigma in [0, order / 3, order / 7 * 5, order - 1] {
                assert_eq!(Poly::x(f).pow_mod(sigma, &p).unwrap().log_mod(&p), Ok(sigma));
            }
            assert_eq!(p.log_mod(&p), Err(Error::NotInvertible));
        }
    }

    #[test]
    fn a_huge_prime_order_is_refused() {
        let f2 = Field::new(2).unwrap();
        let p = primitives(f2, 61).unwrap().next().unwrap();
        assert_eq!(Poly::x(f2).log_mod(&p), Err(Error::HardLogarithm((1 << 61) - 1)));
    }
}
