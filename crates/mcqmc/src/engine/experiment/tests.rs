//! The draws that an experiment hands its model, and the check that every model in lanes must pass.

use super::*;
use crate::quantile;
use tausworthe::{
    DigitalShift, Generator, Scheme,
    gf::{Field, Poly},
};

/// A built-in model by its plain step.
struct Plain<'a, M>(&'a M);

impl<M: Model> Model for Plain<'_, M> {
    type State = M::State;
    fn inputs(&self) -> Vec<Input> {
        self.0.inputs()
    }
    fn quantities(&self) -> usize {
        self.0.quantities()
    }
    fn start(&self) -> M::State {
        self.0.start()
    }
    fn step(&self, state: &mut M::State, draws: &[f64], values: &mut [f64]) {
        self.0.step(state, draws, values);
    }
}

/// The lanes give the same bits at every SIMD level, and the plain step's values up to rounding.
pub(crate) fn assert_lanes_agree<M: Model>(model: &M, seed: u64) {
    let experiment = Experiment::new(Driver::named("harase-f4:4").unwrap());
    let experiment = experiment.with_replicates(11).with_burn_in(9).with_seed(seed);
    let fast = experiment.run(model).unwrap();
    for level in cud_base::simd::all_levels() {
        assert_eq!(Experiment { level, ..experiment.clone() }.run(model).unwrap(), fast);
    }
    for (fast, plain) in fast.iter().zip(experiment.run(&Plain(model)).unwrap()) {
        for (a, b) in fast.replicates().iter().zip(plain.replicates()) {
            assert!((a - b).abs() <= 1e-11 * (1.0 + b.abs()), "{a} against {b}");
        }
    }
}

/// Reports its draws.
struct Echo(Vec<Input>);

impl Model for Echo {
    type State = ();
    fn inputs(&self) -> Vec<Input> {
        self.0.clone()
    }
    fn quantities(&self) -> usize {
        self.0.len()
    }
    fn start(&self) {}
    fn step(&self, (): &mut (), draws: &[f64], values: &mut [f64]) {
        values.copy_from_slice(draws);
    }
}

/// All draws that one replicate gets, step after step.
fn draws(experiment: &Experiment, inputs: Vec<Input>, replicate: usize) -> Vec<f64> {
    let mut seen = Vec::new();
    experiment.trace(&Echo(inputs), replicate, |draws| seen.extend_from_slice(draws)).unwrap();

    seen
}

#[test]
fn each_step_gets_exactly_one_shifted_point() {
    let polynomial = Poly::new(Field::new(3).unwrap(), [2, 1, 0, 0, 1]).unwrap();
    let ternary = Generator::from_sigma(&polynomial, 7).unwrap();
    let quaternary = Generator::named("harase-f4:6").unwrap();

    let gamma = quantile::Gamma::new(2.5).unwrap();
    let inputs = [
        Input::Uniform,
        Input::Normal,
        Input::Exponential,
        Input::Gamma(gamma.clone()),
        Input::Normal,
    ];

    for (generator, scheme) in [(quaternary, Scheme::Loops), (ternary, Scheme::Stride)] {
        let shift = DigitalShift::random(generator.field(), 5, 1, 13).unwrap();
        let mut expected = Vec::new();
        for u in generator.points(5, scheme).unwrap().shifted(&shift).unwrap() {
            expected.extend([u[0], quantile::normal(u[1]), quantile::exponential(u[2])]);
            expected.extend([gamma.quantile(u[3]), quantile::normal(u[4])]);
        }

        let driver = Driver::new(generator).with_scheme(scheme).unwrap();
        assert!(draws(&Experiment::new(driver).with_burn_in(5), inputs.to_vec(), 13) == expected);
    }
}

#[test]
fn several_steps_share_one_wider_point() {
    let experiment = Experiment::new(Driver::named("harase-f4:5").unwrap());
    let whole_points = draws(&experiment, vec![Input::Normal; 21], 2);

    assert!(draws(&experiment.with_steps_per_point(7), vec![Input::Normal; 3], 2) == whole_points);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for driver in [Driver::named("chen:10").unwrap(), Driver::mersenne_twister(500)] {
        let experiment = Experiment::new(driver).with_replicates(300).with_burn_in(3);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| experiment.run(&Echo(vec![Input::Normal; 3])).unwrap())
        };
        assert!(on(1) == on(2) && on(1) == on(7));
    }
}

/// Reports its first draw once, and never writes again.
struct Stubborn;

impl Model for Stubborn {
    type State = bool;
    fn inputs(&self) -> Vec<Input> {
        vec![Input::Uniform]
    }
    fn quantities(&self) -> usize {
        1
    }
    fn start(&self) -> bool {
        true
    }
    fn step(&self, first: &mut bool, draws: &[f64], values: &mut [f64]) {
        if std::mem::take(first) {
            values[0] = draws[0];
        }
    }
}

#[test]
fn values_left_alone_stay_with_their_own_replicate() {
    let experiment = Experiment::new(Driver::mersenne_twister(4));
    let mean = experiment.run(&Stubborn).unwrap()[0].replicates()[2];
    experiment.trace(&Stubborn, 2, |values| assert_eq!(values, [mean])).unwrap();
}

#[test]
fn bad_settings_are_errors() {
    let (driver, model) = (Driver::mersenne_twister(5), Echo(vec![Input::Uniform]));
    assert!(Experiment::new(driver.clone()).with_replicates(1).run(&model).is_err());
    assert!(Experiment::new(driver.clone()).trace(&model, 32, |_| ()).is_err());
    assert!(Experiment::new(driver).run(&Echo(vec![])).is_err());
    assert!(Experiment::new(Driver::mersenne_twister(0)).run(&model).is_err());
    assert!(Driver::default().with_scheme(Scheme::Overlap).is_err());
}

#[test]
fn an_experiment_gives_the_values_of_the_first_release_up_to_rounding() {
    let gaussian = crate::GaussianGibbs::new(&[1.0, 2.0], &[1.0, 0.5, 0.5, 1.0]).unwrap();
    let queue = crate::Queue::new(0.5, 1.0).unwrap();

    // As commit ba64394 prints them.
    for (driver, expected) in [
        (Driver::named("matrix-f4:5").unwrap(), [2.0000095935377065, 0.9938152649908314]),
        (Driver::named("harase-f3:6").unwrap(), [2.000144843411579, 0.9909579189980676]),
        (Driver::mersenne_twister(1000), [1.9940504617994383, 1.0259325967861141]),
    ] {
        let experiment = Experiment::new(driver).with_replicates(11).with_seed(5);
        let experiment = experiment.with_burn_in(7).with_steps_per_point(3);

        let second_mean = experiment.run(&gaussian).unwrap()[1].mean();
        let wait = experiment.run(&queue).unwrap()[0].mean();

        for (found, expected) in [second_mean, wait].into_iter().zip::<[f64; 2]>(expected) {
            assert!((found - expected).abs() < 1e-13, "{found} against {expected}");
        }
    }
}
