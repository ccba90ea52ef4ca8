//! A hierarchical Poisson–gamma Gibbs sampler, for the failures of ten pumps.
//!
//! failures_i ~ Poisson(λ_i t_i), λ_i ~ Gamma(α, β), β ~ Gamma(γ, δ). The data are those of the BUGS
//! example "Pumps". Every conditional is a gamma of fixed shape, so the gain is large.

use mcqmc::{Driver, Error, Experiment, Input, Model, quantile::Gamma};

pub(crate) const FAILURES: [f64; 10] = [5.0, 1.0, 5.0, 14.0, 3.0, 19.0, 1.0, 1.0, 4.0, 22.0];
/// In thousands of hours.
pub(crate) const TIMES: [f64; 10] =
    [94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.048, 1.048, 2.096, 10.48];
pub(crate) const ALPHA: f64 = 1.8;
pub(crate) const GAMMA: f64 = 0.01;
pub(crate) const DELTA: f64 = 1.0;

/// Its quantities are the ten rates λ_i, and then β.
pub(crate) struct Pumps(Vec<Input>);

impl Pumps {
    pub(crate) fn new() -> Result<Self, Error> {
        let shapes = FAILURES.iter().map(|failures| ALPHA + failures).chain([GAMMA + 10.0 * ALPHA]);
        shapes.map(|shape| Gamma::new(shape).map(Input::Gamma)).collect::<Result<_, _>>().map(Self)
    }
}

impl Model for Pumps {
    /// β.
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        self.0.clone()
    }

    fn quantities(&self) -> usize {
        11
    }

    fn start(&self) -> f64 {
        1.0
    }

    fn step(&self, beta: &mut f64, draws: &[f64], values: &mut [f64]) {
        for (pump, time) in TIMES.iter().enumerate() {
            values[pump] = draws[pump] / (time + *beta);
        }
        *beta = draws[10] / (DELTA + values[..10].iter().sum::<f64>());
        values[10] = *beta;
    }
}

fn main() -> Result<(), Error> {
    let (model, driver) = (Pumps::new()?, Driver::named("matrix-f4:7")?);
    let run = |driver| Experiment::new(driver).with_replicates(200).with_burn_in(100).run(&model);
    let (random, quasi) = (run(Driver::mersenne_twister(driver.steps()))?, run(driver)?);
    println!("              mean   variance  with the Twister    gain");
    for (index, (quasi, random)) in quasi.iter().zip(&random).enumerate() {
        let name = if index < 10 { format!("lambda{}", index + 1) } else { "beta".to_owned() };
        let (ours, theirs) = (quasi.variance(), random.variance());
        println!("{name:9}{:9.6}{ours:11.2e}{theirs:18.2e}{:8.0}", quasi.mean(), theirs / ours);
    }
    Ok(())
}
