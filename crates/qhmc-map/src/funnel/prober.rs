//! Reading a funnel's term off differences of gradients.

use crate::stage::{Interrupted, Posterior};
use nalgebra::{DMatrix, DVector};

/// A neck is deep enough to matter if one sd of the hub changes the logarithm of E by this much.
const LEAST_DEPTH: f64 = 0.6;
/// What holds exactly in a funnel may be out by this part.
pub(super) const TOLERANCE: f64 = 1e-4;
/// The step of a difference, in sds.
const STEP: f64 = 1e-3;

/// Where the density is probed. Vectors and matrices here are in units of these sds.
pub(super) struct Bulk {
    pub(super) mean: Vec<f64>,
    pub(super) sds: Vec<f64>,
    /// Any point in it, to test what was found at the mean.
    pub(super) draw: Vec<f64>,
}

/// The term of one hub h, with E(h) = exp(`rate` × h) for h in sds from its mean.
pub(super) struct Neck {
    pub(super) hub: usize,
    pub(super) rate: f64,
    /// B, and the term's gradient at the mean.
    pub(super) stiffness: DMatrix<f64>,
    pub(super) pull: DVector<f64>,
}

/// The gradient at a point, and minus its derivative.
pub(super) struct Expansion {
    pub(super) gradient: DVector<f64>,
    pub(super) precision: DMatrix<f64>,
}

pub(super) struct Prober<'a> {
    pub(super) bulk: &'a Bulk,
    pub(super) posterior: &'a dyn Posterior,
}

impl Prober<'_> {
    /// NaN outside the support.
    fn gradient(&self, at: &DVector<f64>) -> Result<DVector<f64>, Interrupted> {
        let Bulk { mean, sds, .. } = self.bulk;
        let x: Vec<f64> = (0..at.len()).map(|i| mean[i] + sds[i] * at[i]).collect();

        let mut log_density = [0.0];
        let mut gradient = vec![0.0; at.len()];
        self.posterior.evaluate(&x, &mut log_density, &mut gradient)?;

        let in_sds = DVector::from_fn(at.len(), |i, _| gradient[i] * sds[i]);
        Ok(if log_density[0].is_finite() { in_sds } else { at * f64::NAN })
    }

    pub(super) fn expansion(&self, at: &DVector<f64>) -> Result<Expansion, Interrupted> {
        let gradient = self.gradient(at)?;

        let mut precision = DMatrix::zeros(at.len(), at.len());
        for i in 0..at.len() {
            let moved = self.gradient(&with(at, i, at[i] + STEP))?;
            precision.set_column(i, &((&gradient - moved) / STEP));
        }
        Ok(Expansion { gradient, precision })
    }

    /// The bulk's draw, with the hub at its mean.
    fn draw(&self, hub: usize) -> DVector<f64> {
        let Bulk { mean, sds, draw } = self.bulk;

        with(&DVector::from_fn(draw.len(), |i, _| (draw[i] - mean[i]) / sds[i]), hub, 0.0)
    }

    /// How the gradient of the other coordinates changes at that draw, when the hub moves.
    fn change(&self, hub: usize, from: f64, to: f64) -> Result<DVector<f64>, Interrupted> {
        let before = self.gradient(&with(&self.draw(hub), hub, from))?;
        let after = self.gradient(&with(&self.draw(hub), hub, to))?;

        Ok(with(&(after - before), hub, 0.0))
    }

    /// None unless two equal moves of the hub change the gradient in one direction, by far from equal amounts.
    pub(super) fn rate(&self, hub: usize) -> Result<Option<f64>, Interrupted> {
        let below = self.change(hub, -1.0, 0.0)?;
        let above = self.change(hub, 0.0, 1.0)?;

        let ratio = above.dot(&below) / below.norm_squared();
        let rate = libm::log(ratio);
        Ok((rate.abs() > LEAST_DEPTH && is_near(&above, &(below * ratio))).then_some(rate))
    }

    /// None unless the change of the gradient is linear in the other coordinates.
    pub(super) fn neck(
        &self,
        hub: usize,
        rate: f64,
        middle: &Expansion,
    ) -> Result<Option<Neck>, Interrupted> {
        let narrow =
            self.expansion(&with(&DVector::zeros(middle.gradient.len()), hub, rate.signum()))?;
        let growth = libm::expm1(rate.abs());

        let mut stiffness = (narrow.precision - &middle.precision) / growth;
        stiffness.row_mut(hub).fill(0.0);
        stiffness.column_mut(hub).fill(0.0);
        let pull = with(&((narrow.gradient - &middle.gradient) / growth), hub, 0.0);

        let expected = (&pull - &stiffness * self.draw(hub)) * growth;
        let is_linear = is_near(&self.change(hub, 0.0, rate.signum())?, &expected);
        Ok(is_linear.then_some(Neck { hub, rate, stiffness, pull }))
    }
}

fn with(vector: &DVector<f64>, index: usize, value: f64) -> DVector<f64> {
    let mut changed = vector.clone();
    changed[index] = value;
    changed
}

/// False for a NaN.
fn is_near(a: &DVector<f64>, b: &DVector<f64>) -> bool {
    (a - b).norm() < TOLERANCE * a.norm()
}
