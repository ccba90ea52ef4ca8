//! A map with arbitrary numbers in every layer, under which a sampler must still be exact.

use crate::flow::{hub::TrainableHub, trainable::Trainable};
use crate::layers::splines::{Spline, Splines};
use crate::layers::{linear::Linear, symmetric::Spectrum};
use crate::{Layer, Map};
use mcqmc_quantile::Random;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// The higher features grow large. Undamped, they would send a part of the posterior so far out in z
/// that no run of a test's length reaches it.
const DAMPING: [f64; 4] = [4.0, 20.0, 60.0, 120.0];

/// A map that fits no posterior. `size` says how far it is from the identity.
pub fn arbitrary_map(dimension: usize, rank: usize, size: f64, seed: u64) -> Map {
    let mut random = Random::new(seed, 4 << 32);
    let mut numbers =
        |count: usize| -> Vec<f64> { random.normals(count).iter().map(|z| size * z).collect() };

    let directions =
        DMatrix::from_vec(dimension, dimension, numbers(dimension * dimension)).qr().q();
    let spectrum = Spectrum {
        directions: directions.columns(0, rank).into_owned(),
        variances: DVector::from_vec(numbers(rank)).map(f64::exp),
    };
    let scale = numbers(dimension).into_iter().map(f64::exp).collect();
    let linear = Linear::new(numbers(dimension), scale, spectrum);

    let hubs = [0, dimension - 1].map(|hub| {
        let all = numbers(8 * dimension).into_iter().enumerate();
        let weights =
            all.map(|(at, weight)| if at / 8 == hub { 0.0 } else { weight / DAMPING[at % 4] });
        TrainableHub(hub).frozen(&weights.collect::<Vec<_>>()).unwrap()
    });

    let mut spline = |coordinate: usize| {
        let [centre, skew] = numbers(2)[..] else { unreachable!() };
        Spline::new(coordinate, centre, 1.1, |y| y + skew.tanh() * y.hypot(1.0)).unwrap()
    };
    let calibration = Splines(vec![spline(dimension / 2)]);
    let skews = Splines((0..dimension).map(spline).collect());

    let [first, second] = hubs;
    let layers: Vec<Arc<dyn Layer>> =
        vec![Arc::new(calibration), Arc::new(linear), first, second, Arc::new(skews)];
    Map { dimension, layers }
}
