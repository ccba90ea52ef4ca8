//! The regression against exact posteriors, and its error bars against their claim.

use mcqmc::{
    Driver, Estimator, Experiment, quantile,
    regression::{Observations, Prior, Regression},
};
use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Gamma, StudentsT};

const K: usize = 3;

struct Data {
    x: DMatrix<f64>,
    y: DVector<f64>,
}

impl Data {
    fn new(rows: usize) -> Self {
        let wobble = |i: usize, step: f64| quantile::normal(((i + 1) as f64 * step.sqrt()).fract());
        let x = DMatrix::from_fn(rows, K, |i, j| {
            [1.0, wobble(i, 2.0), 3.0 + wobble(i, 2.0) + wobble(i, 3.0)][j]
        });
        let y = DVector::from_fn(rows, |i, _| 1.0 + 2.0 * x[(i, 1)] - x[(i, 2)] + wobble(i, 5.0));
        Self { x, y }
    }

    fn model(&self, prior: &Prior) -> Regression {
        let mut data = Observations::new(K).unwrap();
        for (row, &y) in self.x.transpose().as_slice().chunks(K).zip(&self.y) {
            data.push(row, y).unwrap();
        }
        Regression::new(&data, prior).unwrap()
    }

    /// The means and sds of β and τ² under β ~ N(0, I / `precision`), by quadrature over ln τ².
    fn exact(&self, precision: f64, n0: f64, s0: f64) -> Vec<(f64, f64)> {
        let (mut moments, mut total) = (vec![(0.0, 0.0); K + 1], 0.0);
        for variance in (-500..1500).map(|step| (f64::from(step) / 100.0).exp()) {
            let covariance = (DMatrix::identity(K, K) * precision
                + self.x.tr_mul(&self.x) / variance)
                .try_inverse()
                .unwrap();
            let mean = &covariance * self.x.tr_mul(&self.y) / variance;
            let misfit = ((&self.y - &self.x * &mean).norm_squared() + s0) / variance
                + precision * mean.norm_squared();
            let weight = ((covariance.determinant().ln()
                - (n0 + self.y.len() as f64) * variance.ln()
                - misfit)
                / 2.0)
                .exp();
            total += weight;
            for (j, (first, second)) in moments.iter_mut().enumerate() {
                let (centre, spread) =
                    if j < K { (mean[j], covariance[(j, j)]) } else { (variance, 0.0) };
                *first += weight * centre;
                *second += weight * (centre * centre + spread);
            }
        }
        moments
            .iter()
            .map(|(first, second)| {
                (first / total, (second / total - (first / total).powi(2)).sqrt())
            })
            .collect()
    }
}

fn informative() -> Prior {
    Prior::reference()
        .with_independent_normal(0.0, 0.25)
        .unwrap()
        .with_error_variance(4.0, 2.0)
        .unwrap()
}

fn experiment(driver: Driver) -> Experiment {
    Experiment::new(driver).with_steps_per_point(2).with_burn_in(500)
}

#[test]
fn the_reference_posterior_is_the_closed_form() {
    let data = Data::new(40);
    let inverse = data.x.tr_mul(&data.x).try_inverse().unwrap();
    let least_squares = &inverse * data.x.tr_mul(&data.y);
    let (squares, freedom) = ((&data.y - &data.x * &least_squares).norm_squared(), 37.0);
    let reach = StudentsT::new(0.0, 1.0, freedom).unwrap().inverse_cdf(0.975);
    let coefficient = |j: usize| {
        let (mean, scale) = (least_squares[j], (inverse[(j, j)] * squares / freedom).sqrt());
        [
            mean,
            scale * (freedom / (freedom - 2.0)).sqrt(),
            mean - reach * scale,
            mean + reach * scale,
        ]
    };
    let (mean, precision) =
        (squares / (freedom - 2.0), Gamma::new(freedom / 2.0, squares / 2.0).unwrap());
    let variance = [
        mean,
        mean * (2.0 / (freedom - 4.0)).sqrt(),
        1.0 / precision.inverse_cdf(0.975),
        1.0 / precision.inverse_cdf(0.025),
    ];
    let found = data
        .model(&Prior::reference())
        .summarise(&experiment(Driver::named("matrix-f4:7").unwrap()))
        .unwrap();
    for (found, [mean, sd, lower, upper]) in
        found.iter().zip((0..K).map(coefficient).chain([variance]))
    {
        assert!(
            (found.mean - mean).abs() < 4.0 * found.mcse && found.mcse < 1e-4 * sd,
            "{found:?}"
        );
        assert!((found.sd / sd - 1.0).abs() < 1e-3, "{found:?}");
        assert!(
            (found.lower - lower).abs() < 0.02 * sd && (found.upper - upper).abs() < 0.02 * sd,
            "{found:?}"
        );
    }
}

