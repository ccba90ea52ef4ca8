//! From independent replicates to a standard error and a 95% interval.

use crate::sample;
use mcqmc_error::{Error, in_range};

/// The 97.5% quantile of the standard normal distribution.
const NORMAL_REACH: f64 = 1.959_963_984_540_054;
/// The same of Student's t with 1 to 7 degrees of freedom, where a series is too coarse.
const FEW_DEGREES_REACH: [f64; 7] = [12.7062, 4.30265, 3.18245, 2.77645, 2.57058, 2.44691, 2.36462];

/// What none of R replicates showed has a probability below this over R, 95% of the time.
pub(crate) const RULE_OF_THREE: f64 = 3.0;
/// With 16 replicates, Student's interval is this many times as long as a normal one.
pub(crate) const FEW_REPLICATES: f64 = 1.087;

/// An estimate with its Monte Carlo error.
///
/// ```
/// # use mcqmc_replicates::Statistic;
/// let found = Statistic::from_replicates(&[0.9, 1.0, 1.1, 1.0])?;
///
/// assert!(found.covers(1.05) && !found.covers(1.5));
/// # Ok::<(), mcqmc_error::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistic {
    /// The estimate.
    pub value: f64,
    /// Its Monte Carlo standard error.
    pub standard_error: f64,
    /// The lower end of an interval that holds the true value 95% of the time. It shows the
    /// Monte Carlo error alone. A credible interval is a pair of quantiles.
    pub lower: f64,
    /// The upper end of that interval.
    pub upper: f64,
}

impl Statistic {
    /// The mean of at least two independent, unbiased, finite estimates.
    ///
    /// The interval is Student's, made longer on the side to which the replicates are skewed. Under
    /// very uniform points a replicate's error comes mostly from its few most extreme steps, so it
    /// is skewed however long the run is.
    pub fn from_replicates(replicates: &[f64]) -> Result<Self, Error> {
        in_range("the number of replicates", replicates.len() as f64, 2.0, f64::INFINITY)?;
        for &replicate in replicates {
            in_range("a replicate", replicate, f64::MIN, f64::MAX)?;
        }

        Ok(Self::of_mean(replicates))
    }

    /// The value, its error, and the ends of its interval, as they were saved from [`Statistic::parts`].
    #[doc(hidden)]
    pub fn from_parts([value, standard_error, lower, upper]: [f64; 4]) -> Self {
        Self { value, standard_error, lower, upper }
    }

    #[doc(hidden)]
    pub fn parts(&self) -> [f64; 4] {
        [self.value, self.standard_error, self.lower, self.upper]
    }

    /// For a probability, that of the opposite event.
    pub(crate) fn complement(self) -> Self {
        Self { value: 1.0 - self.value, lower: 1.0 - self.upper, upper: 1.0 - self.lower, ..self }
    }

    /// Within 0 and 1.
    pub(crate) fn as_probability(self) -> Self {
        let [value, lower, upper] = [self.value, self.lower, self.upper].map(|p| p.clamp(0.0, 1.0));

        Self { value, lower, upper, ..self }
    }

    pub(crate) fn exactly(value: f64) -> Self {
        Self {
            value,
            standard_error: if value.is_nan() { value } else { 0.0 },
            lower: value,
            upper: value,
        }
    }

    /// Whether the interval holds `truth`.
    pub fn covers(&self, truth: f64) -> bool {
        (self.lower..=self.upper).contains(&truth)
    }

    /// Allows for a further error of up to `error`, which the replicates share and so cannot show.
    #[doc(hidden)]
    pub fn widened(self, error: f64) -> Self {
        Self {
            standard_error: libm::hypot(self.standard_error, error / 2.0),
            lower: self.lower - error,
            upper: self.upper + error,
            ..self
        }
    }

    /// With `factor` times the error. The interval already allows for few replicates, so it grows less.
    pub(crate) fn stretched(self, factor: f64) -> Self {
        let more = factor / FEW_REPLICATES - 1.0;
        if more <= 0.0 {
            return Self { standard_error: factor * self.standard_error, ..self };
        }

        Self {
            standard_error: factor * self.standard_error,
            lower: self.lower - more * (self.value - self.lower),
            upper: self.upper + more * (self.upper - self.value),
            ..self
        }
    }

    /// The square root of an estimate that should not be negative, such as a variance.
    pub(crate) fn sqrt(self) -> Self {
        let value = self.value.max(0.0).sqrt();
        let one_error_up = (self.value.max(0.0) + self.standard_error).sqrt();

        Self {
            value,
            standard_error: one_error_up - value,
            lower: self.lower.max(0.0).sqrt(),
            upper: self.upper.max(0.0).sqrt(),
        }
    }

