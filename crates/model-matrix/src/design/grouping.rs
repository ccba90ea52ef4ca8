//! What a design says of one term for groups.

use super::variables::CodedVariable;
use crate::formula::GroupTerm;

/// The groups of a term such as `(1 + x | g)`, and what varies between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Grouping {
    name: String,
    levels: Vec<String>,
    effects: Vec<String>,
    has_intercept: bool,
    is_correlated: bool,
}

impl Grouping {
    pub(super) fn new(term: &GroupTerm, variable: &CodedVariable, effects: Vec<String>) -> Self {
        Self {
            name: variable.label.clone(),
            levels: variable.factor().map_or(Vec::new(), |factor| factor.levels.names.clone()),
            effects,
            has_intercept: term.effects.has_intercept,
            is_correlated: term.is_correlated,
        }
    }

    /// The name of the column g, or `a:b`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The groups in the complete rows, which are at least two.
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// The names of what each group has of its own, such as `(Intercept)` and `x`.
    pub fn effects(&self) -> &[String] {
        &self.effects
    }

    /// Whether the first effect is the intercept.
    pub fn has_intercept(&self) -> bool {
        self.has_intercept
    }

    /// False if the term was written with `||`.
    pub fn is_correlated(&self) -> bool {
        self.is_correlated
    }
}
