use crate::{
    input,
    values::{self, Encoding},
};
use anyhow::{Context, Result};
use tausworthe::{DigitalShift, Points};

/// Print the N driving points of a chain, one step a row
#[derive(clap::Args)]
#[command(after_help = "\
Replicates follow one another, N rows each. Run the chain once on each, and take the
standard error from the spread of their estimates. CSV has no header.

Examples:
  cud points harase-f4:6 --dim 2 --replicates 20 > points.csv
  cud points harase-f4:8 --dim 15 --seed 7 --format npy > points.npy")]
pub(crate) struct Args {
    /// A name from `cud list`, or a generator file
    generator: String,
    /// The number of values that one step of the chain takes
    #[arg(long, value_name = "S")]
    dim: usize,
    /// How the period is cut into points
    #[arg(long, value_enum, default_value_t = Scheme::Loops)]
    scheme: Scheme,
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
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Comma-separated, with every digit
    Csv,
    /// Raw little-endian doubles
    F64,
    /// A NumPy array of R × N rows and S columns
    Npy,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        anyhow::ensure!(
            !self.no_shift || self.replicates == 1,
            "without a shift all replicates would be the same"
        );
        let generator = input::generator(&self.generator)?;
        let scheme = match self.scheme {
            Scheme::Loops => tausworthe::Scheme::Loops,
            Scheme::Stride => tausworthe::Scheme::Stride,
            Scheme::Overlap => tausworthe::Scheme::Overlap,
        };
        let encoding = match self.format {
            Format::Csv => Encoding::Csv,
            Format::F64 => Encoding::Raw,
            Format::Npy => Encoding::Npy,
        };
        let unshifted = generator.points(self.dim, scheme)?;
        let rows = (generator.point_count().checked_mul(self.replicates))
            .filter(|rows| rows.checked_mul(self.dim as u64).is_some())
            .context("the output would hold more than 2^64 values")?;
        let replicate = |number: u64| -> Result<Points> {
            let shift = DigitalShift::random(generator.field(), self.dim, self.seed, number)?;
            Ok(if self.no_shift { unshifted.clone() } else { unshifted.clone().shifted(&shift)? })
        };
        let (mut points, mut number) = (replicate(0)?, 0);
        values::print(encoding, rows, Some(self.dim), |mut block| {
            while !block.is_empty() {
                if points.remaining() == 0 {
                    number += 1;
                    points = replicate(number)?;
                }
                let filled = points.fill(block) * self.dim;
                block = &mut block[filled..];
            }
            Ok(())
        })
    }
}
