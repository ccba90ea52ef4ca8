//! A scale on which a quantity is straight along one line, as the logarithm is for an odds ratio.
//!
//! Any rising function with a continuous slope would keep the estimate exact. This one is a cubic
//! between the quantity's values at knots on the line, and goes on straight beyond them.

/// They reach 5 sds to each side.
pub(super) const KNOTS: usize = 101;
const SPACING: f64 = 0.1;
/// The quantity must rise over at least this many knots to each side of the centre.
const LEAST_KNOTS: usize = 3;
/// The knots end where one rise is this many times the next, as before a peak or a pole.
const SUDDEN: f64 = 1.6;

pub(super) struct Straightener {
    values: Vec<f64>,
    /// Of the scale, at each value.
    slopes: Vec<f64>,
    /// The scale at the first value.
    first: f64,
}

/// How far along the line a knot is, in sds.
pub(super) fn place(knot: usize) -> f64 {
    (knot as f64 - (KNOTS / 2) as f64) * SPACING
}

impl Straightener {
    /// From the quantity at each knot. None unless it rises through the centre.
    pub(super) fn new(along: &[f64]) -> Option<Self> {
        let is_steady = |&knot: &usize| {
            let ratio = (along[knot + 1] - along[knot]) / (along[knot] - along[knot - 1]);
            along[knot + 1] > along[knot] && (1.0 / SUDDEN..SUDDEN).contains(&ratio)
        };

        let centre = KNOTS / 2;
        let below = (1..centre).rev().take_while(is_steady).count();
        let above = (centre..KNOTS - 1).take_while(is_steady).count();
        if below.min(above) < LEAST_KNOTS {
            return None;
        }

        // The geometric mean of two rises is nearly exact for an exponential.
        let knots = centre - below..centre + above;
        let slope = |knot: usize| {
            let rises = [along[knot] - along[knot - 1], along[knot + 1] - along[knot]];
            SPACING / (rises[0].sqrt() * rises[1].sqrt())
        };
        Some(Self {
            first: place(knots.start),
            values: along[knots.clone()].to_vec(),
            slopes: knots.map(slope).collect(),
        })
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        let Self { values, slopes, first } = self;
        let above = values.partition_point(|&knot| knot <= value);
        let left = above.saturating_sub(1);

        let start = first + left as f64 * SPACING;
        if above == 0 || above == values.len() {
            return start + slopes[left] * (value - values[left]);
        }

        // Hermite's cubic.
        let width = values[above] - values[left];
        let part = (value - values[left]) / width;
        let rest = 1.0 - part;
        let of_slopes = width * part * rest * (slopes[left] * rest - slopes[above] * part);

        start + SPACING * part * part * (3.0 - 2.0 * part) + of_slopes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn along(function: fn(f64) -> f64) -> Option<Straightener> {
        Straightener::new(&(0..KNOTS).map(|knot| function(place(knot))).collect::<Vec<_>>())
    }

    #[test]
    fn an_exponential_becomes_straight_and_a_peak_has_no_scale() {
        let scale = along(f64::exp).unwrap();

        for place in [-3.33, -0.01, 0.77, 4.2_f64] {
            assert!((scale.at(place.exp()) - place).abs() < 1e-4);
        }
        assert!(along(|place| -place * place).is_none());
    }
}
