//! Files that are written whole or not at all.
//!
//! The contents go to a [`Draft`] in the target's folder, which is synced and then renamed over the
//! target. A device, a pipe or an open descriptor cannot be replaced, and is written to as it is.

use super::draft::{Draft, folder_of};
use anyhow::{Context, Result, bail, ensure};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// What a path leads to.
enum Destination {
    /// A file, which need not exist yet, after all symbolic links.
    File(PathBuf),
    StandardOutput,
    StandardError,
    /// A device, a pipe, or another descriptor.
    Stream,
}

/// Replaces a file all at once, or leaves it as it was. Its mode, and any link to it, stay.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let written = destination(path).and_then(|found| match found {
        Destination::File(target) => Ok(drafted(&target, write)?.publish(&target)?),
        // Opened afresh, these would have a position of their own, and overwrite what is printed.
        Destination::StandardOutput => write_buffered(io::stdout(), write),
        Destination::StandardError => write_buffered(io::stderr(), write),
        Destination::Stream => write_buffered(File::options().append(true).open(path)?, write),
    });

    written.with_context(|| cannot_write(path))
}

/// The same for files that belong together: none is replaced until all are written. `write` is told which it is.
pub fn write_files(
    paths: &[PathBuf],
    mut write: impl FnMut(usize, &mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut drafts = Vec::new();
    for (number, path) in paths.iter().enumerate() {
        let Destination::File(target) = destination(path).with_context(|| cannot_write(path))?
        else {
            bail!("{}: it is not a file", cannot_write(path));
        };
        drafts.push((
            drafted(&target, |out| write(number, out)).with_context(|| cannot_write(path))?,
            target,
        ));
    }

    drafts.into_iter().try_for_each(|(draft, target)| {
        draft.publish(&target).with_context(|| cannot_write(&target))
    })
}

/// Fails now, not after long work, if `path` could not be written.
pub fn check_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{}: it is a directory", cannot_write(path));

    if let Destination::File(target) = destination(path).with_context(|| cannot_write(path))? {
        Draft::beside(&target).with_context(|| cannot_write(path))?;
    }
    Ok(())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Follows links one by one, since the last may dangle, and one on the way may be a descriptor.
fn destination(path: &Path) -> Result<Destination> {
    let mut current = path.to_owned();

    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(folder_of(&current))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder == Path::new("/dev/fd"))
        {
            let is_ours = fs::canonicalize("/dev/fd").is_ok_and(|ours| ours == folder);
            return Ok(match current.file_name().and_then(|name| name.to_str()) {
                Some("1") if is_ours => Destination::StandardOutput,
                Some("2") if is_ours => Destination::StandardError,
                _ => Destination::Stream,
            });
        }

        match fs::read_link(&current) {
            Ok(next) => current = folder.join(next),
            Err(_) if fs::metadata(&current).is_ok_and(|found| !found.is_file()) => {
                return Ok(Destination::Stream);
            }
            Err(_) => return Ok(Destination::File(current)),
        }
    }

    bail!("its symbolic links go round in a circle")
}

fn drafted(target: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Draft> {
    let draft = Draft::beside(target)?;
    if let Ok(old) = fs::metadata(target) {
        draft.file().set_permissions(old.permissions())?;
    }

    write_buffered(draft.file(), write)?;
    draft.file().sync_all()?;
    Ok(draft)
}

fn write_buffered(
    sink: impl Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut out = BufWriter::new(sink);
    write(&mut out)?;
    Ok(out.flush()?)
}
