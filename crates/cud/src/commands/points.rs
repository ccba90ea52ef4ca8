//! `cud points`: driving points for a chain in another language, plain or in closed loops.

use crate::{
    input,
    values::{self, Encoding},
};
use anyhow::{Context, Result, ensure};
use tausworthe::{ClosedPoints, Closing, Points};

/// Print the N driving points of a chain, one step a row
#[derive(clap::Args)]
#[command(after_help = "\
Replicates follow one another, with the same number of rows each. Run the chain once on each,
and take the standard error from the spread of their estimates. CSV has no header.

For an error bar that holds, give --closed. A row is then a weight, 0 or 1, and the values of
one step. Take every step, and average the chain's values with the weights. The lead-in should
be long enough for the chain to forget, and K about as long as it remembers.

Examples:
  cud points matrix-f4:6 --dim 2 --closed --steps-per-point 4 --replicates 32 > points.csv
  cud points harase-f4:8 --dim 15 --seed 7 --format npy > points.npy")]
pub(crate) struct Args {
    /// A name from `cud list`, or a generator file
    generator: String,
    /// The number of values that one step of the chain takes
    #[arg(long, value_name = "S")]
    dim: usize,
    /// How the period is cut into points [default: loops; with --closed, stride]
    #[arg(long, value_enum)]
    scheme: Option<Scheme>,
    /// The seed of the digital shifts
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Leave the points unshifted; the first is then exactly 0
    #[arg(long, conflicts_with = "seed")]
    no_shift: bool,
    /// How many independently shifted copies
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    replicates: u64,
    /// How to write the points
    #[arg(long, value_enum, default_value_t = Encoding::Csv)]
    format: Encoding,
    /// Run each loop after a lead-in of its own last points, and write a weight before each row
    #[arg(long, help_heading = "Closed loops")]
    closed: bool,
    /// The steps that one point drives, each under a shift of its own
    #[arg(
        long,
        value_name = "K",
        default_value_t = 1,
        requires = "closed",
        help_heading = "Closed loops"
    )]
    steps_per_point: usize,
    /// The rows of weight 0 before each loop
    #[arg(
        long,
        value_name = "STEPS",
        default_value_t = 128,
        requires = "closed",
        help_heading = "Closed loops"
    )]
    lead_in: u64,
    /// The same before the origin; give 0 for a queue or a random walk [default: the lead-in]
    #[arg(long, value_name = "STEPS", requires = "closed", help_heading = "Closed loops")]
    origin_lead_in: Option<u64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheme {
    /// Blocks that do not overlap, in short loops (the paper's Section 4)
    Loops,
    /// Blocks at a fixed stride prime to the period (Remark 8)
    Stride,
    /// Overlapping blocks, the set P_s; not for driving a chain
    Overlap,
}

impl From<Scheme> for tausworthe::Scheme {
    fn from(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Loops => Self::Loops,
            Scheme::Stride => Self::Stride,
            Scheme::Overlap => Self::Overlap,
        }
    }
}

/// The rows of one replicate.
#[derive(Clone)]
enum Rows {
    Plain(Points),
    Closed(ClosedPoints),
}

impl Rows {
    fn remaining(&self) -> u64 {
        match self {
            Self::Plain(points) => points.remaining(),
            Self::Closed(points) => points.remaining(),
        }
    }

    /// Writes as many rows as fit and remain, and returns how many.
    fn write(&mut self, out: &mut [f64]) -> usize {
        match self {
            Self::Plain(points) => points.fill(out),
            Self::Closed(points) => points.fill_weighted(out),
        }
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(
            !self.no_shift || self.replicates == 1,
            "without a shift all replicates would be the same"
        );
        let generator = input::generator(&self.generator)?;

        if self.closed {
            let points = generator.closed_points(self.dim, self.closing())?;
            self.print(&Rows::Closed(points), 1 + self.dim)
        } else {
            let scheme = self.scheme.unwrap_or(Scheme::Loops);
            let points = generator.points(self.dim, scheme.into())?;
            self.print(&Rows::Plain(points), self.dim)
        }
    }

    fn closing(&self) -> Closing {
        Closing::default()
            .with_scheme(self.scheme.unwrap_or(Scheme::Stride).into())
            .with_steps_per_point(self.steps_per_point)
            .with_lead_in(self.lead_in)
            .with_origin_lead_in(self.origin_lead_in.unwrap_or(self.lead_in))
    }

    /// Prints each replicate of `unshifted`, whose rows have `columns` values.
    fn print(&self, unshifted: &Rows, columns: usize) -> Result<()> {
        let all_rows = unshifted.remaining().checked_mul(self.replicates);
        let all_rows = all_rows
            .filter(|rows| rows.checked_mul(columns as u64).is_some())
            .context("the output would hold more than 2^64 values")?;

        let mut replicate = 0;
        let mut rows = self.rows_of(unshifted, replicate)?;
        values::print(self.format, all_rows, Some(columns), |mut block| {
            while !block.is_empty() {
                if rows.remaining() == 0 {
                    replicate += 1;
                    rows = self.rows_of(unshifted, replicate)?;
                }

                let written = rows.write(block);
                block = &mut block[written * columns..];
            }
            Ok(())
        })
    }

    /// The rows from their start, under the shift of a replicate if there are shifts.
    fn rows_of(&self, unshifted: &Rows, replicate: u64) -> Result<Rows> {
        if self.no_shift {
            return Ok(unshifted.clone());
        }

        Ok(match unshifted.clone() {
            Rows::Plain(points) => Rows::Plain(points.randomly_shifted(self.seed, replicate)?),
            Rows::Closed(points) => Rows::Closed(points.randomly_shifted(self.seed, replicate)?),
        })
    }
}
