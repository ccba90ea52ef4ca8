//! Tables and lists as plain text.

use anyhow::Result;
use std::io::Write;

/// A longer cell sticks out of its column, and does not widen the other rows.
const MAX_COLUMN_WIDTH: usize = 200;
const COLUMN_GAP: &str = "  ";

/// Lays out rows in columns; those marked true in `right` are aligned to the right.
pub fn write_table(out: &mut dyn Write, rows: &[Vec<String>], right: &[bool]) -> Result<()> {
    let mut columns = Vec::new();
    for (index, &aligned_right) in right.iter().enumerate() {
        columns.push(Column { width: column_width(rows, index), aligned_right });
    }

    for row in rows {
        let cells: Vec<String> =
            columns.iter().zip(row).map(|(column, cell)| column.pad(cell)).collect();
        writeln!(out, "{}", cells.join(COLUMN_GAP).trim_end())?;
    }
    Ok(())
}

/// The items with a space between them.
pub fn spaced<T: ToString>(items: &[T]) -> String {
    let words: Vec<String> = items.iter().map(T::to_string).collect();
    words.join(" ")
}

struct Column {
    /// In characters.
    width: usize,
    aligned_right: bool,
}

impl Column {
    fn pad(&self, cell: &str) -> String {
        let width = self.width;
        if self.aligned_right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
    }
}

fn column_width(rows: &[Vec<String>], index: usize) -> usize {
    let longest = rows.iter().map(|row| row[index].chars().count()).max();
    longest.unwrap_or(0).min(MAX_COLUMN_WIDTH)
}
