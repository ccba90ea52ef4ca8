//! The result of an [`Experiment`](crate::Experiment).

use mcqmc_replicates::sample;

/// One quantity's estimates from independent replicates.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// At least two.
    pub(crate) replicates: Vec<f64>,
}

impl Estimate {
    /// Each replicate's average over its N steps.
    pub fn replicates(&self) -> &[f64] {
        &self.replicates
    }

    /// The mean of the replicates: the estimate to report.
    pub fn mean(&self) -> f64 {
        sample::mean(&self.replicates)
    }

    /// The sample variance of one replicate.
    pub fn variance(&self) -> f64 {
        sample::variance(&self.replicates)
    }

    /// The standard error of [`Estimate::mean`], which leaves out the bias of an
    /// [`Experiment`](crate::Experiment).
    pub fn standard_error(&self) -> f64 {
        sample::standard_error(&self.replicates)
    }

    /// The root-mean-square error of one replicate, against the true value.
    pub fn rmse(&self, truth: f64) -> f64 {
        (sample::squares_about(&self.replicates, truth) / self.replicates.len() as f64).sqrt()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn summaries_of_a_small_sample() {
        let estimate = super::Estimate { replicates: vec![1.0, 1.0, 1.0, 5.0] };
        assert_eq!((estimate.mean(), estimate.variance()), (2.0, 4.0));
        assert_eq!((estimate.standard_error(), estimate.rmse(1.0)), (1.0, 2.0));
    }
}
