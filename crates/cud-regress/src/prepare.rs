//! The one pass over the rows that every model needs, and what the user should be told of it.

use crate::glm::{self, Glm, Rows};
use crate::{Error, Family, PriorSettings, linear};
use mcqmc::regression::{Observations, Regression};
use model_matrix::{Design, Formula, Report, Row, Table};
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
    /// The coefficients, the sd of each grouping, and then the dispersion.
    pub names: Vec<String>,
    /// The groups, whose effects follow the named parameters among a model's quantities.
    pub groupings: Vec<model_matrix::Grouping>,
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
    let formula =
        if family.is_binomial() { formula.clone().with_binary_response() } else { formula.clone() };
    let design = Design::new_with_progress(&formula, table, &mut progress)?;

    let has_groups = !design.groupings().is_empty();
    if settings.group_scale.is_some() && !has_groups {
        return Err(Error::Prior("a group scale needs a term such as (1 | g)".to_owned()));
    }

    // A linear model needs only the triangle, so its rows are never held.
    let mut triangle = Observations::new(design.names().len())?;
    let mut rows =
        (family != Family::Gaussian || has_groups).then(|| Rows::new(&design)).transpose()?;
    let sink = |row: Row<'_>| {
        let outcome = family.outcome(&row)?;
        triangle.push(row.entries(), outcome.value - row.offset())?;
        rows.as_mut().map_or(Ok(()), |rows| rows.push(&row, outcome))
    };
    let report = design.for_each_row_with_progress(sink, &mut progress)?;

    let mut warnings = report.warnings().to_vec();
    let (model, prior) = match rows {
        None => {
            let model = linear::model(&triangle, design.names(), settings, &mut warnings)?;
            (Model::Linear(Box::new(model)), linear::describe_prior(settings))
        }
        Some(rows) => {
            warnings.extend(
                triangle
                    .collinear_columns()
                    .map(|found| linear::collinear_warning(design.names(), &found)),
            );
            let model = Glm::new(rows, family, &design, settings)?;
            warnings.extend(glm::separation_warning(&model, design.names()));

            let prior = model.describe_prior(&design, settings);
            (Model::General(Box::new(model)), prior)
        }
    };

    let baselines =
        design.baselines().iter().map(|one| (one.factor().to_owned(), one.level().to_owned()));
    Ok(Prepared {
        model,
        names: parameter_names(&design, family),
        groupings: design.groupings().to_vec(),
        baselines: baselines.collect(),
        prior,
        notes: notes(&design, &report),
        warnings,
        report,
    })
}

/// A coefficient that has the name of another parameter gets backticks.
fn parameter_names(design: &Design<'_>, family: Family) -> Vec<String> {
    let sds = design.groupings().iter().map(|grouping| format!("sd({})", grouping.name()));
    let others: Vec<String> = sds.chain(family.dispersion().map(str::to_owned)).collect();

    let distinct =
        |name: &String| if others.contains(name) { format!("`{name}`") } else { name.clone() };
    design.names().iter().map(distinct).chain(others.iter().cloned()).collect()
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

impl Prepared {
    /// The names of the parameters, and then of every group's effect, such as `school[north]`.
    pub fn quantity_names(&self) -> Vec<String> {
        let mut names = self.names.clone();
        for grouping in &self.groupings {
            names.extend(
                grouping.levels().iter().map(|level| format!("{}[{level}]", grouping.name())),
            );
        }
        names
    }
}
