//! Results on standard output, and messages on standard error.

use anyhow::Result;
use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
};

const BUFFER_BYTES: usize = 64 * 1024;

/// Writes results to standard output.
pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

/// Prints one JSON object.
pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string(value)?;
    print(|out| Ok(writeln!(out, "{json}")?))
}

/// Writes a line to standard error. If that is closed, the work still goes on.
pub fn say(message: impl Display) {
    let line = printable(&message.to_string());
    _ = writeln!(io::stderr(), "{line}");
}

/// Escapes control characters, since users' text must not steer the terminal.
pub fn printable(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_control() {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Whether the failure is only that a pipe's reader, such as `head`, has had enough.
pub fn reader_left(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
