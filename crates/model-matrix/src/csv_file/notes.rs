//! What a pass over a file assumed or left out, so that none of it is silent.

use super::cell::cell_text;
use crate::text::quoted;
use csv::ByteRecord;

/// A note names this many lines, and counts the others.
const NAMED_LINES: usize = 5;

#[derive(Default)]
pub(super) struct Notes {
    pub(super) comments: Lines,
    pub(super) marked_rows: Lines,
    pub(super) skipped: Lines,
    pub(super) short_rows: Lines,
    pub(super) has_row_names: bool,
    /// The first cell that is not UTF-8, as it was read.
    legacy_cell: Option<String>,
}

#[derive(Default)]
pub(super) struct Lines {
    first: Vec<String>,
    count: usize,
}

impl Lines {
    pub(super) fn add(&mut self, line: u64) {
        self.count += 1;
        if self.count <= NAMED_LINES {
            self.first.push(line.to_string());
        }
    }

    fn note(&self, what: &str) -> Option<String> {
        let named = self.first.join(", ");

        match self.count {
            0 => None,
            1 => Some(format!("{what}: line {named}")),
            count if count <= NAMED_LINES => Some(format!("{what}: lines {named}")),
            count => Some(format!("{what}: lines {named} and {} more", count - NAMED_LINES)),
        }
    }
}

impl Notes {
    pub(super) fn check_encoding(&mut self, row: &ByteRecord) {
        if self.legacy_cell.is_none() && !row.as_slice().is_ascii() {
            self.legacy_cell = row.iter().find(|cell| str::from_utf8(cell).is_err()).map(cell_text);
        }
    }

    pub(super) fn texts(&self) -> Vec<String> {
        let encoding = self.legacy_cell.as_deref().map(|cell| {
            let example = quoted(cell);
            format!("the file is not UTF-8, and was read as Windows-1252; if {example} is garbled, give its encoding")
        });
        let row_names = "the header is one name short, so the first column is taken for row names";

        let notes = [
            encoding,
            self.has_row_names.then(|| row_names.to_owned()),
            self.comments.note("left out as comments, since they start with #"),
            self.marked_rows.note("read as data, since most rows start with #"),
            self.skipped.note("left out as asked"),
            self.short_rows
                .note("shorter than the header, and taken to lack only their last cells"),
        ];
        notes.into_iter().flatten().collect()
    }
}
