//! A fit of other quantities, from the same draws.

use crate::marginals::inherited_tables;
use crate::{Error, Expectation, Fit, Warning};
use std::convert::Infallible;

impl Fit {
    /// A fit whose quantities are those that `function` gives for a point, such as a contrast or a ratio.
    ///
    /// The gradients sharpen the quantiles and the density of each one that is smooth. For that the
    /// function is called twice more at each draw for each quantity, and at places far from the draws.
    ///
    /// ```
    /// # struct Normal;
    /// # impl qhmc::Density for Normal {
    /// #     type Error = std::convert::Infallible;
    /// #     fn dimension(&self) -> usize { 2 }
    /// #     fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Self::Error> {
    /// #         gradient.copy_from_slice(&[-x[0], -x[1]]);
    /// #         Ok(-(x[0] * x[0] + x[1] * x[1]) / 2.0)
    /// #     }
    /// # }
    /// let fit = qhmc::Sampler::new().run(&Normal, &[0.0, 0.0])?;
    /// let gap = fit.derive(|x| [x[0] - x[1]])?;
    ///
    /// // The difference of two standard normals has the sd √2.
    /// let upper = gap.quantiles(&[0.975])?[0][0];
    /// assert!(upper.covers(1.959964 * 2f64.sqrt()) && upper.standard_error < 0.02);
    /// # Ok::<(), qhmc::Error>(())
    /// ```
    pub fn derive<R: IntoIterator<Item = f64>>(
        &self,
        mut function: impl FnMut(&[f64]) -> R,
    ) -> Result<Self, Error> {
        let mut at_points = |points: &[f64]| {
            let rows = points.chunks_exact(self.dimension);
            Ok::<Vec<f64>, Infallible>(rows.flat_map(&mut function).collect())
        };
        let Ok(values) = at_points(&self.points);

        let expectations = self.weights.expectations(&values)?;
        let mut tables = inherited_tables(self.tabulated()?, &values);

        if let Some(gradients) = &self.gradients {
            let rest: Vec<usize> = (0..tables.len()).filter(|&at| tables[at].is_none()).collect();
            let results = self.weights.draws(&values)?;

            let Ok(found) =
                gradients.tables(&self.points, results, &rest, f64::INFINITY, &mut at_points);
            for (column, table) in found {
                tables[column] = Some(table);
            }
        }

        let of_run = self.warnings.iter().copied().filter_map(|one| carried(one, &expectations));
        let warnings = of_run.chain(doubts(&expectations)).collect();
        Ok(Self { values: Some(values), tables, expectations, warnings, ..self.clone() })
    }
}

/// What a run's warning becomes for other quantities, which have these `expectations`.
fn carried(warning: Warning, expectations: &[Expectation]) -> Option<Warning> {
    match warning {
        Warning::ReplicatesDisagree { .. } => {
            let r_hats = expectations.iter().map(|one| one.r_hat).enumerate();
            let (quantity, r_hat) = r_hats.max_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(Warning::ReplicatesDisagree { quantity, r_hat })
        }
        Warning::NotFinite { .. }
        | Warning::HeavyTails { .. }
        | Warning::NeverChanged { .. }
        | Warning::TargetMissed { .. } => None,
        other => Some(other),
    }
}

/// The warnings about single quantities.
#[doc(hidden)]
pub fn doubts(expectations: &[Expectation]) -> Vec<Warning> {
    let places = |test: fn(&Expectation) -> bool| -> Vec<usize> {
        (0..expectations.len()).filter(|&at| test(&expectations[at])).collect()
    };
    let mut warnings = Vec::new();

    if let heavy @ &[quantity, ..] = &places(|one| one.heavy_tailed)[..] {
        warnings.push(Warning::HeavyTails { quantity, count: heavy.len() });
    }
    if let constant @ &[quantity, ..] = &places(|one| one.never_changed)[..] {
        warnings.push(Warning::NeverChanged { quantity, count: constant.len() });
    }
    warnings
}
