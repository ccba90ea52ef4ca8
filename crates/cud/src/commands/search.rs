use super::{Size, outcome::Printing};
use crate::{output, progress::Progress, shards};
use anyhow::{Context, Result, ensure};
use fibsearch::{Method, Run, Search};
use std::{
    path::{Path, PathBuf},
    time::Duration,
};

/// The first slice is short, so that a warning about a long search comes at once.
const SLICES: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(1)];

/// Count and rank the maximal-period generators with t = 0 at s = 3
#[derive(clap::Args)]
#[command(after_help = "\
Over F2, where there are none, it asks for t = 0 at s = 2. Coefficients run from degree 0 up.

Examples:
  cud search --base 4 --degree 12 --top 3 -o best.toml
  cud search --base 4 --degree 18 --out runs            # run it again to resume
  cud search --base 4 --degree 22 --out runs --shard 0/100")]
pub(crate) struct Args {
    #[command(flatten)]
    size: Size,
    /// How many of the best generators to print
    #[arg(long, value_name = "K", default_value_t = 1)]
    top: usize,
    /// Keep a checkpoint in this directory, and resume from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part I of N, with I from 0 to N - 1; `cud merge` joins the parts
    #[arg(long, value_name = "I/N", requires = "out", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Use the paper's Algorithm 1 as it stands, which finds the same and is far slower
    #[arg(long)]
    literal: bool,
    /// Try only this many random pairs, and count the hits
    #[arg(long, value_name = "DRAWS", conflicts_with = "literal")]
    random: Option<u64>,
    /// The seed of --random
    #[arg(long, value_name = "N", default_value_t = 1, requires = "random")]
    seed: u64,
    #[command(flatten)]
    printing: Printing,
}

fn shard(text: &str) -> Result<(u32, u32)> {
    let (index, count) = text.split_once('/').context("expected I/N, such as 0/4")?;
    Ok((index.parse()?, count.parse()?))
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let method = match self.random {
            Some(draws) => Method::random(draws, self.seed),
            None if self.literal => Method::Literal,
            None => Method::TwoEnded,
        };
        let (index, count) = self.shard.unwrap_or((0, 1));
        let search = Search::new(self.size.base, self.size.degree)?;
        let search = search.with_top(self.top)?.with_method(method).with_shard(index, count)?;
        self.printing.check(self.top)?;
        let mut run = self
            .out
            .as_deref()
            .map_or_else(|| Ok(search.start()), |folder| open(folder, &search))?;
        let left = search.cost() * (1.0 - run.fraction_done()) * 1e-8;
        let progress = Progress::resumed("the search", run.fraction_done()).expecting(left);
        let mut finished = run.checkpoint().is_finished();
        let mut slice = SLICES[0];
        while !finished {
            finished = run.advance(std::mem::replace(&mut slice, SLICES[1]));
            if let Some(folder) = &self.out {
                shards::save(&shards::path(folder, &search), &run.checkpoint())?;
            }
            progress.update(run.fraction_done());
        }
        drop(progress);
        if count > 1 {
            output::say(format_args!(
                "note: this is shard {index}/{count} alone; `cud merge` gives the whole"
            ));
        }
        self.printing.print(&search, &run.outcome(), count > 1)
    }
}

/// Resumes the search, or starts it if the folder holds no other.
fn open(folder: &Path, search: &Search) -> Result<Run> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    let path = shards::path(folder, search);
    if path.exists() {
        return search
            .resume(&shards::load(&path)?)
            .with_context(|| format!("cannot resume from {}", path.display()));
    }
    if let Some(other) = shards::list(folder)?.iter().find_map(|path| shards::load(path).ok()) {
        let (other, (index, count)) = (other.search(), search.shard());
        ensure!(
            other.shard().1 == count && other.with_shard(index, count)? == *search,
            "{} holds another search ({other}); choose another directory",
            folder.display()
        );
    }
    let run = search.start();
    shards::save(&path, &run.checkpoint())?;
    Ok(run)
}
