//! Opening users' files: their text, and the generator or net that an argument stands for.

use anyhow::{Context, Result, bail, ensure};
use digital_net::NetFile;
use std::{fs::File, io::Read, path::Path};
use tausworthe::Generator;

const MIB: u64 = 1 << 20;
/// Net files, generator files and checkpoints are read whole, up to this size.
const MAX_TEXT_BYTES: u64 = 128 * MIB;

/// The whole file, in any encoding that is also detected in a CSV file.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bytes(path).with_context(|| format!("cannot read {}", path.display()))?;

    Ok(model_matrix::decode_text(bytes))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    check_size(file.metadata()?.len())?;

    // A pipe or a device does not know its size beforehand.
    let mut bytes = Vec::new();
    file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;

    Ok(bytes)
}

fn check_size(bytes: u64) -> Result<()> {
    ensure!(bytes <= MAX_TEXT_BYTES, "it is larger than the limit of {} MiB", MAX_TEXT_BYTES / MIB);

    Ok(())
}

pub(crate) enum Source {
    Generator(Generator),
    Net(NetFile),
}

/// A name of the catalogue comes before a file of the same name.
pub(crate) fn source(argument: &str) -> Result<Source> {
    let unknown_name = match Generator::named(&argument.to_lowercase()) {
        Ok(generator) => return Ok(Source::Generator(generator)),
        Err(error) => error,
    };

    let path = Path::new(argument);
    let is_meant_as_path = path.exists() || argument.contains(['/', '\\', '.']);
    if !is_meant_as_path {
        return Err(unknown_name.into());
    }

    let text = read_text(path)?;
    parse_source(&text).with_context(|| argument.to_owned())
}

fn parse_source(text: &str) -> Result<Source> {
    ensure!(!text.trim().is_empty(), "the file is empty");

    // A net file has `=` in comments only.
    if text.lines().any(has_assignment) {
        Ok(Source::Generator(Generator::from_toml(text)?))
    } else {
        Ok(Source::Net(text.parse()?))
    }
}

fn has_assignment(line: &str) -> bool {
    let before_comment = line.split('#').next().unwrap_or(line);

    before_comment.contains('=')
}

pub(crate) fn generator(argument: &str) -> Result<Generator> {
    match source(argument)? {
        Source::Generator(generator) => Ok(generator),
        Source::Net(_) => bail!("{argument} is a net file, and only `cud tvalue` reads those"),
    }
}
