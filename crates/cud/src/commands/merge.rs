use super::outcome::Printing;
use crate::shards;
use anyhow::{Context, Result, ensure};
use fibsearch::Checkpoint;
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
        let mut checkpoints: Vec<Checkpoint> = Vec::new();
        for folder in &self.folders {
            let paths = shards::list(folder)?;
            ensure!(!paths.is_empty(), "{} holds no shard-I-of-N.json file", folder.display());
            for path in paths {
                let checkpoint = shards::load(&path)?;
                let first = checkpoints.first().unwrap_or(&checkpoint);
                first
                    .check_mergeable(&checkpoint)
                    .with_context(|| format!("cannot merge {}", path.display()))?;
                checkpoints.push(checkpoint);
            }
        }
        self.printing.print(&checkpoints[0].search(), &Checkpoint::merge(&checkpoints)?)
    }
}
