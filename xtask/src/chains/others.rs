//! Three more kinds of step: a slice sampler, an independence sampler and a discrete Gibbs sampler.

use super::{Exact, Known, Start, gaussian};
use mcqmc::Input;

/// Slice sampling of the exponential distribution.
pub struct Slice;

impl Known for Slice {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Exponential, Input::Uniform]
    }

    fn start(&self, start: Start) -> f64 {
        if start == Start::Bad { 1000.0 } else { 1.0 }
    }

    fn step(&self, x: &mut f64, draws: &[f64]) -> f64 {
        let slice_end = *x + draws[0];

        *x = slice_end * draws[1];
        *x
    }

    fn exact(&self) -> Exact {
        Exact { mean: 1.0, mean_square: 2.0, cut: 3.0, tail: libm::exp(-3.0) }
    }
}

/// Metropolis–Hastings for N(0, 1), with proposals from N(1, 4) whatever the state.
pub struct Independence;

impl Independence {
    /// The logarithm of the target's density over the proposal's.
    fn log_weight(x: f64) -> f64 {
        (x - 1.0) * (x - 1.0) / 8.0 - x * x / 2.0
    }
}

impl Known for Independence {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal, Input::Exponential]
    }

    fn start(&self, start: Start) -> f64 {
        gaussian::first_value(start)
    }

    fn step(&self, x: &mut f64, draws: &[f64]) -> f64 {
        let proposal = 1.0 + 2.0 * draws[0];

        if Self::log_weight(*x) - Self::log_weight(proposal) < draws[1] {
            *x = proposal;
        }
        *x
    }

    fn exact(&self) -> Exact {
        gaussian::centred_normal(1.0)
    }
}

const SPINS: usize = 5;
const COUPLING: f64 = 0.5;
const FIELD: f64 = -0.1;

/// Heat-bath sweeps of a ring of five Ising spins. The variable is their sum.
pub struct Ising {
    /// The probability that a spin is up, when 0, 1 or 2 of its neighbours are.
    up_given: [f64; 3],
}

impl Default for Ising {
    fn default() -> Self {
        let up_given = [-2.0, 0.0, 2.0]
            .map(|neighbours| 1.0 / (1.0 + libm::exp(-2.0 * (COUPLING * neighbours + FIELD))));

        Self { up_given }
    }
}

fn sign(is_up: bool) -> f64 {
    if is_up { 1.0 } else { -1.0 }
}

fn magnetisation(spins: &[bool; SPINS]) -> f64 {
    spins.iter().map(|&spin| sign(spin)).sum()
}

/// The probability of a configuration, up to a factor.
fn weight(spins: &[bool; SPINS]) -> f64 {
    let bonds = (0..SPINS).map(|site| sign(spins[site] == spins[(site + 1) % SPINS]));

    libm::exp(COUPLING * bonds.sum::<f64>() + FIELD * magnetisation(spins))
}

impl Known for Ising {
    type State = [bool; SPINS];

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Uniform; SPINS]
    }

    fn start(&self, start: Start) -> [bool; SPINS] {
        [start == Start::Bad; SPINS]
    }

    fn step(&self, spins: &mut [bool; SPINS], draws: &[f64]) -> f64 {
        for site in 0..SPINS {
            let before = spins[(site + SPINS - 1) % SPINS];
            let after = spins[(site + 1) % SPINS];
            spins[site] = draws[site] < self.up_given[usize::from(before) + usize::from(after)];
        }

        magnetisation(spins)
    }

    fn exact(&self) -> Exact {
        const CUT: f64 = 3.0;

        let all =
            (0..1 << SPINS).map(|bits: u32| std::array::from_fn(|site| bits >> site & 1 == 1));
        let mean_of = |function: fn(f64) -> f64| {
            let terms = all.clone().map(|spins| weight(&spins) * function(magnetisation(&spins)));
            terms.sum::<f64>() / all.clone().map(|spins| weight(&spins)).sum::<f64>()
        };

        Exact {
            mean: mean_of(|x| x),
            mean_square: mean_of(|x| x * x),
            cut: CUT,
            tail: mean_of(|x| f64::from(x > CUT)),
        }
    }
}
