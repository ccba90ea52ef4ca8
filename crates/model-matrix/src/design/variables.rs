//! The variables of a formula, once it is known which are factors and what their levels are.

use super::levels::{self, Census, Levels};
use super::polynomial::Polynomial;
use super::{Recipe, scan::ReadRow};
use crate::{
    Error, MAX_DESIGN_COLUMNS, MAX_GROUPS,
    formula::{Expression, Meaning, Terms},
    source::Source,
    text::quoted,
};
use std::collections::HashMap;

/// A message shows this many levels of a factor.
const SHOWN_LEVELS: usize = 10;

/// Everything that is read from a row.
pub(super) struct Variables {
    /// One for each variable of the terms.
    pub(super) predictors: Vec<CodedVariable>,
    /// With `cbind`, the successes.
    pub(super) response: CodedVariable,
    pub(super) failures: Option<Expression<usize>>,
    pub(super) offsets: Vec<Expression<usize>>,
    pub(super) weight: Option<Expression<usize>>,
    pub(super) groups: Vec<CodedVariable>,
}

pub(super) struct CodedVariable {
    /// As R would print it.
    pub(super) label: String,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    Numeric(Expression<usize>),
    Polynomial(Polynomial),
    Factor(Factor),
}

pub(super) struct Factor {
    pub(super) expression: Expression<usize>,
    most_levels: usize,
    /// At least two, once they are found.
    pub(super) levels: Levels,
    /// The place of each level among the levels.
    codes: HashMap<String, usize>,
}

impl Variables {
    /// Without a recipe, it takes a pass over the table if there are factors, and one for each
    /// orthogonal polynomial.
    pub(super) fn new(
        terms: &Terms,
        source: &dyn Source,
        recipe: Option<&Recipe>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        let mut predictors = Vec::new();
        for expression in &terms.variables {
            predictors.push(CodedVariable::predictor(expression, source, recipe, progress)?);
        }

        let (response, failures) = match terms.response.as_call() {
            Some((Meaning::Counts, call)) => (call.required(0), Some(call.required(1).clone())),
            _ => (&terms.response, None),
        };
        let response = CodedVariable::response(response, terms.allows_factor_response, source)?;

        let groups = terms.groups.iter().map(|group| CodedVariable {
            label: group.expression().label(source.header()),
            kind: Factor::of(group.expression(), MAX_GROUPS),
        });

        let mut variables = Self {
            predictors,
            response,
            failures,
            offsets: terms.offsets.clone(),
            weight: terms.weight.clone(),
            groups: groups.collect(),
        };
        match recipe {
            Some(recipe) => variables.recall_levels(recipe)?,
            None => variables.find_levels(source, progress)?,
        }
        Ok(variables)
    }

    pub(super) fn record(&self, recipe: &mut Recipe) {
        for CodedVariable { label, kind } in self.predictors.iter().chain(&self.groups) {
            match kind {
                Kind::Numeric(_) => {}
                Kind::Polynomial(polynomial) => {
                    recipe.constants.extend(polynomial.constants().map(|all| (label.clone(), all)));
                }
                Kind::Factor(factor) => {
                    recipe.levels.insert(label.clone(), factor.levels.names.clone());
                }
            }
        }
    }

    fn recall_levels(&mut self, recipe: &Recipe) -> Result<(), Error> {
        for CodedVariable { label, kind } in self.predictors.iter_mut().chain(&mut self.groups) {
            if let Kind::Factor(factor) = kind {
                factor.levels.names = recipe.levels_of(label)?.to_vec();
                factor.codes = levels::codes_in_any_spelling(&factor.levels.names);
            }
        }
        Ok(())
    }

