//! The posterior means of the coefficients, as averages of their conditional means given τ².
//!
//! That removes the noise of the normal draws. Under a flat prior the conditional mean is the
//! least-squares fit whatever τ² is, so nothing is left but rounding.

use super::Regression;
use crate::{Error, Input, Model, Report, Statistic};
use mcqmc_quantile::DRAW_ERROR;
use nalgebra::{DMatrix, DVector};

impl Regression {
    /// Replaces the coefficients' means in `report`, by running its replicates again.
    pub(super) fn condition_means(&self, report: &mut Report) -> Result<(), Error> {
        let posterior = &self.posterior;
        let offsets = if posterior.flat {
            vec![DVector::zeros(self.columns()); report.replicates.len()]
        } else {
            Diagonal::new(self).offsets(report)?
        };

        for (i, quantity) in report.quantities.iter_mut().take(self.columns()).enumerate() {
            let own: Vec<f64> = offsets.iter().map(|offset| offset[i]).collect();
            let found = Statistic::from_replicates(&own)?;

            let rounding = self.rounding[i] + DRAW_ERROR * found.value.abs();
            quantity.mean = found.widened(rounding).rescaled(posterior.centre[i], 1.0);
            quantity.replicates = own.iter().map(|offset| posterior.centre[i] + offset).collect();
        }
        Ok(())
    }
}

/// The same chain of τ², in the axes in which both precisions are diagonal. A step then costs only
/// its draws. Its values are the conditional means along those axes.
struct Diagonal<'a> {
    model: &'a Regression,
    axes: DMatrix<f64>,
    data_precisions: DVector<f64>,
    pulls: DVector<f64>,
}

impl<'a> Diagonal<'a> {
    fn new(model: &'a Regression) -> Self {
        let eigen = model.posterior.data_precision.clone().symmetric_eigen();
        let pulls = eigen.eigenvectors.tr_mul(&model.posterior.pull);

        Self { model, axes: eigen.eigenvectors, data_precisions: eigen.eigenvalues, pulls }
    }

    /// For each replicate, its estimate of β less the centre.
    fn offsets(&self, report: &Report) -> Result<Vec<DVector<f64>>, Error> {
        let all = report.plan.means(self, report.replicates.clone())?;

        let offsets = all
            .into_iter()
            .map(|means| &self.model.posterior.basis * (&self.axes * DVector::from_vec(means)));
        Ok(offsets.collect())
    }
}

impl Model for Diagonal<'_> {
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        self.model.inputs()
    }

    fn quantities(&self) -> usize {
        self.pulls.len()
    }

    fn start(&self) -> f64 {
        self.model.start()
    }

    fn step(&self, variance: &mut f64, draws: &[f64], means: &mut [f64]) {
        let posterior = &self.model.posterior;
        let change = posterior.variance / *variance - 1.0;
        let mut excess = 0.0;

        for (axis, mean) in means.iter_mut().enumerate() {
            let data_precision = self.data_precisions[axis];
            let own_variance = 1.0 / (1.0 + change * data_precision);
            *mean = change * self.pulls[axis] * own_variance;

            let coordinate = *mean + draws[axis] * own_variance.sqrt();
            excess += coordinate * (data_precision * coordinate - 2.0 * self.pulls[axis]);
        }

        *variance = (posterior.scale + posterior.variance * excess) / (2.0 * draws[means.len()]);
    }
}
