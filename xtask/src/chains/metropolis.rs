//! Random-walk Metropolis.

use super::{Exact, Known, Start, normal_cdf, quadrature};
use mcqmc::Input;

const STEP_SIZE: f64 = 1.7;
const CUT: f64 = 2.0;

/// A walk on v ~ N(0, 1) and x ~ N(v²/2, 1).
pub struct Banana;

/// A point of the walk, with its log-density.
pub struct Position {
    v: f64,
    x: f64,
    log_density: f64,
}

impl Position {
    fn new(v: f64, x: f64) -> Self {
        let residual = x - v * v / 2.0;

        Self { v, x, log_density: -(v * v + residual * residual) / 2.0 }
    }
}

impl Known for Banana {
    type State = Position;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal, Input::Normal, Input::Exponential]
    }

    fn start(&self, start: Start) -> Position {
        if start == Start::Bad { Position::new(0.0, -50.0) } else { Position::new(0.0, 0.0) }
    }

    fn step(&self, position: &mut Position, draws: &[f64]) -> f64 {
        let proposal =
            Position::new(position.v + STEP_SIZE * draws[0], position.x + STEP_SIZE * draws[1]);

        if position.log_density - proposal.log_density < draws[2] {
            *position = proposal;
        }
        position.x
    }

    fn exact(&self) -> Exact {
        let tail_given = |v: f64| normal_cdf(v * v / 2.0 - CUT);
        let tail = quadrature::mean(-12.0..12.0, |v| -v * v / 2.0, tail_given);

        // E v² = 1 and E v⁴ = 3.
        Exact { mean: 0.5, mean_square: 1.0 + 3.0 / 4.0, cut: CUT, tail }
    }
}