    fn find_levels(
        &mut self,
        source: &dyn Source,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(), Error> {
        let all = self.predictors.iter_mut().chain([&mut self.response]).chain(&mut self.groups);
        let mut factors = Vec::new();
        for CodedVariable { label, kind } in all {
            if let Kind::Factor(factor) = kind {
                factors.push((label.as_str(), factor));
            }
        }

        let censuses =
            factors.iter().map(|(_, factor)| Census::new(&factor.expression, factor.most_levels));
        let found = levels::find(censuses.collect(), source, progress)?;
        for ((label, factor), levels) in factors.into_iter().zip(found) {
            factor.set_levels(label, levels)?;
        }

        match self.response.factor().map(|factor| &factor.levels.names[..]) {
            Some(names @ [first, second, third, ..]) => {
                let count = names.len();
                let problem = format!(
                    "must have two levels, but has {count}: {first:?}, {second:?}, {third:?}"
                );
                Err(Error::variable(&self.response.label, problem))
            }
            _ => Ok(()),
        }
    }
}

/// The same as levels, if it is text or a bare column of text.
fn as_levels(expression: &Expression<usize>, source: &dyn Source) -> Option<Expression<usize>> {
    match *expression {
        Expression::Column(column) if source.roles().of(column).is_bare_factor() => {
            Some(Expression::Level(column))
        }
        _ => expression.is_text().then(|| expression.clone()),
    }
}

impl CodedVariable {
    fn predictor(
        expression: &Expression<usize>,
        source: &dyn Source,
        recipe: Option<&Recipe>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        let label = expression.label(source.header());

        let kind = if let Some((Meaning::Polynomial, call)) = expression.as_call() {
            Kind::Polynomial(Polynomial::new(&label, call, source, recipe, progress)?)
        } else if let Some(levels) = as_levels(expression, source) {
            Factor::of(levels, MAX_DESIGN_COLUMNS)
        } else if expression.is_logical() {
            Factor::of(expression.clone(), MAX_DESIGN_COLUMNS)
        } else {
            Kind::Numeric(expression.clone())
        };
        Ok(Self { label, kind })
    }

    fn response(
        expression: &Expression<usize>,
        may_be_factor: bool,
        source: &dyn Source,
    ) -> Result<Self, Error> {
        let label = expression.label(source.header());

        let kind = match as_levels(expression, source) {
            Some(levels) if may_be_factor => Factor::of(levels, MAX_DESIGN_COLUMNS),
            _ if expression.is_text() => {
                return Err(Error::variable(&label, "is a factor, but the response needs numbers"));
            }
            _ => Kind::Numeric(expression.clone()),
        };
        Ok(Self { label, kind })
    }

    pub(super) fn factor(&self) -> Option<&Factor> {
        if let Kind::Factor(factor) = &self.kind { Some(factor) } else { None }
    }

    /// That of a factor is its level's place among the levels, and that of a polynomial its argument.
    #[inline]
    pub(super) fn value(&self, row: &ReadRow<'_>) -> Result<f64, Error> {
        match &self.kind {
            Kind::Numeric(expression) => row.number(expression),
            Kind::Polynomial(polynomial) => row.number(&polynomial.argument),
            Kind::Factor(factor) => match factor.code(row)? {
                Some(code) => Ok(code as f64),
                None => {
                    let level = quoted(&row.text(&factor.expression)?);
                    let known = first_few(&factor.levels.names);
                    let problem = format!(
                        "{} has the level {level}, which the fitted rows do not have; there are {known:?}",
                        self.label
                    );
                    Err(Error::row(row.record.place(), problem))
                }
            },
        }
    }
}

fn first_few(levels: &[String]) -> &[String] {
    &levels[..levels.len().min(SHOWN_LEVELS)]
}

impl Factor {
    /// The place of the row's level among the levels, if it is one of them.
    #[inline]
    pub(super) fn code(&self, row: &ReadRow<'_>) -> Result<Option<usize>, Error> {
        Ok(self.codes.get(&*row.text(&self.expression)?).copied())
    }

    fn of(expression: Expression<usize>, most_levels: usize) -> Kind {
        Kind::Factor(Self {
            expression,
            most_levels,
            levels: Levels::default(),
            codes: HashMap::new(),
        })
    }

    fn set_levels(&mut self, label: &str, mut levels: Levels) -> Result<(), Error> {
        match &levels.names[..] {
            [] => return Err(Error::NoCompleteRow),
            [only] => {
                return Err(Error::SingleLevel { factor: label.to_owned(), level: only.clone() });
            }
            _ => {}
        }

        if let Some((Meaning::Relevel, call)) = self.expression.as_call() {
            let place = match call.required(1) {
                Expression::Text(wanted) => levels.names.iter().position(|name| name == wanted),
                Expression::Number(number) => {
                    Some(*number as usize - 1).filter(|&place| place < levels.names.len())
                }
                _ => None,
            };
            let Some(place) = place else {
                let known = first_few(&levels.names);
                return Err(Error::variable(
                    label,
                    format!("has no such level; there are {known:?}"),
                ));
            };
            levels.names[..=place].rotate_right(1);
        }

        self.codes = levels.names.iter().cloned().zip(0..).collect();
        self.levels = levels;
        Ok(())
    }
}
