//! The points of nets, and the search for a lattice.

use crate::measure;
use anyhow::Result;
use criterion::Criterion;
use digital_net::{DigitalNet, PolynomialLattice, Scramble};
use gf::Field;
use std::hint::black_box;

const DIMENSION: usize = 16;
/// `sobol_burley` has no more.
const POINTS: usize = 1 << 16;
/// The points of one call, which stay in the cache.
const BLOCK: usize = 256;
const VALUES: u64 = (POINTS * DIMENSION) as u64;

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    // The least degree that gives each base enough points.
    for (base, degree) in [(2, 16), (3, 11), (4, 8), (5, 7), (9, 6)] {
        let net = DigitalNet::irreducible_sobol(Field::new(base)?, degree, DIMENSION)?;

        for (name, scramble) in [("linear", Scramble::Linear), ("nested", Scramble::Nested)] {
            measure(criterion, &format!("net-points/{name}-{base}"), VALUES, || {
                ours(&net, scramble)
            });
        }
    }

    measure(criterion, "net-points/burley", VALUES, || burley(fill_singly));
    measure(criterion, "net-points/burley-4d", VALUES, || burley(fill_by_fours));
    lattices(criterion)
}

/// The time includes drawing the scramble.
fn ours(net: &DigitalNet, scramble: Scramble) {
    let mut points = net.scrambled(scramble, black_box(1), 0).expect("the net is small");
    let mut block = [0.0; BLOCK * DIMENSION];

    for _ in 0..POINTS / BLOCK {
        points.fill(&mut block);
        black_box(&block);
    }
}

fn burley(fill: impl Fn(u32, u32, &mut [f32])) {
    let seed = black_box(1);
    let mut block = [0.0; BLOCK * DIMENSION];

    for first in (0..POINTS as u32).step_by(BLOCK) {
        for (index, point) in (first..).zip(block.chunks_exact_mut(DIMENSION)) {
            fill(index, seed, point);
        }
        black_box(&block);
    }
}

fn fill_singly(index: u32, seed: u32, point: &mut [f32]) {
    for (coordinate, value) in (0..).zip(point) {
        *value = sobol_burley::sample(index, coordinate, seed);
    }
}

fn fill_by_fours(index: u32, seed: u32, point: &mut [f32]) {
    for (set, values) in (0..).zip(point.chunks_exact_mut(4)) {
        values.copy_from_slice(&sobol_burley::sample_4d(index, set, seed));
    }
}

/// An element is one of s N m, so a search that grows as s N log N has level times.
fn lattices(criterion: &mut Criterion) -> Result<()> {
    let field = Field::new(4)?;

    for (degree, dimension) in [(6, 100), (8, 10), (8, 100), (10, 10)] {
        let weights: Vec<f64> = (1..=dimension).map(|j| 1.0 / f64::from(j * j)).collect();
        let elements = field.size(degree)? * (degree * weights.len()) as u64;

        let name = format!("lattice/m{degree:02}-s{dimension:03}");
        measure(criterion, &name, elements, || PolynomialLattice::search(field, degree, &weights));
    }
    Ok(())
}
