//! The rows to predict for, read and checked before any draw is needed.

use crate::{Error, Family, Layout};
use model_matrix::{Design, Formula, Recipe, Row, Table};

/// Rows with the columns of a fitted model.
pub struct NewRows {
    pub(crate) family: Family,
    pub(crate) layout: Layout,
    pub(crate) rows: Vec<NewRow>,
    /// What was assumed.
    pub notes: Vec<String>,
    /// What looks wrong.
    pub warnings: Vec<String>,
}

pub(crate) struct NewRow {
    offset: f64,
    /// The linear predictor is the offset, plus each of these quantities times its factor.
    summands: Vec<(usize, f64)>,
    pub(crate) unseen: Vec<Unseen>,
}

/// A term in which a row's group was not seen.
pub(crate) struct Unseen {
    pub(crate) term: usize,
    /// The same for all rows of that group.
    pub(crate) group: usize,
    /// Of the term's effects.
    pub(crate) factors: Vec<f64>,
}

impl NewRows {
    /// The number of rows.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// `formula`, `family` and `recipe` are those of the fit.
    pub fn read(
        formula: &Formula,
        family: Family,
        recipe: &Recipe,
        table: &Table,
    ) -> Result<Self, Error> {
        let design = Design::from_recipe(&family.reading_of(formula), recipe, table)?;
        let layout = Layout::new(&design, family)?;

        let mut rows = Vec::new();
        let report = design.for_each_row(|row| {
            rows.try_reserve(1)?;
            rows.push(NewRow::of(&row, &layout));
            Ok(())
        })?;

        let mut notes = report.notes().to_vec();
        for (number, term) in layout.terms.iter().enumerate() {
            let count =
                rows.iter().filter(|row| row.unseen.iter().any(|one| one.term == number)).count();
            let name = design.groupings()[term.grouping].name();
            let note = format!(
                "in {count} of the rows to predict, the level of {name} was not seen, so its effects are \
                 drawn from the population"
            );
            if count > 0 && !notes.contains(&note) {
                notes.push(note);
            }
        }
        Ok(Self { family, layout, rows, notes, warnings: report.warnings().to_vec() })
    }
}

impl NewRow {
    pub(crate) fn of(row: &Row<'_>, layout: &Layout) -> Self {
        let mut summands: Vec<(usize, f64)> = row.entries().iter().copied().enumerate().collect();
        let mut unseen = Vec::new();

        for (number, term) in layout.terms.iter().enumerate() {
            let group = row.groups()[term.grouping];
            let factors = &row.group_entries()[term.entries.clone()];

            if group < term.levels {
                summands.extend(
                    (0..term.size()).map(|at| (layout.place(term, at, group), factors[at])),
                );
            } else {
                unseen.push(Unseen { term: number, group, factors: factors.to_vec() });
            }
        }

        summands.retain(|&(_, factor)| factor != 0.0);
        Self { offset: row.offset(), summands, unseen }
    }

    pub(crate) fn has_unseen_group(&self) -> bool {
        !self.unseen.is_empty()
    }

    /// At one draw, without the effects of unseen groups.
    pub(crate) fn predictor(&self, draw: &[f64]) -> f64 {
        self.offset + self.summands.iter().map(|&(place, factor)| factor * draw[place]).sum::<f64>()
    }

    /// At one draw, the sd of what the unseen groups add.
    pub(crate) fn unseen_sd(&self, draw: &[f64], layout: &Layout) -> f64 {
        let mut variance = 0.0;

        for Unseen { term, factors, .. } in &self.unseen {
            let term = &layout.terms[*term];
            let sds = &draw[term.sds()];
            let correlations = &draw[term.correlations()];
            let part = |effect: usize| factors[effect] * sds[effect];

            variance += (0..term.size()).map(|effect| part(effect).powi(2)).sum::<f64>();
            for ((first, second), correlation) in term.pairs().zip(correlations) {
                variance += 2.0 * correlation * part(first) * part(second);
            }
        }
        variance.max(0.0).sqrt()
    }
}
