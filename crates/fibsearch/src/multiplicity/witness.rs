//! Whether M(p) > 0. That takes one q for each p, a witness, and not the whole tree of words.

use super::{monic::Monic, table_place, table_size};
use crate::Error;
use gf::{Field, Poly, packed::Packing, with_packing};
use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};
use rayon::prelude::*;

/// Random words reach a given polynomial about this often, which leaves few stragglers.
const COVERAGE: u64 = 8;

/// The last levels below a random node are taken in full, which costs less for each word.
const FULL_LEVELS: usize = 2;

/// Neighbouring q share their first partial quotients, so they are tried with this stride. It is a
/// prime above any table size, and so reaches them all.
const STRIDE: u64 = 2_654_435_761;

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
    let mut stragglers = Vec::new();
    for p in gf::irreducibles(field, degree)? {
        irreducibles += 1;
        if !reached.contains(table_place(&p, size)) {
            stragglers.push(p);
        }
    }

    let without_witness = stragglers.into_par_iter().filter(|p| !has_witness(p, size)).collect();
    Ok(Witnesses { irreducibles, without_witness })
}

/// Tries every monic q of degree m − 1. `size` is b^m.
fn has_witness(p: &Poly, size: u64) -> bool {
    let field = p.field();

    // There are b^(m−1) of them, and their indices start at that number too.
    let count = size / u64::from(field.order());

    (0..count).any(|i| {
        let index = count + i * STRIDE % count;
        is_witness(&Poly::from_index(field, index.into()), p)
    })
}

/// The partial quotients of q/p all have degree one exactly when there are as many as can be.
fn is_witness(q: &Poly, p: &Poly) -> bool {
    q.continued_fraction(p).is_ok_and(|quotients| quotients.len() == p.coefficients().len())
}

/// The places in the table of the polynomials that some random words reach.
fn reach_at_random<P: Packing>(packing: P, degree: usize, size: u64) -> BitSet {
    let base = u64::from(packing.field().order());
    let full_levels = degree.min(FULL_LEVELS);
    let words_below_node = (base * (base - 1)).pow(full_levels as u32);
    let nodes = (COVERAGE * size).div_ceil(words_below_node);

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut reached = BitSet::new(size as usize);
    let mut mark = |leaf: Monic<P>| reached.insert((packing.index(leaf.current) - size) as usize);

    for _ in 0..nodes {
        let node = random_node(packing, degree - full_levels, &mut rng);

        if full_levels == 1 {
            node.for_children(packing, &mut mark);
        } else {
            node.for_children(packing, |child| child.for_children(packing, &mut mark));
        }
    }

    reached
}

#[inline]
fn random_node<P: Packing>(packing: P, depth: usize, rng: &mut Xoshiro256PlusPlus) -> Monic<P> {
    let base = packing.field().order();

    let mut node = Monic::root(packing);
    for _ in 0..depth {
        // The two halves of one draw give the two letters.
        let bits = rng.next_u64();
        let a = scaled_below(base, (bits >> 32) as u32);
        let c = 1 + scaled_below(base - 1, bits as u32);

        node = node.child(packing, a, c);
    }

    node
}

/// Reads `bits` as a fraction of 2^32 and takes that part of `bound`, which needs no division.
#[inline]
fn scaled_below(bound: u32, bits: u32) -> u8 {
    ((u64::from(bits) * u64::from(bound)) >> 32) as u8
}

/// A set of places in a table, with one bit for each.
struct BitSet {
    words: Vec<u64>,
}

impl BitSet {
    const WORD_BITS: usize = u64::BITS as usize;

    fn new(places: usize) -> Self {
        Self { words: vec![0; places.div_ceil(Self::WORD_BITS)] }
    }

    #[inline]
    fn insert(&mut self, place: usize) {
        self.words[place / Self::WORD_BITS] |= 1 << (place % Self::WORD_BITS);
    }

    fn contains(&self, place: usize) -> bool {
        self.words[place / Self::WORD_BITS] & (1 << (place % Self::WORD_BITS)) != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_without_witness_is_recognised() {
        // Over F2 the only q for x² + x are x and x + 1, and both divide it.
        let f2 = Field::new(2).unwrap();
        assert!(!has_witness(&Poly::from_index(f2, 0b110), 4));
        assert!(has_witness(&Poly::from_index(f2, 0b111), 4));
    }
}
