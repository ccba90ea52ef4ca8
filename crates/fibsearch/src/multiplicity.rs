//! The orthogonal multiplicity M(p): the number of q of lower degree with K(q/p) = 1.

use crate::{Error, error::in_range};
use gf::{Field, Poly, packed::Packing, with_packing};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

/// Both functions keep a table with an entry for each monic polynomial.
const MAX_POLYNOMIALS: u64 = 1 << 24;

/// Random words reach a given polynomial about this often, which leaves few stragglers.
const COVERAGE: u64 = 8;

/// The monic Fibonacci polynomials (P_k, P_{k−1}), where P_k = (x + a) P_{k−1} + c P_{k−2}, c ≠ 0.
type Monic<P> = [<P as Packing>::Vector; 2];

fn table_size(field: Field, degree: usize) -> Result<u64, Error> {
    in_range("degree", degree as u64, 1, MAX_POLYNOMIALS.ilog(field.order().into()).into())?;
    Ok(field.size(degree)?)
}

/// Calls `visit` on each child of a node.
#[inline]
fn for_children<P: Packing>(
    packing: P,
    [current, previous]: Monic<P>,
    mut visit: impl FnMut(Monic<P>),
) {
    let field = packing.field();
    let (multiples, lower) = (packing.multiples(current), packing.multiples(previous));
    // At the root there is no c to choose.
    for c in field.elements().skip(1).take(if previous == P::ZERO { 1 } else { usize::MAX }) {
        let common = packing.add(packing.shift_up(current), packing.multiple(&lower, c));
        field
            .elements()
            .for_each(|a| visit([packing.add(common, packing.multiple(&multiples, a)), current]));
    }
}

fn count_words<P: Packing>(packing: P, node: Monic<P>, levels: usize, counts: &mut [u64]) {
    if levels == 1 {
        let size = counts.len();
        for_children(packing, node, |[p, _]| counts[packing.index(p) as usize - size] += 1);
    } else {
        for_children(packing, node, |child| count_words(packing, child, levels - 1, counts));
    }
}

/// Each monic irreducible polynomial of a degree, in ascending order, with its M(p).
///
/// This visits b^(m−1) (b − 1)^(m−1) Fibonacci pairs, and needs b^m ≤ 2^24.
pub fn multiplicities(field: Field, degree: usize) -> Result<Vec<(Poly, u64)>, Error> {
    let size = table_size(field, degree)?;
    let mut counts = vec![0; size as usize];
    // Only words that start with a = 0 are counted; x → x + a gives the others.
    if degree == 1 {
        counts[0] = 1;
    } else {
        with_packing!(field, degree + 1, |packing| {
            count_words(
                packing,
                [packing.pack(&[0, 1]), packing.pack(&[1])],
                degree - 1,
                &mut counts,
            )
        });
    }
    let words = |p: &Poly| -> u64 {
        let tail = |a| translated(p, a).index().unwrap_or(0) - u128::from(size);
        field.elements().map(|a| counts[tail(a) as usize]).sum()
    };
    let irreducibles: Vec<Poly> = gf::irreducibles(field, degree)?.collect();
    let scalars = u64::from(field.order() - 1);
    Ok(irreducibles
        .into_par_iter()
        .map(|p| {
            let count = words(&p);
            (p, scalars * count)
        })
        .collect())
}

/// p(x + a).
fn translated(p: &Poly, a: u8) -> Poly {
    let field = p.field();
    let linear = Poly::from_index(field, u128::from(field.order()) + u128::from(a));
    let constant = |&c: &u8| Poly::from_index(field, c.into());
    p.coefficients().iter().rev().fold(Poly::zero(field), |sum, c| &(&sum * &linear) + &constant(c))
}

/// What [`witnesses`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witnesses {
    /// The number of monic irreducible polynomials examined.
    pub irreducibles: u64,
    /// Those with M(p) = 0.
    pub without_witness: Vec<Poly>,
}

/// Decides for each monic irreducible p of a degree whether M(p) > 0. Needs b^m ≤ 2^24.
///
/// Random Fibonacci words settle nearly all of them, and every q is tried for the rest, so the
/// answer is exact.
pub fn witnesses(field: Field, degree: usize) -> Result<Witnesses, Error> {
    let size = table_size(field, degree)?;
    let reached =
        with_packing!(field, degree + 1, |packing| reach_at_random(packing, degree, size));
    let mut irreducibles = 0;
    let stragglers: Vec<Poly> = gf::irreducibles(field, degree)?
        .inspect(|_| irreducibles += 1)
        .filter(|p| {
            let tail = p.index().unwrap_or(0) as u64 - size;
            reached[tail as usize / 64] >> (tail % 64) & 1 == 0
        })
        .collect();
    let without_witness = stragglers.into_par_iter().filter(|p| !has_witness(p, size)).collect();
    Ok(Witnesses { irreducibles, without_witness })
}

fn has_witness(p: &Poly, size: u64) -> bool {
    // Neighbouring q share their first partial quotients, so stride by a prime above any table size.
    let monic = size / u64::from(p.field().order());
    let numerator =
        |i: u64| Poly::from_index(p.field(), (monic + i * 2_654_435_761 % monic).into());
    let has_all_quotients =
        |q: Poly| q.continued_fraction(p).is_ok_and(|all| all.len() == p.coefficients().len());
    (0..monic).map(numerator).any(has_all_quotients)
}

fn reach_at_random<P: Packing>(packing: P, degree: usize, size: u64) -> Vec<u64> {
    let base = u64::from(packing.field().order());
    let full_levels = degree.min(2);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut reached = vec![0; size.div_ceil(64) as usize];
    let mut mark = |[p, _]: Monic<P>| {
        let tail = packing.index(p) - size;
        reached[tail as usize / 64] |= 1 << (tail % 64);
    };
    for _ in 0..(COVERAGE * size).div_ceil((base * (base - 1)).pow(full_levels as u32)) {
        let node =
            (full_levels..degree).fold([packing.pack(&[1]), P::ZERO], |[current, previous], _| {
                let bits = rng.next_u64();
                let (a, c) =
                    (((bits >> 32) * base) >> 32, 1 + (((bits & 0xffff_ffff) * (base - 1)) >> 32));
                let lower =
                    packing.add(packing.scale(current, a as u8), packing.scale(previous, c as u8));
                [packing.add(packing.shift_up(current), lower), current]
            });
        if full_levels == 1 {
            for_children(packing, node, &mut mark);
        } else {
            for_children(packing, node, |child| for_children(packing, child, &mut mark));
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiplicities_follow_the_definition() {
        for (b, m) in [(2, 1), (2, 7), (3, 1), (3, 5), (4, 3), (5, 3), (9, 2)] {
            let f = Field::new(b).unwrap();
            let found = multiplicities(f, m).unwrap();
            for (p, count) in &found {
                let numerators = (1..f.size(m).unwrap()).map(|i| Poly::from_index(f, i.into()));
                assert_eq!(
                    *count,
                    numerators.filter(|q| q.largest_partial_quotient(p) == Ok(1)).count() as u64
                );
            }
            let expected = Witnesses { irreducibles: found.len() as u64, without_witness: vec![] };
            assert_eq!(witnesses(f, m), Ok(expected));
        }
    }

    #[test]
    fn a_polynomial_without_witness_is_recognised() {
        // Over F2 the only q for x² + x are x and x + 1, and both divide it.
        let f2 = Field::new(2).unwrap();
        assert!(!has_witness(&Poly::from_index(f2, 0b110), 4));
        assert!(has_witness(&Poly::from_index(f2, 0b111), 4));
    }
}
