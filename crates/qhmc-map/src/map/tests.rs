//! A map with arbitrary numbers in every layer, against differences and determinants.

use super::{Map, Trace};
use crate::testing::arbitrary_map;
use cud_lanes::dot;
use mcqmc_quantile::Random;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

/// x, the log Jacobian, and the gradient of a log-density that is linear in x with these `slopes`.
fn evaluate(map: &Map, z: &[f64], slopes: &[f64], mut trace: Trace) -> (Vec<f64>, f64, Vec<f64>) {
    let mut x = vec![0.0; z.len()];
    let mut gradient = vec![0.0; z.len()];

    let log_jacobian = map.forward(z, &mut x, &mut trace);
    map.pull_back(slopes, &mut gradient, &mut trace);
    (x, log_jacobian, gradient)
}

/// By central differences: the log of the Jacobian's determinant, and the same gradient.
fn by_differences(map: &Map, z: &[f64], slopes: &[f64]) -> (f64, Vec<f64>) {
    const STEP: f64 = 1e-6;
    let mut jacobian = DMatrix::zeros(z.len(), z.len());
    let mut gradient = vec![0.0; z.len()];

    for j in 0..z.len() {
        for sign in [1.0, -1.0] {
            let mut moved = z.to_vec();
            moved[j] += sign * STEP;
            let (x, log_jacobian, _) = evaluate(map, &moved, slopes, map.new_trace());

            let weight = sign / (2.0 * STEP);
            gradient[j] += weight * (dot(&x, slopes) + log_jacobian);
            jacobian.column_mut(j).axpy(weight, &DVector::from_vec(x), 1.0);
        }
    }
    (jacobian.determinant().ln(), gradient)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]
    #[test]
    fn the_inverse_the_jacobian_and_the_gradient_are_right(
        dimension in 1usize..20,
        is_dense: bool,
        seed: u64,
    ) {
        let map = arbitrary_map(dimension, if is_dense { dimension } else { dimension / 2 }, 0.2, seed);
        let mut random = Random::new(seed, 3 << 32);
        let slopes = random.normals(dimension);

        let mut constants = Vec::new();
        for reach in [1.0, 3.0] {
            let z: Vec<f64> = random.normals(dimension).iter().map(|z| reach * z).collect();
            let found = evaluate(&map, &z, &slopes, map.new_trace());
            for level in cud_base::simd::all_levels() {
                let trace = Trace { level, ..map.new_trace() };
                prop_assert_eq!(&evaluate(&map, &z, &slopes, trace), &found);
            }

            let (x, log_jacobian, gradient) = found;
            let (expected_jacobian, expected_gradient) = by_differences(&map, &z, &slopes);
            constants.push(log_jacobian - expected_jacobian);
            for (i, back) in map.inverse(&x).into_iter().enumerate() {
                prop_assert!((back - z[i]).abs() < 1e-8);
                prop_assert!((gradient[i] - expected_gradient[i]).abs() < 1e-5 * (1.0 + gradient[i].abs()));
            }
        }
        prop_assert!((constants[0] - constants[1]).abs() < 1e-5);
    }
}
