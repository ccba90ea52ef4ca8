//! From the rows of a design to what is sampled.

use crate::glm::{self, Glm, Rows};
use crate::prior::short;
use crate::{Error, Family, Layout, PriorSettings, linear};
use mcqmc::regression::{Observations, Regression};
use model_matrix::{Design, Report, Row};

/// What is sampled.
pub enum Model {
    /// A linear model without groups, which has a Gibbs sampler.
    Linear(Box<Regression>),
    /// Any other.
    General(Box<Glm>),
}

/// All that is known of a model before its rows are read.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub(crate) design: &'a Design<'a>,
    pub(crate) layout: &'a Layout,
    pub(crate) family: Family,
    pub(crate) settings: &'a PriorSettings,
}

impl Outline<'_> {
    fn is_linear(self) -> bool {
        self.family == Family::Gaussian && self.layout.terms.is_empty()
    }
}

/// What the pass over the rows leaves. Rows without weight or trials are left out.
pub(crate) struct Data {
    triangle: Observations,
    /// None for the Gibbs sampler, which needs only the triangle.
    rows: Option<Rows>,
    weight: f64,
    /// The sum of [`Family::log_constant`], if the evidence is wanted.
    pub(crate) log_constant: f64,
    pub(crate) digest: Digest,
    pub(crate) report: Report,
}

/// It tells whether rows that are read again are the same.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Digest(u64);

impl Digest {
    pub(crate) fn add(&mut self, row: &Row<'_>) {
        let own = [row.response(), row.failures().unwrap_or(0.0), row.offset(), row.weight()];
        let parts = [&own, row.entries(), row.group_entries()].map(cud_base::seed::of_numbers);

        for word in parts.into_iter().chain(row.groups().iter().map(|&group| group as u64)) {
            self.0 = cud_base::seed::mixed(self.0, word);
        }
    }
}

impl Data {
    pub(crate) fn read(outline: Outline<'_>, progress: &mut dyn FnMut(f64)) -> Result<Self, Error> {
        let Outline { design, layout, family, settings } = outline;
        let has_gibbs =
            outline.is_linear() && settings.named.is_empty() && !settings.wants_evidence;

        let mut triangle = Observations::new(layout.coefficients)?;
        let mut rows = (!has_gibbs).then(|| Rows::new(layout)).transpose()?;
        let mut weight = 0.0;
        let mut log_constant = 0.0;
        let mut digest = Digest::default();

        let sink = |row: Row<'_>| {
            let outcome = family.outcome(&row)?;
            digest.add(&row);
            if outcome.weight == 0.0 {
                return Ok(());
            }

            weight += outcome.weight;
            if settings.wants_evidence {
                log_constant += family.log_constant(&row);
            }
            triangle.push_weighted(row.entries(), outcome.value - row.offset(), row.weight())?;
            rows.as_mut().map_or(Ok(()), |rows| rows.push(&row, outcome))
        };
        let report = design.for_each_row_with_progress(sink, progress)?;

        match (report.rows_used(), triangle.rows()) {
            (0, _) => Err(model_matrix::Error::NoCompleteRow.into()),
            (_, 0) => Err(Error::NoData),
            _ => Ok(Self { triangle, rows, weight, log_constant, digest, report }),
        }
    }

    pub(crate) fn into_model(
        mut self,
        outline: Outline<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Model, Error> {
        let Outline { design, layout, family, settings } = outline;
        let Some(rows) = self.rows.take() else {
            return Ok(Model::Linear(Box::new(self.linear_model(outline, warnings)?)));
        };
        self.check_size(outline)?;

        // A named prior leaves the rest of a linear model's as it is, if that has a posterior.
        let is_flat = outline.is_linear() && self.linear_model(outline, &mut Vec::new()).is_ok();
        let mut model = Glm::new(rows, family, layout, settings, is_flat)?;

        let mode_warnings = model.try_other_modes(layout);
        if family == Family::Gaussian && model.fits_exactly() {
            return Err(Error::ExactFit);
        }

        let dependent = self.triangle.collinear_columns();
        let collinear = dependent.map(|found| linear::collinear_warning(design.names(), &found));
        let separation = glm::separation_warning(&model, design);
        model.has_unlimited_coefficients = collinear.is_some() || separation.is_some();

        warnings.extend(collinear.into_iter().chain(separation));
        warnings.extend(model.far_origins(layout));
        warnings.extend(mode_warnings);
        Ok(Model::General(Box::new(model)))
    }

    fn linear_model(
        &self,
        outline: Outline<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Regression, Error> {
        match linear::model(&self.triangle, outline.design.names(), outline.settings, warnings) {
            Err(Error::Linear(mcqmc::Error::TooFewRows { .. })) if self.is_weighed_down() => {
                Err(Error::TooLittleWeight(short(self.weight)))
            }
            other => other,
        }
    }

    fn is_weighed_down(&self) -> bool {
        self.weight < self.triangle.rows() as f64
    }

    /// Refuses what a proper prior would let pass, though nobody means it.
    fn check_size(&self, outline: Outline<'_>) -> Result<(), Error> {
        if self.is_weighed_down() && self.weight <= (outline.layout.coefficients + 1) as f64 {
            return Err(Error::TooLittleWeight(short(self.weight)));
        }

        for grouping in outline.design.groupings() {
            let has_a_row_each = grouping.levels().len() as u64 == self.report.rows_used();
            if outline.family == Family::Gaussian && grouping.has_intercept() && has_a_row_each {
                return Err(Error::GroupForEachRow(grouping.name().to_owned()));
            }
        }
        Ok(())
    }
}
