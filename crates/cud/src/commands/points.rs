//! `cud points`: driving points for a chain in another language, plain or in closed loops; or the points of a net.

use crate::{
    input::{self, Source},
    values::{self, Encoding},
};
use anyhow::{Context, Result, ensure};
use digital_net::{DigitalNet, NetPoints};
use tausworthe::{ClosedPoints, Closing, Generator, Points};

/// Print the N driving points of a chain, one step a row; or the points of a net
#[derive(clap::Args)]
#[command(after_help = "\
Replicates follow one another, with the same number of rows each. Run the chain once on each,
and take the standard error from the spread of their estimates. CSV has no header.

For an error bar that holds, give --closed. A row is then a weight, 0 or 1, and the values of
one step. Take every step, and average the chain's values with the weights. The lead-in should
be long enough for the chain to forget, and K about as long as it remembers.

A net's points are for plain integrals. In their own order they must not drive a chain.

Examples:
  cud points matrix-f4:6 --dim 2 --closed --steps-per-point 4 --replicates 32 > points.csv
  cud points harase-f4:8 --dim 15 --seed 7 --format npy > points.npy
  cud points net.txt --dim 5 --scramble nested --replicates 8 > points.csv")]
pub(crate) struct Args {
    /// A name from `cud list`, a generator file or a net file
    #[arg(value_name = "GENERATOR|NETFILE")]
    source: String,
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
    /// How each replicate is randomised; a generator takes only a shift
    #[arg(long, value_enum, default_value_t = Scramble::Shift, conflicts_with = "no_shift", help_heading = "Nets")]
    scramble: Scramble,
    /// Use the first B^M points of a net file [default: all; direction numbers need it]
    #[arg(long, value_name = "M", help_heading = "Nets")]
    degree: Option<usize>,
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

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scramble {
    /// A random digital shift
    Shift,
    /// A random linear scramble, and then a shift
    Linear,
    /// Owen's nested scramble
    Nested,
}

impl From<Scramble> for digital_net::Scramble {
    fn from(scramble: Scramble) -> Self {
        match scramble {
            Scramble::Shift => Self::Shift,
            Scramble::Linear => Self::Linear,
            Scramble::Nested => Self::Nested,
        }
    }
}

/// The rows of one replicate.
enum Rows {
    Plain(Points),
    Closed(ClosedPoints),
    Net(NetPoints),
}

impl Rows {
    fn remaining(&self) -> u64 {
        match self {
            Self::Plain(points) => points.remaining(),
            Self::Closed(points) => points.remaining(),
            Self::Net(points) => points.remaining(),
        }
    }

    /// Writes as many rows as fit and remain, and returns how many.
    fn write(&mut self, out: &mut [f64]) -> usize {
        match self {
            Self::Plain(points) => points.fill(out),
            Self::Closed(points) => points.fill_weighted(out),
            Self::Net(points) => points.fill(out),
        }
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(
            !self.no_shift || self.replicates == 1,
            "without a shift all replicates would be the same"
        );
        let source = input::source(&self.source)?;
        source.check_degree(self.degree)?;

        match &source {
            Source::Generator(generator) => self.print_generator(generator),
            Source::Net(_) => self.print_net(&source.net(self.dim, self.degree)?),
        }
    }

    fn print_generator(&self, generator: &Generator) -> Result<()> {
        ensure!(
            self.scramble == Scramble::Shift,
            "a generator takes only a shift; to scramble its net, write it with `cud export` first"
        );

        if self.closed {
            let points = generator.closed_points(self.dim, self.closing())?;
            self.print(1 + self.dim, |replicate| match self.no_shift {
                true => Ok(Rows::Closed(points.clone())),
                false => Ok(Rows::Closed(points.clone().randomly_shifted(self.seed, replicate)?)),
            })
        } else {
            let scheme = self.scheme.unwrap_or(Scheme::Loops);
            let points = generator.points(self.dim, scheme.into())?;
            self.print(self.dim, |replicate| match self.no_shift {
                true => Ok(Rows::Plain(points.clone())),
                false => Ok(Rows::Plain(points.clone().randomly_shifted(self.seed, replicate)?)),
            })
        }
    }

    fn print_net(&self, net: &DigitalNet) -> Result<()> {
        ensure!(
            !self.closed && self.scheme.is_none(),
            "{} is a net file, and --closed and --scheme need a generator",
            self.source
        );

        self.print(self.dim, |replicate| match self.no_shift {
            true => Ok(Rows::Net(net.unscrambled()?)),
            false => Ok(Rows::Net(net.scrambled(self.scramble.into(), self.seed, replicate)?)),
        })
    }

    fn closing(&self) -> Closing {
        Closing::default()
            .with_scheme(self.scheme.unwrap_or(Scheme::Stride).into())
            .with_steps_per_point(self.steps_per_point)
            .with_lead_in(self.lead_in)
            .with_origin_lead_in(self.origin_lead_in.unwrap_or(self.lead_in))
    }

    /// Prints the rows of each replicate, which have `columns` values.
    fn print(&self, columns: usize, rows_of: impl Fn(u64) -> Result<Rows>) -> Result<()> {
        let mut replicate = 0;
        let mut rows = rows_of(replicate)?;

        let all_rows = rows.remaining().checked_mul(self.replicates);
        let all_rows = all_rows
            .filter(|rows| rows.checked_mul(columns as u64).is_some())
            .context("the output would hold more than 2^64 values")?;

        values::print(self.format, all_rows, Some(columns), |mut block| {
            while !block.is_empty() {
                if rows.remaining() == 0 {
                    replicate += 1;
                    rows = rows_of(replicate)?;
                }

                let written = rows.write(block);
                block = &mut block[written * columns..];
            }
            Ok(())
        })
    }
}
