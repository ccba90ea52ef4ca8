//! The M/M/1 queue.

use super::{Exact, Known, Start};
use mcqmc::Input;

/// The waits of a queue with service rate 1 and this arrival rate, its load.
pub struct Lindley(pub f64);

impl Known for Lindley {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Exponential; 2]
    }

    fn start(&self, start: Start) -> f64 {
        if start == Start::Bad { 200.0 } else { 0.0 }
    }

    fn step(&self, wait: &mut f64, draws: &[f64]) -> f64 {
        *wait = (*wait + draws[0] - draws[1] / self.0).max(0.0);
        *wait
    }

    /// A customer waits with the probability `load`, and then for an exponential time.
    fn exact(&self) -> Exact {
        let load = self.0;
        let mean_if_waiting = 1.0 / (1.0 - load);

        Exact {
            mean: load * mean_if_waiting,
            mean_square: 2.0 * load * mean_if_waiting * mean_if_waiting,
            cut: 2.0 * mean_if_waiting,
            tail: load * libm::exp(-2.0),
        }
    }
}
