//! What one cell holds.

use super::text;

/// The spellings of a missing value.
const MISSING: [&str; 11] =
    ["", "NA", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null"];

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Decimal {
    /// 1234.5 or 1,234.5
    #[value(alias = ".")]
    Point,
    /// 1234,5 or 1.234,5
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Missing,
    Number(f64),
    /// Such as 1,234 among decimal points: this value if the comma groups thousands, but it may
    /// also be a decimal mark.
    Grouped(f64),
    Text,
}

/// Reads a cell of a file with this decimal mark.
#[inline]
pub(crate) fn read_cell(cell: &[u8], decimal: Decimal) -> Cell {
    if decimal == Decimal::Point
        && let Ok(Ok(value)) = str::from_utf8(cell).map(str::parse::<f64>)
        && value.is_finite()
    {
        return Cell::Number(value);
    }
    read_decorated(&text(cell), decimal)
}

/// What is wrong with a [`Cell::Grouped`].
pub(crate) fn doubt(cell: &[u8]) -> String {
    format!(
        "the mark in {:?} may be decimal or may group thousands; give --decimal point or --decimal comma",
        text(cell)
    )
}

fn read_decorated(cell: &str, decimal: Decimal) -> Cell {
    if MISSING.contains(&cell) {
        return Cell::Missing;
    }
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let cell = cell.replace('−', "-");
    let unsigned = cell.trim_start_matches(['+', '-']);
    let (whole, fraction) =
        unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split([other, ' ', '\'', '’']).collect();
    let in_thousands = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !in_thousands) || fraction.contains(other) {
        return Cell::Text;
    }
    match format!(
        "{}{}{}",
        &cell[..cell.len() - unsigned.len()],
        groups.concat(),
        fraction.replace(mark, ".")
    )
    .parse::<f64>()
    {
        Ok(value) if value.is_nan() => Cell::Missing,
        Ok(value) if groups.len() == 2 && whole.contains(other) && fraction.is_empty() => {
            Cell::Grouped(value)
        }
        Ok(value) => Cell::Number(value),
        Err(_) => Cell::Text,
    }
}

#[cfg(test)]
mod tests {
    use super::{Cell::*, Decimal::*, *};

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
            assert_eq!(
                [Point, Comma].map(|mark| read_cell(cell.as_bytes(), mark)),
                [with_point, with_comma],
                "{cell}"
            );
        }
    }

    proptest::proptest! {
        #[test]
        fn the_fast_path_agrees_with_the_general_one(cell in r"[-+]?[0-9]{0,5}\.?[0-9]{0,4}([eE]-?[0-9]{1,2})?") {
            proptest::prop_assert_eq!(read_cell(cell.as_bytes(), Point), read_decorated(&cell, Point));
        }
    }
}
