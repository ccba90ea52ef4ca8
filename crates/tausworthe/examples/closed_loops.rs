//! Drives a chain by hand, and takes its error from replicates.

use tausworthe::{Closing, Generator};

const REPLICATES: u64 = 32;

/// The mean square of x → x/2 + u, whose stationary value is 10/9.
fn replicate(generator: &Generator, number: u64) -> Result<f64, tausworthe::Error> {
    let closing = Closing::default().with_steps_per_point(2);
    let mut points = generator.closed_points(1, closing)?.randomly_shifted(1, number)?;
    let mut draws = vec![0.0; points.remaining() as usize];
    points.fill(&mut draws);

    let mut x = 0.0;
    let mut total = 0.0;
    for (u, weight) in draws.iter().zip(points.weights()) {
        x = x / 2.0 + u;
        total += weight * x * x;
    }
    Ok(total / points.weights().sum::<f64>())
}

fn main() -> Result<(), tausworthe::Error> {
    let generator = Generator::named("matrix-f4:6")?;
    let estimates = (0..REPLICATES).map(|number| replicate(&generator, number));
    let estimates: Vec<f64> = estimates.collect::<Result<_, _>>()?;

    let count = REPLICATES as f64;
    let mean = estimates.iter().sum::<f64>() / count;
    let variance = estimates.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / (count - 1.0);
    println!("{mean:.9} ± {:.1e} (mcse)", (variance / count).sqrt());
    Ok(())
}
