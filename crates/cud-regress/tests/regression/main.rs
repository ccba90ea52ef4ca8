//! Fits against exact answers. This file holds the twelve rows and the quadrature that they share.

mod families;
mod groups;
mod invariance;
mod modes;
mod stopping;

use cud_regress::{Family, Fit, Prepared, PriorSettings, Settings, prepare};
use model_matrix::{Column, Table};
use std::ops::ControlFlow;

const X: [f64; 12] = [-1.5, -1.1, -0.7, -0.5, -0.2, 0.0, 0.1, 0.4, 0.8, 1.0, 1.3, 2.0];
const COUNTS: [f64; 12] = [0.0, 1.0, 0.0, 3.0, 1.0, 0.0, 2.0, 6.0, 1.0, 4.0, 9.0, 5.0];

fn prepared(formula: &str, family: Family, settings: &PriorSettings) -> Prepared {
    let groups = Column::numbers((0..12).map(|row| f64::from(row / 4)));
    let table = Table::from_columns([
        ("y", Column::numbers(COUNTS)),
        ("x", Column::numbers(X)),
        ("g", groups),
    ]);

    prepare(&formula.parse().unwrap(), &table.unwrap(), family, settings, |_| ()).unwrap()
}

fn priors(texts: &[&str]) -> PriorSettings {
    PriorSettings {
        named: texts.iter().map(|text| text.parse().unwrap()).collect(),
        ..PriorSettings::default()
    }
}

/// At the command's defaults.
fn fit(prepared: &Prepared) -> Fit<'_> {
    fit_with_seed(prepared, 1)
}

fn fit_with_seed(prepared: &Prepared, seed: u64) -> Fit<'_> {
    let run = cud_fit::Settings { seed, replicates: 16, ..Default::default() };
    let settings = Settings { run, ..Settings::default() };

    prepared.fit(&settings, &|_, _| ControlFlow::Continue(())).unwrap()
}

/// The means of `reported`, by the midpoint rule on a grid of `nodes` a side over `ranges`.
fn quadrature<const D: usize, const R: usize>(
    ranges: [(f64, f64); D],
    nodes: usize,
    log_density: impl Fn([f64; D]) -> f64,
    reported: impl Fn([f64; D]) -> [f64; R],
) -> Vec<f64> {
    let mut sums = [0.0; R];
    let mut total = 0.0;

    for cell in 0..nodes.pow(D as u32) {
        let point = std::array::from_fn(|axis| {
            let (low, high) = ranges[axis];
            low + (high - low) * ((cell / nodes.pow(axis as u32) % nodes) as f64 + 0.5)
                / nodes as f64
        });

        let weight = log_density(point).exp();
        total += weight;
        for (sum, value) in sums.iter_mut().zip(reported(point)) {
            *sum += weight * value;
        }
    }
    sums.iter().map(|sum| sum / total).collect()
}
