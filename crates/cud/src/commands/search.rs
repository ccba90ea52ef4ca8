//! `cud search`: runs a search, or one shard of it, and keeps a checkpoint if asked to.
//!
//! The search advances in slices of time. After a slice the progress is shown, and the checkpoint is
//! replaced if that is due, so a search that is killed loses only the time since then.

use super::{outcome::Printing, size::Size};
use crate::shards::{self, Shard};
use anyhow::{Context, Result, bail, ensure};
use cud_output::{output, progress::Progress};
use fibsearch::{Method, Run, Search};
use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

/// The first slice is short, so that a warning about a long search comes at once.
const FIRST_SLICE: Duration = Duration::from_millis(500);
const LATER_SLICE: Duration = Duration::from_secs(1);

/// The time of one of the steps that [`Search::cost`] counts.
const SECONDS_A_STEP: f64 = 1e-8;

/// Count and rank the maximal-period generators with t = 0 at s = 3, or under a bound of yours
#[derive(clap::Args)]
#[command(after_help = "\
Over F2, where there are none, it asks for t = 0 at s = 2. Coefficients run from degree 0 up.

Examples:
  cud search --base 4 --degree 12 --top 3 -o best.toml
  cud search --base 2 --degree 16 --max-t 3 --rank wafom --dim 8
  cud search --base 4 --degree 18 --out runs            # run it again to resume
  cud search --base 4 --degree 22 --out runs --shard 0/100")]
pub(crate) struct Args {
    #[command(flatten)]
    size: Size,
    /// How many of the best generators to print
    #[arg(long, value_name = "K", default_value_t = 1)]
    top: usize,
    /// Keep the generators with t <= T at s = 3; above 0 this takes the far slower Algorithm 1
    #[arg(long, value_name = "T")]
    max_t: Option<usize>,
    /// What makes a generator better; lower is, and t-values break ties
    #[arg(long, value_enum, default_value_t = Rank::T)]
    rank: Rank,
    /// Rank in up to S dimensions
    #[arg(long, value_name = "S", default_value_t = fibsearch::RANKED_DIMENSIONS)]
    dim: usize,
    /// Keep a checkpoint in this directory, and resume from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part I of N, with I from 0 to N - 1; `cud merge` joins the parts
    #[arg(long, value_name = "I/N", requires = "out", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// The seconds between checkpoints; raise it on a shared disk
    #[arg(long, value_name = "SECONDS", default_value_t = 1, requires = "out", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    save_every: u64,
    /// Only check the arguments, and reserve the directory for this search
    #[arg(long, requires = "out")]
    reserve: bool,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rank {
    /// The t-values one by one, from s = 4 on
    T,
    /// The sum of the t-values of pairs, over the lags below S
    Pairs,
    /// P2 with weights of 1
    P2,
    /// The Walsh figure of merit
    Wafom,
    /// The sum of the resolution gaps
    Resolution,
}

impl From<Rank> for fibsearch::Rank {
    fn from(rank: Rank) -> Self {
        match rank {
            Rank::T => Self::T,
            Rank::Pairs => Self::Pairs,
            Rank::P2 => Self::P2,
            Rank::Wafom => Self::Wafom,
            Rank::Resolution => Self::Resolution,
        }
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let search = self.search()?;
        if self.printing.saves_generator() {
            ensure!(self.top > 0, "--top 0 keeps no generator for -o to write");
        }
        self.printing.check()?;

        let mut run = match &self.out {
            Some(folder) => resume_or_start(folder, &search)?,
            None => search.start(),
        };
        if self.reserve {
            return Ok(());
        }
        if matches!(self.rank, Rank::P2) && self.dim >= self.size.degree {
            output::say(format_args!(
                "note: P2 ties all generators in {} dimensions; give a --dim below the degree",
                self.dim
            ));
        }
        self.finish(&search, &mut run)?;

        let shard = Shard::of(&search);
        if shard != Shard::WHOLE {
            output::say(format_args!(
                "note: this is shard {shard} alone; `cud merge` gives the whole"
            ));
        }
        self.printing.print(&search, &run.outcome(), shard)
    }

    /// The search that the flags ask for.
    fn search(&self) -> Result<Search> {
        let method = match self.random {
            Some(draws) => Method::random(draws, self.seed),
            None if self.literal => Method::Literal,
            None => Method::TwoEnded,
        };
        let shard = self.shard.unwrap_or(Shard::WHOLE);

        let search = Search::new(self.size.base, self.size.degree)?
            .with_top(self.top)?
            .with_dimension(self.dim)?
            .with_rank(self.rank.into())?
            .with_shard(shard.index, shard.count)?;

        let bounded = match self.max_t {
            Some(t) => search.with_max_t(t)?,
            None => search,
        };
        Ok(bounded.with_method(method))
    }

    /// Does the work that is left, a slice at a time.
    fn finish(&self, search: &Search, run: &mut Run) -> Result<()> {
        let done = run.fraction_done();
        let seconds_left = search.cost() * (1.0 - done) * SECONDS_A_STEP;
        let progress = Progress::resumed("the search", done).expecting(seconds_left);

        let mut finished = run.checkpoint().is_finished();
        let mut slice = FIRST_SLICE;
        let mut saved_at = Instant::now();
        while !finished {
            finished = run.advance(slice);
            slice = LATER_SLICE;

            // Waiting for another slice would overshoot the interval.
            let is_due = saved_at.elapsed() + slice > Duration::from_secs(self.save_every);
            if let Some(folder) = self.out.as_ref().filter(|_| finished || is_due) {
                shards::save(&shards::path(folder, search), &run.checkpoint())?;
                saved_at = Instant::now();
            }
            progress.update(run.fraction_done());
        }
        Ok(())
    }
}

/// Resumes the search, or starts it if the folder holds no other.
fn resume_or_start(folder: &Path, search: &Search) -> Result<Run> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;

    let path = shards::path(folder, search);
    if path.exists() {
        let checkpoint = shards::load(&path)?;
        return search
            .resume(&checkpoint)
            .with_context(|| format!("cannot resume from {}", path.display()));
    }

    check_no_other_search(folder, search)?;

    let run = search.start();
    shards::save(&path, &run.checkpoint())?;
    Ok(run)
}

/// A folder holds the shards of one search, so its first readable checkpoint stands for all.
fn check_no_other_search(folder: &Path, search: &Search) -> Result<()> {
    let paths = shards::list(folder)?;
    let Some(checkpoint) = paths.iter().find_map(|path| shards::load(path).ok()) else {
        return Ok(());
    };

    // Two shards of one search differ in their index alone.
    let other = checkpoint.search();
    let Shard { index, count } = Shard::of(search);
    let is_same = Shard::of(&other).count == count && other.with_shard(index, count)? == *search;

    if let Some(name) = checkpoint.ranked_by() {
        bail!(
            "{} holds a search by the figure {name:?}; choose another directory",
            folder.display()
        );
    }
    ensure!(
        is_same,
        "{} holds another search ({other}); choose another directory",
        folder.display()
    );
    Ok(())
}
