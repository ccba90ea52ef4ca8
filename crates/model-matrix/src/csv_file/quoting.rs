//! Which columns a file marks as text by quoting them, as R does with a factor whose levels are digits.

use super::header_search::SampleRow;
use super::records::{SPACES, is_blank, is_word};
use csv::ByteRecord;

/// For each column, whether the rows put all its numbers in quotes, and those of another in none.
pub(super) fn quoted_numbers(
    sample: &[u8],
    rows: &[SampleRow],
    delimiter: u8,
    width: usize,
) -> Vec<bool> {
    let lines: Vec<&[u8]> = sample.split(|&byte| byte == b'\n').collect();
    let mut has_quoted = vec![false; width];
    let mut has_plain = vec![false; width];

    if delimiter == SPACES || !sample.contains(&b'"') {
        return has_quoted;
    }

    for row in rows {
        let marks = quote_marks(lines[row.line as usize - 1], &row.cells);

        for (column, (cell, is_quoted)) in row.cells.iter().zip(marks).enumerate().take(width) {
            // Quotes that the cell needs say nothing, and R leaves NA without any.
            let says_nothing = is_blank(cell) || cell.contains(&delimiter) || cell == b"NA";
            if !says_nothing && !is_word(cell) {
                has_quoted[column] |= is_quoted;
                has_plain[column] |= !is_quoted;
            }
        }
    }

    let quotes_by_type = has_plain.contains(&true);
    has_quoted
        .iter()
        .zip(has_plain)
        .map(|(&quoted, plain)| quotes_by_type && quoted && !plain)
        .collect()
}

/// Whether each cell starts with a quote on its line, which the reader does not tell.
fn quote_marks<'a>(line: &'a [u8], cells: &'a ByteRecord) -> impl Iterator<Item = bool> + 'a {
    cells.iter().scan(0, |start, cell| {
        let is_quoted = *line.get(*start)? == b'"';
        let doubled = cell.iter().filter(|&&byte| byte == b'"').count();

        *start += cell.len() + 1 + if is_quoted { 2 + doubled } else { 0 };
        Some(is_quoted)
    })
}
