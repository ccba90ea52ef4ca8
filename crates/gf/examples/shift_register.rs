//! Finds the first primitive polynomial of a degree, and checks the period of its shift register.

use gf::{Field, Poly};

const DEGREE: usize = 6;

fn main() -> Result<(), gf::Error> {
    for order in [2, 3, 4, 5] {
        let field = Field::new(order)?;
        let modulus = gf::primitives(field, DEGREE)?.next().expect("every degree has one");

        let mut state = Poly::x(field);
        let mut period = 1;
        while state != Poly::one(field) {
            state = state.mul_mod(&Poly::x(field), &modulus)?;
            period += 1;
        }

        assert_eq!(period, field.size(DEGREE)? - 1);
        println!("F{order}: {modulus} has the period {period}");
    }
    Ok(())
}
