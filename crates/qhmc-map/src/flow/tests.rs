//! The fitted layer of the map against the sampled one, and the fit against known shapes.

use super::hub::TrainableHub;
use super::*;
use crate::{Draws, Map, Posterior};
use mcqmc_quantile::Random;
use proptest::prelude::*;

/// Neal's funnel: x_0 ~ N(0, 1), and the others ~ N(0, exp x_0).
fn funnel(dimension: usize, count: usize, seed: u64) -> Draws {
    let mut random = Random::new(seed, 3 << 32);
    let mut draws = Draws::new(dimension);

    for _ in 0..count {
        let z = random.normals(dimension);
        let sd = (z[0] / 2.0).exp();
        let mut x: Vec<f64> = z.iter().map(|z| sd * z).collect();
        let mut gradient: Vec<f64> = z.iter().map(|z| -z / sd).collect();

        x[0] = z[0];
        gradient[0] = z[1..].iter().map(|z| (z * z - 1.0) / 2.0).sum::<f64>() - z[0];
        draws.push(&x, &gradient);
    }
    draws
}

/// The flow never calls the density.
struct DrawsAlone;

impl Posterior for DrawsAlone {
    fn evaluate(&self, _: &[f64], _: &mut [f64], _: &mut [f64]) -> Result<(), Interrupted> {
        Err(Interrupted)
    }

    fn keep_going(&self) -> bool {
        true
    }
}

fn fit(draws: &Draws, linear_only: bool) -> Map {
    let material = Material { draws, posterior: &DrawsAlone, effort: 1e6 };

    let layers = FlowStage::new(linear_only).fit(&material).unwrap().layers;
    Map { dimension: draws.dimension, layers }
}

/// The loss by the map that sampling uses, one draw at a time.
fn plain_loss(map: &Map, draws: &Draws) -> f64 {
    let in_z = map.pulled_back(draws);
    let squares: Vec<f64> =
        in_z.points.iter().zip(&in_z.gradients).map(|(z, g)| (z + g).powi(2)).collect();

    let usual = 2.0 + 0.1 * draws.dimension as f64;
    let by_draw = squares.chunks(draws.dimension).map(|squares| squares.iter().sum::<f64>());
    by_draw.map(|square| 2.0 * usual * ((1.0 + square / usual).sqrt() - 1.0)).sum::<f64>()
        / draws.len() as f64
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(30))]
    #[test]
    fn the_loss_and_its_gradient_agree_with_their_plain_twins(dimension in 2usize..9, seed: u64) {
        let draws = funnel(dimension, 64, seed);
        let skew = TrainableSkew { centres: vec![0.1; dimension], scales: vec![1.5; dimension] };
        let blocks = skew.blocks(&draws);

        let mut flow = Flow::new(dimension, Arc::new(skew), &blocks);
        flow.add(Arc::new(TrainableHub(1)));
        flow.add(Arc::new(TrainableHub(0)));

        // A hub's own weights must stay 0, and they are the ones without a gradient.
        let mut gradient = vec![0.0; flow.parameters.len()];
        flow.loss_at(&flow.parameters, &blocks, &mut gradient);
        let free: Vec<usize> = (0..gradient.len()).filter(|&k| gradient[k] != 0.0).collect();
        let changes = Random::new(seed, 4 << 32).normals(gradient.len());
        for &k in &free {
            flow.parameters[k] = 0.03 * changes[k];
        }

        let loss = flow.loss_at(&flow.parameters, &blocks, &mut gradient);
        prop_assert!((plain_loss(&flow.map().unwrap(), &draws) / loss - 1.0).abs() < 0.01);

        for k in free {
            let [above, below] = [1e-6, -1e-6].map(|step| {
                let mut moved = flow.clone();
                moved.parameters[k] += step;
                moved.loss(&blocks)
            });
            prop_assert!(((above - below) / 2e-6 - gradient[k]).abs() < 1e-6 * (1.0 + loss), "{k}");
        }
    }
}

#[test]
fn a_funnel_is_undone_by_its_hub() {
    let learned = fit(&funnel(10, 2048, 1), false);
    let linear = fit(&funnel(10, 2048, 1), true);
    let fresh = funnel(10, 2048, 2);

    assert_eq!(learned.hubs().last(), Some(&0));
    assert!(plain_loss(&learned, &fresh) < 0.01 * plain_loss(&linear, &fresh));
}

#[test]
fn a_few_wide_and_narrow_directions_are_found_among_many() {
    // A normal with the sd 30 along the first half of the coordinates, and 1/30 along the second.
    const HALF: usize = 200;
    let mut random = Random::new(1, 3 << 32);
    let mut draws = Draws::new(2 * HALF);

    let stretched = |z: &[f64], sd: f64| -> Vec<f64> {
        let mean = z.iter().sum::<f64>() / HALF as f64;
        z.iter().map(|z| z + (sd - 1.0) * mean).collect()
    };
    for _ in 0..1024 {
        let z = random.normals(2 * HALF);
        let x = [stretched(&z[..HALF], 30.0), stretched(&z[HALF..], 1.0 / 30.0)].concat();
        let pull = [stretched(&z[..HALF], 1.0 / 30.0), stretched(&z[HALF..], 30.0)].concat();
        draws.push(&x, &pull.iter().map(|pull| -pull).collect::<Vec<_>>());
    }

    let diagonal =
        linear::Linear::diagonal(vec![0.0; 2 * HALF], linear::scales(&draws, &[1.0; 2 * HALF]))
            .into();
    assert!(plain_loss(&diagonal, &draws) > 200.0);
    assert!(plain_loss(&fit(&draws, false), &draws) < 10.0);
}
