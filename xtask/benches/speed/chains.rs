//! Steps of the three models, on one thread unless named otherwise. Every time includes making the
//! driving points and summing the quantities.

use crate::{measure, threads};
use anyhow::Result;
use criterion::Criterion;
use mcqmc::{Driver, Experiment, Input, Model, quantile, regression::Prior};
use nalgebra::{Matrix3, SMatrix, SVector};
use statrs::distribution::{ContinuousCDF, Exp, Normal};
use std::hint::black_box;
use tausworthe::{DigitalShift, Generator, Points, Scheme};
use xtask::models;

const STEPS: u64 = 1 << 16;
const REPLICATES: usize = 16;

/// The paper's Gaussian sampler as a user would write it.
struct OwnGibbs([[f64; 3]; 3]);

impl OwnGibbs {
    fn new() -> Self {
        let precision = Matrix3::from_row_slice(&models::COVARIANCE)
            .try_inverse()
            .expect("Σ is positive definite");
        let weight = |k: usize, j: usize| {
            if k == j {
                precision[(k, k)].sqrt().recip()
            } else {
                -precision[(k, j)] / precision[(k, k)]
            }
        };
        Self(std::array::from_fn(|k| std::array::from_fn(|j| weight(k, j))))
    }
}

impl Model for OwnGibbs {
    type State = [f64; 3];

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Normal; 3]
    }

    fn quantities(&self) -> usize {
        7
    }

    fn start(&self) -> [f64; 3] {
        [0.0; 3]
    }

    fn step(&self, x: &mut [f64; 3], draws: &[f64], values: &mut [f64]) {
        for (k, row) in self.0.iter().enumerate() {
            x[k] = draws[k];
            x[k] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2];
        }
        let [a, b, c] = *x;
        values.copy_from_slice(&[a, b, c, a * b, a * c, b * c, a * b * c]);
    }
}

/// One replicate of a scalar chain, on the same bulk points as the lanes get.
fn scalar_run<const S: usize, const Q: usize>(
    points: &Points,
    mut step: impl FnMut(&[f64; S]) -> [f64; Q],
) -> [f64; Q] {
    let (mut points, mut block, mut sums) = (points.clone(), [[0.0; S]; 64], [0.0; Q]);
    while let count @ 1.. = points.fill(block.as_flattened_mut()) {
        for point in &block[..count] {
            sums.iter_mut().zip(step(point)).for_each(|(sum, value)| *sum += value);
        }
    }
    sums
}

/// The paper's formulas on XᵀX and Xᵀy, with fixed-size matrices. The gamma quantile is ours, since
/// that of statrs alone would take 60 µs.
fn scalar_boston(points: &Points) -> Result<impl FnMut() -> [f64; 15]> {
    let (mut gram, mut moment, mut squares) =
        (SMatrix::<f64, 14, 14>::zeros(), SVector::<f64, 14>::zeros(), 0.0);
    for (row, response) in models::boston_rows()? {
        let row = SVector::from(row);
        (gram, moment, squares) =
            (gram + row * row.transpose(), moment + row * response, squares + response * response);
    }
    let (normal, gamma) = (Normal::standard(), quantile::Gamma::new(511.0 / 2.0)?);
    // With the coordinates reversed, one factorisation of the precision gives B1's lower factor.
    let (gram, moment) = (
        SMatrix::<f64, 14, 14>::from_fn(|i, j| gram[(13 - i, 13 - j)]),
        SVector::<f64, 14>::from_fn(|i, _| moment[13 - i]),
    );
    Ok(move || {
        let mut variance = 0.03;
        scalar_run(points, |u: &[f64; 15]| {
            let precision = gram / variance + SMatrix::identity() / 100.0;
            let factor =
                precision.cholesky().expect("the precision is positive definite").unpack_dirty();
            let draws = SVector::<f64, 14>::from_fn(|i, _| normal.inverse_cdf(u[13 - i]));
            let beta = factor.tr_solve_lower_triangular_unchecked(
                &(factor.solve_lower_triangular_unchecked(&(moment / variance)) + draws),
            );
            variance = (0.01 + squares + beta.dot(&(gram * beta - moment * 2.0)))
                / 2.0
                / gamma.quantile(u[14]);
            std::array::from_fn(|i| if i < 14 { beta[13 - i] } else { variance })
        })
    })
}

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    let generator = Generator::named("harase-f4:8")?;
    let points = |dimension| {
        generator.points(dimension, Scheme::Loops)?.shifted(&DigitalShift::random(
            generator.field(),
            dimension,
            1,
            0,
        )?)
    };
    let experiment = Experiment::new(Driver::new(generator.clone())).with_replicates(REPLICATES);
    let (one, two, steps) = (threads(1), threads(2), STEPS * REPLICATES as u64);

    let (boston, flat) = (models::boston()?, models::boston_under(&Prior::reference())?);
    measure(criterion, "boston/one-thread", steps, || one.install(|| experiment.run(&boston)));
    measure(criterion, "boston/two-threads", steps, || two.install(|| experiment.run(&boston)));
    measure(criterion, "boston/scalar", STEPS, scalar_boston(&points(15)?)?);
    measure(criterion, "boston/reference-prior", steps, || one.install(|| experiment.run(&flat)));

    for degree in [6, 8, 10] {
        let experiment =
            Experiment::new(Driver::named(&format!("matrix-f4:{degree}"))?).with_replicates(8);
        let (queue, steps) = (models::queue()?, 8 * experiment.steps());
        measure(criterion, &format!("queue/matrix-f4-{degree:02}"), steps, || {
            one.install(|| experiment.run(&queue))
        });
    }

    let (gaussian, own, normal, triples) =
        (models::gaussian()?, OwnGibbs::new(), black_box(Normal::standard()), points(3)?);
    measure(criterion, "gaussian/lanes", steps, || one.install(|| experiment.run(&gaussian)));
    measure(criterion, "gaussian/own-model", steps, || one.install(|| experiment.run(&own)));
    measure(criterion, "gaussian/statrs", STEPS, || {
        let (mut state, mut values) = (own.start(), [0.0; 7]);
        scalar_run(&triples, |u: &[f64; 3]| {
            own.step(&mut state, &u.map(|u| normal.inverse_cdf(u)), &mut values);
            values
        })
    });

    let (queue, service, gap, pairs) =
        (models::queue()?, black_box(Exp::new(1.0)?), black_box(Exp::new(0.5)?), points(2)?);
    measure(criterion, "queue/lanes", steps, || one.install(|| experiment.run(&queue)));
    measure(criterion, "queue/statrs", STEPS, || {
        let mut wait = 0.0;
        scalar_run(&pairs, |&[u, v]| {
            wait = f64::max(wait + service.inverse_cdf(u) - gap.inverse_cdf(v), 0.0);
            [wait]
        })
    });

    let (mut uniforms, gamma) = (vec![0.0; STEPS as usize], quantile::Gamma::new(2.5)?);
    points(1)?.fill(&mut uniforms);
    let mut values = uniforms.clone();
    let mut on_slice = |name: &str, transform: &dyn Fn(&mut [f64])| {
        measure(criterion, name, STEPS, || {
            values.copy_from_slice(&uniforms);
            transform(black_box(&mut values));
        });
    };
    on_slice("quantile/normal", &quantile::normal_in_place);
    on_slice("quantile/normal-statrs", &|values| {
        values.iter_mut().for_each(|u| *u = normal.inverse_cdf(*u))
    });
    on_slice("quantile/exponential", &quantile::exponential_in_place);
    on_slice("quantile/gamma", &|values| gamma.quantile_in_place(values));
    Ok(())
}
