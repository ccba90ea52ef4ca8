//! Lists of irreducible and primitive polynomials.

use crate::{Error, Field, Poly, UnitGroup, packed::Packing, with_packing};

/// Up to this many candidates a sieve lists the irreducibles; above it each one is tested.
const SIEVE_LIMIT: u64 = 1 << 26;

/// The monic irreducible polynomials of a degree, in ascending order.
pub fn irreducibles(
    field: Field,
    degree: usize,
) -> Result<impl Iterator<Item = Poly> + Send, Error> {
    let size = UnitGroup::new(field, degree)?.order() + 1;
    let reducible = if size <= SIEVE_LIMIT {
        Some(with_packing!(field, degree + 1, |packing| sieve(packing, degree, size))?)
    } else {
        None
    };
    Ok((0..size).filter_map(move |tail| {
        let candidate = || Poly::from_index(field, u128::from(size) + u128::from(tail));
        match &reducible {
            Some(bits) => (bits[tail as usize / 64] >> (tail % 64) & 1 == 0).then(candidate),
            None => Some(candidate()).filter(Poly::is_irreducible),
        }
    }))
}

/// The primitive polynomials of a degree, in ascending order.
pub fn primitives(field: Field, degree: usize) -> Result<impl Iterator<Item = Poly> + Send, Error> {
    let group = UnitGroup::new(field, degree)?;
    let x = Poly::x(field);
    Ok(irreducibles(field, degree)?.filter(move |p| group.is_generator(&x, p) == Ok(true)))
}

/// The number of monic irreducible polynomials of a degree, by Gauss's formula.
pub fn irreducible_count(field: Field, degree: usize) -> Result<u64, Error> {
    // b^m is the sum of d × count(d) over the divisors d of m.
    let mut roots = UnitGroup::new(field, degree)?.order() + 1;
    for divisor in (1..degree).filter(|&d| degree.is_multiple_of(d)) {
        roots -= divisor as u64 * irreducible_count(field, divisor)?;
    }
    Ok(roots / degree as u64)
}

/// One bit for each monic polynomial of the degree, set if it has a proper factor.
fn sieve<P: Packing>(packing: P, degree: usize, size: u64) -> Result<Vec<u64>, Error> {
    let field = packing.field();
    let prime = field.characteristic();
    let mut bits = vec![0u64; size.div_ceil(64) as usize];
    for factor_degree in 1..=degree / 2 {
        let factors: Vec<Poly> = irreducibles(field, factor_degree)?.collect();
        for factor in factors {
            // The monic multiples are x^k × factor plus the span of `basis` over the prime field.
            let mut multiple = packing.pack(factor.coefficients());
            let mut basis = Vec::new();
            for _ in factor_degree..degree {
                let units = (0..field.order().ilog(prime)).map(|power| prime.pow(power) as u8);
                basis.extend(units.map(|unit| packing.scale(multiple, unit)));
                multiple = packing.shift_up(multiple);
            }
            // A Gray code visits the span with one addition a step.
            let mut counter = vec![0; basis.len()];
            loop {
                let tail = packing.index(multiple) - size;
                bits[tail as usize / 64] |= 1 << (tail % 64);
                let Some(place) = counter.iter().position(|&digit| digit + 1 < prime) else {
                    break;
                };
                counter[..place].iter_mut().for_each(|digit| *digit = 0);
                counter[place] += 1;
                multiple = packing.add(multiple, basis[place]);
            }
        }
    }
    Ok(bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sieve_agrees_with_the_test_and_with_gauss() {
        for (b, m) in [(2, 1), (2, 10), (3, 6), (4, 5), (5, 4), (7, 3), (8, 3), (9, 4), (25, 2)] {
            let f = Field::new(b).unwrap();
            let size = u128::from(f.size(m).unwrap());
            let tested: Vec<_> = (size..2 * size)
                .map(|i| Poly::from_index(f, i))
                .filter(Poly::is_irreducible)
                .collect();
            assert_eq!(irreducibles(f, m).unwrap().collect::<Vec<_>>(), tested);
            assert_eq!(irreducible_count(f, m), Ok(tested.len() as u64));
        }
    }

    #[test]
    fn primitives_number_phi_over_m() {
        // φ(b^m − 1) / m.
        for (b, m, count) in [(2, 8, 16), (3, 4, 8), (4, 3, 12), (5, 3, 20), (7, 1, 2)] {
            assert_eq!(primitives(Field::new(b).unwrap(), m).unwrap().count(), count);
        }
    }
}
