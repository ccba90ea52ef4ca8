//! Writing a design's recipe, and following one for new rows.

use super::{Design, Recipe, moments};
use crate::renumbered::Renumbered;
use crate::source::{Content, Role, Roles};
use crate::{Error, Formula, Table, formula::Expression, header::Header, table::Binding};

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
    /// else. Each group that is new gets a place of its own after the last level.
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
