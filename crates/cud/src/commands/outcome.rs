//! What `search` and `merge` print.

use crate::output;
use anyhow::{Context, Result};
use fibsearch::{Method, Outcome, Ranked, Search};
use serde::Serialize;
use std::path::PathBuf;
use tausworthe::Generator;

#[derive(clap::Args)]
pub(super) struct Printing {
    /// Write the best generator to this TOML file
    #[arg(short = 'o', long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    base: u32,
    degree: usize,
    generators: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    draws: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<String>,
    best: Vec<Best<'a>>,
}

#[derive(Serialize)]
struct Best<'a> {
    p: &'a [u8],
    q: &'a [u8],
    /// None where the discrete logarithm is out of reach.
    sigma: Option<u64>,
    t_values: &'a [usize],
}

impl Printing {
    pub(super) fn check(&self, top: usize) -> Result<()> {
        anyhow::ensure!(
            top > 0 || self.save.is_none(),
            "--top 0 keeps no generator for -o to write"
        );
        self.save.as_deref().map_or(Ok(()), super::check_generator_target)
    }

    pub(super) fn print(&self, search: &Search, outcome: &Outcome, is_part: bool) -> Result<()> {
        let draws =
            if let Method::Random { draws, .. } = search.method() { Some(draws) } else { None };
        let shard = is_part.then(|| format!("{}/{}", search.shard().0, search.shard().1));
        let (base, degree, generators) =
            (search.field().order(), search.degree(), outcome.generators);
        let report = Report {
            base,
            degree,
            generators,
            draws,
            shard,
            best: outcome.best.iter().map(describe).collect(),
        };
        let saved = self.save(outcome);
        if self.json { output::print_json(&report) } else { print_text(&report) }?;
        saved
    }

    fn save(&self, outcome: &Outcome) -> Result<()> {
        let Some(path) = &self.save else { return Ok(()) };
        let best = outcome
            .best
            .first()
            .with_context(|| format!("there is no generator to write to {}", path.display()))?;
        let text = Generator::new(&best.p, &best.q)?.to_toml();
        output::write_file(path, |out| Ok(out.write_all(text.as_bytes())?))
    }
}

fn describe(ranked: &Ranked) -> Best<'_> {
    let Ranked { p, q, t_values, .. } = ranked;
    Best { p: p.coefficients(), q: q.coefficients(), sigma: ranked.sigma().ok(), t_values }
}

fn print_text(report: &Report<'_>) -> Result<()> {
    let Report { base, degree, generators, draws, shard, best } = report;
    let part = shard.as_ref().map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let hits = draws
        .map(|draws| format!("hits in {draws} draws, repeats included, on "))
        .unwrap_or_default();
    let dimension = if *base == 2 { 2 } else { 3 };
    output::print(|out| {
        writeln!(
            out,
            "F{base}, degree {degree}{part}: {generators} {hits}maximal-period generators with t = 0 at s = {dimension}"
        )?;
        for (Best { p, q, sigma, t_values }, rank) in best.iter().zip(1..) {
            let sigma = sigma.map_or("out of reach".to_owned(), |sigma| sigma.to_string());
            writeln!(
                out,
                "\n{rank:<3} p      {}\n    q      {}",
                output::spaced(p),
                output::spaced(q)
            )?;
            writeln!(out, "    sigma  {sigma}\n    t      {}", output::spaced(t_values))?;
        }
        Ok(())
    })
}
