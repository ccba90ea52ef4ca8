//! Faults that users of similar software met.

use gf::{Field, Poly};
use std::collections::HashSet;
use tausworthe::{DigitalShift, Generator, Scheme, catalogue};

const SCHEMES: [Scheme; 3] = [Scheme::Loops, Scheme::Stride, Scheme::Overlap];

/// The generator with p = x⁴ + x + 2 over F3 and σ = 1, whose period is 80.
fn ternary_generator() -> Generator {
    let p = Poly::new(Field::new(3).unwrap(), [2, 1, 0, 0, 1]).unwrap();

    Generator::from_sigma(&p, 1).unwrap()
}

/// The points as a set, by the bits of their coordinates.
fn point_set(points: impl Iterator<Item = Vec<f64>>) -> HashSet<Vec<u64>> {
    points.map(|point| point.into_iter().map(f64::to_bits).collect()).collect()
}

/// The 52-bit words of a shift over F4 in two dimensions.
fn shift_words(seed: u64, replicate: u64) -> Vec<u64> {
    let shift = DigitalShift::random(Field::new(4).unwrap(), 2, seed, replicate).unwrap();

    shift.point().iter().map(|z| (z * 2f64.powi(52)) as u64).collect()
}

#[test]
fn every_named_generator_has_maximal_period() {
    for entry in catalogue() {
        let generator = entry.generator();
        assert_eq!(Generator::from_toml(&generator.to_toml()).as_ref(), Ok(&generator));
        assert!(Generator::from_matrix(generator.transition().clone(), &[]).is_ok(), "{entry:?}");
    }
}

#[test]
fn an_unknown_name_is_answered_with_the_known_ones() {
    let message = Generator::named("chen:9").unwrap_err().to_string();
    assert!(message.contains("chen:10..32"), "{message}");
}

#[test]
fn shifted_points_stay_strictly_inside() {
    for generator in [Generator::named("harase-f4:5").unwrap(), ternary_generator()] {
        let shift = DigitalShift::new(generator.field(), &[0.0, 1f64.next_down()]).unwrap();
        let points = generator.points(2, Scheme::Loops).unwrap().shifted(&shift).unwrap();

        assert!(points.flatten().all(|u| 0.0 < u && u < 1.0));
    }
}

#[test]
fn a_shift_outside_the_unit_interval_is_refused() {
    let f3 = Field::new(3).unwrap();

    assert!(DigitalShift::new(f3, &[1.0]).is_err());
    assert!(DigitalShift::new(f3, &[f64::NAN]).is_err());
}

#[test]
fn the_origin_is_kept_so_each_cell_has_one_point() {
    let generator = Generator::named("harase-f4:5").unwrap();

    for scheme in SCHEMES {
        for dimension in [1, 2, 3, 11, 33] {
            let shift = DigitalShift::random(generator.field(), dimension, 1, 0).unwrap();
            let unshifted = generator.points(dimension, scheme).unwrap();
            let points: Vec<_> = unshifted.shifted(&shift).unwrap().collect();
            assert_eq!(points.len(), 1024);

            for axis in 0..dimension {
                let cells: HashSet<_> = points.iter().map(|u| (u[axis] * 1024.0) as u32).collect();
                assert_eq!(cells.len(), 1024);
            }
        }
    }
}

#[test]
fn every_scheme_gives_the_whole_net_when_the_dimension_divides_the_period() {
    let generator = Generator::named("harase-f4:6").unwrap();
    let net = point_set(generator.net(15).unwrap().points().unwrap());
    assert_eq!(net.len(), 4096);

    for scheme in SCHEMES {
        assert!(point_set(generator.points(15, scheme).unwrap()) == net);
    }
}

#[test]
fn the_last_output_of_a_32_bit_period_is_reached() {
    let generator = Generator::named("harase-f2:32").unwrap();
    assert_eq!(generator.period(), 4_294_967_295);
    assert_eq!(generator.points(2, Scheme::Loops).unwrap().remaining(), 1 << 32);

    let mut stream = generator.stream();
    let mut start = [0; 2];
    stream.fill_u32(&mut start);

    // The last output of the period, and then the first two again.
    let mut end = [0; 3];
    stream.jump(generator.period() - 3);
    stream.fill_u32(&mut end);

    assert_eq!(end[1..], start);
    assert_ne!(end[0], start[0]);
}

#[test]
fn taps_change_sign_in_odd_characteristic() {
    let mut values = [0.0; 81];
    ternary_generator().stream().fill(&mut values);

    let first_repeat = (1..values.len()).find(|&i| values[i] == values[0]);
    assert_eq!(first_repeat, Some(80));
}

#[test]
fn a_seed_keeps_its_meaning() {
    // From a separate Python version of SplitMix64 and xoshiro256++.
    assert_eq!(shift_words(1, 0), [668155966594719, 401918808717451]);
    assert_eq!(shift_words(1, 7), [2594874019828482, 4452632348114378]);
}

#[test]
fn our_own_results_go_by_harases_name_only_as_aliases() {
    for entry in catalogue().iter().filter(|entry| entry.family().starts_with("harase")) {
        assert_eq!(
            entry.alias_of().is_some(),
            entry.source().contains("This project"),
            "{entry:?}"
        );

        if let Some(name) = entry.alias_of() {
            assert_eq!(Generator::named(&name), Ok(entry.generator()));
        }
    }
}
