//! `cargo xtask pictures`: the pictures of docs/concepts.md, all from seed 1.

mod across_steps;
mod evenness;
mod limits;
mod shifts;

use crate::chains::squared_error;
use anyhow::Result;
use cud_output::output::write_file;
use cud_report::chart::{Mark, Panel, Series};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::path::PathBuf;
use tausworthe::{DigitalShift, Generator, Scheme};

const SEED: u64 = 1;

/// Places in the palette.
const GREY: usize = 0;
const ORANGE: usize = 1;
const BLUE: usize = 3;

/// This makes the inside of a panel about square.
const PANEL_SIZE: (u32, u32) = (320, 320);
/// The generator whose 64 points are drawn, one to each of 8 × 8 boxes.
const SMALL_GENERATOR: &str = "matrix-f4:3";
const BOXES: u32 = 8;
const SMALL_COUNT: usize = (BOXES * BOXES) as usize;

struct Picture {
    name: &'static str,
    draw: fn() -> Result<String>,
}

const PICTURES: [Picture; 4] = [
    Picture { name: "evenness", draw: evenness::draw },
    Picture { name: "across-steps", draw: across_steps::draw },
    Picture { name: "shifts", draw: shifts::draw },
    Picture { name: "limits", draw: limits::draw },
];

impl Picture {
    fn path(&self) -> PathBuf {
        crate::root().join(format!("docs/pictures/{}.svg", self.name))
    }
}

/// Draws every picture into docs/pictures.
pub fn run() -> Result<()> {
    for picture in PICTURES {
        let svg = (picture.draw)()?;
        write_file(&picture.path(), |out| Ok(out.write_all(svg.as_bytes())?))?;
        println!("Wrote {}", picture.path().display());
    }
    Ok(())
}

/// All points of a generator, one after another, under the shift of a replicate.
fn shifted_points(generator: &Generator, dimension: usize, replicate: u64) -> Result<Vec<f64>> {
    let shift = DigitalShift::random(generator.field(), dimension, SEED, replicate)?;
    let mut points = generator.points(dimension, Scheme::Loops)?.shifted(&shift)?;

    let mut values = vec![0.0; dimension * generator.point_count() as usize];
    points.fill(&mut values);
    Ok(values)
}

fn random_numbers(count: usize, replicate: u64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(SEED + replicate);

    (0..count).map(|_| random.random()).collect()
}

/// Points of the unit square, from their coordinates one after another.
fn square(title: &str, axes: [&'static str; 2], colour: usize, coordinates: &[f64]) -> Panel {
    let points = coordinates.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    let series = Series { label: String::new(), colour, mark: Mark::InSquare(BOXES), points };

    Panel { title: title.to_owned(), axes, series: vec![series] }
}

/// A line without a label in the legend.
fn line(colour: usize, mark: Mark, points: Vec<(f64, f64)>) -> Series {
    Series { label: String::new(), colour, mark, points }
}

/// The logarithm to base 10 of the root mean square error.
fn log_error(estimates: &[f64], truth: f64) -> f64 {
    libm::log10(squared_error(estimates, truth)) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_docs_show_what_the_code_draws() {
        for picture in PICTURES {
            let shown = std::fs::read_to_string(picture.path()).unwrap();

            assert!(shown == (picture.draw)().unwrap(), "run `cargo xtask pictures`");
        }
    }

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
