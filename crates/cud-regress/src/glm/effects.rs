//! The random intercepts of one grouping, in coordinates that leave the sampler little to undo.
//!
//! The J effects are independent N(0, σ²), and so are their coordinates c after any reflection. The
//! reflection here makes c_0 their mean, times √J, and leaves each other c_j nearly one group's own
//! effect. The data cannot tell the mean from the intercept, so the intercept takes it over.
//!
//! Each c_j is then σ^w times a coordinate of the sampler. With w = 1 that is the non-centred form,
//! which suits a group with few data, and with w = 0 the centred one, which suits a group with many.

use super::guess::Score;

pub(super) struct Effects {
    /// The mean of σ's exponential prior.
    pub(super) prior_mean: f64,
    /// The σ at which the sampler's coordinate for it is 0.
    typical_sd: f64,
    /// The group whose place c_0 takes: one with a middling amount of data.
    pivot: usize,
    /// Each w.
    powers: Vec<f64>,
    /// Whether an intercept takes over the mean.
    is_absorbed: bool,
}

impl Effects {
    pub(super) fn new(
        scores: &[Score],
        typical_sd: f64,
        prior_mean: f64,
        is_absorbed: bool,
    ) -> Self {
        let typical_sd = typical_sd.min(2.0 * prior_mean);
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| scores[a].information.total_cmp(&scores[b].information));
        let pivot = order[order.len() / 2];

        let power = |score: &Score| 1.0 / (1.0 + score.information * typical_sd * typical_sd);
        let mut powers: Vec<f64> = scores.iter().map(power).collect();
        if is_absorbed {
            powers[pivot] = 1.0;
        }

        Self { prior_mean, typical_sd, pivot, powers, is_absorbed }
    }

    pub(super) fn sd(&self, log_ratio: f64) -> f64 {
        self.typical_sd * libm::exp(log_ratio)
    }

    /// Writes each dc_j / dz_j to `scales`, and the effects less the part that the intercept takes
    /// over to `effects`. Returns that part.
    pub(super) fn forward(
        &self,
        log_ratio: f64,
        z: &[f64],
        scales: &mut [f64],
        effects: &mut [f64],
    ) -> f64 {
        for (scale, power) in scales.iter_mut().zip(&self.powers) {
            *scale = self.typical_sd * qhmc::lanes::exp(power * log_ratio);
        }
        for ((effect, z), scale) in effects.iter_mut().zip(z).zip(&*scales) {
            *effect = scale * z;
        }

        let mean = if self.is_absorbed { std::mem::take(&mut effects[self.pivot]) } else { 0.0 };
        self.reflect(effects);
        mean / (z.len() as f64).sqrt()
    }

    /// Turns `slopes` from the derivatives in the effects into those in z, with the prior's added.
    /// `by_mean` is the derivative in the part that `forward` returned.
    ///
    /// Returns the log prior of z and σ, and the whole derivative in `log_ratio`.
    pub(super) fn backward(
        &self,
        log_ratio: f64,
        z: &[f64],
        scales: &[f64],
        by_mean: f64,
        slopes: &mut [f64],
    ) -> (f64, f64) {
        self.reflect(slopes);
        if self.is_absorbed {
            slopes[self.pivot] = by_mean / (z.len() as f64).sqrt();
        }

        let sd = self.sd(log_ratio);
        let mut log_prior = log_ratio - sd / self.prior_mean;
        let mut by_log_ratio = 1.0 - sd / self.prior_mean;

        for (((slope, z), scale), power) in slopes.iter_mut().zip(z).zip(scales).zip(&self.powers) {
            let per_sd = scale / sd;
            let standard = per_sd * z;

            log_prior -= standard * standard / 2.0 + (1.0 - power) * log_ratio;
            by_log_ratio +=
                power * *slope * scale * z + (1.0 - power) * (standard * standard - 1.0);
            *slope = *slope * scale - standard * per_sd;
        }
        (log_prior, by_log_ratio)
    }

    /// Householder's reflection between the pivot's axis and the direction of the mean.
    fn reflect(&self, values: &mut [f64]) {
        let entry = 1.0 / (values.len() as f64).sqrt();
        let along = (entry * values.iter().sum::<f64>() - values[self.pivot]) / (1.0 - entry);

        for value in values.iter_mut() {
            *value -= along * entry;
        }
        values[self.pivot] += along;
    }
}
