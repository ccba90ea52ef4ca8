//! `cargo xtask bench`: runs the criterion benchmarks, and prints each tuned path beside its
//! baseline.

use crate::process;
use anyhow::Result;
use cud_output::output::{print, write_table};
use serde_json::Value;
use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

/// Two benchmarks of `benches/speed` that do the same job.
struct Comparison {
    job: &'static str,
    tuned: &'static str,
    baseline: &'static str,
}

const COMPARISONS: &[Comparison] = &[
    Comparison {
        job: "32-bit output, beside the paper's method",
        tuned: "output/ours",
        baseline: "output/paper",
    },
    Comparison {
        job: "32-bit output, beside a constant fill",
        tuned: "output/ours",
        baseline: "output/constant",
    },
    Comparison {
        job: "text output, beside formatting each value",
        tuned: "text/ours",
        baseline: "text/format",
    },
    Comparison {
        job: "t-values over F4, beside ranks one by one",
        tuned: "t-values/f4",
        baseline: "t-values/f4-ranks",
    },
    Comparison {
        job: "nested scramble in base 2, beside sobol_burley by fours",
        tuned: "net-points/nested-2",
        baseline: "net-points/burley-4d",
    },
    Comparison {
        job: "nested scramble in base 4, beside sobol_burley by fours",
        tuned: "net-points/nested-4",
        baseline: "net-points/burley-4d",
    },
    Comparison {
        job: "linear scramble in base 4, beside sobol_burley by fours",
        tuned: "net-points/linear-4",
        baseline: "net-points/burley-4d",
    },
    Comparison {
        job: "linear scramble in base 4, beside base 3",
        tuned: "net-points/linear-4",
        baseline: "net-points/linear-3",
    },
    Comparison {
        job: "nested scramble in base 4, beside base 3",
        tuned: "net-points/nested-4",
        baseline: "net-points/nested-3",
    },
    Comparison {
        job: "search, beside the literal Algorithm 1",
        tuned: "search/one-thread",
        baseline: "search/literal",
    },
    Comparison {
        job: "search, two threads beside one",
        tuned: "search/two-threads",
        baseline: "search/one-thread",
    },
    Comparison {
        job: "Boston step, beside a scalar step",
        tuned: "boston/one-thread",
        baseline: "boston/scalar",
    },
    Comparison {
        job: "replicates, two threads beside one",
        tuned: "boston/two-threads",
        baseline: "boston/one-thread",
    },
    Comparison {
        job: "Gaussian Gibbs step, beside statrs",
        tuned: "gaussian/lanes",
        baseline: "gaussian/statrs",
    },
    Comparison { job: "M/M/1 step, beside statrs", tuned: "queue/lanes", baseline: "queue/statrs" },
    Comparison {
        job: "a user's scalar Gibbs step, beside statrs",
        tuned: "gaussian/own-model",
        baseline: "gaussian/statrs",
    },
    Comparison {
        job: "normal quantiles of a slice, beside statrs",
        tuned: "quantile/normal",
        baseline: "quantile/normal-statrs",
    },
];

/// For each benchmark by name, the nanoseconds that one value, step or job takes.
type Times = BTreeMap<String, f64>;

/// The parts of `sampler-bench`, each of which a filter `sampler/PART` chooses.
const SAMPLER_PARTS: [&str; 6] =
    ["gains", "growth", "coverage", "design-coverage", "derived", "design-derived"];

