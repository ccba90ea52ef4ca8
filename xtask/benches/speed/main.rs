//! The criterion benchmarks. `cargo xtask bench` turns them into ratios.
//!
//! It finds each by its name, so a benchmark that is renamed here must be renamed in
//! `src/bench.rs` too.

mod chains;
mod net_points;
mod nets;
mod output;
mod quantiles;
mod scalar_chains;

use anyhow::Result;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, measurement::WallTime};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::time::Duration;
use tausworthe::{Generator, Points, Scheme};

fn main() -> Result<()> {
    if let Ok(level) = std::env::var("SIMD_LEVEL") {
        cud_base::simd::hold(&level)?;
    }

    let mut criterion = Criterion::default()
        .sample_size(10)
        .nresamples(2000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .configure_from_args();

    output::all(&mut criterion)?;
    nets::all(&mut criterion)?;
    net_points::all(&mut criterion)?;
    chains::all(&mut criterion)?;
    quantiles::all(&mut criterion)
}

/// Times `work`, which handles `elements` values, steps or jobs. `name` is `group/benchmark`.
fn measure<T>(criterion: &mut Criterion, name: &str, elements: u64, mut work: impl FnMut() -> T) {
    let (group_name, benchmark) = name.split_once('/').expect("a name has two parts");
    let mut group = group(criterion, group_name, elements);
    group.bench_function(benchmark, |bencher| bencher.iter(&mut work));
}

/// A group whose benchmarks each handle `elements` values, steps or jobs.
fn group<'a>(
    criterion: &'a mut Criterion,
    name: &str,
    elements: u64,
) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(elements));
    group
}

fn threads(count: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(count).build().expect("threads can start")
}

/// The driving points of one replicate.
fn shifted_points(generator: &Generator, dimension: usize) -> Result<Points> {
    let seed = 1;
    let replicate = 0;
    Ok(generator.points(dimension, Scheme::Loops)?.randomly_shifted(seed, replicate)?)
}
