//! Counts the generators over F4, as the paper's Table 1 does, and prints the best of each degree.

use fibsearch::{Search, gf::Field};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for degree in 2..=11 {
        let outcome = Search::new(Field::new(4)?, degree)?.run();
        let best = &outcome.best[0];

        println!(
            "m = {degree:2}: {:5} generators; the best has p = {}, σ = {}",
            outcome.generators,
            best.p,
            best.sigma()?
        );
    }
    Ok(())
}
