//! A formula against a header: names become columns, and operators become a list of terms.
//!
//! Each distinct variable gets a number when it is first met, and a term is a set of those numbers.
//! So `a:b` and `b:a` are one term, and `a:a` is `a`. Every node of the formula expands to a list
//! of distinct terms, and the operators join, subtract and multiply such lists.

use super::{Expression, Formula, Join, Node, Summand};
use crate::{Error, MAX_DESIGN_COLUMNS, header::Header};
use std::collections::{HashMap, HashSet};

/// The numbers of the variables whose product it is, in ascending order.
pub(crate) type Term = Vec<usize>;

pub(crate) struct Terms {
    pub(crate) response: Expression<usize>,
    pub(crate) allows_factor_response: bool,
    pub(crate) offsets: Vec<Expression<usize>>,
    /// The column of each `(1 | g)`.
    pub(crate) groups: Vec<usize>,
    /// Those that are part of some term, in the order of their first mention.
    pub(crate) variables: Vec<Expression<usize>>,
    /// Main effects first, then pairs and so on; otherwise in the order written.
    pub(crate) terms: Vec<Term>,
    pub(crate) has_intercept: bool,
}

/// How the formula uses a column.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// In arithmetic, or as the response.
    pub(crate) as_number: bool,
    /// In `factor()`, as groups, or compared with text.
    pub(crate) as_factor: bool,
    /// By its bare name, so that its cells decide.
    pub(crate) bare: bool,
    /// Whether a row is dropped if it lacks this column.
    pub(crate) is_required: bool,
}

impl Usage {
    pub(crate) fn may_be_numeric(self) -> bool {
        self.as_number || self.bare
    }

    pub(crate) fn is_used(self) -> bool {
        self.may_be_numeric() || self.as_factor
    }
}

impl Formula {
    pub(crate) fn terms(&self, header: &Header) -> Result<Terms, Error> {
        let response = self.response.resolve_whole(header)?;
        let response_columns = response.columns();
        if response_columns.is_empty() {
            return Err(Error::ConstantResponse);
        }

        let mut groups = Vec::new();
        let mut offsets = Vec::new();
        let right_side = without_extras(&self.right_side, header, &mut groups, &mut offsets)?;

        let mut expander = Expander {
            header,
            taken_columns: [response_columns, groups.clone()].concat(),
            variables: Vec::new(),
            numbers: HashMap::new(),
            has_intercept: true,
        };
        let mut terms = expander.expand(&right_side, true)?;
        terms.sort_by_key(Vec::len);

        let has_intercept = expander.has_intercept;
        if terms.is_empty() && !has_intercept {
            return Err(Error::NothingToFit);
        }

        let variables = keep_used(expander.variables, &mut terms);
        for term in &terms {
            if term.len() == 1 && variables[term[0]] == response {
                return Err(Error::ResponseIsTerm { response: response.label(header) });
            }
        }

        let allows_factor_response = self.allows_factor_response;
        Ok(Terms {
            response,
            allows_factor_response,
            offsets,
            groups,
            variables,
            terms,
            has_intercept,
        })
    }
}

impl Terms {
    /// The usage of each column of a table of this width.
    pub(crate) fn usages(&self, width: usize) -> Vec<Usage> {
        let mut usages = vec![Usage::default(); width];

        // The cells of a bare column decide what it is.
        let mut others: Vec<&Expression<usize>> = self.offsets.iter().collect();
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
        for &column in &self.groups {
            usages[column].as_factor = true;
        }

        let all = self.variables.iter().chain(&self.offsets).chain([&self.response]);
        for column in all.flat_map(Expression::columns_of_row).chain(self.groups.iter().copied()) {
            usages[column].is_required = true;
        }

        usages
    }
}

/// The right side without the offsets and groups that are added at its top. Each counts once.
fn without_extras(
    right_side: &Node,
    header: &Header,
    groups: &mut Vec<usize>,
    offsets: &mut Vec<Expression<usize>>,
) -> Result<Node, Error> {
    let Node::Sum(summands) = right_side else { return Ok(right_side.clone()) };
    let mut others = Vec::new();

    for summand in summands {
        match &summand.node {
            Node::Group(name) if summand.is_added => push_if_new(groups, header.find(name)?),
            Node::Offset(call) if summand.is_added => {
                push_if_new(offsets, call.resolve_whole(header)?)
            }
            _ => others.push(summand.clone()),
        }
    }

    Ok(Node::Sum(others))
}

fn push_if_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

/// Drops the variables that `-` has removed from every term, and numbers the others anew.
fn keep_used(variables: Vec<Expression<usize>>, terms: &mut [Term]) -> Vec<Expression<usize>> {
    let used: HashSet<usize> = terms.iter().flatten().copied().collect();

    let mut kept = Vec::new();
    let mut new_numbers = HashMap::new();
    for (number, variable) in variables.into_iter().enumerate() {
        if used.contains(&number) {
            new_numbers.insert(number, kept.len());
            kept.push(variable);
        }
    }

    for number in terms.iter_mut().flatten() {
        *number = new_numbers[number];
    }

    kept
}

struct Expander<'a> {
    header: &'a Header,
    /// Those that the dot leaves out.
    taken_columns: Vec<usize>,
    variables: Vec<Expression<usize>>,
    /// The number of each variable, by its `Debug` text, since one with floats cannot be hashed.
    numbers: HashMap<String, usize>,
    has_intercept: bool,
}

impl Expander<'_> {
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
