//! The usual pictures of one chain's draws.

use crate::chart::{Mark, Panel, Series};
use std::ops::Range;

/// A trace is cut into at most this many runs of steps, about one for each pixel.
const TRACE_BUCKETS: usize = 300;
const MAX_LAG: usize = 30;
/// Less than one lag, so that the bars stand apart.
const LAG_BAR_WIDTH: f64 = 0.6;
/// An index into the palette.
const BLUE: usize = 3;

/// The density of the draws in equal bins of `range`, at the bins' centres.
pub fn histogram(draws: &[f64], range: &Range<f64>, bins: usize) -> Vec<(f64, f64)> {
    let width = bin_width(range, bins);
    let density_of_one_draw = 1.0 / (width * draws.len() as f64);

    let mut densities = vec![0.0; bins];
    for draw in draws.iter().filter(|draw| range.contains(draw)) {
        // Rounding can carry a draw near the end past the last bin.
        let bin = ((draw - range.start) / width) as usize;
        densities[bin.min(bins - 1)] += density_of_one_draw;
    }

    let centres = (0..bins).map(|bin| range.start + width * (bin as f64 + 0.5));
    centres.zip(densities).collect()
}

fn bin_width(range: &Range<f64>, bins: usize) -> f64 {
    (range.end - range.start) / bins as f64
}

/// The autocorrelations from lag 0 on.
pub fn autocorrelations(draws: &[f64]) -> Vec<f64> {
    let mean = draws.iter().sum::<f64>() / draws.len() as f64;
    // A chain that never moves gets zeros, not 0/0.
    let squares = lagged_products(draws, mean, 0).max(f64::MIN_POSITIVE);

    let last_lag = MAX_LAG.min(draws.len() / 2);
    (0..=last_lag).map(|lag| lagged_products(draws, mean, lag) / squares).collect()
}

/// The autocovariance at `lag`, times the number of draws.
fn lagged_products(draws: &[f64], mean: f64, lag: usize) -> f64 {
    let pairs = draws.iter().zip(&draws[lag..]);
    pairs.map(|(earlier, later)| (earlier - mean) * (later - mean)).sum()
}

/// The path of the draws. Of many steps that share a pixel, only the extremes are drawn.
pub fn trace_panel(title: &str, draws: &[f64]) -> Panel {
    let bucket_size = draws.len().div_ceil(TRACE_BUCKETS).max(1);

    let mut points = Vec::new();
    for (index, bucket) in draws.chunks(bucket_size).enumerate() {
        let step = (index * bucket_size) as f64;
        let lowest = bucket.iter().copied().fold(bucket[0], f64::min);
        let highest = bucket.iter().copied().fold(bucket[0], f64::max);
        points.push((step, lowest));
        points.push((step, highest));
    }

    panel(title, ["step", "value"], Mark::Line, points)
}

/// The bars of [`histogram`].
pub fn histogram_panel(title: &str, draws: &[f64], range: &Range<f64>, bins: usize) -> Panel {
    let mark = Mark::Bars(bin_width(range, bins));
    panel(title, ["value", "density"], mark, histogram(draws, range, bins))
}

/// A line through points (value, density), on an axis that starts at 0.
pub fn density_panel(title: &str, points: Vec<(f64, f64)>) -> Panel {
    let floor = points.first().map(|&(value, _)| (value, 0.0));

    panel(title, ["value", "density"], Mark::Line, floor.into_iter().chain(points).collect())
}

/// The bars of [`autocorrelations`].
pub fn autocorrelation_panel(title: &str, draws: &[f64]) -> Panel {
    let lags = (0..).map(f64::from);
    let points = lags.zip(autocorrelations(draws)).collect();
    panel(title, ["lag", "autocorrelation"], Mark::Bars(LAG_BAR_WIDTH), points)
}

/// A panel of one series, with no legend.
fn panel(title: &str, axes: [&'static str; 2], mark: Mark, points: Vec<(f64, f64)>) -> Panel {
    let series = Series { label: String::new(), colour: BLUE, mark, points };
    Panel { title: title.to_owned(), axes, series: vec![series] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alternating_chain() {
        let draws = [0.0, 1.0, 0.0, 1.0];

        assert_eq!(autocorrelations(&draws), [1.0, -0.75, 0.5]);
        assert_eq!(histogram(&draws, &(0.0..4.0), 2), [(1.0, 0.5), (3.0, 0.0)]);
    }
}
