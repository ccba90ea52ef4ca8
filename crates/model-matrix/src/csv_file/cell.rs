//! What one cell of a file holds.

use super::Decimal;
use crate::{encoding::decode_unmarked, text::tidy};

/// The spellings of a missing number. The dot is Stata's and SAS's.
const MISSING: [&str; 12] =
    ["", ".", "NA", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null"];

/// Longer codes would lose digits as numbers, so as levels they stay text.
pub(crate) const EXACT_CODES_BELOW: f64 = 1e15;

/// The typographer's minus, which is not the hyphen of the keyboard.
const MINUS_SIGN: char = '−';

/// What may surround a number: a currency, a percent sign, accountants' brackets, or the `="…"`
/// and `'` that make a spreadsheet keep it as text.
const DISGUISES: [char; 10] = ['$', '€', '£', '¥', '%', '(', ')', '=', '"', '\''];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Missing,
    Number(f64),
    /// Such as 1,234 among decimal points: this value if the comma groups thousands, but it may
    /// also be a decimal mark.
    Grouped(f64),
    Text,
}

/// The cell's text, decoded and tidied.
pub(super) fn cell_text(cell: &[u8]) -> String {
    tidy(&decode_unmarked(cell))
}

/// Whether it is a usual spelling of a missing number.
pub(crate) fn looks_missing(text: &str) -> bool {
    MISSING.contains(&text)
}

/// How the cells of one column are read.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub(super) decimal: Decimal,
    /// The only spellings of a missing value, beside an empty cell. None allows the usual ones.
    pub(super) missing: Option<&'a [String]>,
}

impl Reading<'_> {
    #[inline]
    pub(super) fn read(self, cell: &[u8]) -> Cell {
        let Some(spellings) = self.missing else { return read_cell(cell, self.decimal) };

        let text = cell_text(cell);
        if text.is_empty() || spellings.contains(&text) {
            return Cell::Missing;
        }
        match read_cell(cell, self.decimal) {
            Cell::Missing => Cell::Text,
            other => other,
        }
    }
}

/// Reads a cell of a file with this decimal mark.
#[inline]
pub(super) fn read_cell(cell: &[u8], decimal: Decimal) -> Cell {
    // Most cells are plain numbers, which need no allocation.
    if decimal == Decimal::Point
        && let Ok(text) = str::from_utf8(cell)
        && let Ok(value) = text.parse::<f64>()
        && value.is_finite()
    {
        return Cell::Number(value);
    }

    read_decorated(&cell_text(cell), decimal)
}

/// Reads any tidied cell, by rewriting it as Rust would write the number.
fn read_decorated(cell: &str, decimal: Decimal) -> Cell {
    if MISSING.contains(&cell) {
        return Cell::Missing;
    }

    // -1,234.5e3 has the sign "-", the whole part "1,234" and the tail ".5e3".
    let cell = cell.replace(MINUS_SIGN, "-");
    let unsigned = cell.trim_start_matches(['+', '-']);
    let sign = &cell[..cell.len() - unsigned.len()];
    let tail_start = unsigned.find([decimal.mark(), 'e', 'E']).unwrap_or(unsigned.len());
    let (whole, tail) = unsigned.split_at(tail_start);

    let grouping_mark = decimal.grouping_mark();
    let groups: Vec<&str> = whole.split([grouping_mark, ' ', '\'', '’']).collect();
    let is_badly_grouped = groups.len() > 1 && !are_thousands(&groups);
    if is_badly_grouped || tail.contains(grouping_mark) {
        return Cell::Text;
    }

    let plain = format!("{sign}{}{}", groups.concat(), tail.replace(decimal.mark(), "."));
    let has_lone_mark = groups.len() == 2 && whole.contains(grouping_mark) && tail.is_empty();

    match plain.parse::<f64>() {
        Ok(value) if value.is_nan() => Cell::Missing,
        Ok(value) if has_lone_mark => Cell::Grouped(value),
        Ok(value) => Cell::Number(value),
        Err(_) => Cell::Text,
    }
}

/// Whether the groups have the lengths of those in 12,345,678.
fn are_thousands(groups: &[&str]) -> bool {
    let leading = groups[0];

    (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}

/// Whether the cell would be a number without [`DISGUISES`], or with the other decimal mark.
pub(super) fn is_number_in_disguise(cell: &[u8]) -> bool {
    let bare = cell_text(cell).replace(DISGUISES, "");
    let is_number = |decimal| matches!(read_cell(bare.as_bytes(), decimal), Cell::Number(_));

    Decimal::BOTH.into_iter().any(is_number)
}

#[cfg(test)]
mod tests {
    use super::Cell::{Grouped, Missing, Number, Text};
    use super::Decimal::{Comma, Point};
    use super::{read_cell, read_decorated};
    use proptest::prelude::*;

    const PLAIN_NUMBER: &str = r"[-+]?[0-9]{0,5}\.?[0-9]{0,4}([eE]-?[0-9]{1,2})?";

    #[test]
    fn numbers_in_both_conventions() {
        for (cell, with_point, with_comma) in [
            (" 12 ", Number(12.0), Number(12.0)),
            ("−1.5e3", Number(-1500.0), Text),
            (" \"0,125\"", Text, Number(0.125)),
            ("1,234", Grouped(1234.0), Number(1.234)),
            ("1.234", Number(1.234), Grouped(1234.0)),
            ("1,234.5", Number(1234.5), Text),
            ("1.234.567", Text, Number(1234567.0)),
            ("1\u{a0}234,5", Text, Number(1234.5)),
            ("13,1x", Text, Text),
            ("12 34", Text, Text),
            ("NA", Missing, Missing),
            ("-Inf", Number(f64::NEG_INFINITY), Number(f64::NEG_INFINITY)),
        ] {
            assert_eq!(read_cell(cell.as_bytes(), Point), with_point, "{cell}");
            assert_eq!(read_cell(cell.as_bytes(), Comma), with_comma, "{cell}");
        }
    }

    proptest! {
        #[test]
        fn the_fast_path_agrees_with_the_general_one(cell in PLAIN_NUMBER) {
            prop_assert_eq!(read_cell(cell.as_bytes(), Point), read_decorated(&cell, Point));
        }
    }
}
