//! Points and their scrambles: the boxes that they fill, and the variance that they leave.

use digital_net::gf::{Field, Matrix};
use digital_net::{DigitalNet, NetPoints, Scramble};
use std::collections::{HashMap, HashSet};

const SCRAMBLES: [Scramble; 3] = [Scramble::Shift, Scramble::Linear, Scramble::Nested];

fn faure(order: u32, degree: usize, dimension: usize) -> DigitalNet {
    DigitalNet::faure(Field::new(order).unwrap(), degree, dimension).unwrap()
}

fn all(mut points: NetPoints) -> Vec<f64> {
    let mut values = vec![0.0; points.remaining() as usize * points.dimension()];

    points.fill(&mut values);
    values
}

#[test]
fn the_floor_of_a_multiple_is_the_leading_digits_in_every_base() {
    for (order, degree) in [(3, 6), (3, 10), (5, 6), (7, 5), (9, 4), (11, 4), (49, 2), (251, 2)] {
        let values = all(faure(order, degree, 1).unscrambled().unwrap());

        for digits in 1..=degree as u32 {
            let cells = order.pow(digits);
            let mut counts = vec![0; cells as usize];
            for value in &values {
                counts[(value * f64::from(cells)) as usize] += 1;
            }
            assert!(counts.iter().all(|&count| count == counts[0]), "F{order}, {digits} digits");
        }
    }
}

#[test]
fn the_last_value_of_a_cell_stays_in_it() {
    let f3 = Field::new(3).unwrap();
    let rows = (0..40).map(|row| [u8::from(row == 0), u8::from(row > 0)]);
    let net = DigitalNet::new(vec![Matrix::from_rows(f3, rows).unwrap()]).unwrap();

    let cells: Vec<u32> = net.points().unwrap().map(|x| (3.0 * x[0]) as u32).collect();
    assert_eq!(cells, [0, 1, 2, 0, 1, 2, 0, 1, 2]);
}

#[test]
fn integers_digits_and_values_are_the_same_points() {
    let mut points = faure(9, 3, 2).scrambled(Scramble::Nested, 5, 0).unwrap();
    let mut integers = [0; 2];
    points.seek(700).unwrap();
    points.fill_integers(&mut integers);

    let spelled =
        points.digits(700).unwrap()[1].iter().fold(0, |word, &digit| 9 * word + u64::from(digit));
    assert_eq!(integers[1], spelled);
    assert_eq!(
        (points.point(700).unwrap()[1] * 9f64.powi(points.digit_count() as i32)) as u64,
        spelled
    );
    assert!(points.point(729).is_err() && points.seek(730).is_err());
}

#[test]
fn a_scramble_leaves_one_point_in_every_box() {
    for (order, degree) in [(2, 13), (3, 6), (4, 5), (5, 4), (8, 3), (9, 3), (17, 2)] {
        for scramble in SCRAMBLES {
            let values = all(faure(order, degree, 2).scrambled(scramble, 1, 0).unwrap());
            assert!(values.iter().all(|&value| 0.0 < value && value < 1.0));

            for across in 0..=degree as i32 {
                let sides =
                    [across, degree as i32 - across].map(|digits| f64::from(order).powi(digits));
                let boxes = values.chunks(2).map(|x| [0, 1].map(|j| (x[j] * sides[j]) as u64));
                assert_eq!(
                    boxes.collect::<HashSet<_>>().len(),
                    values.len() / 2,
                    "F{order}, {scramble:?}"
                );
            }
        }
    }
}

/// The mean squared error for a smooth function of two coordinates, over 200 replicates.
fn squared_error(order: u32, degree: usize, scramble: Scramble) -> f64 {
    let net = faure(order, degree, 2);

    let errors = (0..200).map(|replicate| {
        let values = all(net.scrambled(scramble, 1, replicate).unwrap());
        let sum: f64 = values.chunks(2).map(|x| (x[0] + x[1] / 2.0).exp()).sum();
        2.0 * sum / values.len() as f64 - 2.0 * 1f64.exp_m1() * 0.5f64.exp_m1()
    });
    errors.map(|error| error * error).sum::<f64>() / 200.0
}

#[test]
fn the_nested_scramble_gains_the_rate_three_and_a_shift_only_two() {
    for (order, small, large) in [(2, 5, 12), (3, 3, 7), (4, 2, 6), (5, 2, 5)] {
        let rate = |scramble| {
            let gain =
                squared_error(order, small, scramble) / squared_error(order, large, scramble);
            gain.ln() / f64::from(order).ln() / (large - small) as f64
        };

        // The logarithm of N takes about 0.2 off the first.
        assert!(
            (2.65..3.1).contains(&rate(Scramble::Nested)),
            "F{order}: {}",
            rate(Scramble::Nested)
        );
        assert!((1.8..2.2).contains(&rate(Scramble::Shift)), "F{order}: {}", rate(Scramble::Shift));
    }
}

#[test]
fn both_scrambles_have_the_exact_variance_of_a_stratified_sample() {
    const REPLICATES: u64 = 8000;

    for (order, degree) in [(2, 3), (3, 2), (4, 2), (7, 1)] {
        for scramble in [Scramble::Linear, Scramble::Nested] {
            let net = faure(order, degree, 1);
            let count = f64::from(order).powi(degree as i32);

            let squares = (0..REPLICATES).map(|replicate| {
                let sum: f64 = all(net.scrambled(scramble, 2, replicate).unwrap()).iter().sum();
                (sum / count - 0.5).powi(2)
            });
            let ratio = squares.sum::<f64>() / REPLICATES as f64 * 12.0 * count.powi(3);
            assert!((0.85..1.15).contains(&ratio), "F{order}, {scramble:?}: {ratio}");
        }
    }
}

#[test]
fn each_node_has_a_uniform_permutation_of_its_own() {
    for (order, permutations) in [(2_u32, 2), (3, 6), (4, 24), (5, 120)] {
        let net = faure(order, 3, 1);
        let base = u64::from(order);
        let replicates = 60 * permutations;

        let mut counts = HashMap::new();
        let mut equal = 0;
        for replicate in 0..replicates {
            // The digits of the index are those of the coordinate, so these are two nodes of the second.
            let points = net.scrambled(Scramble::Nested, 3, replicate).unwrap();
            let [first, second] = [0, 1].map(|node| {
                Vec::from_iter(
                    (0..base).map(|digit| points.digits(node + base * digit).unwrap()[0][1]),
                )
            });

            equal += u64::from(first == second);
            *counts.entry(first).or_insert(0) += 1;
        }

        // Each count is 60, with an sd below 8.
        assert_eq!(counts.len() as u64, permutations);
        assert!(counts.values().chain([&equal]).all(|count| (28..=92).contains(count)), "F{order}");
    }
}
