//! From the operators of a formula to a list of terms.
//!
//! Each distinct variable gets a number when it is first met, and a term is a set of those numbers.
//! So `a:b` and `b:a` are one term, and `a:a` is `a`. Every node of the formula expands to a list
//! of distinct terms, and the operators join, subtract and multiply such lists.

use super::{Expression, Join, Node, Summand};
use crate::{Error, MAX_DESIGN_COLUMNS, header::Header};
use std::collections::{HashMap, HashSet};

/// The numbers of the variables whose product it is, in ascending order.
pub(crate) type Term = Vec<usize>;

/// The terms on the right side, or before the bar of a term for groups.
#[derive(Clone, PartialEq)]
pub(crate) struct TermList {
    /// Main effects first, then pairs and so on; otherwise in the order written.
    pub(crate) terms: Vec<Term>,
    pub(crate) has_intercept: bool,
}

pub(super) struct Expander<'a> {
    pub(super) header: &'a Header,
    /// Those that the dot leaves out.
    taken_columns: Vec<usize>,
    pub(super) variables: Vec<Expression<usize>>,
    /// The number of each variable, by its `Debug` text, since one with floats cannot be hashed.
    numbers: HashMap<String, usize>,
    has_intercept: bool,
}

impl<'a> Expander<'a> {
    pub(super) fn new(header: &'a Header, taken_columns: Vec<usize>) -> Self {
        Self {
            header,
            taken_columns,
            variables: Vec::new(),
            numbers: HashMap::new(),
            has_intercept: true,
        }
    }

    pub(super) fn list(&mut self, node: &Node) -> Result<TermList, Error> {
        self.has_intercept = true;
        let mut terms = self.expand(node, true)?;
        terms.sort_by_key(Vec::len);

        Ok(TermList { terms, has_intercept: self.has_intercept })
    }

    /// `is_added` is false inside something that is being removed.
    fn expand(&mut self, node: &Node, is_added: bool) -> Result<Vec<Term>, Error> {
        match node {
            Node::Variable(expression) => {
                Ok(vec![self.term_of(expression.resolve_whole(self.header)?)])
            }
            Node::Offset(_) | Node::Group(_) => Err(Error::NotAdded),
            Node::OtherColumns => self.other_columns(),
            Node::Intercept(is_one) => {
                // `+ 1` and `- 0` ask for an intercept; `- 1` and `+ 0` for none.
                self.has_intercept = *is_one == is_added;
                Ok(Vec::new())
            }
            Node::Sum(summands) => self.sum(summands, is_added),
            Node::Product { first, later } => self.product(first, later, is_added),
            Node::Crossed { inner, order } => self.crossed(inner, *order, is_added),
        }
    }

    /// The term that is this variable alone.
    fn term_of(&mut self, variable: Expression<usize>) -> Term {
        let unused_number = self.variables.len();
        let number = *self.numbers.entry(format!("{variable:?}")).or_insert(unused_number);
        if number == unused_number {
            self.variables.push(variable);
        }

        vec![number]
    }

    fn other_columns(&mut self) -> Result<Vec<Term>, Error> {
        let header = self.header;
        let columns: Vec<usize> = (0..header.width())
            .filter(|&column| !header.name(column).is_empty())
            .filter(|column| !self.taken_columns.contains(column))
            .collect();
        if columns.len() > MAX_DESIGN_COLUMNS {
            return Err(Error::TooManyTerms);
        }

        let mut terms = Vec::new();
        for column in columns {
            // Looking the name up refuses one that two columns share.
            let expression = Expression::Column(header.find(header.name(column))?);
            terms.push(self.term_of(expression));
        }

        Ok(terms)
    }

    fn sum(&mut self, summands: &[Summand], is_added: bool) -> Result<Vec<Term>, Error> {
        let mut terms = Vec::new();

        for summand in summands {
            // Two removals cancel.
            let its_terms = self.expand(&summand.node, is_added == summand.is_added)?;

            if summand.is_added {
                terms = distinct(terms.into_iter().chain(its_terms))?;
            } else {
                terms.retain(|term| !its_terms.contains(term));
            }
        }

        Ok(terms)
    }

    fn product(
        &mut self,
        first: &Node,
        later: &[(Join, Node)],
        is_added: bool,
    ) -> Result<Vec<Term>, Error> {
        let mut parts = std::iter::once(first).chain(later.iter().map(|(_, part)| part));
        if parts.any(|part| matches!(part, Node::Intercept(_))) {
            return Err(Error::InterceptInProduct);
        }

        let mut left = self.expand(first, is_added)?;
        for (join, part) in later {
            let right = self.expand(part, is_added)?;
            left = match join {
                Join::Interact => distinct(interactions(&left, &right))?,
                Join::Cross => cross(&left, &right)?,
                Join::Within => distinct(interactions(&left, &[all_variables(&right)]))?,
                Join::Nest => {
                    let outer = [all_variables(&left)];
                    distinct(left.iter().cloned().chain(interactions(&outer, &right)))?
                }
            };
        }

        Ok(left)
    }

    fn crossed(&mut self, inner: &Node, order: usize, is_added: bool) -> Result<Vec<Term>, Error> {
        let base = self.expand(inner, is_added)?;

        let mut terms = base.clone();
        for _ in 1..order {
            terms = distinct(interactions(&base, &terms))?;
        }

        Ok(terms)
    }
}

/// `left * right`: the terms of both, and then their interactions.
fn cross(left: &[Term], right: &[Term]) -> Result<Vec<Term>, Error> {
    let margins = left.iter().chain(right).cloned();

    distinct(margins.chain(interactions(left, right)))
}

/// `left:right`, possibly with repeats.
fn interactions(left: &[Term], right: &[Term]) -> impl Iterator<Item = Term> {
    left.iter().flat_map(move |first| right.iter().map(move |second| union(first, second)))
}

fn all_variables(terms: &[Term]) -> Term {
    union(&terms.concat(), &[])
}

fn union(first: &[usize], second: &[usize]) -> Term {
    let mut term = [first, second].concat();
    term.sort_unstable();
    term.dedup();

    term
}

/// The first of each set of equal terms. Stops as soon as there are too many.
fn distinct(terms: impl Iterator<Item = Term>) -> Result<Vec<Term>, Error> {
    let mut seen = HashSet::new();
    let mut kept = Vec::new();

    for term in terms {
        if seen.insert(term.clone()) {
            kept.push(term);
        }
        if kept.len() > MAX_DESIGN_COLUMNS {
            return Err(Error::TooManyTerms);
        }
    }

    Ok(kept)
}
