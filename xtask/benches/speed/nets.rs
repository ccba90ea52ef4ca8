//! t-values and searches.

use crate::{group, measure, threads};
use anyhow::{Result, ensure};
use criterion::Criterion;
use digital_net::{DigitalNet, NetFile};
use fibsearch::{Method, Run, Search};
use gf::{Field, Matrix};
use rayon::ThreadPool;
use std::{
    path::Path,
    time::{Duration, Instant},
};
use tausworthe::Generator;

/// The t-values of a generator are timed for s = 1 up to this.
const DIMENSIONS: usize = 20;

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    t_values_over_f4(criterion)?;
    if let Some(path) = std::env::var_os("JOE_KUO") {
        t_values_of_sobol_nets(criterion, Path::new(&path))?;
    }
    searches(criterion)
}

fn t_values_over_f4(criterion: &mut Criterion) -> Result<()> {
    let net = Generator::named("harase-f4:11")?.net(DIMENSIONS)?;
    ensure!(net.t_values().eq(t_values_by_ranks(&net)), "the baseline gives other t-values");

    measure(criterion, "t-values/f4", 1, || net.t_values().sum::<usize>());
    measure(criterion, "t-values/f4-ranks", 1, || t_values_by_ranks(&net));

    for degree in [8, 12, 16] {
        let net = Generator::named(&format!("matrix-f4:{degree}"))?.net(DIMENSIONS)?;
        let name = format!("t-values/matrix-f4-{degree:02}");
        measure(criterion, &name, 1, || net.t_values().sum::<usize>());
    }
    Ok(())
}

fn t_values_of_sobol_nets(criterion: &mut Criterion, direction_numbers: &Path) -> Result<()> {
    let file: NetFile = std::fs::read_to_string(direction_numbers)?.parse()?;

    for (degree, dimension) in [(24, 10), (20, 20), (32, 8), (32, 12)] {
        let net = file.net(dimension, Some(degree))?;
        let name = format!("t-values/sobol-m{degree}-s{dimension}");
        measure(criterion, &name, 1, || net.t_value());
    }
    Ok(())
}

/// The baseline: t-values by their definition, with one rank for each choice of rows.
///
/// The strength m − t is the largest k such that any k leading rows, however they are shared out
/// among the matrices, are independent. A further dimension can only lower it.
fn t_values_by_ranks(net: &DigitalNet) -> Vec<usize> {
    let matrices: Vec<Matrix> = net.matrices().collect();
    let mut strength = net.degree();

    let mut t_values = Vec::with_capacity(net.dimension());
    for dimension in 1..=net.dimension() {
        while strength > 0 && !independent(&matrices[..dimension], strength, &mut Vec::new()) {
            strength -= 1;
        }
        t_values.push(net.degree() - strength);
    }
    t_values
}

/// Whether `rows` stay independent with any `more` leading rows of the matrices.
fn independent<'a>(matrices: &'a [Matrix], more: usize, rows: &mut Vec<&'a [u8]>) -> bool {
    let Some((matrix, rest)) = matrices.split_first() else { return true };
    let kept = rows.len();

    // The last matrix must give all the rows that are still wanted.
    let fewest = if rest.is_empty() { more } else { 0 };
    for count in fewest..=more {
        rows.truncate(kept);
        rows.extend(matrix.rows().take(count));

        if count < more && !independent(rest, more - count, rows) {
            return false;
        }
    }

    // In the last choice, this matrix gave them all.
    Matrix::from_rows(matrix.field(), &*rows).is_ok_and(|stack| stack.rank() == rows.len())
}

fn searches(criterion: &mut Criterion) -> Result<()> {
    let search = Search::new(Field::new(4)?, 12)?;
    let one_thread = threads(1);
    let two_threads = threads(2);

    measure(criterion, "search/one-thread", 1, || one_thread.install(|| search.run()));
    measure(criterion, "search/two-threads", 1, || two_threads.install(|| search.run()));

    let mut literal = search.with_method(Method::Literal).start();
    group(criterion, "search", 1).bench_function("literal", |bencher| {
        bencher.iter_custom(|count| extrapolated_time(&mut literal, &one_thread) * count as u32)
    });
    Ok(())
}

/// The literal search would take days, so a sample is the time of a slice over its share.
fn extrapolated_time(run: &mut Run, pool: &ThreadPool) -> Duration {
    // The first advance also prepares the search, which must not count towards a slice.
    pool.install(|| run.advance(Duration::ZERO));

    let start = Instant::now();
    let done_before = run.fraction_done();
    pool.install(|| run.advance(Duration::from_millis(100)));
    let elapsed = start.elapsed();

    elapsed.div_f64(run.fraction_done() - done_before)
}
