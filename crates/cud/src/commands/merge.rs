//! `cud merge`: the outcome of a search, from the checkpoints of its shards.

use super::outcome::{Coverage, Printing};
use crate::shards;
use anyhow::{Context, Result, ensure};
use fibsearch::{Checkpoint, Error, Outcome};
use std::path::{Path, PathBuf};

/// Join the shards of a search, and print what one whole search would
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cud merge runs --json
  cud merge from-cluster from-laptop -o best.toml")]
pub(crate) struct Args {
    /// The directories that `cud search --out` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        self.printing.check()?;

        let mut loaded = Loaded::default();
        for folder in &self.folders {
            loaded.add_folder(folder)?;
        }
        let outcome = loaded.merge()?;

        // There is at least one folder, and each held a checkpoint.
        let search = loaded.checkpoints[0].search();
        self.printing.print(&search, &outcome, Coverage::WholeSearch)
    }
}

/// The checkpoints read so far, which are all of one search.
#[derive(Default)]
struct Loaded {
    checkpoints: Vec<Checkpoint>,
    /// The file to name if the merge fails on an unfinished shard.
    first_unfinished: Option<PathBuf>,
}

impl Loaded {
    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let paths = shards::list(folder)?;
        ensure!(!paths.is_empty(), "{} holds no shard-I-of-N.json file", folder.display());

        for path in paths {
            self.add_file(path)?;
        }
        Ok(())
    }

    fn add_file(&mut self, path: PathBuf) -> Result<()> {
        let checkpoint = shards::load(&path)?;

        // The merge checks this too, but cannot tell which file is at fault.
        let first = self.checkpoints.first().unwrap_or(&checkpoint);
        first.check_same_search(&checkpoint).with_context(|| cannot_merge(&path))?;

        if !checkpoint.is_finished() && self.first_unfinished.is_none() {
            self.first_unfinished = Some(path);
        }
        self.checkpoints.push(checkpoint);
        Ok(())
    }

    fn merge(&self) -> Result<Outcome> {
        let merged = Checkpoint::merge(&self.checkpoints);

        if let Err(Error::Unfinished { .. }) = merged
            && let Some(path) = &self.first_unfinished
        {
            return merged.with_context(|| cannot_merge(path));
        }
        Ok(merged?)
    }
}

fn cannot_merge(path: &Path) -> String {
    format!("cannot merge {}", path.display())
}
