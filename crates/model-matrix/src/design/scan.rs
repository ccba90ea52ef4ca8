//! One pass over a table, with the used cells of each row read.

use crate::{
    Error, Formula, Table,
    formula::{Cells, Expression},
    header::Header,
    source::{Record, Source},
};

/// The message about a value that is not finite shows this many of the cells that gave it.
const SHOWN_CELLS: usize = 4;

pub(super) struct ReadRow<'a> {
    pub(super) record: &'a dyn Record,
    pub(super) cells: &'a Cells,
    /// The first column that it lacks and must have, if it is to be dropped.
    pub(super) lacks: Option<usize>,
    /// All used columns that it lacks.
    missing: &'a [usize],
    header: &'a Header,
}

/// Returns the source's notes.
pub(super) fn scan(
    source: &dyn Source,
    progress: &mut dyn FnMut(f64),
    mut visit: impl FnMut(&ReadRow<'_>) -> Result<(), Error>,
) -> Result<Vec<String>, Error> {
    let header = source.header();
    let roles = source.roles();
    let mut cells = Cells::new(header.width());
    let mut missing = Vec::new();

    let mut read = |record: &dyn Record| {
        record.read(roles, &mut cells, &mut missing)?;
        let lacks = missing.iter().copied().find(|&column| roles.of(column).usage.is_required);
        visit(&ReadRow { record, cells: &cells, lacks, missing: &missing, header })
    };
    source.for_each_record(&mut read, progress)
}

impl Table {
    /// For each column that the formula needs and that some rows lack, its name and the number of those
    /// rows. This serves the workspace alone.
    #[doc(hidden)]
    pub fn missing_counts(&self, formula: &Formula) -> Result<Vec<(String, u64)>, Error> {
        let source = self.bind(formula)?.source;
        let mut counts = vec![0; source.header().width()];

        scan(&*source, &mut |_| {}, |row| {
            for (column, count) in counts.iter_mut().enumerate() {
                *count += u64::from(row.missing.contains(&column));
            }
            Ok(())
        })?;

        let lacking = counts.into_iter().enumerate().filter(|&(_, count)| count > 0);
        Ok(lacking
            .map(|(column, count)| (source.header().name(column).to_owned(), count))
            .collect())
    }
}

impl ReadRow<'_> {
    pub(super) fn has_all(&self, columns: &[usize]) -> bool {
        !self.missing.iter().any(|column| columns.contains(column))
    }

    #[inline]
    pub(super) fn number(&self, expression: &Expression<usize>) -> Result<f64, Error> {
        let value = expression.number(self.cells);

        if value.is_finite() { Ok(value) } else { Err(self.not_finite(expression)) }
    }

    pub(super) fn text<'a>(
        &'a self,
        expression: &'a Expression<usize>,
    ) -> Result<std::borrow::Cow<'a, str>, Error> {
        expression.text(self.cells).ok_or_else(|| self.not_finite(expression))
    }

    #[cold]
    fn not_finite(&self, expression: &Expression<usize>) -> Error {
        let mut cells = Vec::new();
        for part in expression.all_parts() {
            if let Expression::Column(column) = *part {
                cells.push(format!(
                    "{} = {}",
                    self.header.name(column),
                    self.cells.numbers[column]
                ));
            }
        }
        cells.dedup();
        cells.truncate(SHOWN_CELLS);

        let label = expression.label(self.header);
        let cause =
            if cells.is_empty() { String::new() } else { format!(" for {}", cells.join(", ")) };
        Error::row(self.record.place(), format!("{label} has no finite value{cause}"))
    }
}
