//! The orthogonal multiplicity M(p): the number of q of lower degree with K(q/p) = 1.
//!
//! Those q are the multiples of P_{m−1} over all the Fibonacci words that end in P_m = p. So words
//! are run forwards, and their P_m are entered in a table of the b^m monic polynomials.

mod monic;
mod witness;

pub use witness::{Witnesses, witnesses};

use crate::{Error, error::in_range, fibonacci::x_plus};
use gf::{Field, Poly, packed::Packing, with_packing};
use monic::Monic;
use rayon::prelude::*;

/// [`multiplicities`] and [`witnesses`] keep a table with an entry for each monic polynomial.
const MAX_POLYNOMIALS: u64 = 1 << 24;

/// b^m, if a table may be that long.
fn table_size(field: Field, degree: usize) -> Result<u64, Error> {
    let most = MAX_POLYNOMIALS.ilog(field.order().into());
    in_range("degree", degree as u64, 1, most.into())?;

    Ok(field.size(degree)?)
}

/// The place of a monic polynomial in a table: its index without the leading digit, worth `size`.
fn table_place(p: &Poly, size: u64) -> usize {
    let index = p.index().unwrap_or(0) as u64;
    (index - size) as usize
}

/// Each monic irreducible polynomial of a degree, in ascending order, with its M(p).
///
/// This visits b^(m−1) (b − 1)^(m−1) Fibonacci pairs, and needs b^m ≤ 2^24.
///
/// ```
/// let over_f2 = fibsearch::multiplicities(fibsearch::gf::Field::new(2)?, 6)?;
///
/// assert!(over_f2.iter().all(|&(_, multiplicity)| multiplicity == 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn multiplicities(field: Field, degree: usize) -> Result<Vec<(Poly, u64)>, Error> {
    let size = table_size(field, degree)?;

    // Only words that start with a = 0, and so with P_1 = x, are counted.
    let mut counts = vec![0; size as usize];
    if degree == 1 {
        counts[0] = 1;
    } else {
        with_packing!(field, degree + 1, |packing| {
            let first = Monic { current: packing.pack(&[0, 1]), previous: packing.pack(&[1]) };
            count_words(packing, first, degree - 1, &mut counts)
        });
    }

    let irreducibles: Vec<Poly> = gf::irreducibles(field, degree)?.collect();
    let with_multiplicities = irreducibles.into_par_iter().map(|p| {
        let multiplicity = multiplicity(&p, &counts);
        (p, multiplicity)
    });

    Ok(with_multiplicities.collect())
}

/// Adds 1 to the count of each polynomial that is `levels` below the node.
fn count_words<P: Packing>(packing: P, node: Monic<P>, levels: usize, counts: &mut [u64]) {
    if levels == 1 {
        let size = counts.len();
        node.for_children(packing, |leaf| counts[packing.index(leaf.current) as usize - size] += 1);
    } else {
        node.for_children(packing, |child| count_words(packing, child, levels - 1, counts));
    }
}

/// M(p), from the counts of the words that start with a = 0. x → x + a gives the others.
fn multiplicity(p: &Poly, counts: &[u64]) -> u64 {
    let field = p.field();
    let size = counts.len() as u64;

    let words: u64 = field.elements().map(|a| counts[table_place(&translated(p, a), size)]).sum();
    let scalars = u64::from(field.order() - 1);

    scalars * words
}

/// p(x + a), by Horner's rule.
fn translated(p: &Poly, a: u8) -> Poly {
    let field = p.field();
    let linear = x_plus(field, a);

    let mut sum = Poly::zero(field);
    for &coefficient in p.coefficients().iter().rev() {
        let constant = Poly::from_index(field, coefficient.into());
        sum = &(&sum * &linear) + &constant;
    }

    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn multiplicity_by_definition(p: &Poly, degree: usize) -> u64 {
        let field = p.field();
        let indices = 1..field.size(degree).unwrap();
        let numerators = indices.map(|index| Poly::from_index(field, index.into()));

        numerators.filter(|q| q.largest_partial_quotient(p) == Ok(1)).count() as u64
    }

    #[test]
    fn multiplicities_follow_the_definition() {
        for (b, m) in [(2, 1), (2, 7), (3, 1), (3, 5), (4, 3), (5, 3), (9, 2)] {
            let field = Field::new(b).unwrap();

            let found = multiplicities(field, m).unwrap();
            for (p, count) in &found {
                assert_eq!(*count, multiplicity_by_definition(p, m));
            }

            let expected = Witnesses { irreducibles: found.len() as u64, without_witness: vec![] };
            assert_eq!(witnesses(field, m), Ok(expected));
        }
    }
}
