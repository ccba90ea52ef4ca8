//! The usual pictures of one chain's draws.

use crate::chart::{Mark, Panel, Series};
use std::ops::Range;

const TRACE_BUCKETS: usize = 300;
const LAGS: usize = 30;
const BLUE: usize = 3;

/// The density of the draws in equal bins of `range`, at the bins' centres.
pub fn histogram(draws: &[f64], range: &Range<f64>, bins: usize) -> Vec<(f64, f64)> {
    let width = (range.end - range.start) / bins as f64;
    let mut bars: Vec<_> =
        (0..bins).map(|bin| (range.start + width * (bin as f64 + 0.5), 0.0)).collect();
    for draw in draws.iter().filter(|draw| range.contains(draw)) {
        bars[(((draw - range.start) / width) as usize).min(bins - 1)].1 +=
            1.0 / (width * draws.len() as f64);
    }
    bars
}

/// The autocorrelations from lag 0 on.
pub fn autocorrelations(draws: &[f64]) -> Vec<f64> {
    let mean = draws.iter().sum::<f64>() / draws.len() as f64;
    let covariance = |lag: usize| -> f64 {
        draws.iter().zip(&draws[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum()
    };
    let variance = covariance(0).max(f64::MIN_POSITIVE);
    (0..=LAGS.min(draws.len() / 2)).map(|lag| covariance(lag) / variance).collect()
}

fn panel(title: &str, axes: [&'static str; 2], mark: Mark, points: Vec<(f64, f64)>) -> Panel {
    Panel {
        title: title.to_owned(),
        axes,
        series: vec![Series { label: String::new(), colour: BLUE, mark, points }],
    }
}

/// The path of the draws. Of many steps that share a pixel, only the extremes are drawn.
pub fn trace_panel(title: &str, draws: &[f64]) -> Panel {
    let size = draws.len().div_ceil(TRACE_BUCKETS).max(1);
    let extremes = |(bucket, draws): (usize, &[f64])| {
        [f64::min, f64::max]
            .map(|pick| ((bucket * size) as f64, draws.iter().copied().fold(draws[0], pick)))
    };
    panel(
        title,
        ["step", "value"],
        Mark::Line,
        draws.chunks(size).enumerate().flat_map(extremes).collect(),
    )
}

/// The bars of [`histogram`].
pub fn histogram_panel(title: &str, draws: &[f64], range: &Range<f64>, bins: usize) -> Panel {
    panel(
        title,
        ["value", "density"],
        Mark::Bars((range.end - range.start) / bins as f64),
        histogram(draws, range, bins),
    )
}

/// The bars of [`autocorrelations`].
pub fn autocorrelation_panel(title: &str, draws: &[f64]) -> Panel {
    panel(
        title,
        ["lag", "autocorrelation"],
        Mark::Bars(0.6),
        (0..).map(f64::from).zip(autocorrelations(draws)).collect(),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_alternating_chain() {
        let draws = [0.0, 1.0, 0.0, 1.0];
        assert_eq!(super::autocorrelations(&draws), [1.0, -0.75, 0.5]);
        assert_eq!(super::histogram(&draws, &(0.0..4.0), 2), [(1.0, 0.5), (3.0, 0.0)]);
    }
}
