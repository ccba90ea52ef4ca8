//! The density in its own coordinates, against a plain twin in the data's units.

use super::*;
use crate::{Model, prepare};
use model_matrix::{Column, Formula, Table};
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use proptest::prelude::*;
use statrs::distribution::{self, Continuous, ContinuousCDF, Discrete};

const ROWS: usize = 21;
/// g has 3 groups with 3 effects each, and h has 4 with one.
const EFFECTS: usize = 13;
const PRIORS: [&str; 7] = [
    "sd(g) ~ exponential(2)",
    "sd(x | g) ~ lognormal(-1, 0.8)",
    "sd(v | g) ~ gamma(2, 3)",
    "cor(x, v | g) ~ normal(0.2, 0.5)",
    "sd(h) ~ inv_gamma(3, 2)",
    "x ~ student_t(4, 0.1, 0.7)",
    "DISPERSION ~ cauchy(1, 2)",
];

fn x(row: usize) -> f64 {
    (row * row % 7) as f64 / 3.0
}

fn v(row: usize) -> f64 {
    (row % 5) as f64 / 4.0
}

fn y(row: usize) -> u64 {
    (row * 5 % 4) as u64
}

fn weight(row: usize) -> f64 {
    0.5 + (row % 2) as f64
}

fn table() -> Table {
    let column = |value: fn(usize) -> f64| Column::numbers((0..ROWS).map(value));
    let table = Table::from_columns([
        ("y", column(|row| y(row) as f64)),
        ("x", column(x)),
        ("v", column(v)),
        ("w", column(weight)),
        ("g", column(|row| (row % 3) as f64)),
        ("h", column(|row| (row / 6) as f64)),
    ]);

    table.unwrap()
}

fn model(family: Family, has_intercept: bool, extra_products: usize) -> Glm {
    let response = if family.is_binomial() { "cbind(y, 3 - y)" } else { "y" };
    let first = if has_intercept { "1" } else { "0 + I(1)" };
    let text = format!("{response} ~ {first} + x + offset(x^2 / 9) + (x + v | g) + (1 | h)");
    let formula = text.parse::<Formula>().unwrap().with_weights("w");

    let priors = &PRIORS[..6 + usize::from(family.dispersion().is_some())];
    let named =
        priors.iter().map(|text| text.replace("DISPERSION", family.dispersion().unwrap_or("")));
    let settings = PriorSettings {
        mean: Some(0.3),
        variance: Some(4.0),
        named: named.map(|text| text.parse().unwrap()).collect(),
        ..PriorSettings::default()
    };

    let prepared = prepare(&formula, &table(), family, &settings, |_| ()).unwrap();
    let Model::General(model) = prepared.model else { unreachable!("it has groups") };
    Glm::with_coupling(Coupling::within(model.posterior.rows(), extra_products), model.posterior)
}

fn normal(value: f64, mean: f64, sd: f64) -> f64 {
    distribution::Normal::new(mean, sd).unwrap().ln_pdf(value)
}

/// That of [`PRIORS`], and of the effects.
fn plain_log_prior(named: &[f64], effects: &[f64]) -> f64 {
    let student = |location, scale, df| distribution::StudentsT::new(location, scale, df).unwrap();
    let mut total = normal(named[0], 0.3, 2.0) + student(0.1, 0.7, 4.0).ln_pdf(named[1]);
    total += -2.0 * named[2] + distribution::LogNormal::new(-1.0, 0.8).unwrap().ln_pdf(named[3]);
    total +=
        distribution::Gamma::new(2.0, 3.0).unwrap().ln_pdf(named[4]) + normal(named[7], 0.2, 0.5);
    total += distribution::InverseGamma::new(3.0, 2.0).unwrap().ln_pdf(named[8]);
    total += named.get(9).map_or(0.0, |&dispersion| student(1.0, 2.0, 1.0).ln_pdf(dispersion));

    let [a, b, c] = [named[5], named[6], named[7]];
    let sds = Matrix3::from_diagonal(&Vector3::from_row_slice(&named[2..5]));
    let covariance = sds * Matrix3::new(1.0, a, b, a, 1.0, c, b, c, 1.0) * sds;
    for group in 0..3 {
        let own = Vector3::from_fn(|effect, _| effects[3 * effect + group]);
        total -= (own.dot(&(covariance.try_inverse().unwrap() * own))
            + covariance.determinant().ln())
            / 2.0;
    }
    total + effects[9..].iter().map(|&effect| normal(effect, 0.0, named[8])).sum::<f64>()
}

