//! The terms for groups, once their names are columns.

use super::{Expression, GroupNode, TermList, expander::Expander};
use crate::Error;

/// One grouping, with the effects that vary between its groups.
#[derive(Clone, PartialEq)]
pub(crate) struct GroupTerm {
    /// Those that make the groups, in the order written.
    pub(crate) columns: Vec<usize>,
    pub(crate) effects: TermList,
    pub(crate) is_correlated: bool,
}

/// One for each grouping of each node. A repeat counts once.
pub(super) fn expand(
    nodes: &[&GroupNode],
    expander: &mut Expander<'_>,
) -> Result<Vec<GroupTerm>, Error> {
    let mut all: Vec<GroupTerm> = Vec::new();

    for &GroupNode { ref effects, ref groupings, is_correlated } in nodes.iter().copied() {
        let effects = expander.list(effects)?;

        for names in groupings {
            let columns = names.iter().map(|name| expander.header.find(name));
            let columns = columns.collect::<Result<_, _>>()?;

            let term = GroupTerm { columns, effects: effects.clone(), is_correlated };
            if !all.iter().any(|earlier| term.repeats(earlier)) {
                all.push(term);
            }
        }
    }
    Ok(all)
}

impl GroupTerm {
    /// What gives a row's group.
    pub(crate) fn expression(&self) -> Expression<usize> {
        match self.columns[..] {
            [column] => Expression::Level(column),
            _ => Expression::Joined(self.columns.iter().copied().map(Expression::Level).collect()),
        }
    }

    /// `a:b` and `b:a` make the same groups.
    fn repeats(&self, other: &Self) -> bool {
        let is_within = |a: &Self, b: &Self| a.columns.iter().all(|one| b.columns.contains(one));

        self.effects == other.effects
            && (self.is_correlated == other.is_correlated || self.effects.terms.is_empty())
            && is_within(self, other)
            && is_within(other, self)
    }
}
