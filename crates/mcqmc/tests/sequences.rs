//! Driving sequences other than generators.

use mcqmc::paper::Problem;
use mcqmc::sequences::{Congruential, DrivingSequence, NetRows, Replicate, Values};
use mcqmc::tausworthe::digital_net::{DigitalNet, Scramble};
use mcqmc::tausworthe::{Generator, Scheme, gf::Field};
use mcqmc::{Driver, Error, Experiment, Queue};

/// A generator, as a user would wrap it.
struct Wrapped(Generator);

impl DrivingSequence for Wrapped {
    fn steps(&self) -> u64 {
        self.0.point_count()
    }

    fn values(&self, replicate: Replicate) -> Result<Values<'_>, Error> {
        let points = self.0.points(replicate.dimension, Scheme::Loops)?;
        let mut values = vec![0.0; self.steps() as usize * replicate.dimension];

        points.randomly_shifted(replicate.seed, replicate.index)?.fill(&mut values);
        Ok(Box::new(values.into_iter()))
    }
}

#[test]
fn a_generator_through_the_trait_gives_the_papers_cells_bit_for_bit() {
    let generator = Generator::named("harase-f4:5").unwrap();

    for problem in [Problem::gaussian(), Problem::queue()] {
        let built_in = problem.run(Driver::new(generator.clone())).unwrap();
        assert_eq!(problem.run(Driver::of(Wrapped(generator.clone()))).unwrap(), built_in);
    }
}

struct Listed(Vec<f64>);

impl DrivingSequence for Listed {
    fn steps(&self) -> u64 {
        2
    }

    fn values(&self, _: Replicate) -> Result<Values<'_>, Error> {
        Ok(Box::new(self.0.iter().copied()))
    }
}

#[test]
fn a_short_sequence_or_a_value_outside_the_interval_is_an_error() {
    let run = |values: &[f64]| {
        Experiment::new(Driver::of(Listed(values.to_vec()))).run(&Queue::new(0.5, 1.0).unwrap())
    };

    assert!(run(&[0.5; 4]).is_ok());
    assert!(run(&[0.5; 3]).unwrap_err().to_string().contains("ended"));
    for bad in [0.0, 1.0, -0.5, f64::NAN] {
        assert!(matches!(run(&[0.5, 0.5, bad, 0.5]), Err(Error::Sequence(_))));
    }
}

#[test]
fn exactly_the_primitive_roots_of_primes_are_taken() {
    for modulus in 0..60 {
        for multiplier in 2..modulus {
            let powers =
                std::iter::successors(Some(multiplier), |power| Some(power * multiplier % modulus));
            let order = powers.take(60).position(|power| power == 1).map(|place| place as u64 + 1);

            assert_eq!(Congruential::new(modulus, multiplier).is_ok(), order == Some(modulus - 1));
        }
    }
    assert_eq!(Congruential::search(1024).unwrap().modulus(), 1021);
}

fn rows(sequence: &impl DrivingSequence, dimension: usize) -> Vec<Vec<f64>> {
    let values: Vec<f64> = sequence.values(Replicate::new(dimension, 1, 0)).unwrap().collect();

    values.chunks(dimension).map(<[f64]>::to_vec).collect()
}

#[test]
fn the_blocks_of_a_congruential_generator_are_its_whole_lattice() {
    for dimension in 1..=7 {
        let rows = rows(&Congruential::new(31, 3).unwrap(), dimension);
        let unrotated = |row: &Vec<f64>| -> Vec<u32> {
            row.iter()
                .zip(&rows[0])
                .map(|(u, shift)| (31.0 * (u - shift + 1.0)).round() as u32 % 31)
                .collect()
        };

        let mut found: Vec<Vec<u32>> = rows.iter().map(unrotated).collect();
        found.sort();

        let point = |k: u32| (0..dimension as u32).map(|j| k * 3u32.pow(j) % 31).collect();
        assert_eq!(found, (0..31).map(point).collect::<Vec<Vec<u32>>>());
    }
}

fn sobol(degree: usize) -> DigitalNet {
    DigitalNet::irreducible_sobol(Field::new(2).unwrap(), degree, 3).unwrap()
}

#[test]
fn permuting_keeps_the_points() {
    let mut ordered = rows(&NetRows::in_order(sobol(6), Scramble::Nested).unwrap(), 2);
    let mut permuted = rows(&NetRows::permuted(sobol(6), Scramble::Nested).unwrap(), 2);
    assert_ne!(ordered, permuted);

    ordered.sort_by(|a, b| a[0].total_cmp(&b[0]));
    permuted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(ordered, permuted);

    let too_narrow = NetRows::permuted(sobol(6), Scramble::Shift).unwrap();
    assert!(too_narrow.values(Replicate::new(4, 1, 0)).is_err());
    assert!(NetRows::permuted(sobol(25), Scramble::Shift).is_err());
}

#[test]
fn the_rivals_beat_random_numbers_on_a_linear_quantity() {
    let error =
        |driver| Problem::gaussian().with_replicates(64).run(driver).unwrap()[0].squared_error;
    let random = error(Driver::mersenne_twister(1024));

    assert!(20.0 * error(Driver::of(Congruential::search(1024).unwrap())) < random);
    assert!(
        20.0 * error(Driver::of(NetRows::permuted(sobol(10), Scramble::Linear).unwrap())) < random
    );
}
