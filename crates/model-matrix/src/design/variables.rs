//! The variables of a formula, once it is known which are factors and what their levels are.

use super::levels::Levels;
use crate::{
    Error,
    formula::{Expression, Terms},
    source::{Record, Source},
};
use std::collections::HashMap;

pub(super) struct CodedVariable {
    /// As R would print it.
    pub(super) label: String,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    Numeric(Expression<usize>),
    Factor(Factor),
}

impl CodedVariable {
    pub(super) fn factor(&self) -> Option<&Factor> {
        match &self.kind {
            Kind::Factor(factor) => Some(factor),
            Kind::Numeric(_) => None,
        }
    }
}

pub(super) struct Factor {
    column: usize,
    /// At least two.
    pub(super) levels: Levels,
    /// The place of each level among the levels.
    codes: HashMap<String, usize>,
}

impl Factor {
    fn new(label: &str, column: usize, levels: &Levels) -> Result<Self, Error> {
        match &levels.names[..] {
            [] => Err(Error::NoCompleteRow),
            [only] => Err(Error::SingleLevel { factor: label.to_owned(), level: only.clone() }),
            names => {
                let codes = names.iter().cloned().zip(0..).collect();
                Ok(Self { column, levels: levels.clone(), codes })
            }
        }
    }

    /// The place of this row's level among the levels.
    pub(super) fn code(&self, record: &dyn Record) -> Result<usize, Error> {
        let level = record.level(self.column)?;

        match self.codes.get(&*level) {
            Some(&code) => Ok(code),
            None => Err(Error::row(record.place(), "the file changed while it was read")),
        }
    }
}

/// One for each variable of `terms`. `levels` are given by column.
pub(super) fn code(
    terms: &Terms,
    source: &dyn Source,
    levels: &HashMap<usize, Levels>,
) -> Result<Vec<CodedVariable>, Error> {
    let mut coded = Vec::new();

    for variable in &terms.variables {
        let mut label = variable.expression.label(source.header());
        if variable.as_factor {
            label = format!("factor({label})");
        }

        let kind = match variable.expression {
            Expression::Column(column)
                if variable.as_factor || source.roles().of(column).is_bare_factor() =>
            {
                Kind::Factor(Factor::new(&label, column, &levels[&column])?)
            }
            _ => Kind::Numeric(variable.expression.clone()),
        };

        coded.push(CodedVariable { label, kind });
    }

    Ok(coded)
}
