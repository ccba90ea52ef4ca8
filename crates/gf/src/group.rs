use crate::{Error, Field, Poly, packed::Packing, residue::Residues, with_packing};

/// The cyclic group of order b^m − 1, factored once for any number of primitivity tests.
#[derive(Clone, Debug)]
pub struct UnitGroup {
    field: Field,
    degree: usize,
    order: u64,
    /// Each prime that divides the order, with its exponent, from the least up.
    pub(crate) factors: Vec<(u64, u32)>,
}

impl UnitGroup {
    /// The units modulo an irreducible polynomial of this degree.
    pub fn new(field: Field, degree: usize) -> Result<Self, Error> {
        if degree == 0 {
            return Err(Error::Degree(0));
        }
        let order = field.size(degree)? - 1;
        let mut factors = Vec::new();
        if order > 1 {
            let found = machine_factor::factorize(order);
            factors.extend((0..found.len).map(|i| (found.factors[i], u32::from(found.powers[i]))));
            factors.sort_unstable();
        }
        Ok(Self { field, degree, order, factors })
    }

    /// b^m − 1.
    pub fn order(&self) -> u64 {
        self.order
    }

    /// Whether `element` has order b^m − 1 modulo `modulus`, which is then irreducible.
    pub fn is_generator(&self, element: &Poly, modulus: &Poly) -> Result<bool, Error> {
        Ok(!self.generators_among(vec![1], element, modulus)?.is_empty())
    }

    /// The scalars c for which c × `element` has order b^m − 1 modulo `modulus`.
    pub fn generating_multiples(&self, element: &Poly, modulus: &Poly) -> Result<Vec<u8>, Error> {
        self.generators_among(self.field.elements().skip(1).collect(), element, modulus)
    }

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
            let element = ring.reduce(element);
            if ring.pow(element, self.order) != ring.one {
                scalars.clear();
            }
            for &(prime, _) in &self.factors {
                if scalars.is_empty() {
                    break;
                }
                let exponent = self.order / prime;
                let power = ring.pow(element, exponent);
                let short_exponent = exponent % u64::from(field.order() - 1);
                scalars.retain(|&c| packing.scale(power, field.pow(c, short_exponent)) != ring.one);
            }
        });
        Ok(scalars)
    }
}

impl Poly {
    /// Whether this polynomial is monic and x has order b^m − 1 modulo it.
    pub fn is_primitive(&self) -> Result<bool, Error> {
        match self.degree() {
            Some(degree @ 1..) if self.leading() == 1 => {
                UnitGroup::new(self.field(), degree)?.is_generator(&Self::x(self.field()), self)
            }
            _ => Ok(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn irreducible_is_not_taken_for_primitive() {
        let f2 = Field::new(2).unwrap();
        let p = Poly::from_index(f2, 0x11b);
        assert!(p.is_irreducible() && !p.is_primitive().unwrap());
        assert_eq!(Poly::x(f2).pow_mod(51, &p).unwrap(), Poly::one(f2));
    }

    #[test]
    fn generators_are_those_whose_powers_fill_the_group() {
        for (b, m) in [(2, 1), (2, 4), (3, 1), (3, 3), (4, 2), (5, 2), (9, 2)] {
            let f = Field::new(b).unwrap();
            let (group, size) = (UnitGroup::new(f, m).unwrap(), u128::from(f.size(m).unwrap()));
            for (p, q) in (size..2 * size).flat_map(|p| (0..size).step_by(3).map(move |q| (p, q))) {
                let (p, q) = (Poly::from_index(f, p), Poly::from_index(f, q));
                let order = |y: Poly| {
                    std::iter::successors(Some(y.clone()), |power| power.mul_mod(&y, &p).ok())
                        .take(size as usize)
                        .position(|power| power == Poly::one(f))
                };
                let expected: Vec<_> = f
                    .elements()
                    .filter(|&c| order(q.scaled(c)) == Some(size as usize - 2))
                    .collect();
                assert_eq!(group.generating_multiples(&q, &p).unwrap(), expected);
            }
        }
    }
}
