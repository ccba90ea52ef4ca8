//! What the sample shows about a file's cells: the decimal mark, and which columns are text.

use super::{
    Decimal, Layout,
    cell::{Cell, Reading, cell_text, read_cell},
};
use crate::{Error, Place, header::Header, source::Content};

/// The decimal mark that the `used` columns show, or failing that the others.
pub(super) fn decimal_mark(layout: &Layout, used: &[usize]) -> Result<Decimal, Error> {
    if let Some(decimal) = majority_mark(layout, used) {
        return Ok(decimal);
    }

    let all: Vec<usize> = (0..layout.header.width()).collect();
    if let Some(decimal) = majority_mark(layout, &all) {
        return Ok(decimal);
    }

    for &column in used {
        check_points_are_decimal(layout, column)?;
    }
    Ok(Decimal::Point)
}

/// A vote among the cells that are a number with only one of the marks, if there are any.
fn majority_mark(layout: &Layout, columns: &[usize]) -> Option<Decimal> {
    let mut points = 0;
    let mut commas = 0;

    for cell in columns.iter().flat_map(|&column| layout.sample_cells(column)) {
        let with_point = read_cell(cell.bytes, Decimal::Point);
        let with_comma = read_cell(cell.bytes, Decimal::Comma);

        match (with_point, with_comma) {
            (Cell::Number(_), Cell::Text) => points += 1,
            (Cell::Text, Cell::Number(_)) => commas += 1,
            _ => {}
        }
    }

    if points + commas == 0 {
        return None;
    }
    Some(if commas > points { Decimal::Comma } else { Decimal::Point })
}

/// With no cell to show the mark, refuses a number such as 1.527 where it may well mean 1527.
fn check_points_are_decimal(layout: &Layout, column: usize) -> Result<(), Error> {
    let mut cells = layout.sample_cells(column);
    let Some(suspect) = cells.find(|cell| could_be_thousands(cell.bytes)) else {
        return Ok(());
    };

    // Only those who write decimal commas have a use for semicolons, and none for commas.
    // Elsewhere 1.527 is doubtful in a column that also holds whole numbers.
    let is_doubtful = match layout.delimiter {
        b';' => true,
        b',' => false,
        _ => layout.sample_cells(column).any(|cell| is_whole_number(cell.bytes)),
    };

    if is_doubtful {
        return Err(doubtful_mark(&layout.header, suspect.line, column, suspect.bytes));
    }
    Ok(())
}

fn could_be_thousands(cell: &[u8]) -> bool {
    matches!(read_cell(cell, Decimal::Comma), Cell::Grouped(_))
}

fn is_whole_number(cell: &[u8]) -> bool {
    !cell.contains(&b'.') && matches!(read_cell(cell, Decimal::Point), Cell::Number(_))
}

/// What is wrong with a [`Cell::Grouped`].
pub(super) fn doubtful_mark(header: &Header, line: u64, column: usize, cell: &[u8]) -> Error {
    let name = header.name(column).to_owned();

    Error::DoubtfulMark { place: Place::Line(line), column, name, cell: cell_text(cell) }
}

/// What the sample holds in one column.
#[derive(Default)]
pub(super) struct Survey {
    numbers: usize,
    texts: usize,
    /// Whether a number such as 1,234.5 shows that the column groups its thousands.
    pub(super) shows_grouping: bool,
}

impl Survey {
    pub(super) fn add(&mut self, cell: &[u8], reading: Reading<'_>) {
        match reading.read(cell) {
            Cell::Missing => {}
            Cell::Text => self.texts += 1,
            Cell::Grouped(_) => self.numbers += 1,
            Cell::Number(_) => {
                self.numbers += 1;
                self.shows_grouping |= cell.contains(&(reading.decimal.grouping_mark() as u8));
            }
        }
    }

    /// The cells that were not missing.
    pub(super) fn cells(&self) -> usize {
        self.numbers + self.texts
    }

    pub(super) fn content(&self) -> Content {
        if self.texts > self.numbers { Content::Text } else { Content::Numbers }
    }
}
