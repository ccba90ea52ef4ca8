//! A fit of other quantities, from the same draws.

use crate::{Error, Estimates, Fit, Layout, Sample, Variable};
use qhmc::{Curve, Expectation};

impl Fit {
    /// `values` has a row for each row of [`Sample::values`], and the columns of `layout`.
    ///
    /// Quantiles are counted, unless the quantity is monotone in one of this fit's that has a table.
    /// [`Unknowns::sharpen`](crate::Unknowns::sharpen) serves the others.
    pub fn derive(&self, layout: Layout, values: Vec<f64>) -> Result<Self, Error> {
        let source = self.sample()?;
        let names = layout.names();
        refuse_not_finite(&values, &names)?;

        let expectations = source.weights.expectations(&values)?;
        let doubts = qhmc::doubts(&expectations).into_iter();
        let doubts = doubts.map(|one| one.describe(|_| String::new(), |at| names[at].clone()));

        let sample = Sample {
            tables: qhmc::inherited_tables(source.draws(), &values),
            values,
            weights: source.weights.clone(),
            draw_rows: source.draw_rows.clone(),
            steps: source.steps.clone(),
        };
        let mut derived =
            Self::new(layout, expectations, Vec::new(), Some(sample), self.diagnostics.clone())?;

        derived.warnings.clone_from(&self.warnings);
        derived.warnings.extend(doubts.filter(|doubt| !self.warnings.contains(doubt)));
        derived.log_evidence = self.log_evidence;
        Ok(derived)
    }

    /// The marginal density of one column's logarithm. None unless all its values are positive.
    pub fn curve_of_logarithm(&self, column: usize) -> Option<Curve> {
        let logarithms = self.sample().ok()?.draws().values_of(column).map(f64::ln).collect();
        let layout = Layout { variables: vec![Variable::new("logarithm", &[])], as_in_stan: false };

        self.derive(layout, logarithms).ok()?.curve(0).ok()?
    }

    /// [`Estimates::review`] for a fit that was derived from `source` by `function`. It says whether
    /// that mixes up the draws.
    pub fn review<E>(
        &mut self,
        source: &Sample,
        function: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<bool, E> {
        let Some(sample) = &self.sample else { return Ok(false) };
        let means = self.expectations.iter().map(|one| one.mean).collect();

        let mut estimates = Estimates { means, warnings: Vec::new(), mixes_draws: false };
        estimates.review(source, &sample.values, function)?;

        for (own, mean) in self.expectations.iter_mut().zip(estimates.means) {
            own.effective_draws = Expectation::new(mean, own.sd, own.r_hat).effective_draws;
            own.mean = mean;
        }
        Ok(estimates.mixes_draws)
    }
}

fn refuse_not_finite(values: &[f64], names: &[String]) -> Result<(), Error> {
    let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let column = at % names.len();

    let own = values.iter().skip(column).step_by(names.len());
    Err(Error::NotFinite {
        name: names[column].clone(),
        count: own.filter(|value| !value.is_finite()).count(),
        rows: values.len() / names.len(),
    })
}
