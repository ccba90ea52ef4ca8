//! What `search` and `merge` print.

use super::generator_file;
use crate::shards::Shard;
use anyhow::{Context, Result};
use cud_output::output;
use fibsearch::{Bound, Method, Outcome, Ranked, Search};
use serde::Serialize;
use std::{
    io::{self, Write},
    path::PathBuf,
};
use tausworthe::Generator;

/// `-o` and `--json`.
#[derive(clap::Args)]
pub(super) struct Printing {
    /// Write the best generator to this TOML file
    #[arg(short = 'o', long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Printing {
    /// Whether `-o` was given.
    pub(super) fn saves_generator(&self) -> bool {
        self.save.is_some()
    }

    /// Fails now, not after the work, if the file of `-o` could not be written.
    pub(super) fn check(&self) -> Result<()> {
        match &self.save {
            Some(path) => generator_file::check_target(path),
            None => Ok(()),
        }
    }

    /// Prints the outcome of `shard`, and saves its best generator if that was asked for.
    pub(super) fn print(&self, search: &Search, outcome: &Outcome, shard: Shard) -> Result<()> {
        let report = Report::new(search, outcome, shard);

        // Both are tried, so that a failure of one does not lose the result of a long search.
        let saved = self.save_best(outcome);
        if self.json {
            output::print_json(&report)?;
        } else {
            output::print(|out| Ok(report.write_text(out)?))?;
        }
        saved
    }

    fn save_best(&self, outcome: &Outcome) -> Result<()> {
        let Some(path) = &self.save else { return Ok(()) };

        let best = outcome
            .best
            .first()
            .with_context(|| format!("there is no generator to write to {}", path.display()))?;
        let generator = Generator::new(&best.p, &best.q)?;

        generator_file::write(path, &generator)
    }
}

/// What is printed, as text or with `--json`.
#[derive(Serialize)]
struct Report<'a> {
    base: u32,
    degree: usize,
    /// How many were found. A random search counts hits, repeats included.
    generators: u64,
    /// Only for a random search.
    #[serde(skip_serializing_if = "Option::is_none")]
    draws: Option<u64>,
    /// Only for a part of a search, as I/N.
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<String>,
    best: Vec<Best<'a>>,
    #[serde(skip)]
    bound: Bound,
}

impl<'a> Report<'a> {
    fn new(search: &Search, outcome: &'a Outcome, shard: Shard) -> Self {
        let draws = match search.method() {
            Method::Random { draws, .. } => Some(draws),
            _ => None,
        };
        let is_part = shard != Shard::WHOLE;

        Self {
            base: search.field().order(),
            degree: search.degree(),
            generators: outcome.generators,
            draws,
            shard: is_part.then(|| shard.to_string()),
            best: outcome.best.iter().map(Best::new).collect(),
            bound: search.bound(),
        }
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_headline(out)?;

        for (index, best) in self.best.iter().enumerate() {
            writeln!(out)?;
            best.write_text(out, index + 1)?;
        }
        Ok(())
    }

    fn write_headline(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "F{}, degree {}", self.base, self.degree)?;
        if let Some(shard) = &self.shard {
            write!(out, ", shard {shard}")?;
        }

        write!(out, ": {} ", self.generators)?;
        if let Some(draws) = self.draws {
            write!(out, "hits in {draws} draws, repeats included, on ")?;
        }

        let Bound { t, dimension, .. } = self.bound;
        let relation = if t == 0 { "=" } else { "<=" };
        writeln!(out, "maximal-period generators with t {relation} {t} at s = {dimension}")
    }
}

/// One of the best generators. Coefficients run from degree 0 up.
#[derive(Serialize)]
struct Best<'a> {
    p: &'a [u8],
    q: &'a [u8],
    /// None where the discrete logarithm is out of reach.
    sigma: Option<u64>,
    t_values: &'a [usize],
    /// Only where a figure of merit ranks.
    #[serde(skip_serializing_if = "Option::is_none")]
    figure: Option<f64>,
}

impl<'a> Best<'a> {
    fn new(ranked: &'a Ranked) -> Self {
        Self {
            p: ranked.p.coefficients(),
            q: ranked.q.coefficients(),
            sigma: ranked.sigma().ok(),
            t_values: &ranked.t_values,
            figure: ranked.figure(),
        }
    }

    fn write_text(&self, out: &mut dyn Write, rank: usize) -> io::Result<()> {
        let sigma = match self.sigma {
            Some(sigma) => sigma.to_string(),
            None => "out of reach".to_owned(),
        };

        writeln!(out, "{rank:<3} p      {}", output::spaced(self.p))?;
        writeln!(out, "    q      {}", output::spaced(self.q))?;
        writeln!(out, "    sigma  {sigma}")?;
        if let Some(figure) = self.figure {
            writeln!(out, "    figure {figure}")?;
        }
        writeln!(out, "    t      {}", output::spaced(self.t_values))
    }
}
