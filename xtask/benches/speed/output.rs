//! Streams, points and text.

use crate::{measure, shifted_points};
use anyhow::{Result, ensure};
use criterion::Criterion;
use std::{hint::black_box, io::Write};
use tausworthe::Generator;

const GENERATOR: &str = "harase-f4:11";

/// 1 MiB of 32-bit values, which fits the second-level cache.
const VALUES: usize = 1 << 18;
/// The values that are turned into text at a time.
const LINES: usize = 4096;

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    words(criterion)?;
    text(criterion)?;
    points(criterion)?;
    odd_bases(criterion)
}

fn words(criterion: &mut Criterion) -> Result<()> {
    let generator = Generator::named(GENERATOR)?;
    let mut stream = generator.stream();
    let mut papers = PapersMethod::new(&generator)?;

    let mut buffer = vec![0; VALUES];
    let mut expected = vec![0; VALUES];
    stream.fill_u32(&mut buffer);
    papers.fill(&mut expected);
    ensure!(buffer == expected, "the baseline makes another stream");

    measure(criterion, "output/ours", VALUES as u64, || stream.fill_u32(black_box(&mut buffer)));
    measure(criterion, "output/paper", VALUES as u64, || papers.fill(black_box(&mut buffer)));
    measure(criterion, "output/constant", VALUES as u64, || {
        black_box(&mut buffer).fill(black_box(0x0123_4567))
    });

    for degree in [5, 11, 16] {
        let mut stream = Generator::named(&format!("matrix-f4:{degree}"))?.stream();
        let name = format!("output/matrix-f4-{degree:02}");
        measure(criterion, &name, VALUES as u64, || stream.fill_u32(black_box(&mut buffer)));
    }
    Ok(())
}

fn text(criterion: &mut Criterion) -> Result<()> {
    let mut stream = Generator::named(GENERATOR)?.stream();
    let mut values = vec![0.0; LINES];
    let mut text = Vec::new();

    measure(criterion, "text/ours", LINES as u64, || {
        text.clear();
        stream.fill(&mut values);
        cud_output::decimal::push_lines(&values, black_box(&mut text));
    });

    measure(criterion, "text/format", LINES as u64, || -> std::io::Result<()> {
        text.clear();
        stream.fill(&mut values);
        for value in &values {
            writeln!(black_box(&mut text), "{value:10.8}")?;
        }
        Ok(())
    });
    Ok(())
}

fn points(criterion: &mut Criterion) -> Result<()> {
    for (degree, dimension) in [(8, 15), (11, 15), (16, 15), (11, 1), (11, 1000)] {
        let generator = Generator::named(&format!("matrix-f4:{degree}"))?;
        let fresh = shifted_points(&generator, dimension)?;
        let mut points = fresh.clone();

        // The rows take less than 1 MiB. A power of two of them divides N, so each fill is whole.
        let rows_in_a_mebibyte = VALUES / 2 / dimension;
        let row_count = rows_in_a_mebibyte.next_power_of_two() / 2;
        let mut rows = vec![0.0; row_count * dimension];

        let name = format!("points/m{degree:02}-s{dimension}");
        measure(criterion, &name, rows.len() as u64, || {
            if points.remaining() == 0 {
                points = fresh.clone();
            }
            points.fill(black_box(&mut rows))
        });
    }
    Ok(())
}

/// The largest named generator of each odd base.
fn odd_bases(criterion: &mut Criterion) -> Result<()> {
    let dimension = 3;

    for name in ["tausworthe-f3:7", "tausworthe-f5:11", "tausworthe-f7:7", "tausworthe-f9:6"] {
        let generator = Generator::named(name)?;
        let base = generator.field().order();
        let mut values = vec![0.0; 2048 * dimension];
        let mut words = vec![0; values.len()];
        let count = values.len() as u64;

        let mut stream = generator.stream();
        measure(criterion, &format!("odd/f{base}-stream"), count, || {
            stream.fill(black_box(&mut values))
        });
        measure(criterion, &format!("odd/f{base}-32-bit"), count, || {
            stream.fill_u32(black_box(&mut words))
        });

        let points = shifted_points(&generator, dimension)?;
        measure(criterion, &format!("odd/f{base}-shifted-points"), count, || {
            points.clone().fill(black_box(&mut values))
        });
    }
    Ok(())
}

/// Section 3.3 of the paper: one conditional XOR for each bit of the state.
///
/// The leading 2m bits of an output word are the state, and the next word is linear in them. So it
/// is the XOR of one column for each of those bits that is set.
struct PapersMethod {
    /// For each bit of the state, from the top down, the word that follows when it alone is set.
    columns: Vec<u32>,
    next_word: u32,
}

impl PapersMethod {
    fn new(generator: &Generator) -> Result<Self> {
        let mut columns = Vec::new();
        for digit in 0..generator.degree() {
            // A digit of F4 has two bits.
            for one_bit in [0b10, 0b01] {
                let mut state = vec![0; generator.degree()];
                state[digit] = one_bit;

                let [_, successor] = first_two_words(&generator.starting_from(&state)?);
                columns.push(successor);
            }
        }

        let [next_word, _] = first_two_words(generator);
        Ok(Self { columns, next_word })
    }

    fn fill(&mut self, out: &mut [u32]) {
        for slot in out {
            *slot = std::mem::take(&mut self.next_word);
            for (bit, column) in self.columns.iter().enumerate() {
                let bit_from_the_top = 1 << (31 - bit);
                if *slot & bit_from_the_top != 0 {
                    self.next_word ^= column;
                }
            }
        }
    }
}

fn first_two_words(generator: &Generator) -> [u32; 2] {
    let mut words = [0; 2];
    generator.stream().fill_u32(&mut words);
    words
}
