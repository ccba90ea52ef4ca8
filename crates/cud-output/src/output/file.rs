//! Files that are written whole or not at all.
//!
//! The contents go to a temporary file, which is synced and then renamed over the target. The two
//! are in one folder, because a rename cannot cross file systems.

use anyhow::{Context, Result, ensure};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};
use tempfile::NamedTempFile;

/// Replaces a file all at once, or leaves it as it was.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    replace(path, write).with_context(|| cannot_write(path))
}

/// Fails now, not after long work, if `path` could not be written.
pub fn check_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{}: it is a directory", cannot_write(path));

    if !path.exists() {
        temporary_beside(path).with_context(|| cannot_write(path))?;
    }
    Ok(())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    // A device or a pipe cannot be replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return write_buffered(&File::create(path)?, write);
    }

    // A symbolic link stays, and the file that it points to is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());

    let temporary = temporary_beside(&target)?;
    write_buffered(temporary.as_file(), write)?;
    temporary.as_file().sync_all()?;
    temporary.persist(target).map_err(|failure| failure.error)?;
    Ok(())
}

fn write_buffered(file: &File, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    Ok(out.flush()?)
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    // The parent of a bare file name is the empty path.
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };

    // Unlike a plain temporary file, this gets the permissions of any new file.
    tempfile::Builder::new().prefix(".cud-").make_in(folder, |name| File::create_new(name))
}
