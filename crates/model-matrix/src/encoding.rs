//! The encoding of text that does not say which it has.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// UTF-16 without a byte-order mark is recognised from this many first bytes.
const PROBE_BYTES: usize = 64;

/// The text of a whole file, with the encoding detected as for a CSV file.
///
/// This serves the workspace alone, and any release may change it.
pub fn decode_text(bytes: Vec<u8>) -> String {
    if let Some(encoding) = marked_encoding(&bytes) {
        let (text, _had_errors) = encoding.decode_with_bom_removal(&bytes);
        return text.into_owned();
    }

    // Valid UTF-8 keeps its buffer.
    String::from_utf8(bytes).unwrap_or_else(|error| decode_unmarked(error.as_bytes()).into_owned())
}

/// The encoding that the start of a file reveals: by its byte-order mark, or as UTF-16 by the zero
/// bytes in ASCII letters.
pub(crate) fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _mark_length)) = Encoding::for_bom(start) {
        return Some(encoding);
    }

    let probe = &start[..start.len().min(PROBE_BYTES)];
    let first_bytes_are_zero = is_mostly_zero(probe, 0);
    let second_bytes_are_zero = is_mostly_zero(probe, 1);

    match (first_bytes_are_zero, second_bytes_are_zero) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether more than half of the pairs of bytes have a zero at this offset.
fn is_mostly_zero(probe: &[u8], offset: usize) -> bool {
    let pairs = probe.len() / 2;
    let zeros = probe.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();

    zeros > pairs / 2
}

/// UTF-8 if it is valid, and otherwise Windows-1252.
pub(crate) fn decode_unmarked(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }

    let (text, _had_errors) = WINDOWS_1252.decode_without_bom_handling(bytes);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_detected_encoding_gives_the_same_text() {
        let plain = "base = 4 # thé";
        let marked = format!("\u{feff}{plain}");

        for text in [plain, &marked] {
            let little_endian = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big_endian = text.encode_utf16().flat_map(u16::to_be_bytes).collect();

            assert_eq!(decode_text(text.into()), plain);
            assert_eq!(decode_text(little_endian), plain);
            assert_eq!(decode_text(big_endian), plain);
        }
        assert_eq!(decode_text(b"base = 4 # th\xe9".to_vec()), plain);
    }
}
