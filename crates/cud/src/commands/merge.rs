use super::outcome::Printing;
use crate::shards;
use anyhow::{Context, Result, ensure};
use fibsearch::{Checkpoint, Error};
use std::path::PathBuf;

/// Join the shards of a search, and print what one whole search would
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cud merge runs --json\n  cud merge from-cluster from-laptop -o best.toml"
)]
pub(crate) struct Args {
    /// The directories that `cud search --out` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        self.printing.check(1)?;
        let (mut checkpoints, mut unfinished) = (Vec::new(), None);
        for folder in &self.folders {
            let paths = shards::list(folder)?;
            ensure!(!paths.is_empty(), "{} holds no shard-I-of-N.json file", folder.display());
            for path in paths {
                let checkpoint = shards::load(&path)?;
                let first = checkpoints.first().unwrap_or(&checkpoint);
                first
                    .check_same_search(&checkpoint)
                    .with_context(|| format!("cannot merge {}", path.display()))?;
                unfinished = unfinished.or((!checkpoint.is_finished()).then_some(path));
                checkpoints.push(checkpoint);
            }
        }
        let outcome = match (Checkpoint::merge(&checkpoints), unfinished) {
            (merged @ Err(Error::Unfinished { .. }), Some(path)) => {
                merged.with_context(|| format!("cannot merge {}", path.display()))?
            }
            (merged, _) => merged?,
        };
        self.printing.print(&checkpoints[0].search(), &outcome, false)
    }
}
