//! Lists of irreducible and primitive polynomials.

use crate::{Error, Field, Poly, UnitGroup, packed::Packing, sieve::Sieve, with_packing};

/// Up to this many candidates a sieve lists the irreducibles; above it each one is tested.
const SIEVE_LIMIT: u64 = 1 << 26;

/// The monic irreducible polynomials of a degree, in ascending order.
///
/// ```
/// assert_eq!(gf::irreducibles(gf::Field::new(2)?, 8)?.count(), 30);
/// # Ok::<(), gf::Error>(())
/// ```
pub fn irreducibles(
    field: Field,
    degree: usize,
) -> Result<impl Iterator<Item = Poly> + Send, Error> {
    let size = monic_count(field, degree)?;
    let sieve = if size <= SIEVE_LIMIT {
        Some(with_packing!(field, degree + 1, |packing| sift(packing, degree, size))?)
    } else {
        None
    };

    Ok((0..size).filter_map(move |tail| {
        // The index of x^m is `size`.
        let index = u128::from(size) + u128::from(tail);
        match &sieve {
            Some(sieve) if sieve.is_reducible(tail) => None,
            Some(_) => Some(Poly::from_index(field, index)),
            None => Some(Poly::from_index(field, index)).filter(Poly::is_irreducible),
        }
    }))
}

/// Sieves the `size` monic polynomials of `degree`. The packing holds `degree` + 1 digits.
fn sift<P: Packing>(packing: P, degree: usize, size: u64) -> Result<Sieve, Error> {
    let mut sieve = Sieve::new(size);

    for factor_degree in 1..=degree / 2 {
        let factors: Vec<Poly> = irreducibles(packing.field(), factor_degree)?.collect();
        for factor in factors {
            sieve.mark_multiples(packing, &factor, degree - factor_degree);
        }
    }
    Ok(sieve)
}

/// The primitive polynomials of a degree, in ascending order.
///
/// ```
/// assert_eq!(gf::primitives(gf::Field::new(2)?, 8)?.count(), 16);
/// # Ok::<(), gf::Error>(())
/// ```
pub fn primitives(field: Field, degree: usize) -> Result<impl Iterator<Item = Poly> + Send, Error> {
    let group = UnitGroup::new(field, degree)?;
    let x = Poly::x(field);
    Ok(irreducibles(field, degree)?.filter(move |p| group.is_generator(&x, p) == Ok(true)))
}

/// The number of monic irreducible polynomials of a degree, by Gauss's formula.
pub fn irreducible_count(field: Field, degree: usize) -> Result<u64, Error> {
    // b^m is the sum of d × count(d) over the divisors d of m.
    let mut roots = monic_count(field, degree)?;
    for divisor in (1..degree).filter(|&d| degree.is_multiple_of(d)) {
        roots -= divisor as u64 * irreducible_count(field, divisor)?;
    }
    Ok(roots / degree as u64)
}

/// b^m, the number of monic polynomials of a degree that [`UnitGroup`] accepts.
fn monic_count(field: Field, degree: usize) -> Result<u64, Error> {
    Ok(UnitGroup::new(field, degree)?.order() + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sieve_agrees_with_the_test_and_with_gauss() {
        let cases = [(2, 1), (2, 10), (3, 6), (4, 5), (5, 4), (7, 3), (8, 3), (9, 4), (25, 2)];

        for (base, degree) in cases {
            let field = Field::new(base).unwrap();
            let size = u128::from(field.size(degree).unwrap());
            let monic = (size..2 * size).map(|index| Poly::from_index(field, index));
            let tested: Vec<_> = monic.filter(Poly::is_irreducible).collect();

            assert_eq!(irreducibles(field, degree).unwrap().collect::<Vec<_>>(), tested);
            assert_eq!(irreducible_count(field, degree), Ok(tested.len() as u64));
        }
    }

    #[test]
    fn primitives_number_phi_over_m() {
        // φ(b^m − 1) / m.
        for (base, degree, count) in [(2, 8, 16), (3, 4, 8), (4, 3, 12), (5, 3, 20), (7, 1, 2)] {
            let field = Field::new(base).unwrap();
            assert_eq!(primitives(field, degree).unwrap().count(), count);
        }
    }
}
