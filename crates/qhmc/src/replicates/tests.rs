//! The steps leave a known target invariant, under maps that are bad on purpose.
//!
//! Each test starts very many chains from exact draws and takes one step. Whatever the step then
//! reports must have the mean that the start has, for each of a few functions.

use super::*;
use crate::chains::hamiltonian::Fineness;
use crate::failure::Guarded;
use crate::progress::Monitor;
use crate::{Density, Weights};
use qhmc_map::linear::Linear;
use qhmc_map::testing::arbitrary_map;
use std::ops::ControlFlow;

const CHAINS: usize = 60_000;
/// Of the 40 or so means in this file, one is this many errors out about once in 4000 tries.
const MOST_ERRORS: f64 = 4.5;
const FUNCTIONS: [fn(&[f64]) -> f64; 5] =
    [|x| x[0], |x| x[1], |x| x[0] * x[0], |x| (x[1] - x[0]).powi(2), |x| f64::from(x[0] > 1.2)];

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

fn exact_draws() -> Vec<Vec<f64>> {
    let mut random = Purpose::WarmUp.stream(7, 0);
    let draw = |_| {
        let x = (-(random.uniform() * random.uniform()).ln()).ln();
        vec![x, x + random.normals(1)[0]]
    };

    (0..CHAINS).map(draw).collect()
}

/// Also returns the number of gradients.
fn with_engine<T>(work: impl FnOnce(&Engine<'_>) -> T) -> (T, u64) {
    let monitor = Monitor::new(Stage::Sampling, &|_| ControlFlow::Continue(()));
    let engine =
        Engine { density: &Guarded::new(&Skewed), monitor: &monitor, policy: Default::default() };

    (work(&engine), engine.gradients())
}

/// `after` gives what one chain reports of a function, after its step from `starts`.
#[track_caller]
fn assert_invariant(starts: &[Vec<f64>], after: impl Fn(usize, fn(&[f64]) -> f64) -> f64) {
    for (number, function) in FUNCTIONS.into_iter().enumerate() {
        let change = |chain: usize| after(chain, function) - function(&starts[chain]);
        let changes: Vec<f64> = (0..CHAINS).map(change).collect();

        let found = mcqmc_replicates::Statistic::from_replicates(&changes).unwrap();
        assert!(
            found.value.abs() < MOST_ERRORS * found.standard_error,
            "function {number}: {found}"
        );
    }
}

/// One Hamiltonian step of each chain. Its two rows are its start and its proposal.
struct OneStep {
    starts: Vec<Vec<f64>>,
    record: Record,
    /// The gradients beyond those of the first trajectories, for each chain.
    retry_gradients: f64,
}

impl OneStep {
    fn under(map: &Map) -> Self {
        let fineness = Fineness { order: 2, pieces: 1 };
        let kernel =
            Kernel::Hamiltonian { fineness, generator: None, steps_per_point: 1, lead_in: 0 };
        let starts = exact_draws();

        let mut record = Record::default();
        let plan = Plan {
            map,
            kernel,
            steps: 1,
            gradients_per_step: 2.0,
            starts: &starts,
            seed: 1,
            keeps_gradients: false,
        };
        let (_, gradients) =
            with_engine(|engine| plan.run(engine, 0..CHAINS, &mut record).unwrap());

        Self { starts, record, retry_gradients: gradients as f64 / CHAINS as f64 - 3.0 }
    }

    fn point(&self, chain: usize, row: usize) -> &[f64] {
        &self.record.points[4 * chain + 2 * row..][..2]
    }

    fn assert_states_invariant(&self) {
        let state = |chain: usize| self.point(chain, self.record.steps[chain].to as usize);

        assert_invariant(&self.starts, |chain, function| function(state(chain)));
    }

    fn rejection_rate(&self) -> f64 {
        self.record.rejection_rate()
    }
}

#[test]
fn the_kernel_leaves_the_target_invariant() {
    for map_seed in 0..3 {
        let step = OneStep::under(&arbitrary_map(2, 2, 0.4, map_seed));

        assert!(
            step.rejection_rate() > 0.03,
            "the map should be bad enough to need the correction"
        );
        step.assert_states_invariant();
    }
}

#[test]
fn the_retry_leaves_the_target_invariant() {
    // The map is far too wide, so that a first trajectory mostly fails.
    let step = OneStep::under(&Linear::diagonal(vec![1.0, 0.0], vec![2.5, 1.5]).into());

    assert!(step.retry_gradients > 2.0, "{}", step.retry_gradients);
    step.assert_states_invariant();
}

#[test]
fn recycled_states_leave_the_target_invariant() {
    let step = OneStep::under(&Linear::diagonal(vec![1.0, -1.0], vec![1.3, 0.5]).into());
    assert!(step.rejection_rate() > 0.1, "{}", step.rejection_rate());

    assert_invariant(&step.starts, |chain, function| {
        let weighted =
            |row| step.record.weights[2 * chain + row] * function(step.point(chain, row));
        weighted(0) + weighted(1)
    });
}

#[test]
fn nuts_leaves_the_target_invariant() {
    let map = arbitrary_map(2, 2, 0.4, 0);
    let starts = exact_draws();
    let mut chains: Vec<(usize, Vec<f64>)> = starts.iter().cloned().enumerate().collect();

    let transition = async |(number, x): &mut (usize, Vec<f64>), oracle: Oracle<'_>| {
        let mut target = Target::new(&map, oracle);
        let mut point = target.point_at(x).await;
        let mut random = Purpose::Sampling.stream(1, *number);

        let nuts = Nuts { step_size: 0.7, most_doublings: 5 };
        nuts.transition(&mut target, &mut point, &mut random).await;
        *x = point.place.x;
    };
    with_engine(|engine| engine.run(&mut chains, transition).unwrap());

    assert_invariant(&starts, |chain, function| function(&chains[chain].1));
}

#[test]
fn closed_loops_are_exact_under_a_bad_map() {
    // ψ(2) and ψ′(2).
    let mean = 1.0 - 0.577_215_664_901_533;
    let variance = std::f64::consts::PI.powi(2) / 6.0 - 1.0;

    let kernel = Kernel::Hamiltonian {
        fineness: Fineness { order: 2, pieces: 1 },
        generator: Some(Generator::named("matrix-f4:5").unwrap()),

        steps_per_point: 16,
        lead_in: 200,
    };
    let map = arbitrary_map(2, 2, 0.4, 0);
    let plan = Plan {
        map: &map,
        kernel,
        steps: 16 * 1024,
        gradients_per_step: 8.0,
        starts: &[vec![0.0; 2]],
        seed: 1,
        keeps_gradients: false,
    };
    let mut record = Record::default();
    with_engine(|engine| plan.run(engine, 0..32, &mut record).unwrap());

    let found = Weights::new(record.weights, 32).unwrap().expectations(&record.points).unwrap();
    for (found, variance) in found.iter().zip([variance, variance + 1.0]) {
        for (found, truth) in [(found.mean, mean), (found.sd, variance.sqrt())] {
            assert!(found.standard_error < 0.005, "{found}");
            assert!((found.value - truth).abs() < MOST_ERRORS * found.standard_error, "{found}");
        }
    }
}
