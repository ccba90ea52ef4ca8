//! The replicates are exact under a map that is deliberately bad.

use super::*;
use crate::map::tests::arbitrary_map;
use crate::progress::Monitor;
use crate::{Density, Weights};
use std::ops::ControlFlow;

/// e^x is gamma of shape 2, and y ~ N(x, 1).
struct Skewed;

impl Density for Skewed {
    type Error = ();

    fn dimension(&self) -> usize {
        2
    }

    fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, ()> {
        let residual = point[1] - point[0];
        gradient[0] = 2.0 - point[0].exp() + residual;
        gradient[1] = -residual;

        Ok(2.0 * point[0] - point[0].exp() - residual * residual / 2.0)
    }
}

/// Checks the means and sds, and returns the mean probability of rejection.
fn assert_exact(kernel: Kernel, steps: usize, map_seed: u64) -> f64 {
    // ψ(2) and ψ′(2).
    let mean = 1.0 - 0.577_215_664_901_533;
    let variance = std::f64::consts::PI.powi(2) / 6.0 - 1.0;

    let map = arbitrary_map(2, 2, 0.4, map_seed);
    let monitor = Monitor::new(&|_| ControlFlow::Continue(()));
    let round = Round { map: &map, kernel, steps, starts: &[vec![0.0; 2]], seed: 1 };
    let mut record = Record::default();
    round.run(&Engine { density: &Skewed, monitor: &monitor }, 0..32, &mut record).unwrap();

    let found = Weights::new(record.weights, 32).unwrap().expectations(&record.points).unwrap();
    for (found, variance) in found.iter().zip([variance, variance + 1.0]) {
        assert!(found.mean.standard_error < 0.02, "map {map_seed}: {found:?}");
        assert!((found.mean.value - mean).abs() < 4.0 * found.mean.standard_error, "{found:?}");
        assert!(
            (found.sd.value - variance.sqrt()).abs() < 4.0 * found.sd.standard_error,
            "{found:?}"
        );
    }
    record.counts.rejections / record.states.len() as f64
}

#[test]
fn the_hamiltonian_step_is_exact_under_a_bad_map() {
    let mut most_rejections = 0.0;

    for map_seed in 0..4 {
        let kernel = Kernel::Hamiltonian {
            fineness: Fineness { order: 2, pieces: 1 },
            generator: Some(Generator::named("matrix-f4:5").unwrap()),
            steps_per_point: 16,
            lead_in: 200,
        };
        most_rejections = assert_exact(kernel, 16 * 1024, map_seed).max(most_rejections);
    }

    assert!(most_rejections > 0.2, "the maps should be bad enough to need the correction");
}

#[test]
fn nuts_is_exact_under_a_bad_map() {
    for map_seed in 0..2 {
        assert_exact(Kernel::Nuts { gradients_per_draw: 10.0 }, 4000, map_seed);
    }
}
