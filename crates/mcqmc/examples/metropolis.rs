//! Random-walk Metropolis–Hastings on any log-density.
//!
//! A step always takes its proposal and one uniform, whether or not it accepts. Accepting is a jump
//! in those numbers, and rejecting makes the chain remember, so the gain is small.

use mcqmc::{Driver, Error, Experiment, Input, Model};

/// Its quantities are the coordinates.
pub(crate) struct Metropolis<const D: usize> {
    pub(crate) log_density: fn(&[f64; D]) -> f64,
    pub(crate) step_size: f64,
}

impl<const D: usize> Model for Metropolis<D> {
    /// The point and its log-density.
    type State = ([f64; D], f64);

    fn inputs(&self) -> Vec<Input> {
        // −ln u of a uniform u is exponential.
        [vec![Input::Normal; D], vec![Input::Exponential]].concat()
    }

    fn quantities(&self) -> usize {
        D
    }

    fn start(&self) -> Self::State {
        ([0.0; D], (self.log_density)(&[0.0; D]))
    }

    fn step(&self, (point, height): &mut Self::State, draws: &[f64], values: &mut [f64]) {
        let proposal = std::array::from_fn(|k| point[k] + self.step_size * draws[k]);
        let proposed_height = (self.log_density)(&proposal);
        if *height - proposed_height < draws[D] {
            (*point, *height) = (proposal, proposed_height);
        }
        values.copy_from_slice(point);
    }
}

/// x ~ N(0, 1) and y ~ N(x²/2, 1), whose means are 0 and 1/2.
pub(crate) const BANANA: Metropolis<2> = Metropolis {
    log_density: |&[x, y]| -(x * x + (y - x * x / 2.0).powi(2)) / 2.0,
    step_size: 1.7,
};

fn main() -> Result<(), Error> {
    let driver = Driver::named("matrix-f4:7")?;
    let run = |driver| Experiment::new(driver).with_replicates(200).with_burn_in(500).run(&BANANA);
    let (random, quasi) = (run(Driver::mersenne_twister(driver.steps()))?, run(driver)?);
    println!("      mean   variance  with the Twister  gain");
    for (name, (quasi, random)) in ["x", "y"].iter().zip(quasi.iter().zip(&random)) {
        let (ours, theirs) = (quasi.variance(), random.variance());
        println!("{name}{:9.5}{ours:11.2e}{theirs:18.2e}{:6.1}", quasi.mean(), theirs / ours);
    }
    Ok(())
}
