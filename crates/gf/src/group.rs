//! The multiplicative group modulo a polynomial, and tests for its generators.
//!
//! An element y has order n = b^m − 1 exactly when y^n = 1, and y^(n / r) ≠ 1 for each prime r that
//! divides n. The powers are the costly part, and one set of them serves every scalar multiple of
//! y, because (c y)^k = c^k y^k and c^n = 1.

use crate::{Error, Field, Poly, packed::Packing, residue::Residues, with_packing};

/// The cyclic group of order b^m − 1, factored once for any number of primitivity tests.
///
/// ```
/// use gf::{Field, Poly, UnitGroup};
///
/// let f2 = Field::new(2)?;
/// let group = UnitGroup::new(f2, 4)?;
///
/// assert!(group.is_generator(&Poly::x(f2), &Poly::new(f2, [1, 1, 0, 0, 1])?)?);
/// assert!(!group.is_generator(&Poly::x(f2), &Poly::new(f2, [1, 1, 1, 1, 1])?)?);
/// # Ok::<(), gf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UnitGroup {
    field: Field,
    degree: usize,
    order: u64,
    /// Each prime that divides the order, with its exponent, from the least up.
    pub(crate) factors: Vec<PrimePower>,
}

/// A prime, and how often it divides a number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrimePower {
    pub(crate) prime: u64,
    pub(crate) exponent: u32,
}

impl UnitGroup {
    /// The units modulo an irreducible polynomial of this degree.
    pub fn new(field: Field, degree: usize) -> Result<Self, Error> {
        if degree == 0 {
            return Err(Error::Degree(0));
        }

        let order = field.size(degree)? - 1;
        Ok(Self { field, degree, order, factors: factorise(order) })
    }

    /// b^m − 1.
    pub fn order(&self) -> u64 {
        self.order
    }

    /// Whether `element` has order b^m − 1 modulo `modulus`, which is then irreducible.
    pub fn is_generator(&self, element: &Poly, modulus: &Poly) -> Result<bool, Error> {
        let scalars = self.generators_among(vec![1], element, modulus)?;
        Ok(!scalars.is_empty())
    }

    /// The scalars c for which c × `element` has order b^m − 1 modulo `modulus`.
    pub fn generating_multiples(&self, element: &Poly, modulus: &Poly) -> Result<Vec<u8>, Error> {
        let non_zero = self.field.elements().skip(1).collect();
        self.generators_among(non_zero, element, modulus)
    }

    /// Those of the non-zero `scalars` whose product with `element` is a generator.
    fn generators_among(
        &self,
        mut scalars: Vec<u8>,
        element: &Poly,
        modulus: &Poly,
    ) -> Result<Vec<u8>, Error> {
        let field = self.field;
        field.same_as(element.field())?;
        field.same_as(modulus.field())?;
        if modulus.degree() != Some(self.degree) {
            return Err(Error::Degree(modulus.degree().unwrap_or(0)));
        }

        with_packing!(field, self.degree + 1, |packing| {
            let ring = Residues::new(packing, modulus);
            self.retain_generators(&mut scalars, &ring, ring.reduce(element));
        });
        Ok(scalars)
    }

    fn retain_generators<P: Packing>(
        &self,
        scalars: &mut Vec<u8>,
        ring: &Residues<P>,
        element: P::Vector,
    ) {
        if ring.pow(element, self.order) != ring.one {
            scalars.clear();
        }

        for factor in &self.factors {
            if scalars.is_empty() {
                break;
            }

            let exponent = self.order / factor.prime;
            let power = ring.pow(element, exponent);

            // The powers of a scalar repeat after b − 1.
            let scalar_exponent = exponent % u64::from(self.field.order() - 1);
            scalars.retain(|&scalar| {
                let scalar_power = self.field.pow(scalar, scalar_exponent);
                ring.packing.scale(power, scalar_power) != ring.one
            });
        }
    }
}

/// The prime factors of `number`, from the least up.
fn factorise(number: u64) -> Vec<PrimePower> {
    if number <= 1 {
        return Vec::new();
    }

    let found = machine_factor::factorize(number);
    let mut factors: Vec<_> = (0..found.len)
        .map(|i| PrimePower { prime: found.factors[i], exponent: found.powers[i].into() })
        .collect();
    factors.sort_unstable_by_key(|factor| factor.prime);
    factors
}

impl Poly {
    /// Whether this polynomial is monic and x has order b^m − 1 modulo it.
    pub fn is_primitive(&self) -> Result<bool, Error> {
        let degree = self.degree().unwrap_or(0);
        if degree == 0 || self.leading() != 1 {
            return Ok(false);
        }

        let group = UnitGroup::new(self.field(), degree)?;
        group.is_generator(&Self::x(self.field()), self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn irreducible_is_not_taken_for_primitive() {
        let f2 = Field::new(2).unwrap();
        let p = Poly::from_index(f2, 0x11b);

        assert!(p.is_irreducible());
        assert!(!p.is_primitive().unwrap());
        assert_eq!(Poly::x(f2).pow_mod(51, &p).unwrap(), Poly::one(f2));
    }

    /// The least k from 1 to `limit` with `element`^k = 1, by repeated multiplication.
    fn order_of(element: &Poly, modulus: &Poly, limit: u64) -> Option<u64> {
        let mut power = element.clone();
        for exponent in 1..=limit {
            if power == Poly::one(element.field()) {
                return Some(exponent);
            }
            power = power.mul_mod(element, modulus).unwrap();
        }
        None
    }

    #[test]
    fn generators_are_those_whose_powers_fill_the_group() {
        for (base, degree) in [(2, 1), (2, 4), (3, 1), (3, 3), (4, 2), (5, 2), (9, 2)] {
            let field = Field::new(base).unwrap();
            let group = UnitGroup::new(field, degree).unwrap();
            let size = field.size(degree).unwrap();

            for modulus_index in size..2 * size {
                let modulus = Poly::from_index(field, modulus_index.into());

                for element_index in (0..size).step_by(3) {
                    let element = Poly::from_index(field, element_index.into());
                    let expected: Vec<_> = field
                        .elements()
                        .filter(|&c| order_of(&element.scaled(c), &modulus, size) == Some(size - 1))
                        .collect();

                    assert_eq!(group.generating_multiples(&element, &modulus).unwrap(), expected);
                }
            }
        }
    }
}
