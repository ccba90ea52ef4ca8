//! What a design took from its data, so that new rows get the same columns.

use crate::source::{Content, Role};
use crate::{Error, formula::Usage};
use std::collections::BTreeMap;

/// Plain data, which a caller can save. This serves the workspace alone.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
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
    pub(super) fn role(&self, column: usize, usage: Usage) -> Role {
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
