use super::Size;
use crate::{output, progress::Progress};
use anyhow::Result;
use serde::Serialize;
use std::collections::BTreeMap;

const SECONDS_A_WORD: f64 = 4e-9;

/// Print the histogram of M(p) over the monic irreducible p of a degree
#[derive(clap::Args)]
#[command(after_help = "\
M(p) is the number of q for which all partial quotients of q/p have degree one.
B^M may be up to 2^24.

Examples:
  cud multiplicity --base 3 --degree 8")]
pub(crate) struct Args {
    #[command(flatten)]
    size: Size,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    base: u32,
    degree: usize,
    histogram: Vec<Bar>,
}

#[derive(Serialize)]
struct Bar {
    multiplicity: u64,
    polynomials: u64,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let Size { base: field, degree } = self.size;
        if field.size(degree).is_ok_and(|size| size <= 1 << 24) {
            let words = f64::from(field.order() * (field.order() - 1)).powi(degree as i32 - 1);
            let polynomials = f64::from(field.order()).powi(degree as i32 + 1);
            Progress::new("counting multiplicities")
                .expecting(words * SECONDS_A_WORD + polynomials * 1e-7);
        }
        let mut counts = BTreeMap::new();
        for (_, multiplicity) in fibsearch::multiplicities(field, degree)? {
            *counts.entry(multiplicity).or_default() += 1;
        }
        let histogram: Vec<_> = counts
            .into_iter()
            .map(|(multiplicity, polynomials)| Bar { multiplicity, polynomials })
            .collect();
        if self.json {
            return output::print_json(&Report { base: field.order(), degree, histogram });
        }
        let mut rows = vec![vec!["M(p)".to_owned(), "polynomials".to_owned()]];
        rows.extend(
            histogram
                .iter()
                .map(|bar| vec![bar.multiplicity.to_string(), bar.polynomials.to_string()]),
        );
        output::print(|out| output::write_table(out, &rows, &[true, true]))
    }
}
