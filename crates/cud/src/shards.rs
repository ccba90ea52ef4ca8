//! Checkpoint files: one JSON object for each shard, sealed by a checksum.

use crate::{input, output};
use anyhow::{Context, Result, anyhow, ensure};
use fibsearch::{Checkpoint, Search};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use std::{
    fs,
    path::{Path, PathBuf},
};

const CHECKSUM: &str = "sha256";

pub(crate) fn path(folder: &Path, search: &Search) -> PathBuf {
    let (index, count) = search.shard();
    folder.join(format!("shard-{index}-of-{count}.json"))
}

/// The checkpoint files of a folder, by name.
pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.with_context(|| format!("cannot read {}", folder.display()))?;
    paths.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("shard-") && name.ends_with(".json")
    });
    paths.sort();
    Ok(paths)
}

pub(crate) fn save(path: &Path, checkpoint: &Checkpoint) -> Result<()> {
    let mut fields: Map<String, Value> = serde_json::from_value(serde_json::to_value(checkpoint)?)?;
    fields.insert(CHECKSUM.to_owned(), checksum(&fields)?);
    output::write_file(path, |out| Ok(writeln!(out, "{}", Value::Object(fields))?))
}

pub(crate) fn load(path: &Path) -> Result<Checkpoint> {
    let damaged = |cause: &dyn std::fmt::Display| {
        anyhow!("{} is damaged ({cause}); delete it and run that shard again", path.display())
    };
    let mut fields: Map<String, Value> =
        serde_json::from_str(&input::read_text(path)?).map_err(|error| damaged(&error))?;
    ensure!(fields.remove(CHECKSUM) == Some(checksum(&fields)?), damaged(&"the checksum is wrong"));
    serde_json::from_value(fields.into()).with_context(|| format!("cannot use {}", path.display()))
}

/// Of compact JSON with sorted keys, so that reformatting a file does it no harm.
fn checksum(fields: &Map<String, Value>) -> Result<Value> {
    let digest = Sha256::digest(serde_json::to_string(fields)?);
    Ok(digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into())
}
