//! The one pass over the rows that every model needs, and what the user should be told of it.

use crate::glm::{self, Glm, Rows};
use crate::prior::short;
use crate::{Error, Family, Layout, PriorSettings, linear};
use mcqmc::regression::{Observations, Regression};
use model_matrix::{Design, Formula, Recipe, Report, Row, Table};
use std::collections::BTreeMap;

/// What is sampled.
pub enum Model {
    /// A linear model without groups, which has a Gibbs sampler.
    Linear(Box<Regression>),
    /// Any other.
    General(Box<Glm>),
}

/// A model, with everything that is known before it is sampled.
pub struct Prepared {
    /// What is sampled.
    pub model: Model,
    /// Of its quantities.
    pub layout: Layout,
    /// What predictions need to know of the data.
    pub recipe: Recipe,
    /// Of the design.
    pub report: Report,
    /// The first level of each factor.
    pub baselines: BTreeMap<String, String>,
    /// The prior in words, a line for each part.
    pub prior: Vec<String>,
    /// What was dropped or assumed.
    pub notes: Vec<String>,
    /// What looks wrong.
    pub warnings: Vec<String>,
}

/// `progress` is told the part that is done of each pass over the table.
pub fn prepare(
    formula: &Formula,
    table: &Table,
    family: Family,
    settings: &PriorSettings,
    mut progress: impl FnMut(f64),
) -> Result<Prepared, Error> {
    settings.check(family)?;
    let formula = family.reading_of(formula);

    prepare_design(&formula, table, family, settings, &mut progress).map_err(|error| match error {
        Error::Design(model_matrix::Error::NoCompleteRow) => {
            why_no_row_is_complete(&formula, table)
        }
        other => other,
    })
}

fn prepare_design(
    formula: &Formula,
    table: &Table,
    family: Family,
    settings: &PriorSettings,
    progress: &mut dyn FnMut(f64),
) -> Result<Prepared, Error> {
    let design = Design::new_with_progress(formula, table, &mut *progress)?;
    let layout = Layout::new(&design, family)?;
    settings.given(&layout)?;

    let data = Data::read(&design, &layout, family, settings, progress)?;
    let report = data.report.clone();
    let mut warnings = report.warnings().to_vec();
    let model = data.into_model(&design, &layout, family, settings, &mut warnings)?;

    let baselines =
        design.baselines().iter().map(|one| (one.factor().to_owned(), one.level().to_owned()));
    Ok(Prepared {
        prior: match &model {
            Model::Linear(_) => linear::describe_prior(settings),
            Model::General(model) => model.describe_prior(&layout.names, settings),
        },
        model,
        layout,
        recipe: design.recipe(),
        baselines: baselines.collect(),
        notes: notes(&design, &report),
        warnings,
        report,
    })
}

/// What the pass over the rows leaves. Rows without weight or trials are left out.
struct Data {
    triangle: Observations,
    /// None for the Gibbs sampler, which needs only the triangle.
    rows: Option<Rows>,
    weight: f64,
    report: Report,
}

impl Data {
    fn read(
        design: &Design<'_>,
        layout: &Layout,
        family: Family,
        settings: &PriorSettings,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        let has_gibbs =
            family == Family::Gaussian && layout.terms.is_empty() && settings.named.is_empty();
        let mut triangle = Observations::new(layout.coefficients)?;
        let mut rows = (!has_gibbs).then(|| Rows::new(layout)).transpose()?;
        let mut weight = 0.0;

        let sink = |row: Row<'_>| {
            let outcome = family.outcome(&row)?;
            if outcome.weight == 0.0 {
                return Ok(());
            }

            weight += outcome.weight;
            triangle.push_weighted(row.entries(), outcome.value - row.offset(), row.weight())?;
            rows.as_mut().map_or(Ok(()), |rows| rows.push(&row, outcome))
        };
        let report = design.for_each_row_with_progress(sink, progress)?;

        match (report.rows_used(), triangle.rows()) {
            (0, _) => Err(model_matrix::Error::NoCompleteRow.into()),
            (_, 0) => Err(Error::NoData),
            _ => Ok(Self { triangle, rows, weight, report }),
        }
    }

    fn into_model(
        self,
        design: &Design<'_>,
        layout: &Layout,
        family: Family,
        settings: &PriorSettings,
        warnings: &mut Vec<String>,
    ) -> Result<Model, Error> {
        let Self { triangle, rows, weight, report } = self;
        let linear = |warnings: &mut Vec<String>| {
            linear::model(&triangle, design.names(), settings, warnings)
        };

        let Some(rows) = rows else {
            return match linear(warnings) {
                Err(Error::Linear(mcqmc::Error::TooFewRows { .. }))
                    if weight < triangle.rows() as f64 =>
                {
                    Err(Error::TooLittleWeight(short(weight)))
                }
                other => Ok(Model::Linear(Box::new(other?))),
            };
        };

        let mut groupings = design.groupings().iter().filter(|one| one.has_intercept());
        if family == Family::Gaussian
            && let Some(grouping) =
                groupings.find(|one| one.levels().len() as u64 == report.rows_used())
        {
            return Err(Error::GroupForEachRow(grouping.name().to_owned()));
        }

        // A named prior leaves the rest of a linear model's as it is, if that has a posterior.
        let is_flat = family == Family::Gaussian
            && layout.terms.is_empty()
            && linear(&mut Vec::new()).is_ok();
        let mut model = Glm::new(rows, family, layout, settings, is_flat)?;

        let collinear = triangle
            .collinear_columns()
            .map(|found| linear::collinear_warning(design.names(), &found));
        let separation = glm::separation_warning(&model, design);
        model.has_unlimited_coefficients = collinear.is_some() || separation.is_some();
        warnings.extend(collinear.into_iter().chain(separation));
        Ok(Model::General(Box::new(model)))
    }
}

fn why_no_row_is_complete(formula: &Formula, table: &Table) -> Error {
    let mut counts = table.missing_counts(formula).unwrap_or_default();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));

    let parts: Vec<String> =
        counts.iter().map(|(name, count)| format!("{name} in {count}")).collect();
    if parts.is_empty() { Error::NoRows } else { Error::NoCompleteRow(parts.join(", ")) }
}

fn notes(design: &Design<'_>, report: &Report) -> Vec<String> {
    let mut notes = Vec::new();

    let dropped = report.rows_dropped();
    if dropped > 0 {
        let rows = if dropped == 1 { "row" } else { "rows" };
        let columns: Vec<String> =
            report.missing().iter().map(|(name, count)| format!("{count} in {name}")).collect();
        notes
            .push(format!("dropped {dropped} {rows} with a missing value: {}", columns.join(", ")));
    }
    notes.extend_from_slice(report.notes());

    if let Some([failure, success]) = design.response_levels() {
        notes.push(format!("the model is for the probability of {success:?}, against {failure:?}"));
    }
    for baseline in design.baselines() {
        notes.push(format!("the baseline of {} is {:?}", baseline.factor(), baseline.level()));
    }
    notes
}
