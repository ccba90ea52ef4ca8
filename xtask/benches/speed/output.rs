//! Streams, points and text.

use crate::measure;
use anyhow::{Result, ensure};
use criterion::Criterion;
use std::{hint::black_box, io::Write};
use tausworthe::{DigitalShift, Generator, Scheme};

/// 1 MiB of 32-bit values, which fits the second-level cache.
const VALUES: usize = 1 << 18;

/// Section 3.3 of the paper: one conditional XOR for each bit of the state.
struct PapersMethod {
    columns: Vec<u32>,
    word: u32,
}

impl PapersMethod {
    fn new(generator: &Generator) -> Result<Self> {
        let mut words = [0; 2];
        let mut columns = Vec::new();
        for bit in 0..2 * generator.degree() {
            let mut state = vec![0; generator.degree()];
            state[bit / 2] = 2 >> (bit % 2);
            generator.starting_from(&state)?.stream().fill_u32(&mut words);
            columns.push(words[1]);
        }
        generator.stream().fill_u32(&mut words);
        Ok(Self { columns, word: words[0] })
    }

    fn fill(&mut self, out: &mut [u32]) {
        for slot in out {
            *slot = std::mem::take(&mut self.word);
            for (bit, column) in self.columns.iter().enumerate() {
                if *slot & (1 << (31 - bit)) != 0 {
                    self.word ^= column;
                }
            }
        }
    }
}

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    let generator = Generator::named("harase-f4:11")?;
    let (mut stream, mut papers) = (generator.stream(), PapersMethod::new(&generator)?);
    let (mut buffer, mut expected) = (vec![0; VALUES], vec![0; VALUES]);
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
        measure(criterion, &format!("output/matrix-f4-{degree:02}"), VALUES as u64, || {
            stream.fill_u32(black_box(&mut buffer))
        });
    }

    let (mut values, mut text) = (vec![0.0; 4096], Vec::new());
    measure(criterion, "text/ours", 4096, || {
        text.clear();
        stream.fill(&mut values);
        cud_output::decimal::push_lines(&values, black_box(&mut text));
    });
    measure(criterion, "text/format", 4096, || {
        text.clear();
        stream.fill(&mut values);
        values.iter().try_for_each(|value| writeln!(black_box(&mut text), "{value:10.8}"))
    });

    for (degree, dimension) in [(8, 15), (11, 15), (16, 15), (11, 1), (11, 1000)] {
        let generator = Generator::named(&format!("matrix-f4:{degree}"))?;
        let shift = DigitalShift::random(generator.field(), dimension, 1, 0)?;
        let fresh = generator.points(dimension, Scheme::Loops)?.shifted(&shift)?;
        let (mut points, mut rows) = (
            fresh.clone(),
            vec![0.0; (VALUES / 2 / dimension).next_power_of_two() / 2 * dimension],
        );
        measure(criterion, &format!("points/m{degree:02}-s{dimension}"), rows.len() as u64, || {
            if points.remaining() == 0 {
                points = fresh.clone();
            }
            points.fill(black_box(&mut rows))
        });
    }
    Ok(())
}
