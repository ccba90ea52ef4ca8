//! Faults that users of similar software met.

use gf::{Field, Poly};
use std::collections::HashSet;
use tausworthe::{DigitalShift, Generator, Scheme, catalogue};

const SCHEMES: [Scheme; 3] = [Scheme::Loops, Scheme::Stride, Scheme::Overlap];

#[test]
fn every_named_generator_has_maximal_period() {
    for entry in catalogue() {
        let generator = entry.generator();
        assert_eq!(Generator::from_toml(&generator.to_toml()).as_ref(), Ok(&generator));
        assert!(Generator::from_matrix(generator.transition().clone(), &[]).is_ok(), "{entry:?}");
    }
    let message = Generator::named("chen:9").unwrap_err().to_string();
    assert!(message.contains("chen:10..32"), "{message}");
}

#[test]
fn shifted_points_stay_strictly_inside() {
    let f3 = Field::new(3).unwrap();
    let ternary = Generator::from_sigma(&Poly::new(f3, [2, 1, 0, 0, 1]).unwrap(), 1).unwrap();
    for generator in [Generator::named("harase-f4:5").unwrap(), ternary] {
        let shift = DigitalShift::new(generator.field(), &[0.0, 1f64.next_down()]).unwrap();
        let points = generator.points(2, Scheme::Loops).unwrap().shifted(&shift).unwrap();
        assert!(points.flatten().all(|u| 0.0 < u && u < 1.0));
    }
    assert!(DigitalShift::new(f3, &[1.0]).is_err() && DigitalShift::new(f3, &[f64::NAN]).is_err());
}

#[test]
fn the_origin_is_kept_so_each_cell_has_one_point() {
    let generator = Generator::named("harase-f4:5").unwrap();
    for (scheme, s) in SCHEMES.into_iter().flat_map(|scheme| [1, 2, 3, 11, 33].map(|s| (scheme, s)))
    {
        let shift = DigitalShift::random(generator.field(), s, 1, 0).unwrap();
        let points: Vec<_> =
            generator.points(s, scheme).unwrap().shifted(&shift).unwrap().collect();
        assert_eq!(points.len(), 1024);
        for j in 0..s {
            assert_eq!(
                points.iter().map(|u| (u[j] * 1024.0) as u32).collect::<HashSet<_>>().len(),
                1024
            );
        }
    }
}

#[test]
fn every_scheme_gives_the_whole_net_when_the_dimension_divides_the_period() {
    let generator = Generator::named("harase-f4:6").unwrap();
    let bits = |point: Vec<f64>| point.into_iter().map(f64::to_bits).collect::<Vec<_>>();
    let net: HashSet<_> = generator.net(15).unwrap().points().unwrap().map(bits).collect();
    assert_eq!(net.len(), 4096);
    for scheme in SCHEMES {
        assert!(generator.points(15, scheme).unwrap().map(bits).collect::<HashSet<_>>() == net);
    }
}

#[test]
fn the_last_output_of_a_32_bit_period_is_reached() {
    let generator = Generator::named("harase-f2:32").unwrap();
    assert_eq!(generator.period(), 4_294_967_295);
    let (mut stream, mut start, mut end) = (generator.stream(), [0; 2], [0; 3]);
    stream.fill_u32(&mut start);
    stream.jump(generator.period() - 3);
    stream.fill_u32(&mut end);
    assert_eq!(end[1..], start);
    assert_ne!(end[0], start[0]);
    assert_eq!(generator.points(2, Scheme::Loops).unwrap().remaining(), 1 << 32);
}

#[test]
fn taps_change_sign_in_odd_characteristic() {
    let p = Poly::new(Field::new(3).unwrap(), [2, 1, 0, 0, 1]).unwrap();
    let mut values = [0.0; 81];
    Generator::from_sigma(&p, 1).unwrap().stream().fill(&mut values);
    assert_eq!(values[1..].iter().position(|&u| u == values[0]), Some(79));
}

#[test]
fn a_seed_keeps_its_meaning() {
    // From a separate Python version of SplitMix64 and xoshiro256++.
    let words = |replicate| -> Vec<u64> {
        let shift = DigitalShift::random(Field::new(4).unwrap(), 2, 1, replicate).unwrap();
        shift.point().iter().map(|z| (z * 2f64.powi(52)) as u64).collect()
    };
    assert_eq!(
        [words(0), words(7)],
        [[668155966594719, 401918808717451], [2594874019828482, 4452632348114378]]
    );
}
