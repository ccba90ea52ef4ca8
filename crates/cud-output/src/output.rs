//! Standard output, standard error and files.

use anyhow::{Context, Result};
use std::{
    fmt::Display,
    fs,
    io::{self, BufWriter, Write},
    path::Path,
};

/// Writes results to standard output.
pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

/// Prints one JSON object.
pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| Ok(writeln!(out, "{}", serde_json::to_string(value)?)?))
}

/// Writes a line to standard error. If that is closed, the work still goes on.
pub fn say(message: impl Display) {
    _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

/// Users' text must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// Whether the failure is only that a pipe's reader, such as `head`, has had enough.
pub fn reader_left(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Replaces a file all at once, or leaves it as it was.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let buffered = |file: &fs::File| -> Result<()> {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        Ok(out.flush()?)
    };
    let replace = || -> Result<()> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            // A device or a pipe cannot be replaced.
            return buffered(&fs::File::create(path)?);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let temporary = temporary_beside(&target)?;
        buffered(temporary.as_file())?;
        temporary.as_file().sync_all()?;
        temporary.persist(target).map_err(|failure| failure.error)?;
        Ok(())
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}

/// Fails now, not after long work, if `path` could not be written.
pub fn check_writable(path: &Path) -> Result<()> {
    anyhow::ensure!(!path.is_dir(), "cannot write {}: it is a directory", path.display());
    if !path.exists() {
        temporary_beside(path).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

fn temporary_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike a plain temporary file, this gets the permissions of any new file.
    tempfile::Builder::new().prefix(".cud-").make_in(folder, |name| fs::File::create_new(name))
}

/// Lays out rows in columns; those marked true in `right` are aligned to the right.
pub fn write_table(out: &mut dyn Write, rows: &[Vec<String>], right: &[bool]) -> Result<()> {
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200)
    };
    let widths: Vec<usize> = (0..right.len()).map(width).collect();
    for row in rows {
        let pad = |((cell, &width), &right): ((&String, &usize), &bool)| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        writeln!(
            out,
            "{}",
            row.iter().zip(&widths).zip(right).map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}

/// The items with a space between them.
pub fn spaced<T: ToString>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}
