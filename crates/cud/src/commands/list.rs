use crate::output;
use anyhow::Result;
use rayon::prelude::*;
use serde::Serialize;
use tausworthe::Entry;

/// List the named generators, with N, t-values and source
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cud list\n  cud list --dim 12 --json")]
pub(crate) struct Args {
    /// Show t-values for s = 1 to S; `cud tvalue` goes further
    #[arg(long, value_name = "S", default_value_t = 6, value_parser = clap::value_parser!(u8).range(1..=12))]
    dim: u8,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listed {
    name: String,
    base: u32,
    degree: usize,
    points: u64,
    t_values: Vec<usize>,
    source: &'static str,
}

#[derive(Serialize)]
struct Listing {
    generators: Vec<Listed>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let describe = |entry: Entry| -> Result<Listed> {
            let generator = entry.generator();
            Ok(Listed {
                name: entry.name(),
                base: generator.field().order(),
                degree: generator.degree(),
                points: generator.point_count(),
                t_values: generator.net(self.dim.into())?.t_values().collect(),
                source: entry.source(),
            })
        };
        let generators: Vec<_> =
            tausworthe::catalogue().into_par_iter().map(describe).collect::<Result<_>>()?;
        if self.json {
            return output::print_json(&Listing { generators });
        }
        let mut rows = vec![
            ["name", "N", &format!("t, s = 1..{}", self.dim), "source"].map(String::from).to_vec(),
        ];
        for Listed { name, points, t_values, source, .. } in generators {
            rows.push(vec![name, points.to_string(), output::spaced(&t_values), source.to_owned()]);
        }
        output::print(|out| output::write_table(out, &rows, &[false, true, false, false]))
    }
}
