//! The shortest linear recurrence of a sequence.

use crate::{Error, Field, Poly};

/// The monic polynomial x^m − c_1 x^(m−1) − … − c_m of least degree with a_i = c_1 a_(i−1) + … + c_m a_(i−m)
/// throughout `sequence`, by the algorithm of Berlekamp and Massey.
///
/// Its degree is the sequence's linear complexity. 2m terms make it unique.
///
/// ```
/// let f5 = gf::Field::new(5)?;
/// let fibonacci = [0, 1, 1, 2, 3, 0, 3, 3];
///
/// assert_eq!(gf::berlekamp_massey(f5, &fibonacci)?, gf::Poly::parse(f5, "x^2 - x - 1")?);
/// # Ok::<(), gf::Error>(())
/// ```
pub fn berlekamp_massey(field: Field, sequence: &[u8]) -> Result<Poly, Error> {
    for &term in sequence {
        field.element(term)?;
    }

    // Each is 1, −c_1, …, −c_m. The earlier one is from before the length last grew.
    let mut current = vec![1];
    let mut earlier = vec![1];
    let mut earlier_miss = 1;
    let mut age = 0;

    for at in 0..sequence.len() {
        age += 1;
        let terms = current.iter().zip(sequence[..=at].iter().rev());
        let miss = terms.fold(0, |sum, (&factor, &term)| field.add(sum, field.mul(factor, term)));
        if miss == 0 {
            continue;
        }

        // The earlier recurrence missed once too, so a multiple of it cancels this miss.
        let mut mended = current.clone();
        mended.resize(current.len().max(earlier.len() + age), 0);
        let factor = field.neg(field.mul(miss, field.inv_or_zero(earlier_miss)));
        field.add_scaled(&mut mended[age..], &earlier, factor);

        if mended.len() > current.len() {
            earlier = current;
            earlier_miss = miss;
            age = 0;
        }
        current = mended;
    }

    current.reverse();
    Ok(Poly::trimmed(field, current))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn generates(poly: &Poly, sequence: &[u8]) -> bool {
        let field = poly.field();

        sequence.windows(poly.coefficients().len()).all(|window| {
            let terms = window.iter().zip(poly.coefficients());
            terms.fold(0, |sum, (&term, &factor)| field.add(sum, field.mul(term, factor))) == 0
        })
    }

    #[test]
    fn it_is_the_shortest_for_every_short_sequence() {
        for (order, length) in [(2, 9), (3, 6), (4, 5)] {
            let field = Field::new(order).unwrap();

            for index in 0..u128::from(order).pow(length) {
                let mut sequence = Poly::from_index(field, index).coefficients().to_vec();
                sequence.resize(length as usize, 0);

                let mut monic =
                    (1..).map(|index| Poly::from_index(field, index)).filter(|p| p.leading() == 1);
                let shortest = monic.find(|poly| generates(poly, &sequence)).unwrap();

                let found = berlekamp_massey(field, &sequence).unwrap();
                assert!(found.leading() == 1 && generates(&found, &sequence), "{sequence:?}");
                assert_eq!(found.degree(), shortest.degree(), "{sequence:?}");
            }
        }
    }

    #[test]
    fn a_term_outside_the_field_is_refused() {
        assert!(matches!(
            berlekamp_massey(Field::new(3).unwrap(), &[1, 3]),
            Err(Error::Element { .. })
        ));
    }
}
