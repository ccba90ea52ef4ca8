//! `cargo xtask bench`: runs the criterion benchmarks, and prints each tuned path beside its baseline.

use crate::process;
use anyhow::Result;
use serde_json::Value;
use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

/// The job, the tuned benchmark, its baseline, and the least ratio of their times aimed for.
const RATIOS: [(&str, &str, &str, Option<f64>); 12] = [
    ("32-bit output, beside the paper's method", "output/ours", "output/paper", Some(100.0)),
    ("32-bit output, beside a constant fill", "output/ours", "output/constant", Some(1.0 / 3.0)),
    ("text output, beside formatting each value", "text/ours", "text/format", Some(10.0)),
    ("t-values over F4, beside ranks one by one", "t-values/f4", "t-values/f4-ranks", None),
    (
        "search, beside the literal Algorithm 1",
        "search/one-thread",
        "search/literal",
        Some(10_000.0),
    ),
    ("search, two threads beside one", "search/two-threads", "search/one-thread", Some(1.8)),
    ("Boston step, beside a scalar step", "boston/one-thread", "boston/scalar", Some(6.0)),
    ("replicates, two threads beside one", "boston/two-threads", "boston/one-thread", Some(1.8)),
    ("Gaussian Gibbs step, beside statrs", "gaussian/lanes", "gaussian/statrs", Some(10.0)),
    ("M/M/1 step, beside statrs", "queue/lanes", "queue/statrs", Some(10.0)),
    ("a user's scalar Gibbs step, beside statrs", "gaussian/own-model", "gaussian/statrs", None),
    (
        "normal quantiles of a slice, beside statrs",
        "quantile/normal",
        "quantile/normal-statrs",
        None,
    ),
];

/// Time each tuned path beside its baseline; run nothing else meanwhile
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only the benchmarks whose names match this regular expression
    filter: Option<String>,
    /// Go through the benchmarks this often, so that a slow spell of the machine spoils no ratio
    #[arg(long, value_name = "N", default_value_t = 4)]
    rounds: u32,
    /// Also time the t-values of Sobol' nets, from this file of direction numbers
    #[arg(long, value_name = "FILE")]
    joe_kuo: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (directions, mut times) =
            (self.joe_kuo.map(fs::canonicalize).transpose()?, BTreeMap::new());
        for _ in 0..self.rounds {
            // A fresh directory, so that no ratio takes in an earlier run.
            let results = tempfile::tempdir()?;
            let mut command = process::cargo();
            command
                .args(["bench", "--package", "xtask", "--bench", "speed", "--", "--quiet"])
                .args(&self.filter);
            command
                .env("CRITERION_HOME", results.path())
                .envs(directions.iter().map(|path| ("JOE_KUO", path)));
            process::run(&mut command)?;
            for (name, time) in nanoseconds_each(results.path())? {
                times.entry(name).and_modify(|least| *least = time.min(*least)).or_insert(time);
            }
        }
        let mut each =
            vec![vec!["benchmark".to_owned(), "ns for each value, step or job".to_owned()]];
        each.extend(times.iter().map(|(name, &time)| vec![name.clone(), rounded(time)]));
        let mut ratios = vec![["job", "times faster", "target", ""].map(String::from).to_vec()];
        for (job, tuned, baseline, target) in RATIOS {
            if let (Some(tuned), Some(baseline)) = (times.get(tuned), times.get(baseline)) {
                let verdict = target
                    .map_or("", |target| if baseline / tuned >= target { "met" } else { "MISSED" });
                ratios.push(vec![
                    job.to_owned(),
                    rounded(baseline / tuned),
                    target.map(rounded).unwrap_or_default(),
                    verdict.to_owned(),
                ]);
            }
        }
        cud_output::output::print(|out| {
            cud_output::output::write_table(out, &each, &[false, true])?;
            writeln!(out)?;
            cud_output::output::write_table(out, &ratios, &[false, true, true, false])
        })
    }
}

/// The fastest sample of each benchmark, over the elements that it declares. Other users of a
/// machine only ever add time, so this varies far less than the mean.
fn nanoseconds_each(results: &Path) -> Result<BTreeMap<String, f64>> {
    let mut times = BTreeMap::new();
    for group in fs::read_dir(results)? {
        for benchmark in fs::read_dir(group?.path())? {
            let folder = benchmark?.path().join("new");
            let read = |name: &str| -> Option<Value> {
                serde_json::from_slice(&fs::read(folder.join(name)).ok()?).ok()
            };
            let entry = || {
                let (about, sample) = (read("benchmark.json")?, read("sample.json")?);
                let samples = sample["times"].as_array()?.iter().zip(sample["iters"].as_array()?);
                let fastest = samples
                    .filter_map(|(time, runs)| Some(time.as_f64()? / runs.as_f64()?))
                    .reduce(f64::min)?;
                Some((
                    about["full_id"].as_str()?.to_owned(),
                    fastest / about["throughput"]["Elements"].as_f64()?,
                ))
            };
            times.extend(entry());
        }
    }
    Ok(times)
}

fn rounded(value: f64) -> String {
    if value >= 1e5 {
        format!("{value:.2e}")
    } else {
        format!("{value:.0$}", (2.0 - value.log10().floor()).max(0.0) as usize)
    }
}
