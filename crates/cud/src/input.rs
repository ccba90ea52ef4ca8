//! Opening users' files: their encoding, and the generator or net that an argument stands for.

use anyhow::{Context, Result, bail, ensure};
use digital_net::NetFile;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::{borrow::Cow, fs::File, io::Read, path::Path};
use tausworthe::Generator;

/// Net files, generator files and checkpoints are read whole, up to this size.
const MAX_TEXT_BYTES: u64 = 128 << 20;

/// The encoding that the start of a file reveals: by its byte-order mark, or as UTF-16 by the zero
/// bytes in ASCII letters.
pub(crate) fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| {
        start.iter().take(64).skip(offset).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let most = start.len().min(64) / 4;
    match Encoding::for_bom(start) {
        Some((encoding, _)) => Some(encoding),
        None if zeros(1) > most && zeros(0) <= most => Some(UTF_16LE),
        None if zeros(0) > most && zeros(1) <= most => Some(UTF_16BE),
        None => None,
    }
}

/// UTF-8 if it is valid, and otherwise Windows-1252.
pub(crate) fn decode_unmarked(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    let read = || -> Result<String> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let too_large = format!("it is larger than the limit of {} MiB", MAX_TEXT_BYTES >> 20);
        ensure!(file.metadata()?.len() <= MAX_TEXT_BYTES, too_large);
        ensure!(
            file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MAX_TEXT_BYTES,
            too_large
        );
        Ok(match marked_encoding(&bytes) {
            Some(encoding) => encoding.decode(&bytes).0.into_owned(),
            None => String::from_utf8(bytes)
                .unwrap_or_else(|error| decode_unmarked(error.as_bytes()).into_owned()),
        })
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

pub(crate) enum Source {
    Generator(Generator),
    Net(NetFile),
}

/// A name of the catalogue comes before a file of the same name.
pub(crate) fn source(argument: &str) -> Result<Source> {
    let path = Path::new(argument);
    match Generator::named(&argument.to_lowercase()) {
        Ok(generator) => return Ok(Source::Generator(generator)),
        Err(error) if !path.exists() && !argument.contains(['/', '\\', '.']) => {
            return Err(error.into());
        }
        Err(_) => {}
    }
    let text = read_text(path)?;
    // A net file has `=` in comments only.
    let assigns = |line: &str| line.split('#').next().is_some_and(|data| data.contains('='));
    let source = if text.lines().any(assigns) {
        Generator::from_toml(&text).map(Source::Generator).map_err(anyhow::Error::from)
    } else {
        text.parse().map(Source::Net).map_err(anyhow::Error::from)
    };
    source.with_context(|| argument.to_owned())
}

pub(crate) fn generator(argument: &str) -> Result<Generator> {
    match source(argument)? {
        Source::Generator(generator) => Ok(generator),
        Source::Net(_) => bail!("{argument} is a net file, and only `cud tvalue` reads those"),
    }
}
