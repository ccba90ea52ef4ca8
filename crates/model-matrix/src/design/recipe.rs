//! What a design took from its data, so that new rows get the same columns.

use super::{Design, moments};
use crate::formula::{Expression, Usage};
use crate::renumbered::Renumbered;
use crate::source::{Content, Role, Roles};
use crate::{Error, Formula, Table, header::Header, table::Binding};
use std::collections::BTreeMap;

/// Plain data, which a caller can save. This serves the workspace alone.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Recipe {
    /// The names of the first table's columns.
    pub columns: Vec<String>,
    /// Those of them that held categories.
    pub categorical: Vec<usize>,
    /// Those that were read as numbers.
    pub numeric: Vec<usize>,
    /// Those whose numbers were different levels in different spellings.
    pub verbatim: Vec<usize>,
    /// By the label of a call such as `scale(x)` or `poly(x, 2)`.
    pub constants: BTreeMap<String, Vec<f64>>,
    /// By the label of a factor or a grouping.
    pub levels: BTreeMap<String, Vec<String>>,
}

impl Recipe {
    pub(super) fn constants_of(&self, label: &str, count: usize) -> Result<&[f64], Error> {
        let found = self.constants.get(label).filter(|found| found.len() == count);

        Ok(found.ok_or_else(|| not_in_recipe(label))?)
    }

    pub(super) fn levels_of(&self, label: &str) -> Result<&[String], Error> {
        let found = self.levels.get(label).filter(|found| !found.is_empty());

        Ok(found.ok_or_else(|| not_in_recipe(label))?)
    }

    /// As the first table's column was read. One that only `mean` or `sd` used is not needed again.
    fn role(&self, column: usize, usage: Usage) -> Role {
        let is_categorical = self.categorical.contains(&column);
        let is_verbatim = is_categorical || self.verbatim.contains(&column);

        Role {
            usage: if usage.is_required {
                Usage { is_verbatim, ..usage }
            } else {
                Usage::default()
            },
            content: if is_categorical { Content::Categories } else { Content::Numbers },
        }
    }
}

fn not_in_recipe(label: &str) -> Error {
    Error::variable(label, "was not part of the fitted model")
}

impl<'a> Design<'a> {
    #[doc(hidden)]
    pub fn recipe(&self) -> Recipe {
        let header = self.source.header();
        let columns_where = |test: fn(Role) -> bool| {
            (0..header.width()).filter(|&column| test(self.source.roles().of(column))).collect()
        };

        let mut recipe = Recipe {
            columns: (0..header.width()).map(|column| header.name(column).to_owned()).collect(),
            categorical: columns_where(|role| role.content != Content::Numbers),
            numeric: columns_where(|role| role.settled().as_number),
            verbatim: columns_where(|role| role.usage.is_verbatim),
            ..Recipe::default()
        };
        moments::record(&self.expressions, header, &mut recipe);
        self.variables.record(&mut recipe);
        recipe
    }

    /// The design of new rows, which need neither the response nor the weights, and may lack nothing
    /// else. A group that is new gets the place after the last level.
    #[doc(hidden)]
    pub fn from_recipe(
        formula: &Formula,
        recipe: &Recipe,
        table: &'a Table,
    ) -> Result<Self, Error> {
        let header = Header::new(recipe.columns.clone(), "table");
        let mut terms = formula.terms(&header)?;
        terms.response = Expression::Number(0.0);
        terms.weight = None;

        let usages = terms.usages(header.width()).into_iter().enumerate();
        let roles = Roles::new(usages.map(|(column, usage)| recipe.role(column, usage)).collect());

        let source = Box::new(Renumbered::new(table, header, roles)?);
        Self::of_binding(Binding { terms, source }, Some(recipe), &mut |_| {})
    }
}
