//! `cud net`: builds a digital net, and writes it as a `dnet` file.

use super::{size::Size, weights::Weights};
use anyhow::{Result, ensure};
use cud_output::{output, progress::Progress};
use digital_net::{DigitalNet, MAX_DIMENSION, PolynomialLattice};
use std::iter;

/// Build a digital net, and write it as a `dnet` file
#[derive(clap::Args)]
#[command(after_help = "\
`cud points`, `cud tvalue` and `cud merit` read the file.

Examples:
  cud net faure --base 5 --degree 4 --dim 5 > net.txt
  cud net irreducible-sobol --base 2 --degree 12 --dim 4 --interlace 2 > net.txt
  cud net polynomial-lattice --base 4 --degree 8 --dim 3 --weights 1,0.5,0.25 > net.txt")]
pub(crate) struct Args {
    /// The construction
    #[arg(value_enum)]
    kind: Kind,
    #[command(flatten)]
    size: Size,
    /// The number of coordinates in the file
    #[arg(long, value_name = "S")]
    dim: usize,
    /// Make each coordinate from the digits of K others, for smooth integrands
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    interlace: u16,
    #[command(flatten)]
    weights: Weights,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// t = 0, in at most B dimensions
    Faure,
    /// In any dimension
    Niederreiter,
    /// Niederreiter's, with t = 0 in each coordinate alone
    IrreducibleSobol,
    /// Searched for the least P2, one coordinate after another
    PolynomialLattice,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let takes_weights = self.kind == Kind::PolynomialLattice;
        ensure!(
            takes_weights || !self.weights.are_given(),
            "only polynomial-lattice takes --weights"
        );

        let factor = usize::from(self.interlace);
        let components = self.dim.saturating_mul(factor);
        ensure!(
            components <= MAX_DIMENSION,
            "the dimension must be at most {MAX_DIMENSION}, with --interlace counted in"
        );

        let Size { base, degree } = self.size;
        let net = match self.kind {
            Kind::Faure => DigitalNet::faure(base, degree, components)?,
            Kind::Niederreiter => DigitalNet::niederreiter(base, degree, components)?,
            Kind::IrreducibleSobol => DigitalNet::irreducible_sobol(base, degree, components)?,
            Kind::PolynomialLattice => self.lattice(factor)?,
        };

        let net = net.interlaced(factor)?;
        output::print(|out| Ok(net.write_dnet(out)?))
    }

    /// Each of the `factor` components of a coordinate has its weight.
    fn lattice(&self, factor: usize) -> Result<DigitalNet> {
        let weights = self.weights.for_each_of(self.dim)?;
        let weights: Vec<f64> =
            weights.into_iter().flat_map(|weight| iter::repeat_n(weight, factor)).collect();

        let Size { base, degree } = self.size;
        let progress = Progress::new("the search");
        let lattice = PolynomialLattice::search_cancellable(base, degree, &weights, |done| {
            progress.go_on(done)
        })?;
        Ok(lattice.net())
    }
}
