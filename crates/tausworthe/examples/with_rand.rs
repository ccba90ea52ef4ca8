//! Runs one function, written against `rand`, on random numbers and on closed loops.

use rand::{Rng, RngExt, SeedableRng};
use tausworthe::{Closing, Generator};

/// The mean of x → ux + v, for uniform u and v. Its stationary value is 1, and each step takes two floats.
fn mean(rng: &mut impl Rng, weights: &[f64]) -> f64 {
    let mut x = 0.0;
    let mut total = 0.0;

    for weight in weights {
        x = rng.random::<f64>() * x + rng.random::<f64>();
        total += weight * x;
    }
    total / weights.iter().sum::<f64>()
}

fn main() -> Result<(), tausworthe::Error> {
    let closing = Closing::default().with_steps_per_point(4);
    let points =
        Generator::named("matrix-f4:7")?.closed_points(2, closing)?.randomly_shifted(1, 0)?;
    let weights: Vec<f64> = points.weights().collect();

    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    println!("random numbers: {:.6}", mean(&mut random, &weights));

    let mut even = points.into_rng();
    println!("closed loops:   {:.6}", mean(&mut even, &weights));
    assert!(even.is_finished());
    Ok(())
}
