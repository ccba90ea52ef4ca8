use crate::{
    input::{self, Source},
    output,
    progress::Progress,
};
use anyhow::{Result, ensure};
use digital_net::{DigitalNet, NetFile};
use serde::Serialize;

const DEFAULT_DIMENSION: usize = fibsearch::RANKED_DIMENSIONS;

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

#[derive(Serialize)]
struct Report {
    base: u32,
    degree: usize,
    t_values: Vec<usize>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let net = match input::source(&self.source)? {
            Source::Net(file) => self.cut(&file)?,
            Source::Generator(generator) => {
                let degree = generator.degree();
                ensure!(
                    self.degree.unwrap_or(degree) == degree,
                    "--degree is for net files; this generator's is {degree}"
                );
                generator.net(self.dim.unwrap_or(DEFAULT_DIMENSION))?
            }
        };
        let (progress, mut t_values) =
            (Progress::new("computing t-values").expecting(seconds(&net)), Vec::new());
        for t in net.t_values() {
            t_values.push(t);
            progress.update(t_values.len() as f64 / net.dimension() as f64);
        }
        drop(progress);
        let report = Report { base: net.field().order(), degree: net.degree(), t_values };
        if self.json {
            return output::print_json(&report);
        }
        let mut rows = vec![vec!["s".to_owned(), "t".to_owned()]];
        rows.extend(
            report.t_values.iter().zip(1usize..).map(|(t, s)| vec![s.to_string(), t.to_string()]),
        );
        output::print(|out| {
            writeln!(out, "base {}, degree {}", report.base, report.degree)?;
            output::write_table(out, &rows, &[true, true])
        })
    }

    fn cut(&self, file: &NetFile) -> Result<DigitalNet> {
        ensure!(
            self.degree.or(file.degree()).is_some(),
            "{}: direction numbers do not fix the number of points; give --degree",
            self.source
        );
        let net = file.net(self.dim.unwrap_or(file.dimension().min(1024)), self.degree)?;
        let whole_is_quick = net.dimension() == file.dimension() && seconds(&net) < 10.0;
        if self.dim.is_some() || whole_is_quick || file.dimension() <= DEFAULT_DIMENSION {
            return Ok(net);
        }
        output::say(format_args!(
            "note: using {DEFAULT_DIMENSION} of {} dimensions; --dim sets this",
            file.dimension()
        ));
        Ok(file.net(DEFAULT_DIMENSION, self.degree)?)
    }
}

/// Good to an order of magnitude or two.
fn seconds(net: &DigitalNet) -> f64 {
    let step = if matches!(net.field().order(), 2 | 4) { 1e-8 } else { 1e-7 };
    net.t_value_cost() * step * (1.0 + net.dimension() as f64 / 64.0)
}
