//! A formula against a header: names become columns, and its right side becomes lists of terms.

use super::expander::{Expander, Term, TermList};
use super::{Expression, Formula, GroupNode, GroupTerm, Node, groups};
use crate::{Error, header::Header};
use std::collections::{HashMap, HashSet};

pub(crate) struct Terms {
    pub(crate) response: Expression<usize>,
    pub(crate) allows_factor_response: bool,
    pub(crate) offsets: Vec<Expression<usize>>,
    pub(crate) weight: Option<Expression<usize>>,
    /// Those that are part of some term, in the order of their first mention.
    pub(crate) variables: Vec<Expression<usize>>,
    pub(crate) fixed: TermList,
    pub(crate) groups: Vec<GroupTerm>,
}

impl Formula {
    pub(crate) fn terms(&self, header: &Header) -> Result<Terms, Error> {
        let response = self.response.resolve_whole(header)?;
        let mut taken_columns = response.columns();
        if taken_columns.is_empty() {
            return Err(Error::ConstantResponse);
        }

        let Summands { others, groups, offsets } = Summands::of(&self.right_side, header)?;
        let weight_column = self.weights.as_ref().map(|name| header.find(name)).transpose()?;
        taken_columns.extend(weight_column);
        for name in groups.iter().flat_map(|group| group.groupings.iter().flatten()) {
            taken_columns.push(header.find(name)?);
        }

        let mut expander = Expander::new(header, taken_columns);
        let mut fixed = expander.list(&others)?;
        let mut groups = groups::expand(&groups, &mut expander)?;
        if fixed.terms.is_empty() && !fixed.has_intercept {
            return Err(Error::NothingToFit);
        }
        for group in &groups {
            self.check_effects(group, header)?;
        }

        let lists = groups.iter_mut().map(|group| &mut group.effects).chain([&mut fixed]);
        let mut all: Vec<&mut Term> = lists.flat_map(|list| &mut list.terms).collect();
        let variables = keep_used(expander.variables, &mut all);
        if all.iter().any(|term| term.len() == 1 && variables[term[0]] == response) {
            return Err(Error::ResponseIsTerm { response: response.label(header) });
        }

        Ok(Terms {
            response,
            allows_factor_response: self.allows_factor_response,
            offsets,
            weight: weight_column.map(Expression::Column),
            variables,
            fixed,
            groups,
        })
    }

    fn check_effects(&self, group: &GroupTerm, header: &Header) -> Result<(), Error> {
        let TermList { terms, has_intercept } = &group.effects;

        let problem = if terms.is_empty() && !has_intercept {
            "has a term without any effect"
        } else if !terms.is_empty() && !self.allows_random_slopes {
            "has random slopes, which this model does not take; only intercepts, (1 | g)"
        } else {
            return Ok(());
        };
        Err(Error::variable(&group.expression().label(header), problem))
    }
}

impl Terms {
    /// All that is computed from a row, but for its groups.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expression<usize>> {
        self.variables.iter().chain(&self.offsets).chain(&self.weight).chain([&self.response])
    }
}

/// The right side, with the offsets and groups that are added at its top set apart.
struct Summands<'a> {
    others: Node,
    groups: Vec<&'a GroupNode>,
    /// Each counts once.
    offsets: Vec<Expression<usize>>,
}

impl<'a> Summands<'a> {
    fn of(right_side: &'a Node, header: &Header) -> Result<Self, Error> {
        let mut groups = Vec::new();
        let mut offsets = Vec::new();
        let Node::Sum(summands) = right_side else {
            return Ok(Self { others: right_side.clone(), groups, offsets });
        };

        let mut others = Vec::new();
        for summand in summands {
            match &summand.node {
                Node::Group(group) if summand.is_added => groups.push(group),
                Node::Offset(call) if summand.is_added => {
                    push_if_new(&mut offsets, call.resolve_whole(header)?)
                }
                _ => others.push(summand.clone()),
            }
        }

        Ok(Self { others: Node::Sum(others), groups, offsets })
    }
}

fn push_if_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

/// Drops the variables that `-` has removed from every term, and numbers the others anew.
fn keep_used(variables: Vec<Expression<usize>>, terms: &mut [&mut Term]) -> Vec<Expression<usize>> {
    let used: HashSet<usize> = terms.iter().flat_map(|term| term.iter().copied()).collect();

    let mut kept = Vec::new();
    let mut new_numbers = HashMap::new();
    for (number, variable) in variables.into_iter().enumerate() {
        if used.contains(&number) {
            new_numbers.insert(number, kept.len());
            kept.push(variable);
        }
    }

    for number in terms.iter_mut().flat_map(|term| term.iter_mut()) {
        *number = new_numbers[number];
    }

    kept
}
