//! Increasing functions, each of one coordinate: what the skew and the calibration are frozen as.
//!
//! Each is a cubic B-spline on one grid. With increasing control points it is increasing and has a
//! continuous second derivative, so the force on a trajectory has no jump. Beyond the grid it goes on
//! as a straight line.

use super::interface::Layer;
use fearless_simd::Level;

/// The grid runs from −`REACH` to `REACH`.
const REACH: f64 = 8.0;
const SPACING: f64 = 0.25;
const PIECES: usize = (2.0 * REACH / SPACING) as usize;
/// A piece has four control points, and shares three with the next.
const CONTROLS: usize = PIECES + 3;
/// Slopes are multiplied this many at a time before a logarithm is taken.
const FACTORS_IN_LOG: usize = 16;
const MOST_NEWTON_STEPS: usize = 30;

/// A coordinate without a spline stays as it is.
pub struct Splines(pub Vec<Spline>);

/// `centre` + `scale` × the spline of the controls, whose slope is of order 1.
#[derive(Clone)]
pub struct Spline {
    coordinate: usize,
    centre: f64,
    scale: f64,
    controls: [f64; CONTROLS],
}

/// A spline at one place, before its centre and scale.
struct Local {
    value: f64,
    slope: f64,
    bend: f64,
}

impl Spline {
    /// The spline near `centre` + `scale` × `function`, if that is finite and increasing.
    pub(crate) fn new(
        coordinate: usize,
        centre: f64,
        scale: f64,
        function: impl Fn(f64) -> f64,
    ) -> Option<Self> {
        let values: [f64; CONTROLS] =
            std::array::from_fn(|k| function((k as f64 - 1.0) * SPACING - REACH));

        // A spline passes a sixth of a second difference from its control points, so take that off.
        let mut controls = values;
        for k in 1..CONTROLS - 1 {
            controls[k] -= (values[k - 1] - 2.0 * values[k] + values[k + 1]) / 6.0;
        }
        if !controls.is_sorted_by(|a, b| a < b) {
            controls = values;
        }

        // Three controls in a line leave no bend at an end, where the straight part begins.
        controls[0] = 2.0 * controls[1] - controls[2];
        controls[CONTROLS - 1] = 2.0 * controls[CONTROLS - 2] - controls[CONTROLS - 3];

        let is_valid = cud_lanes::all_finite(&controls) && controls.is_sorted_by(|a, b| a < b);
        is_valid.then_some(Self { coordinate, centre, scale, controls })
    }

    #[inline(always)]
    fn at(&self, y: f64) -> Local {
        let inside = y.clamp(-REACH, REACH);
        let place = (inside + REACH) * (1.0 / SPACING);
        let piece = (place as u32).min(PIECES as u32 - 1) as usize;
        let t = place - piece as f64;

        // The piece is a + bt + ct² + dt³.
        let [p, q, r, s] = [0, 1, 2, 3].map(|k| self.controls[piece + k]);
        let b = (r - p) * 0.5;
        let c = (p + r) * 0.5 - q;
        let a = q + c * (1.0 / 3.0);
        let d = (s - p) * (1.0 / 6.0) - (r - q) * 0.5;

        let slope = (b + t * (2.0 * c + 3.0 * t * d)) * (1.0 / SPACING);
        Local {
            value: a + t * (b + t * (c + t * d)) + slope * (y - inside),
            slope,
            bend: (2.0 * c + 6.0 * t * d) * (1.0 / (SPACING * SPACING)),
        }
    }

    fn inverse(&self, x: f64) -> f64 {
        let wanted = (x - self.centre) / self.scale;

        // The controls show the piece, or the end of the grid. Newton's method then finishes.
        let controls_below = self.controls.partition_point(|&control| control < wanted);
        let mut y = (controls_below as f64 - 1.5) * SPACING - REACH;
        for _ in 0..MOST_NEWTON_STEPS {
            let local = self.at(y);
            let step = (wanted - local.value) / local.slope;
            y += step;
            if step.abs() < 1e-6 {
                break;
            }
        }
        y
    }
}

/// For each spline the trace holds its slope, and the derivative of that slope's logarithm.
impl Layer for Splines {
    fn trace_len(&self) -> usize {
        2 * self.0.len()
    }

    fn forward(&self, _: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        let (traces, _) = trace.as_chunks_mut();
        let mut log_jacobian = 0.0;

        for (splines, traces) in
            self.0.chunks(FACTORS_IN_LOG).zip(traces.chunks_mut(FACTORS_IN_LOG))
        {
            let mut product = 1.0;
            for (spline, trace) in splines.iter().zip(traces) {
                let value = &mut values[spline.coordinate];
                let local = spline.at(*value);

                *value = spline.centre + spline.scale * local.value;
                *trace = [spline.scale * local.slope, local.bend / local.slope];
                product *= local.slope;
            }
            log_jacobian += libm::log(product);
        }

        log_jacobian
    }

    fn pull_back(&self, _: Level, gradient: &mut [f64], trace: &mut [f64]) {
        for (spline, [slope, jacobian_slope]) in self.0.iter().zip(trace.as_chunks().0) {
            let entry = &mut gradient[spline.coordinate];
            *entry = *entry * slope + jacobian_slope;
        }
    }

    fn invert(&self, values: &mut [f64]) {
        for spline in &self.0 {
            values[spline.coordinate] = spline.inverse(values[spline.coordinate]);
        }
    }
}
