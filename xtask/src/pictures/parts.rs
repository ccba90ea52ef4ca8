//! What the pictures share: colours, sizes, points and panels.

use crate::chains::squared_error;
use anyhow::Result;
use cud_report::chart::{Mark, Panel, Series};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tausworthe::{Generator, Scheme};

const SEED: u64 = 1;

/// Places in the palette.
pub(super) const GREY: usize = 0;
pub(super) const ORANGE: usize = 1;
pub(super) const BLUE: usize = 3;

/// This makes the inside of a panel about square.
pub(super) const PANEL_SIZE: (u32, u32) = (320, 320);
/// The generator whose 64 points are drawn, one to each of 8 × 8 boxes.
pub(super) const SMALL_GENERATOR: &str = "matrix-f4:3";
const BOXES: u32 = 8;
pub(super) const SMALL_COUNT: usize = (BOXES * BOXES) as usize;

/// All points of a generator, one after another, under the shift of a replicate.
pub(super) fn shifted_points(
    generator: &Generator,
    dimension: usize,
    replicate: u64,
) -> Result<Vec<f64>> {
    let mut points =
        generator.points(dimension, Scheme::Loops)?.randomly_shifted(SEED, replicate)?;

    let mut values = vec![0.0; dimension * generator.point_count() as usize];
    points.fill(&mut values);
    Ok(values)
}

pub(super) fn random_numbers(count: usize, replicate: u64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(SEED + replicate);

    (0..count).map(|_| random.random()).collect()
}

/// Points of the unit square, from their coordinates one after another.
pub(super) fn square(
    title: &str,
    axes: [&'static str; 2],
    colour: usize,
    coordinates: &[f64],
) -> Panel {
    let points = coordinates.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    let series = Series { label: String::new(), colour, mark: Mark::InSquare(BOXES), points };

    Panel { title: title.to_owned(), axes, series: vec![series] }
}

/// A line without a label in the legend.
pub(super) fn line(colour: usize, mark: Mark, points: Vec<(f64, f64)>) -> Series {
    Series { label: String::new(), colour, mark, points }
}

/// The logarithm to base 10 of the root mean square error.
pub(super) fn log_error(estimates: &[f64], truth: f64) -> f64 {
    libm::log10(squared_error(estimates, truth)) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_box_has_one_point_under_any_shift() {
        let generator = Generator::named(SMALL_GENERATOR).unwrap();
        let place = |value: f64| (value * f64::from(BOXES)) as u32;

        for replicate in 0..4 {
            let values = shifted_points(&generator, 2, replicate).unwrap();
            let mut boxes: Vec<u32> =
                values.chunks(2).map(|pair| BOXES * place(pair[0]) + place(pair[1])).collect();

            boxes.sort();
            assert!(boxes.into_iter().eq(0..BOXES * BOXES));
        }
    }
}
