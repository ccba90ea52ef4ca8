use crate::{
    input,
    values::{self, Encoding},
};
use anyhow::Result;

/// Print a generator's outputs u_0, u_1, … for one period
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cud stream harase-f4:5 --count 3
  cud stream chen:20 --format npy > u.npy")]
pub(crate) struct Args {
    /// A name from `cud list`, or a generator file
    generator: String,
    /// How many outputs; past the end of the period they repeat [default: up to its end]
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Start at u_K
    #[arg(long, value_name = "K", default_value_t = 0)]
    skip: u64,
    /// How to write the values
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One value a line, as C's %10.8f
    Text,
    /// Raw little-endian doubles
    F64,
    /// A NumPy array
    Npy,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let generator = input::generator(&self.generator)?;
        let period = generator.period();
        let Some(count) = self.count.or(period.checked_sub(self.skip)) else {
            anyhow::bail!(
                "--skip {} is past the period, {period}; add --count to wrap around",
                self.skip
            );
        };
        let mut stream = generator.stream();
        stream.jump(self.skip);
        let encoding = match self.format {
            Format::Text => Encoding::EightDecimals,
            Format::F64 => Encoding::Raw,
            Format::Npy => Encoding::Npy,
        };
        values::print(encoding, count, None, |block| {
            stream.fill(block);
            Ok(())
        })
    }
}
