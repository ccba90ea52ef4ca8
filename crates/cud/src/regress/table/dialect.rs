//! The delimiter, the header and the decimal mark, from the start of a file.

use super::{Cell, Decimal, Error, Overrides, doubt, loose, read_cell, records::Records, text};
use csv::ByteRecord;
use std::collections::HashSet;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header must be among this many first rows.
const HEADER_ROWS: usize = 100;

type Score = (usize, usize, usize);
type Row = (u64, ByteRecord);

pub(crate) struct Dialect {
    pub(super) delimiter: u8,
    pub(super) header_line: u64,
    /// One name for each cell of a row; empty for a column without one.
    pub(crate) header: Vec<String>,
    /// The rows of the sample that follow the header.
    pub(crate) sample: Vec<Row>,
}

impl Dialect {
    pub(super) fn detect(
        sample: &[u8],
        overrides: &Overrides,
        names: &[String],
    ) -> Result<Self, Error> {
        let wanted: HashSet<String> = names.iter().map(|name| loose(name)).collect();
        let mut best: Option<(Score, u8, usize)> = None;
        for delimiter in
            overrides.delimiter.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter])
        {
            let rows = rows_of(sample, delimiter, 2 * HEADER_ROWS);
            for at in 0..rows.len().min(HEADER_ROWS) {
                let score = header_score(&rows[at..], &wanted);
                // Spaces also split titles and names, so they must find more of the formula's names.
                let needed = |best: Score| {
                    if delimiter == b' ' { (best.0, usize::MAX, 0) } else { best }
                };
                if best.is_none_or(|(best, ..)| score > needed(best)) {
                    best = Some((score, delimiter, at));
                }
            }
        }
        let (_, delimiter, at) = best.ok_or_else(|| Error::File("it has no rows".to_owned()))?;
        let mut rows = rows_of(sample, delimiter, usize::MAX).into_iter().skip(at);
        let (header_line, header) =
            rows.next().ok_or_else(|| Error::File("it has no header".to_owned()))?;
        let mut dialect = Self {
            delimiter,
            header_line,
            header: header.iter().map(header_name).collect(),
            sample: rows.collect(),
        };
        dialect.fit_header_to_rows(sample);
        Ok(dialect)
    }

    fn fit_header_to_rows(&mut self, sample: &[u8]) {
        while self.header.last().is_some_and(String::is_empty)
            && self.sample.first().is_some_and(|(_, row)| row.len() < self.header.len())
        {
            self.header.pop();
        }
        // R's write.table gives the row names no header cell. Between commas, one cell too many may
        // also be a decimal comma, so there the names must be quoted, as R has them.
        let one_more = self.sample.iter().all(|(_, row)| row.len() == self.header.len() + 1);
        let last_is_used = self.sample.iter().any(|(_, row)| {
            row.iter().next_back().is_some_and(|cell| !cell.trim_ascii().is_empty())
        });
        let quoted = |(line, _): &Row| {
            sample
                .split(|&byte| byte == b'\n')
                .nth(*line as usize - 1)
                .is_some_and(|line| line.starts_with(b"\""))
        };
        let names: HashSet<&[u8]> = self.sample.iter().map(|(_, row)| &row[0]).collect();
        if one_more
            && last_is_used
            && names.len() == self.sample.len()
            && (self.delimiter != b',' || self.sample.first().is_some_and(quoted))
        {
            self.header.insert(0, String::new());
        }
    }

    /// The mark that the `used` columns show, or failing that the others.
    pub(crate) fn decimal(&self, used: &[usize]) -> Result<Decimal, Error> {
        let all: Vec<usize> = (0..self.header.len()).collect();
        for columns in [used, &all] {
            let (mut points, mut commas) = (0, 0);
            for (.., cell) in self.cells(columns) {
                match [Decimal::Point, Decimal::Comma].map(|mark| read_cell(cell, mark)) {
                    [Cell::Number(_), Cell::Text] => points += 1,
                    [Cell::Text, Cell::Number(_)] => commas += 1,
                    _ => {}
                }
            }
            if points + commas > 0 {
                return Ok(if commas > points { Decimal::Comma } else { Decimal::Point });
            }
        }
        // Only those who write decimal commas have a use for semicolons. Elsewhere 1.527 is doubtful
        // in a column that also holds whole numbers.
        let is_whole = |(.., cell): (u64, usize, &[u8])| {
            !cell.contains(&b'.') && matches!(read_cell(cell, Decimal::Point), Cell::Number(_))
        };
        let doubtful = used.iter().find_map(|column| {
            let cells = || self.cells(std::slice::from_ref(column));
            let grouped = cells()
                .find(|(.., cell)| matches!(read_cell(cell, Decimal::Comma), Cell::Grouped(_)));
            grouped.filter(|_| {
                self.delimiter == b';' || (self.delimiter != b',' && cells().any(is_whole))
            })
        });
        match doubtful {
            Some((line, column, cell)) => Err(Error::Cell {
                line,
                column,
                name: self.header[column].clone(),
                problem: doubt(cell),
            }),
            _ => Ok(Decimal::Point),
        }
    }

    /// The line, the column and the content of each cell of these columns in the sample.
    pub(crate) fn cells<'a>(
        &'a self,
        columns: &'a [usize],
    ) -> impl Iterator<Item = (u64, usize, &'a [u8])> {
        let cells = move |(line, row): &'a Row| {
            columns.iter().filter_map(move |&column| Some((*line, column, row.get(column)?)))
        };
        self.sample.iter().flat_map(cells)
    }
}

/// Faults end the sample early; the real pass reports them.
fn rows_of(sample: &[u8], delimiter: u8, most: usize) -> Vec<Row> {
    let (mut records, mut record) = (Records::new(sample, delimiter), ByteRecord::new());
    std::iter::from_fn(|| Some((records.next(&mut record).ok()??, record.iter().collect())))
        .take(most)
        .collect()
}

/// How much the first of `rows` looks like the header: by the formula's names in it, then by its
/// number of words, then by the rows of its width that follow.
fn header_score(rows: &[Row], wanted: &HashSet<String>) -> Score {
    let header = &rows[0].1;
    let names: HashSet<String> = header.iter().map(|cell| loose(&header_name(cell))).collect();
    let is_word = |cell: &&[u8]| {
        [Decimal::Point, Decimal::Comma].iter().all(|&mark| read_cell(cell, mark) == Cell::Text)
    };
    let alike = rows.iter().take(10).filter(|(_, row)| row.len() == header.len()).count();
    (names.intersection(wanted).count(), header.iter().filter(is_word).count(), alike)
}

fn header_name(cell: &[u8]) -> String {
    let name = text(cell);
    // NumPy starts a header with "# ".
    name.strip_prefix("# ").filter(|rest| !rest.contains(' ')).unwrap_or(&name).to_owned()
}
