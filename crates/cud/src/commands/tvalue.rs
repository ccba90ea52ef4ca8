//! `cud tvalue`: the exact t-values of a generator or of a net file.

use crate::input::{self, Source};
use anyhow::{Context, Result};
use cud_output::{output, progress::Progress};
use digital_net::{DigitalNet, NetFile};
use serde::Serialize;

const DEFAULT_DIMENSION: usize = fibsearch::RANKED_DIMENSIONS;

/// Without `--dim`, a file is taken whole if it is within both of these limits.
const QUICK_DIMENSION: usize = 1024;
const QUICK_SECONDS: f64 = 10.0;

/// Compute exact t-values of a generator or of a net file
#[derive(clap::Args)]
#[command(after_help = "\
Net files may be `dnet`, `plattice`, LatNet Builder's output or Joe-Kuo direction numbers.

Examples:
  cud tvalue harase-f4:11
  cud tvalue new-joe-kuo-6.21201 --degree 24 --dim 10 --json")]
pub(crate) struct Args {
    /// A name from `cud list`, a generator file or a net file
    #[arg(value_name = "GENERATOR|NETFILE")]
    source: String,
    /// Give t for s = 1 to S [default: 20; for a file all its dimensions, if that is quick]
    #[arg(long, value_name = "S")]
    dim: Option<usize>,
    /// Use the first B^M points of a net file [default: all; direction numbers need it]
    #[arg(long, value_name = "M")]
    degree: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// What is printed, as text or with `--json`.
#[derive(Serialize)]
struct Report {
    base: u32,
    degree: usize,
    /// For s = 1, 2, ….
    t_values: Vec<usize>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let source = input::source(&self.source)?;
        source.check_degree(self.degree).with_context(|| self.source.clone())?;

        let net = match (&source, self.dim) {
            (Source::Net(file), None) => self.as_much_as_is_quick(file)?,
            _ => source.net(self.dim.unwrap_or(DEFAULT_DIMENSION), self.degree)?,
        };

        let t_values = t_values_with_progress(&net);
        let report = Report { base: net.field().order(), degree: net.degree(), t_values };

        if self.json { output::print_json(&report) } else { print_text(&report) }
    }

    fn as_much_as_is_quick(&self, file: &NetFile) -> Result<DigitalNet> {
        let available = file.dimension();
        let net = file.net(available.min(QUICK_DIMENSION), self.degree)?;
        let is_quick = net.dimension() == available && expected_seconds(&net) < QUICK_SECONDS;
        if is_quick || available <= DEFAULT_DIMENSION {
            return Ok(net);
        }

        output::say(format_args!(
            "note: using {DEFAULT_DIMENSION} of {available} dimensions; --dim sets this"
        ));
        Ok(file.net(DEFAULT_DIMENSION, self.degree)?)
    }
}

fn t_values_with_progress(net: &DigitalNet) -> Vec<usize> {
    let progress = Progress::new("computing t-values").expecting(expected_seconds(net));

    let mut t_values = Vec::new();
    for t in net.t_values() {
        t_values.push(t);
        progress.update(t_values.len() as f64 / net.dimension() as f64);
    }
    t_values
}

/// The time that the t-values take, good to an order of magnitude or two.
fn expected_seconds(net: &DigitalNet) -> f64 {
    let seconds_a_step = match net.field().order() {
        2 | 4 => 1e-8,
        _ => 1e-7,
    };
    let slowdown_with_dimension = 1.0 + net.dimension() as f64 / 64.0;

    net.t_value_cost() * seconds_a_step * slowdown_with_dimension
}

fn print_text(report: &Report) -> Result<()> {
    let mut rows = vec![vec!["s".to_owned(), "t".to_owned()]];
    for (s, t) in (1usize..).zip(&report.t_values) {
        rows.push(vec![s.to_string(), t.to_string()]);
    }

    output::print(|out| {
        writeln!(out, "base {}, degree {}", report.base, report.degree)?;
        output::write_table(out, &rows, &[true, true])
    })
}