    pub(crate) fn of_mean(replicates: &[f64]) -> Self {
        let value = sample::mean(replicates);
        let standard_error = sample::standard_error(replicates);

        // The first term of the Cornish–Fisher expansion of Student's statistic (Johnson 1978). The
        // short side keeps its length, since a sample's skewness is a poor estimate.
        let count = replicates.len() as f64;
        let reach = student_reach(replicates.len() - 1);
        let stretch = skewness(replicates) * (2.0 * reach * reach + 1.0) / (6.0 * count.sqrt());

        Self {
            value,
            standard_error,
            lower: value - (reach - stretch.min(0.0)) * standard_error,
            upper: value + (reach + stretch.max(0.0)) * standard_error,
        }
    }

    /// The estimate of `offset` + `factor` × the same thing, for a positive factor.
    #[doc(hidden)]
    pub fn rescaled(self, offset: f64, factor: f64) -> Self {
        Self {
            value: offset + factor * self.value,
            standard_error: factor * self.standard_error,
            lower: offset + factor * self.lower,
            upper: offset + factor * self.upper,
        }
    }

    /// Lengthens each side of the interval to `least`, if it is shorter.
    pub(crate) fn at_least(self, least: f64) -> Self {
        Self {
            standard_error: self.standard_error.max(least / 2.0),
            lower: self.lower.min(self.value - least),
            upper: self.upper.max(self.value + least),
            ..self
        }
    }
}

/// Writes `value ± standard error (mcse)`, with the digits that the error leaves meaningful.
impl std::fmt::Display for Statistic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let decimals = (1.0 - libm::log10(self.standard_error).floor()).clamp(0.0, 16.0) as usize;

        write!(f, "{:.decimals$} ± {:.1e} (mcse)", self.value, self.standard_error)
    }
}

/// 0 if all replicates are equal.
fn skewness(replicates: &[f64]) -> f64 {
    let mean = sample::mean(replicates);
    let sd = sample::variance(replicates).sqrt();
    if sd == 0.0 {
        return 0.0;
    }

    let standardised = replicates.iter().map(|value| (value - mean) / sd);
    standardised.map(|z| z * z * z).sum::<f64>() / replicates.len() as f64
}

/// The 97.5% quantile of Student's t, by Abramowitz and Stegun's series 26.7.5.
fn student_reach(degrees: usize) -> f64 {
    if let Some(&reach) = FEW_DEGREES_REACH.get(degrees - 1) {
        return reach;
    }

    let z = NORMAL_REACH;
    let square = z * z;
    let terms = [
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0)
            / 92160.0,
    ];

    let correction = terms.iter().rev().fold(0.0, |rest, term| (term + rest) / degrees as f64);
    z * (1.0 + correction)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand_mt::Mt;
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn the_reach_is_that_of_statrs() {
        for degrees in (1..40).chain([100, 10_000]) {
            let expected = StudentsT::new(0.0, 1.0, degrees as f64).unwrap().inverse_cdf(0.975);
            assert!((student_reach(degrees) / expected - 1.0).abs() < 2e-5, "{degrees}");
        }
    }

    #[test]
    fn skewed_replicates_are_covered_as_often_as_normal_ones() {
        let mut twister = Mt::new(1);
        let mut coverage = |transform: fn(&mut [f64]), truth: f64| {
            let mut covered = 0;
            for _ in 0..20_000 {
                let mut sample = [0.0; 32];
                sample.fill_with(|| (f64::from(twister.next_u32()) + 0.5) / 2f64.powi(32));
                transform(&mut sample);
                covered += u32::from(Statistic::of_mean(&sample).covers(truth));
            }
            f64::from(covered) / 20_000.0
        };

        // Student's own interval covers 92.9% of exponential samples of this size.
        assert!((0.94..0.96).contains(&coverage(mcqmc_quantile::exponential_in_place, 1.0)));
        assert!((0.945..0.965).contains(&coverage(mcqmc_quantile::normal_in_place, 0.0)));
    }

    #[test]
    fn too_few_or_infinite_replicates_are_errors() {
        assert!(Statistic::from_replicates(&[1.0]).is_err());
        assert!(Statistic::from_replicates(&[1.0, f64::NAN]).is_err());
        assert_eq!(
            Statistic::from_replicates(&[1.0, 1.5]).unwrap().to_string(),
            "1.25 ± 2.5e-1 (mcse)"
        );
    }
}
