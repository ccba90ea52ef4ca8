//! `cud merit`: the figures of merit of a generator or of a net file.

use super::weights::Weights;
use crate::input;
use anyhow::{Result, ensure};
use cud_output::{output, progress::Progress};
use digital_net::DigitalNet;
use serde::Serialize;
use std::io::{self, Write};

/// All are held in memory before any is printed.
const MAX_PROJECTIONS: f64 = 1e6;

/// Compute P2, WAFOM and the resolution gaps of a generator or of a net file
#[derive(clap::Args)]
#[command(after_help = "\
Lower is better for each. P2 and WAFOM visit every point.

Examples:
  cud merit harase-f4:8 --dim 6 --weights 0.1
  cud merit net.txt --dim 10 --projections 2 --json")]
pub(crate) struct Args {
    /// A name from `cud list`, a generator file or a net file
    #[arg(value_name = "GENERATOR|NETFILE")]
    source: String,
    /// The number of coordinates
    #[arg(long, value_name = "S")]
    dim: usize,
    /// Use the first B^M points of a net file [default: all; direction numbers need it]
    #[arg(long, value_name = "M")]
    degree: Option<usize>,
    #[command(flatten)]
    weights: Weights,
    /// Also give the t-value of each choice of K coordinates, which count from 0
    #[arg(long, value_name = "K")]
    projections: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// What is printed, as text or with `--json`.
#[derive(Serialize)]
struct Report {
    base: u32,
    degree: usize,
    p2: f64,
    wafom: f64,
    /// For s = 1, 2, ….
    resolution_gaps: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    projections: Vec<Projection>,
}

#[derive(Serialize)]
struct Projection {
    coordinates: Vec<usize>,
    t_value: usize,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let net = input::source(&self.source)?.net(self.dim, self.degree)?;
        let weights = self.weights.for_each_of(self.dim)?;
        let projections = self.projections(&net)?;

        let progress = Progress::new("computing the figures");
        let report = Report {
            base: net.field().order(),
            degree: net.degree(),
            p2: net.p2_cancellable(&weights, |done| progress.go_on(done / 2.0))?,
            wafom: net.wafom_cancellable(|done| progress.go_on((1.0 + done) / 2.0))?,
            resolution_gaps: net.resolution_gaps(),
            projections: projections.into_iter().flatten().collect(),
        };
        drop(progress);

        if self.json {
            output::print_json(&report)
        } else {
            output::print(|out| Ok(report.write_text(out)?))
        }
    }

    /// Checks `--projections` now, and leaves the work for later.
    fn projections(
        &self,
        net: &DigitalNet,
    ) -> Result<Option<impl Iterator<Item = Projection> + use<>>> {
        let Some(order) = self.projections else { return Ok(None) };
        let found = net.projection_t_values(order)?;

        let count: f64 =
            (0..order).map(|taken| (self.dim - taken) as f64 / (order - taken) as f64).product();
        ensure!(count <= MAX_PROJECTIONS, "there would be more than a million projections");

        Ok(Some(found.map(|one| Projection { coordinates: one.coordinates, t_value: one.t_value })))
    }
}

impl Report {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "base {}, degree {}", self.base, self.degree)?;
        writeln!(out, "P2               {:.6e}", self.p2)?;
        writeln!(out, "WAFOM            {:.6e}", self.wafom)?;
        writeln!(out, "resolution gaps  {}", output::spaced(&self.resolution_gaps))?;

        for Projection { coordinates, t_value } in &self.projections {
            writeln!(out, "t = {t_value} in coordinates {}", output::spaced(coordinates))?;
        }
        Ok(())
    }
}
