//! The criterion benchmarks. `cargo xtask bench` turns them into ratios.

mod chains;
mod nets;
mod output;

use criterion::{Criterion, SamplingMode, Throughput};
use std::time::Duration;

/// Times `work`, which handles `elements` values, steps or jobs. `name` is `group/benchmark`.
fn measure<T>(criterion: &mut Criterion, name: &str, elements: u64, mut work: impl FnMut() -> T) {
    let (group, benchmark) = name.split_once('/').expect("a name has two parts");
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(elements));
    group.bench_function(benchmark, |bencher| bencher.iter(&mut work));
}

fn threads(count: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().expect("threads can start")
}

fn main() -> anyhow::Result<()> {
    let criterion = Criterion::default()
        .sample_size(10)
        .nresamples(2000)
        .warm_up_time(Duration::from_millis(100));
    let mut criterion =
        criterion.measurement_time(Duration::from_millis(400)).configure_from_args();
    output::all(&mut criterion)?;
    nets::all(&mut criterion)?;
    chains::all(&mut criterion)
}
