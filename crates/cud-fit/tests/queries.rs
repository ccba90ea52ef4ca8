//! A fit of a known density: its answers, before and after it is saved.

use cud_fit::{Error, Fit, Layout, Names, Settings, Variable};
use qhmc::{Density, Sampler};
use std::convert::Infallible;

/// Two independent standard logistic variables.
struct Logistic;

impl Density for Logistic {
    type Error = Infallible;

    fn dimension(&self) -> usize {
        2
    }

    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Infallible> {
        for (slope, x) in gradient.iter_mut().zip(x) {
            *slope = -(x / 2.0).tanh();
        }
        Ok(x.iter().map(|x| -2.0 * (x / 2.0).cosh().ln()).sum())
    }
}

fn fit() -> Fit {
    let settings = Settings { seed: 1, replicates: 16, steps: Some(256), ..Settings::default() };
    let run = settings.applied_to(Sampler::new()).run(&Logistic, &[0.0; 2]).unwrap();

    let quantities = Layout { variables: vec![Variable::new("x", &[2])], as_in_stan: false };
    Names { coordinates: quantities.names(), quantities }.fit(run, &settings).unwrap().fit
}

/// The means of `function`, which has one result, before and after the review, and whether it mixes draws.
fn ask(fit: &Fit, function: impl Fn(&[f64]) -> Vec<f64>) -> ([qhmc::Statistic; 2], bool) {
    let sample = fit.sample().unwrap();
    let results = function(sample.values());

    let mut found = fit.expectation(&results).unwrap();
    let counted = found.means[0];
    found.review(sample, &results, |rows| Ok::<_, Infallible>(function(rows))).unwrap();
    ([counted, found.means[0]], found.mixes_draws)
}

fn event(holds: impl Fn(&[f64]) -> bool) -> impl Fn(&[f64]) -> Vec<f64> {
    move |rows| rows.chunks(2).map(|x| f64::from(holds(x))).collect()
}

#[test]
fn a_threshold_on_one_quantity_is_sharpened_and_no_other_event() {
    let fit = fit();

    let ([counted, sharp], mixes) = ask(&fit, event(|x| x[1] > 1.0));
    assert!(!mixes && sharp.standard_error < counted.standard_error / 5.0);
    assert!((sharp.value - 1.0 / (1.0 + 1f64.exp())).abs() < 4.0 * sharp.standard_error);

    let ([counted, reviewed], _) = ask(&fit, event(|x| x[1] > 1.0 + 1e-6 * x[0]));
    assert_eq!(counted, reviewed);
}

#[test]
fn a_function_that_reads_other_draws_is_noticed() {
    let less_the_first = |rows: &[f64]| rows.chunks(2).map(|x| x[0] - rows[0]).collect();

    assert!(ask(&fit(), less_the_first).1);
}

#[test]
fn a_saved_fit_gives_the_same_answers() {
    let fit = fit();
    let opened = Fit::from_bytes(&fit.to_bytes().unwrap()).unwrap();

    let [before, after] =
        [&fit, &opened].map(|fit| fit.summary(&[0, 1], &[0.001, 0.3], &|| true).unwrap());
    assert_eq!(before.quantiles, after.quantiles);
    assert_eq!(fit.expectations(), opened.expectations());
    assert_eq!(fit.density("x[1]"), opened.density("x[1]"));

    let squares = |rows: &[f64]| rows.chunks(2).map(|x| x[0] * x[0]).collect();
    assert_eq!(ask(&fit, squares), ask(&opened, squares));
    assert_eq!(opened.to_bytes(), fit.to_bytes());
}

#[test]
fn damaged_bytes_and_a_later_format_are_refused() {
    let mut bytes = fit().to_bytes().unwrap();

    for length in [0, 1, 100, bytes.len() / 2, bytes.len() - 1] {
        assert!(matches!(Fit::from_bytes(&bytes[..length]), Err(Error::Damaged(_))));
    }

    // A third entry of x, for which there are no draws.
    let length_of_x = bytes.windows(6).position(|word| word == b"length").unwrap() + 6;
    bytes[length_of_x] += 1;
    assert!(matches!(Fit::from_bytes(&bytes), Err(Error::Damaged(_))));

    bytes[0] += 1;
    assert!(matches!(Fit::from_bytes(&bytes), Err(Error::LaterFormat { found: 2, known: 1 })));
}
