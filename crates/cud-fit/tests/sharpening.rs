//! What a run spends on the quantiles of its own quantities.

use cud_fit::{Layout, Names, Sampled, Settings, Variable};
use qhmc::{Density, Sampler};
use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One quantity of two standard normal variables.
struct Normal {
    quantity: fn(f64, f64) -> f64,
    calls: AtomicUsize,
}

impl Density for Normal {
    type Error = Infallible;

    fn dimension(&self) -> usize {
        2
    }

    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Infallible> {
        gradient.copy_from_slice(&[-x[0], -x[1]]);

        Ok(-(x[0] * x[0] + x[1] * x[1]) / 2.0)
    }

    fn quantities(&self, points: &[f64]) -> Result<Option<Vec<f64>>, Infallible> {
        self.calls.fetch_add(points.len() / 2, Relaxed);

        Ok(Some(points.chunks(2).map(|x| (self.quantity)(x[0], x[1])).collect()))
    }
}

/// The calls of `quantity` for each row: those that a run makes unasked, and those that asking adds.
fn calls(quantity: fn(f64, f64) -> f64) -> [f64; 2] {
    let density = Normal { quantity, calls: AtomicUsize::new(0) };
    let settings = Settings { seed: 1, replicates: 16, steps: Some(1024), ..Settings::default() };
    let run = settings.applied_to(Sampler::new()).run(&density, &[0.0; 2]).unwrap();

    let quantities = Layout { variables: vec![Variable::new("t", &[])], as_in_stan: false };
    let names = Names { coordinates: vec!["a".to_owned(), "b".to_owned()], quantities };
    let mut sampled = names.fit(run, &settings).unwrap();

    let rows = sampled.fit.sample().unwrap().values().len();
    let new_calls = || density.calls.swap(0, Relaxed) as f64 / rows as f64;
    new_calls();

    sampled.sharpen(&density, &|| true);
    let unasked = new_calls();

    let Sampled { mut fit, unknowns, .. } = sampled;
    unknowns.sharpen(&mut fit, 1, &mut |points| density.quantities(points).unwrap());
    [unasked, new_calls()]
}

#[test]
fn a_sum_is_sharpened_unasked() {
    let [unasked, asked] = calls(|a, b| a + b);

    assert!(unasked > 2.0 && asked == 0.0, "{unasked} {asked}");
}

#[test]
fn a_quantity_with_a_noisy_score_is_given_up_unless_it_is_asked_for() {
    let [unasked, asked] = calls(|a, b| a + (2.0 * b).cos());

    assert!(unasked < 1.0 && asked > 2.0, "{unasked} {asked}");
}
