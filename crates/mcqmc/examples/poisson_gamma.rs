//! A hierarchical Poisson–gamma Gibbs sampler, for the failures of ten pumps.
//!
//! failures_i ~ Poisson(λ_i t_i), λ_i ~ Gamma(α, β), β ~ Gamma(γ, δ). The data are those of the BUGS
//! example "Pumps". Every conditional is a gamma of fixed shape, so the gain is large.

use mcqmc::{Error, Estimator, Input, Model, quantile::Gamma};

const FAILURES: [f64; 10] = [5.0, 1.0, 5.0, 14.0, 3.0, 19.0, 1.0, 1.0, 4.0, 22.0];
/// In thousands of hours.
const TIMES: [f64; 10] = [94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.048, 1.048, 2.096, 10.48];
const ALPHA: f64 = 1.8;
const GAMMA: f64 = 0.01;
const DELTA: f64 = 1.0;

/// Its quantities are the ten rates λ_i, and then β.
struct Pumps(Vec<Input>);

impl Pumps {
    fn new() -> Result<Self, Error> {
        let rate_shapes = FAILURES.map(|failures| ALPHA + failures);

        let mut inputs = Vec::new();
        for shape in rate_shapes.into_iter().chain([GAMMA + 10.0 * ALPHA]) {
            inputs.push(Input::Gamma(Gamma::new(shape)?));
        }
        Ok(Self(inputs))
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
    let model = Pumps::new()?;
    let ours = Estimator::new().run(&model)?;
    let random = Estimator::new().with_random_numbers().with_steps(ours.plan.steps).run(&model)?;

    println!("{:9}{:31}{:31}{:29}on random numbers", "", "mean", "sd", "97.5%");
    for (index, found) in ours.quantities.iter().enumerate() {
        let name = if index < 10 { format!("lambda{}", index + 1) } else { "beta".to_owned() };
        let [mean, sd, upper] =
            [found.mean, found.sd, found.quantiles[2]].map(|one| one.to_string());
        println!("{name:9}{mean:31}{sd:31}{upper:29}{}", random.quantities[index].mean);
    }
    for warning in &ours.warnings {
        println!("warning: {warning}");
    }

    Ok(())
}
