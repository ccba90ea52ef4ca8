//! The quantities of a model: their names, and where each stands in a draw.
//!
//! First come the parameters: the coefficients, the sds and correlations of each term for groups, and
//! the dispersion. The effects of every group follow.

use crate::{Error, Family};
use cud_fit::{Axis, Variable};
use model_matrix::{Design, Grouping};
use std::{collections::HashSet, ops::Range};

const MAX_CORRELATED: usize = 20;

/// The names and places of a model's quantities.
pub struct Layout {
    /// Of the parameters.
    pub names: Vec<String>,
    /// In the order in which they follow the parameters.
    pub effects: Vec<Effect>,
    pub(crate) coefficients: usize,
    pub(crate) terms: Vec<Term>,
    has_dispersion: bool,
}

/// An intercept or a slope, which has a value in each group.
pub struct Effect {
    /// `g` for an intercept, and `x | g` for a slope.
    pub name: String,
    /// Its groups.
    pub grouping: Grouping,
}

/// Effects that may be correlated. Each effect of `(x || g)` is a term of its own.
#[derive(Clone)]
pub(crate) struct Term {
    /// Its place among the design's groupings.
    pub(crate) grouping: usize,
    pub(crate) levels: usize,
    /// Its places among a row's group entries, and in [`Layout::effects`].
    pub(crate) entries: Range<usize>,
    /// Its places among the parameters: the sds, and then the correlation of each of [`Term::pairs`].
    pub(crate) spreads: Range<usize>,
    /// The number of values of effects before its own.
    earlier_values: usize,
}

impl Term {
    /// The number of its effects.
    pub(crate) fn size(&self) -> usize {
        self.entries.len()
    }

    /// The places of its sds among the parameters.
    pub(crate) fn sds(&self) -> Range<usize> {
        self.spreads.start..self.spreads.start + self.size()
    }

    /// The same of its correlations.
    pub(crate) fn correlations(&self) -> Range<usize> {
        self.sds().end..self.spreads.end
    }

    /// Each pair of its effects, the earlier first.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size();

        (0..size).flat_map(move |first| (first + 1..size).map(move |second| (first, second)))
    }
}

impl Layout {
    pub(crate) fn new(design: &Design<'_>, family: Family) -> Result<Self, Error> {
        let mut layout = Self {
            names: design.names().to_vec(),
            effects: Vec::new(),
            coefficients: design.names().len(),
            terms: Vec::new(),
            has_dispersion: family.dispersion().is_some(),
        };

        for (number, grouping) in design.groupings().iter().enumerate() {
            let size = if grouping.is_correlated() { grouping.effects().len() } else { 1 };
            for first in (0..grouping.effects().len()).step_by(size) {
                layout.add_term(number, grouping, first..first + size)?;
            }
        }
        layout.names.extend(family.dispersion().map(str::to_owned));

        layout.make_names_distinct();
        Ok(layout)
    }

    /// A coefficient gets backticks if it has the name of an earlier one, or of another parameter.
    fn make_names_distinct(&mut self) {
        let (coefficients, others) = self.names.split_at_mut(self.coefficients);
        let mut taken: HashSet<String> = others.iter().cloned().collect();

        for name in coefficients {
            while !taken.insert(name.clone()) {
                *name = format!("`{name}`");
            }
        }
    }

    fn add_term(
        &mut self,
        number: usize,
        grouping: &Grouping,
        effects: Range<usize>,
    ) -> Result<(), Error> {
        let group = grouping.name();
        if effects.len() > MAX_CORRELATED {
            return Err(Error::TooManyEffects(group.to_owned(), effects.len()));
        }

        let mut term = Term {
            grouping: number,
            levels: grouping.levels().len(),
            entries: self.effects.len()..self.effects.len() + effects.len(),
            spreads: self.names.len()..self.names.len(),
            earlier_values: self.quantities() - self.names.len(),
        };

        for effect in effects.clone() {
            let name = match effect {
                0 if grouping.has_intercept() => group.to_owned(),
                _ => format!("{} | {group}", grouping.effects()[effect]),
            };
            if self.effects.iter().any(|earlier| earlier.name == name) {
                return Err(Error::EffectTwice(format!("sd({name})")));
            }

            self.names.push(format!("sd({name})"));
            self.effects.push(Effect { name, grouping: grouping.clone() });
        }

        let own = &grouping.effects()[effects];
        self.names
            .extend(term.pairs().map(|(a, b)| format!("cor({}, {} | {group})", own[a], own[b])));

        term.spreads.end = self.names.len();
        self.terms.push(term);
        Ok(())
    }

    /// Whether the term's first effect is an intercept.
    pub(crate) fn has_intercept(&self, term: &Term) -> bool {
        let first = &self.effects[term.entries.start];

        first.name == first.grouping.name()
    }

    /// The number of parameters and values of effects.
    pub(crate) fn quantities(&self) -> usize {
        self.names.len() + self.effects.iter().map(|one| one.grouping.levels().len()).sum::<usize>()
    }

    /// `tau2` or `theta` at one draw. Without one it is infinite, as a Poisson's `theta` is.
    pub(crate) fn dispersion(&self, draw: &[f64]) -> f64 {
        if self.has_dispersion { draw[self.names.len() - 1] } else { f64::INFINITY }
    }

    /// Where one effect of a term stands for one group.
    pub(crate) fn place(&self, term: &Term, effect: usize, group: usize) -> usize {
        self.names.len() + term.earlier_values + effect * term.levels + group
    }

    /// The names of the parameters, and then of every group's effects, such as `school[north]`.
    pub fn quantity_names(&self) -> Vec<String> {
        let mut names = self.names.clone();
        for Effect { name, grouping } in &self.effects {
            names.extend(grouping.levels().iter().map(|level| format!("{name}[{level}]")));
        }
        names
    }

    /// The same quantities as the variables of a fit, with an array for each effect.
    pub(crate) fn variables(&self) -> cud_fit::Layout {
        let mut variables: Vec<Variable> =
            self.names.iter().map(|name| Variable::new(name, &[])).collect();

        for Effect { name, grouping } in &self.effects {
            // A column of numbers may be both a term and the groups.
            let name =
                if self.names.contains(name) { format!("(1 | {name})") } else { name.clone() };
            let groups = Axis {
                name: Some(format!("{}_level", grouping.name())),
                length: grouping.levels().len(),
                labels: Some(grouping.levels().to_vec()),
            };
            variables.push(Variable { name, axes: vec![groups] });
        }
        cud_fit::Layout { variables, as_in_stan: false }
    }

    /// The name of each grouping, once, with the number of its levels.
    pub fn level_counts(&self) -> Vec<(&str, usize)> {
        let mut counts = Vec::new();
        for Effect { grouping, .. } in &self.effects {
            let count = (grouping.name(), grouping.levels().len());
            if !counts.contains(&count) {
                counts.push(count);
            }
        }
        counts
    }
}
