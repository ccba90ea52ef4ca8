//! From a formula and a table to a model, with what the user should be told of it.

use crate::model::{Data, Digest, Model, Outline};
use crate::{Error, Family, Layout, PriorSettings, linear};
use model_matrix::{Design, Formula, Recipe, Report, Table};
use std::collections::BTreeMap;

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
    pub(crate) family: Family,
    pub(crate) digest: Digest,
    /// If the evidence is wanted, what the density lacks of the log-likelihood.
    pub(crate) log_constant: Option<f64>,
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
    // A bad prior should show before the long pass over the rows.
    settings.given(&layout)?;

    let outline = Outline { design: &design, layout: &layout, family, settings };
    let data = Data::read(outline, progress)?;
    let Data { digest, log_constant, .. } = data;
    let report = data.report.clone();
    let mut warnings = report.warnings().to_vec();
    let model = data.into_model(outline, &mut warnings)?;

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
        family,
        digest,
        log_constant: settings.wants_evidence.then_some(log_constant),
    })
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
