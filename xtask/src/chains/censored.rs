//! The mean of a normal sample whose largest values are censored, by data augmentation.
//!
//! The sd is 1, and the prior on the mean is flat. The data are made up.

use super::{Exact, Known, Start, normal_cdf, quadrature};
use mcqmc::{Input, quantile};

const OBSERVED: [f64; 7] = [-1.1, -0.6, -0.3, 0.0, 0.2, 0.3, 0.45];
/// The censored values are known only to be above this.
const LIMIT: f64 = 0.5;

/// The sampler, with this many censored values.
pub struct Censored(pub usize);

impl Known for Censored {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        [vec![Input::Uniform; self.0], vec![Input::Normal]].concat()
    }

    fn start(&self, start: Start) -> f64 {
        if start == Start::Bad { 10.0 } else { 0.0 }
    }

    fn step(&self, mean: &mut f64, draws: &[f64]) -> f64 {
        let above = normal_cdf(*mean - LIMIT);
        let filled_in = draws[..self.0].iter().map(|u| *mean - quantile::normal((1.0 - u) * above));

        let count = (OBSERVED.len() + self.0) as f64;
        let total = OBSERVED.iter().sum::<f64>() + filled_in.sum::<f64>();
        *mean = total / count + draws[self.0] / count.sqrt();
        *mean
    }

    fn exact(&self) -> Exact {
        quadrature::exact(-5.0..5.0, 0.8, |mean| {
            let squares: f64 = OBSERVED.iter().map(|value| (value - mean).powi(2)).sum();

            self.0 as f64 * libm::log(normal_cdf(mean - LIMIT)) - squares / 2.0
        })
    }
}
