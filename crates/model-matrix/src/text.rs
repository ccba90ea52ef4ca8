//! The forms in which names and cells are compared and shown.

use unicode_normalization::UnicodeNormalization;

const BYTE_ORDER_MARK: char = '\u{feff}';
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// A message shows this much of a name or a cell.
const SHOWN_CHARACTERS: usize = 40;

/// The text without padding, with one plain space for each run of white space, and with accents
/// composed.
pub(crate) fn tidy(text: &str) -> String {
    let trimmed = text.trim_matches(is_padding);

    // Quotes are still there when a space stood before them.
    let inside_quotes = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let unquoted = inside_quotes.unwrap_or(trimmed);

    let spaced = unquoted.split_whitespace().collect::<Vec<_>>().join(" ");
    if spaced.is_ascii() { spaced } else { spaced.nfc().collect() }
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, BYTE_ORDER_MARK | ZERO_WIDTH_SPACE)
}

/// A name as it compares when its exact spelling is not found.
pub(crate) fn loose(name: &str) -> String {
    name.to_lowercase().replace(separates_words, " ")
}

fn separates_words(character: char) -> bool {
    character.is_whitespace() || matches!(character, '.' | '_')
}

/// As much of the text as a message shows.
pub(crate) fn shortened(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).collect()
}

/// The start of the text, in quotes and with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    format!("{:?}", shortened(text))
}
