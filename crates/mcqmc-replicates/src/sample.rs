//! The mean and spread of a sample of at least two values, such as one for each replicate.

pub fn mean(values: &[f64]) -> f64 {
    // Replicates share their leading digits, which a plain sum would round away.
    let first = values[0];
    let excess: f64 = values.iter().map(|value| value - first).sum();

    first + excess / values.len() as f64
}

pub fn variance(values: &[f64]) -> f64 {
    squares_about(values, mean(values)) / (values.len() as f64 - 1.0)
}

/// Of the [`mean`].
pub fn standard_error(values: &[f64]) -> f64 {
    (variance(values) / values.len() as f64).sqrt()
}

pub fn squares_about(values: &[f64], centre: f64) -> f64 {
    values.iter().map(|value| (value - centre) * (value - centre)).sum()
}
