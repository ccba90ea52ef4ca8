//! A cell such as "Yes" fails the comparison with "yes", which is seldom what was meant.

use super::scan::ReadRow;
use crate::{Place, formula::Expression, header::Header, text::quoted};

/// Watches one comparison of a column with a text.
pub(super) struct NearMissWatch<'a> {
    column: usize,
    text: &'a str,
    /// The first cell that differs from the text only in case or punctuation.
    found: Option<(Place, String)>,
}

impl<'a> NearMissWatch<'a> {
    /// One for each such comparison in the expression.
    pub(super) fn all_in(expression: &'a Expression<usize>) -> impl Iterator<Item = Self> {
        expression.all_parts().into_iter().filter_map(|part| {
            let Expression::SameText(sides, _) = part else { return None };

            match &**sides {
                [Expression::Level(column), Expression::Text(text)]
                | [Expression::Text(text), Expression::Level(column)] => {
                    Some(Self { column: *column, text, found: None })
                }
                _ => None,
            }
        })
    }

    pub(super) fn see(&mut self, row: &ReadRow<'_>) {
        let cell = &row.cells.levels[self.column];

        if self.found.is_none() && cell != self.text && essence(cell).eq(essence(self.text)) {
            self.found = Some((row.record.place(), cell.clone()));
        }
    }

    pub(super) fn warning(&self, header: &Header) -> Option<String> {
        let (place, cell) = self.found.as_ref()?;
        let name = header.name(self.column);

        Some(format!(
            "{name} is {} on {place}, which is not equal to {}",
            quoted(cell),
            quoted(self.text)
        ))
    }
}

/// In lower case, and without a mark at the end of a sentence. Other signs may matter, as in A+ and A-.
fn essence(text: &str) -> impl Iterator<Item = char> + '_ {
    text.trim_end_matches(['.', ',', ';', '!']).chars().flat_map(char::to_lowercase)
}
