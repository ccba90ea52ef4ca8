//! Opening users' files: their text, and the generator or net that an argument stands for.

use anyhow::{Context, Result, bail, ensure};
use cud_output::output;
use digital_net::{DigitalNet, NetFile};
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

impl Source {
    /// The first `dimension` coordinates. `degree` is the flag `--degree`, which cuts a file's net short.
    pub(crate) fn net(&self, dimension: usize, degree: Option<usize>) -> Result<DigitalNet> {
        self.check_degree(degree)?;

        Ok(match self {
            Self::Generator(generator) => generator.net(dimension)?,
            Self::Net(file) => file.net(dimension, degree)?,
        })
    }

    pub(crate) fn check_degree(&self, asked: Option<usize>) -> Result<()> {
        match self {
            Self::Generator(generator) => {
                let degree = generator.degree();
                let fits = asked.is_none_or(|asked| asked == degree);
                ensure!(fits, "--degree is for net files; this generator's is {degree}");
            }
            Self::Net(file) => ensure!(
                asked.is_some() || file.degree().is_some(),
                "direction numbers do not fix the number of points; give --degree"
            ),
        }
        Ok(())
    }
}

/// A name of the catalogue comes before a file of the same name.
pub(crate) fn source(argument: &str) -> Result<Source> {
    let name = argument.to_lowercase();
    let unknown_name = match Generator::named(&name) {
        Ok(generator) => {
            note_if_alias(&name);
            return Ok(Source::Generator(generator));
        }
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

/// An alias bears Harase's name on a generator that he did not publish.
fn note_if_alias(name: &str) {
    let entry = tausworthe::catalogue().into_iter().find(|entry| entry.name() == name);

    if let Some(proper) = entry.and_then(|entry| entry.alias_of()) {
        output::say(format_args!(
            "note: {name} is not in Harase's paper; it is {proper}, from this project's own search"
        ));
    }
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
        Source::Net(_) => bail!("{argument} is a net file, and this needs a generator"),
    }
}