/// Time each tuned path beside its baseline, and the sampler beside nuts-rs; run nothing else meanwhile
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only the benchmarks whose names match this regular expression; or sampler, sampler/gains,
    /// sampler/growth, sampler/coverage, sampler/derived, or one of the last two with design- before it
    filter: Option<String>,
    /// Go through the benchmarks this often, so that a slow spell of the machine spoils no ratio
    #[arg(long, value_name = "N", default_value_t = 4)]
    rounds: u32,
    /// Also time the t-values of Sobol' nets, from this file of direction numbers
    #[arg(long, value_name = "FILE")]
    joe_kuo: Option<PathBuf>,
    #[command(flatten)]
    simd: xtask::simd::Simd,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let level = self.simd.hold()?;
        let is_chosen = |part: &&str| match self.filter.as_deref() {
            None | Some("sampler") => true,
            Some(filter) => filter.strip_prefix("sampler/") == Some(part),
        };
        let parts: Vec<&str> = SAMPLER_PARTS.into_iter().filter(is_chosen).collect();

        if self.filter.is_none() || parts.is_empty() {
            self.time_paths(level)?;
        }
        for part in parts {
            let mut command = process::cargo();
            command.args(["run", "--release", "--package", "sampler-bench", "--features", "rival"]);
            process::run(command.args(["--", part, level]))?;
        }
        Ok(())
    }

    fn time_paths(self, level: &str) -> Result<()> {
        // The benchmarks run in another directory.
        let joe_kuo = self.joe_kuo.map(fs::canonicalize).transpose()?;

        let mut fastest = Times::new();
        for _ in 0..self.rounds {
            for (name, time) in run_round(self.filter.as_deref(), joe_kuo.as_deref(), level)? {
                let least = fastest.entry(name).or_insert(time);
                *least = time.min(*least);
            }
        }

        print(|out| {
            writeln!(out, "SIMD level: {level}\n")?;
            write_table(out, &table_of_times(&fastest), &[false, true])?;
            writeln!(out)?;
            write_table(out, &table_of_ratios(&fastest), &[false, true])
        })
    }
}

/// Goes through the benchmarks once.
fn run_round(filter: Option<&str>, joe_kuo: Option<&Path>, level: &str) -> Result<Times> {
    // A fresh directory, so that no ratio takes in an earlier run.
    let results = tempfile::tempdir()?;

    let mut command = process::cargo();
    command.args(["bench", "--package", "xtask", "--bench", "speed", "--", "--quiet"]);
    command.args(filter);
    command.env("CRITERION_HOME", results.path());
    command.env("SIMD_LEVEL", level);
    if let Some(path) = joe_kuo {
        command.env("JOE_KUO", path);
    }
    process::run(&mut command)?;

    read_times(results.path())
}

/// Reads what criterion leaves in `results/GROUP/BENCHMARK/new`.
fn read_times(results: &Path) -> Result<Times> {
    let mut times = Times::new();
    for group in fs::read_dir(results)? {
        for benchmark in fs::read_dir(group?.path())? {
            if let Some((name, time)) = read_time(&benchmark?.path().join("new")) {
                times.insert(name, time);
            }
        }
    }
    Ok(times)
}

/// The name of a benchmark, and its fastest sample over the elements that it declares. Other users
/// of a machine only ever add time, so this varies far less than the mean.
fn read_time(folder: &Path) -> Option<(String, f64)> {
    let benchmark = read_json(&folder.join("benchmark.json"))?;
    let name = benchmark["full_id"].as_str()?;
    let elements = benchmark["throughput"]["Elements"].as_f64()?;

    let samples = read_json(&folder.join("sample.json"))?;
    let durations = samples["times"].as_array()?;
    let iterations = samples["iters"].as_array()?;
    let fastest = std::iter::zip(durations, iterations)
        .filter_map(|(duration, iterations)| Some(duration.as_f64()? / iterations.as_f64()?))
        .reduce(f64::min)?;

    Some((name.to_owned(), fastest / elements))
}

fn read_json(path: &Path) -> Option<Value> {
    let bytes = fs::read(path).ok()?;
    serde_json::from_slice(&bytes).ok()
}

fn table_of_times(times: &Times) -> Vec<Vec<String>> {
    let heading = ["benchmark", "ns for each value, step or job"];
    let mut table = vec![heading.map(String::from).to_vec()];
    for (name, &time) in times {
        table.push(vec![name.clone(), rounded(time)]);
    }
    table
}

/// The comparisons of which both sides were run.
fn table_of_ratios(times: &Times) -> Vec<Vec<String>> {
    let heading = ["job", "times faster"];
    let mut table = vec![heading.map(String::from).to_vec()];
    for comparison in COMPARISONS {
        let Some(tuned) = times.get(comparison.tuned) else { continue };
        let Some(baseline) = times.get(comparison.baseline) else { continue };

        table.push(vec![comparison.job.to_owned(), rounded(baseline / tuned)]);
    }
    table
}

/// Three significant digits, except that a number below 100 000 keeps its whole part.
fn rounded(value: f64) -> String {
    if value >= 1e5 {
        return format!("{value:.2e}");
    }

    let exponent = value.log10().floor();
    let decimals = (2.0 - exponent).max(0.0) as usize;
    format!("{value:.decimals$}")
}
