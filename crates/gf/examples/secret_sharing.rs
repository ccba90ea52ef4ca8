//! Splits a byte into five shares of which any three give it back, after Shamir. This shows the
//! arithmetic; it is not fit to keep real secrets.

use gf::{Field, Poly};

fn main() -> Result<(), gf::Error> {
    let field = Field::new(256)?;
    let secret = 42;
    let polynomial = Poly::new(field, [secret, 166, 94])?;
    let shares: Vec<(u8, u8)> = (1..=5).map(|x| (x, polynomial.value_at(x))).collect();

    // Lagrange's formula, at 0.
    let chosen = &shares[2..];
    let mut recovered = 0;
    for &(x, value) in chosen {
        let others = chosen.iter().filter(|share| share.0 != x);
        let factors = others.filter_map(|&(other, _)| field.div(other, field.sub(other, x)));
        recovered =
            field.add(recovered, factors.fold(value, |product, factor| field.mul(product, factor)));
    }

    assert_eq!(recovered, secret);
    println!("the shares {chosen:?} give {recovered}");
    Ok(())
}