/// From statrs' distributions.
fn plain_log_posterior(family: Family, quantities: &[f64]) -> f64 {
    let (named, effects) = quantities.split_at(quantities.len() - EFFECTS);
    let dispersion = named[named.len() - 1];
    let mut total = plain_log_prior(named, effects);

    for row in 0..ROWS {
        let of_g = effects[row % 3] + effects[3 + row % 3] * x(row) + effects[6 + row % 3] * v(row);
        let eta = named[0] + named[1] * x(row) + x(row).powi(2) / 9.0 + of_g + effects[9 + row / 6];
        let binomial =
            |probability| distribution::Binomial::new(probability, 3).unwrap().ln_pmf(y(row));

        total += weight(row)
            * match family {
                Family::Gaussian => normal(y(row) as f64, eta, dispersion.sqrt()),
                Family::Logit => binomial(1.0 / (1.0 + (-eta).exp())),
                Family::Probit => binomial(distribution::Normal::standard().cdf(eta)),
                Family::Poisson => distribution::Poisson::new(eta.exp()).unwrap().ln_pmf(y(row)),
                Family::NegativeBinomial => {
                    let probability = dispersion / (dispersion + eta.exp());
                    distribution::NegativeBinomial::new(dispersion, probability)
                        .unwrap()
                        .ln_pmf(y(row))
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
    /// The budgets of products join nothing, some parts, and all.
    #[test]
    fn the_density_is_the_plain_posterior_and_has_its_gradient(
        family in prop::sample::select(&Family::ALL[..]),
        has_intercept: bool,
        extra_products in prop::sample::select(&[0, 10, 80, 10_000][..]),
        numbers in prop::collection::vec(-1.0..1.0f64, 46),
    ) {
        let model = model(family, has_intercept, extra_products);
        let dimension = model.dimension();
        let quantities = |point: &[f64]| model.quantities(point).unwrap().unwrap();
        let value = |point: &[f64]| model.evaluate(point, &mut vec![0.0; dimension]).unwrap();

        let mut constants = Vec::new();
        for point in numbers.chunks(23).map(|numbers| &numbers[..dimension]) {
            let mut gradient = vec![0.0; dimension];
            let found = model.evaluate(point, &mut gradient).unwrap();
            for (coordinate, slope) in gradient.into_iter().enumerate() {
                prop_assert!((difference(point, coordinate, value) - slope).abs() < 1e-6 * (1.0 + slope.abs()));
            }

            let at_level = |level| {
                let mut gradient = vec![0.0; dimension];
                let (coordinates, z) = point.split_at(model.origins.len());
                (model.log_density(level, coordinates, z, &mut gradient), gradient)
            };
            for level in cud_base::simd::all_levels() {
                prop_assert_eq!(at_level(level), at_level(cud_base::simd::level()));
            }

            let jacobian = DMatrix::from_fn(dimension, dimension, |i, j| difference(point, j, |at| quantities(at)[i]));
            constants.push(found - plain_log_posterior(family, &quantities(point)) - jacobian.determinant().abs().ln());
        }
        prop_assert!((constants[0] - constants[1]).abs() < 1e-6, "{constants:?}");
    }
}

/// This fails if the information of any pair of parts is misplaced, which the test above cannot see.
#[test]
fn for_a_gaussian_response_z_is_standard_whatever_the_spreads() {
    let mut model = model(Family::Gaussian, true, 10_000);
    model.posterior.coefficients.given.truncate(1);
    model.settle();

    let spreads = model.origins.len();
    let point = DVector::from_fn(model.dimension(), |at, _| (at * at % 7) as f64 / 2.0 - 1.5);
    let mut gradient = DVector::zeros(point.len());
    model.evaluate(point.as_slice(), gradient.as_mut_slice()).unwrap();

    assert!((gradient + &point).rows_range(spreads..).amax() < 1e-6);
}

/// The rows keep their part in the priors, and then lose nearly all their weight.
#[test]
fn with_its_missing_constant_each_prior_integrates_to_1() {
    let given = ["x ~ student_t(9, 1, 3)", "sd(g) ~ normal(1, 2)", "sd(x | g) ~ inv_gamma(9, 3)"];
    let cases: [(&str, Family, &[&str]); 5] = [
        ("y ~ x + (1 | g)", Family::Gaussian, &[]),
        ("y ~ x + (x + v | g)", Family::NegativeBinomial, &[]),
        ("y ~ x + v + (x || g)", Family::Poisson, &given),
        (
            "y ~ (x | g)",
            Family::Gaussian,
            &["tau2 ~ gamma(3, 2)", "cor((Intercept), x | g) ~ cauchy(0.3, 1)"],
        ),
        (
            "y ~ (x | g)",
            Family::NegativeBinomial,
            &["theta ~ lognormal(0, 1)", "cor((Intercept), x | g) ~ lkj(3)"],
        ),
    ];

    for (formula, family, priors) in cases {
        let named = priors.iter().map(|text| text.parse().unwrap()).collect();
        let settings = PriorSettings { named, ..PriorSettings::default() };
        let prepared =
            prepare(&formula.parse().unwrap(), &table(), family, &settings, |_| ()).unwrap();
        let Model::General(model) = prepared.model else { unreachable!("it has groups") };

        let mut posterior = model.posterior;
        let mut rows = posterior.likelihood.rows;
        for block in &mut rows.blocks {
            block.weight = block.weight * 1e-30;
            block.response = block.response * 1e-30;
        }
        posterior.likelihood = likelihood::Likelihood::new(rows, family);
        let model = Glm::with_coupling(Coupling::new(posterior.rows()), posterior);

        let run =
            Sampler::new().with_evidence().with_steps(256).run(&model, &model.start()).unwrap();
        let (constant, warning) = model.missing_constant(&prepared.layout);
        let found = run.log_evidence().unwrap().rescaled(constant, 1.0);

        assert!(warning.is_none() && found.standard_error < 0.02, "{formula}: {found}");
        assert!(found.value.abs() < 4.5 * found.standard_error, "{formula}: {found}");
    }
}
