//! The result of an [`Experiment`](crate::Experiment).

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
        // The replicates share their leading digits, which a plain sum would round away.
        let first = self.replicates[0];
        let excess: f64 = self.replicates.iter().map(|value| value - first).sum();

        first + excess / self.count()
    }

    /// The sample variance of one replicate.
    pub fn variance(&self) -> f64 {
        self.squares_about(self.mean()) / (self.count() - 1.0)
    }

    /// The standard error of [`Estimate::mean`], which leaves out the bias of an
    /// [`Experiment`](crate::Experiment).
    pub fn standard_error(&self) -> f64 {
        (self.variance() / self.count()).sqrt()
    }

    /// The root-mean-square error of one replicate, against the true value.
    pub fn rmse(&self, truth: f64) -> f64 {
        (self.squares_about(truth) / self.count()).sqrt()
    }

    fn count(&self) -> f64 {
        self.replicates.len() as f64
    }

    fn squares_about(&self, centre: f64) -> f64 {
        self.replicates.iter().map(|value| (value - centre) * (value - centre)).sum()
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
