//! Random-walk Metropolis–Hastings on any log-density.
//!
//! A step always takes its proposal and one more draw, whether or not it accepts. Accepting is a jump
//! in those numbers, and rejecting makes the chain remember, so the gain is small.

use mcqmc::{Error, Estimator, Input, Model};

/// Its quantities are the coordinates.
struct Metropolis<const D: usize> {
    log_density: fn(&[f64; D]) -> f64,
    step_size: f64,
}

struct Position<const D: usize> {
    point: [f64; D],
    log_density: f64,
}

impl<const D: usize> Metropolis<D> {
    fn position(&self, point: [f64; D]) -> Position<D> {
        Position { point, log_density: (self.log_density)(&point) }
    }
}

impl<const D: usize> Model for Metropolis<D> {
    type State = Position<D>;

    fn inputs(&self) -> Vec<Input> {
        // −ln u of a uniform u is exponential.
        [vec![Input::Normal; D], vec![Input::Exponential]].concat()
    }

    fn quantities(&self) -> usize {
        D
    }

    fn start(&self) -> Position<D> {
        self.position([0.0; D])
    }

    fn step(&self, current: &mut Position<D>, draws: &[f64], values: &mut [f64]) {
        let moved = std::array::from_fn(|k| current.point[k] + self.step_size * draws[k]);
        let proposal = self.position(moved);

        if current.log_density - proposal.log_density < draws[D] {
            *current = proposal;
        }
        values.copy_from_slice(&current.point);
    }
}

/// x ~ N(0, 1) and y ~ N(x²/2, 1), whose means are 0 and 1/2.
fn banana(&[x, y]: &[f64; 2]) -> f64 {
    -(x * x + (y - x * x / 2.0).powi(2)) / 2.0
}

fn main() -> Result<(), Error> {
    let model = Metropolis { log_density: banana, step_size: 1.7 };
    let ours = Estimator::new().run(&model)?;
    let random = Estimator::new().with_random_numbers().with_steps(ours.plan.steps).run(&model)?;

    for (index, name) in ["x", "y"].into_iter().enumerate() {
        let mean = ours.quantities[index].mean;
        println!("{name}: {mean}, and on random numbers {}", random.quantities[index].mean);
    }
    for warning in &ours.warnings {
        println!("warning: {warning}");
    }

    Ok(())
}