#[test]
fn an_informative_posterior_is_that_of_quadrature() {
    let data = Data::new(25);
    let found = data
        .model(&informative())
        .summarise(&experiment(Driver::named("matrix-f4:7").unwrap()))
        .unwrap();
    for (found, (mean, sd)) in found.iter().zip(data.exact(4.0, 4.0, 2.0)) {
        assert!(
            (found.mean - mean).abs() < 4.0 * found.mcse && (found.sd / sd - 1.0).abs() < 2e-3,
            "{found:?}"
        );
    }
}

#[test]
fn intervals_of_95_percent_cover_that_often() {
    const FITS: u64 = 200;

    for (rows, flat) in [(20, true), (200, true), (25, false), (200, false)] {
        let data = Data::new(rows);
        let model = data.model(&if flat { Prior::reference() } else { informative() });
        let exact = if flat { data.exact(0.0, 0.0, 0.0) } else { data.exact(4.0, 4.0, 2.0) };

        let ours = Estimator::new().with_steps(2048).with_quantiles(&[]);
        for estimator in [ours.clone(), ours.with_random_numbers().with_steps(256)] {
            let mut covered = [0; K + 1];
            for seed in 0..FITS {
                let report = model.estimate(&estimator.clone().with_seed(seed)).unwrap();
                for (place, (mean, _)) in exact.iter().enumerate() {
                    covered[place] += u32::from(report.quantities[place].mean.covers(*mean));
                }
            }

            // 190 of 200, give or take 3.1; fewer than 178 has a probability of 2e-4.
            let is_right = covered.iter().all(|count| (178..200).contains(count));
            assert!(is_right, "{rows} rows, {estimator:?}: {covered:?}");
        }
    }
}

#[test]
fn a_conflicting_prior_gives_the_higher_mode_or_a_refusal() {
    let mut data = Observations::new(1).unwrap();
    (0..30).for_each(|i| data.push(&[1.0], 249.0 + f64::from(i % 2 * 2)).unwrap());
    let model = |variance: f64| {
        let prior = Prior::reference().with_independent_normal(0.0, variance).unwrap();
        Regression::new(&data, &prior.with_error_variance(5.0, 0.01).unwrap()).unwrap()
    };
    let fit = |variance: f64| model(variance).summarise(&experiment(Driver::default()));

    // With τ² integrated out, the density is proportional to N(β; 0, V) s1^(−n1/2).
    let exact = |variance: f64| {
        let log = |beta: f64| {
            -beta * beta / (2.0 * variance) - 17.5 * (30.01 + 30.0 * (beta - 250.0).powi(2)).ln()
        };
        let nodes = || {
            (-10_000..30_000)
                .map(|step| f64::from(step) / 100.0)
                .map(|beta| (beta, (log(beta) + 200.0).exp()))
        };
        nodes().map(|(beta, weight)| beta * weight).sum::<f64>()
            / nodes().map(|node| node.1).sum::<f64>()
    };
    for variance in [10.0, 100.0, 1000.0] {
        let found = fit(variance).unwrap();
        assert!(
            (found[0].mean - exact(variance)).abs() < 1e-3 && found[1].lower > 0.0,
            "{found:?}"
        );
    }
    // Somewhere between, the two modes weigh about the same.
    let balanced = (100..1000).map(f64::from).find(|&variance| exact(variance) > 125.0).unwrap();
    assert_eq!(fit(balanced), Err(mcqmc::Error::TwoModes));
    assert_eq!(model(balanced).estimate(&Estimator::new()), Err(mcqmc::Error::TwoModes));
}

#[test]
fn scales_whose_squares_leave_floating_point_are_refused() {
    for scale in [1e-85, 1e80] {
        let mut data = Observations::new(1).unwrap();
        (0..30).for_each(|i| data.push(&[1.0], scale * f64::from(i)).unwrap());
        assert_eq!(
            Regression::new(&data, &Prior::reference()).unwrap_err(),
            mcqmc::Error::IllConditioned
        );
    }
}
