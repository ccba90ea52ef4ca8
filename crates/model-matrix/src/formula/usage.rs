//! How a formula uses each column, which decides how its cells are read.

use super::{Expression, Terms};

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// In arithmetic, or as the response.
    pub(crate) as_number: bool,
    /// In `factor()`, as groups, or compared with text.
    pub(crate) as_factor: bool,
    pub(crate) as_groups: bool,
    /// By its bare name, so that its cells decide.
    pub(crate) bare: bool,
    /// Whether a row is dropped if it lacks this column.
    pub(crate) is_required: bool,
    /// Whether a level is its cell's text, even where that is a number.
    pub(crate) is_verbatim: bool,
}

impl Usage {
    pub(crate) fn may_be_numeric(self) -> bool {
        self.as_number || self.bare
    }

    pub(crate) fn is_used(self) -> bool {
        self.may_be_numeric() || self.as_factor
    }
}

impl Terms {
    /// The usage of each column of a table of this width.
    pub(crate) fn usages(&self, width: usize) -> Vec<Usage> {
        let mut usages = vec![Usage::default(); width];

        // The cells of a bare column decide what it is.
        let mut others: Vec<&Expression<usize>> = self.offsets.iter().chain(&self.weight).collect();
        let response = std::iter::once((&self.response, self.allows_factor_response));
        for (expression, may_be_factor) in
            self.variables.iter().map(|one| (one, true)).chain(response)
        {
            match *expression {
                Expression::Column(column) if may_be_factor => usages[column].bare = true,
                _ => others.push(expression),
            }
        }

        for part in others.into_iter().flat_map(Expression::all_parts) {
            match *part {
                Expression::Column(column) => usages[column].as_number = true,
                Expression::Level(column) => usages[column].as_factor = true,
                _ => {}
            }
        }
        for column in self.expressions().flat_map(Expression::columns_of_row) {
            usages[column].is_required = true;
        }
        for &column in self.groups.iter().flat_map(|group| &group.columns) {
            let usage = &mut usages[column];
            *usage = Usage { as_factor: true, as_groups: true, is_required: true, ..*usage };
        }

        usages
    }
}
