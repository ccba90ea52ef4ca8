//! The density in its own coordinates, against a plain twin on the scale of the data.

use super::*;
use crate::{Model, prepare};
use model_matrix::{Column, Table};
use proptest::prelude::*;
use statrs::distribution::{self, Continuous, ContinuousCDF, Discrete};

const ROWS: usize = 21;
const PRIOR_MEAN: f64 = 0.3;
const PRIOR_SD: f64 = 2.0;
const GROUP_SCALE: f64 = 0.7;

fn x(row: usize) -> f64 {
    (row * row % 7) as f64 / 3.0
}

fn y(row: usize) -> u64 {
    (row * 5 % 4) as u64
}

fn model(family: Family, has_intercept: bool) -> Glm {
    let column = |value: fn(usize) -> f64| Column::numbers((0..ROWS).map(value));
    let table = Table::from_columns([
        ("y", column(|row| y(row) as f64)),
        ("x", column(x)),
        ("g", column(|row| (row % 3) as f64)),
        ("h", column(|row| (row / 6) as f64)),
    ]);

    let response = if family.is_binomial() { "cbind(y, 3 - y)" } else { "y" };
    let first = if has_intercept { "1" } else { "0 + I(1)" };
    let formula =
        format!("{response} ~ {first} + x + offset(x^2 / 9) + (1 | g) + (1 | h)").parse().unwrap();
    let settings = PriorSettings {
        mean: Some(PRIOR_MEAN),
        variance: Some(PRIOR_SD * PRIOR_SD),
        group_scale: Some(GROUP_SCALE),
        ..PriorSettings::default()
    };

    match prepare(&formula, &table.unwrap(), family, &settings, |_| ()).unwrap().model {
        Model::General(model) => *model,
        Model::Linear(_) => unreachable!("it has groups"),
    }
}

fn normal(value: f64, mean: f64, sd: f64) -> f64 {
    distribution::Normal::new(mean, sd).unwrap().ln_pdf(value)
}

/// The log posterior of the quantities, from statrs' distributions.
fn plain_log_posterior(family: Family, quantities: &[f64], response_sd: f64) -> f64 {
    let (named, effects) = quantities.split_at(quantities.len() - 7);
    let dispersion = named[named.len() - 1];

    let mut total = normal(named[0], PRIOR_MEAN, PRIOR_SD) + normal(named[1], PRIOR_MEAN, PRIOR_SD);
    total -= (named[2] + named[3]) / GROUP_SCALE;
    total +=
        (0..7).map(|at| normal(effects[at], 0.0, named[if at < 3 { 2 } else { 3 }])).sum::<f64>();
    total += match family {
        Family::Gaussian => -dispersion.sqrt() / response_sd - dispersion.ln() / 2.0,
        Family::NegativeBinomial => -dispersion,
        _ => 0.0,
    };

    for row in 0..ROWS {
        let eta = named[0]
            + named[1] * x(row)
            + x(row).powi(2) / 9.0
            + effects[row % 3]
            + effects[3 + row / 6];
        let binomial =
            |probability| distribution::Binomial::new(probability, 3).unwrap().ln_pmf(y(row));

        total += match family {
            Family::Gaussian => normal(y(row) as f64, eta, dispersion.sqrt()),
            Family::Logit => binomial(1.0 / (1.0 + (-eta).exp())),
            Family::Probit => binomial(distribution::Normal::standard().cdf(eta)),
            Family::Poisson => distribution::Poisson::new(eta.exp()).unwrap().ln_pmf(y(row)),
            Family::NegativeBinomial => {
                let probability = dispersion / (dispersion + eta.exp());
                distribution::NegativeBinomial::new(dispersion, probability).unwrap().ln_pmf(y(row))
            }
        };
    }
    total
}

/// The derivative of `function` in one coordinate, by central differences.
fn difference(point: &[f64], coordinate: usize, function: impl Fn(&[f64]) -> f64) -> f64 {
    let [above, below] = [1e-5, -1e-5].map(|step| {
        let mut moved = point.to_vec();
        moved[coordinate] += step;
        function(&moved)
    });

    (above - below) / 2e-5
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(60))]
    #[test]
    fn the_density_is_the_plain_posterior_and_has_its_gradient(
        family in prop::sample::select(&Family::ALL[..]),
        has_intercept: bool,
        numbers in prop::collection::vec(-1.0..1.0f64, 24),
    ) {
        let model = model(family, has_intercept);
        let dimension = model.dimension();
        let quantities = |point: &[f64]| model.quantities(point).unwrap().unwrap();
        let value = |point: &[f64]| model.evaluate(point, &mut vec![0.0; dimension]).unwrap();

        let mut constants = Vec::new();
        for point in numbers.chunks(12).map(|numbers| &numbers[..dimension]) {
            let mut gradient = vec![0.0; dimension];
            let found = model.evaluate(point, &mut gradient).unwrap();
            for level in cud_base::simd::all_levels() {
                let mut other = vec![0.0; dimension];
                prop_assert!(model.log_density(level, point, &mut other) == found && other == gradient);
            }
            for (coordinate, slope) in gradient.into_iter().enumerate() {
                prop_assert!((difference(point, coordinate, value) - slope).abs() < 1e-6 * (1.0 + slope.abs()));
            }

            let jacobian = nalgebra::DMatrix::from_fn(dimension, dimension, |i, j| difference(point, j, |at| quantities(at)[i]));
            let plain = plain_log_posterior(family, &quantities(point), model.typical_log_dispersion.exp());
            constants.push(found - plain - jacobian.determinant().abs().ln());
        }
        prop_assert!((constants[0] - constants[1]).abs() < 1e-6, "{constants:?}");
    }
}
