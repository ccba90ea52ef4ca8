//! The mean and sd of weighted values.

/// Of values with positive weights. By Welford's updates, so that equal values have an sd of exactly 0.
pub(crate) fn mean_and_sd(values: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let mut total = 0.0;
    let mut mean = 0.0;
    let mut squares = 0.0;

    for (value, weight) in values {
        let offset = value - mean;
        total += weight;
        mean += offset * (weight / total);
        squares += weight * offset * (value - mean);
    }
    (mean, (squares / total).sqrt())
}
