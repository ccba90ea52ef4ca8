//! t-values and searches.

use crate::{measure, threads};
use anyhow::{Result, ensure};
use criterion::{Criterion, SamplingMode};
use digital_net::{DigitalNet, NetFile};
use fibsearch::{Method, Search};
use gf::{Field, Matrix};
use std::time::{Duration, Instant};
use tausworthe::Generator;

/// Whether `rows` stay independent with any `more` leading rows of the matrices.
fn independent<'a>(matrices: &'a [Matrix], more: usize, rows: &mut Vec<&'a [u8]>) -> bool {
    let Some((matrix, rest)) = matrices.split_first() else { return true };
    let kept = rows.len();
    (if rest.is_empty() { more } else { 0 }..=more).all(|count| {
        rows.truncate(kept);
        rows.extend(matrix.rows().take(count));
        if count == more {
            return Matrix::from_rows(matrix.field(), &*rows)
                .is_ok_and(|stack| stack.rank() == rows.len());
        }
        independent(rest, more - count, rows)
    })
}

fn t_values_by_ranks(net: &DigitalNet) -> Vec<usize> {
    let (matrices, mut strength): (Vec<_>, _) = (net.matrices().collect(), net.degree());
    let t_value = |dimension: usize| {
        while strength > 0 && !independent(&matrices[..dimension], strength, &mut Vec::new()) {
            strength -= 1;
        }
        net.degree() - strength
    };
    (1..=net.dimension()).map(t_value).collect()
}

pub(crate) fn all(criterion: &mut Criterion) -> Result<()> {
    let net = Generator::named("harase-f4:11")?.net(20)?;
    ensure!(net.t_values().eq(t_values_by_ranks(&net)), "the baseline gives other t-values");
    measure(criterion, "t-values/f4", 1, || net.t_values().sum::<usize>());
    measure(criterion, "t-values/f4-ranks", 1, || t_values_by_ranks(&net));
    for degree in [8, 12, 16] {
        let net = Generator::named(&format!("matrix-f4:{degree}"))?.net(20)?;
        measure(criterion, &format!("t-values/matrix-f4-{degree:02}"), 1, || {
            net.t_values().sum::<usize>()
        });
    }
    if let Some(path) = std::env::var_os("JOE_KUO") {
        let file: NetFile = std::fs::read_to_string(path)?.parse()?;
        for (degree, dimension) in [(24, 10), (20, 20), (32, 8), (32, 12)] {
            let net = file.net(dimension, Some(degree))?;
            measure(criterion, &format!("t-values/sobol-m{degree}-s{dimension}"), 1, || {
                net.t_value()
            });
        }
    }

    let (search, one, two) = (Search::new(Field::new(4)?, 12)?, threads(1), threads(2));
    measure(criterion, "search/one-thread", 1, || one.install(|| search.run()));
    measure(criterion, "search/two-threads", 1, || two.install(|| search.run()));
    // The literal search would take days, so a sample is the time of a slice over its share.
    let mut literal = search.with_method(Method::Literal).start();
    let mut whole_time = || {
        one.install(|| literal.advance(Duration::ZERO));
        let (start, before) = (Instant::now(), literal.fraction_done());
        one.install(|| literal.advance(Duration::from_millis(100)));
        start.elapsed().div_f64(literal.fraction_done() - before)
    };
    let mut group = criterion.benchmark_group("search");
    group.sampling_mode(SamplingMode::Flat).throughput(criterion::Throughput::Elements(1));
    group.bench_function("literal", |bencher| {
        bencher.iter_custom(|count| whole_time() * count as u32)
    });
    Ok(())
}
