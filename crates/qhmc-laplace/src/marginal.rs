//! The top of Laplace's marginal density of the scales.
//!
//! The top of the joint density is of no use, since it lies in the neck of a funnel.

use crate::conditional::{Care, Conditional, Mode, Scale};
use crate::probe::{Miss, moved};
use nalgebra::{DMatrix, DVector};

/// Scales are logarithms or the like. The approach ends when every stride is short.
const FIRST_STRIDE: f64 = 0.8;
const LONGEST_STRIDE: f64 = 1.5;
const SHORT_STRIDE: f64 = 0.45;
const STRIDE_GROWTH: f64 = 1.3;
const MOST_STRIDES: usize = 30;

/// The top is found when the squared distance to it, in sds, is below this.
const NEAR: f64 = 0.1;
const MOST_STEPS: usize = 20;
/// The ridges may begin this far from it.
const NEAR_ENOUGH: f64 = 1.0;
const MOST_CURVATURES: usize = 5;
/// Scales are logarithms, so a step is at first no longer than this, and never longer than that.
const FIRST_REACH: f64 = 1.0;
const MOST_REACH: f64 = 2.0;
/// The slopes are estimates, so a step may lose this much.
const TOLERATED_LOSS: f64 = 0.2;
const MOST_SHORTENINGS: usize = 4;

/// The curvature is measured over this many sds, and no further than this.
const SPAN: f64 = 0.3;
const LONGEST_SPAN: f64 = 0.1;
/// A scale is taken to have an sd of at most 2, and no combination of them is fixed 10 times better than they are.
const LEAST_PRECISION: f64 = 0.25;
const LEAST_EIGENVALUE: f64 = 0.01;

/// The marginal density around one value of the scales, in their units.
pub(crate) struct Top {
    pub(crate) mode: Mode,
    pub(crate) precision: DMatrix<f64>,
    /// For each scale, how the mode moves with it.
    pub(crate) tangents: Vec<Vec<f64>>,
    /// For each scale, the sum of the squared slopes of the logarithms of the factor's diagonal.
    pub(crate) influences: Vec<f64>,
}

impl Top {
    pub(crate) fn influences_of_one_sd(&self) -> Vec<f64> {
        self.influences
            .iter()
            .zip(&self.variances())
            .map(|(influence, variance)| influence * variance)
            .collect()
    }

    /// From here to the scales of `mode`, in sds.
    pub(crate) fn squared_distance(&self, conditional: &Conditional<'_>, mode: &Mode) -> f64 {
        let offsets = conditional.scales.iter().map(|&Scale { coordinate: at, unit }| {
            (mode.place.x[at] - self.mode.place.x[at]) / unit
        });
        let offsets = DVector::from_vec(offsets.collect());

        (&self.precision * &offsets).dot(&offsets)
    }

    pub(crate) fn variances(&self) -> DVector<f64> {
        let not_finite = || DVector::repeat(self.tangents.len(), f64::NAN);

        self.precision
            .clone()
            .cholesky()
            .map_or_else(not_finite, |factor| factor.inverse().diagonal())
    }
}

/// From anywhere to near the top, or until `is_far_enough`.
///
/// Far out the density is a wall of exponentials, whose slopes and curvatures say only which way to go.
/// So each scale has a stride of its own, which grows while its slope keeps its sign.
pub(crate) fn approach(
    conditional: &Conditional<'_>,
    mut mode: Mode,
    is_far_enough: impl Fn(&Mode) -> bool,
) -> Result<Mode, Miss> {
    let mut strides = vec![FIRST_STRIDE; conditional.scales.len()];
    let mut earlier_slopes = vec![0.0; strides.len()];

    for _ in 0..MOST_STRIDES {
        if strides.is_empty() || is_far_enough(&mode) {
            break;
        }

        let slopes = conditional.slopes(&mode)?;
        let mut changes = Vec::new();
        for ((stride, slope), earlier) in strides.iter_mut().zip(&slopes).zip(&earlier_slopes) {
            if slope * earlier > 0.0 {
                *stride = (STRIDE_GROWTH * *stride).min(LONGEST_STRIDE);
            } else if slope * earlier < 0.0 {
                *stride /= 2.0;
            }
            changes.push(slope.clamp(-*stride, *stride));
        }

        match conditional.mode_near(
            conditional.with_scales_moved(&mode, &changes),
            &mode,
            Care::Rough,
        ) {
            Ok(next) => mode = next,
            Err(Miss::NotFinite | Miss::NoTop) => strides.iter_mut().for_each(|one| *one /= 4.0),
            Err(miss) => return Err(miss),
        }
        earlier_slopes = slopes;
        if changes.iter().all(|change| change.abs() < SHORT_STRIDE) {
            break;
        }
    }
    Ok(mode)
}

/// A climb by BFGS, under way.
struct Climb {
    mode: Mode,
    slopes: DVector<f64>,
    precision: DMatrix<f64>,
}

impl Climb {
    fn new(
        conditional: &Conditional<'_>,
        mode: Mode,
        precision: DMatrix<f64>,
    ) -> Result<Self, Miss> {
        Ok(Self { slopes: DVector::from_vec(conditional.slopes(&mode)?), mode, precision })
    }

    fn run(&mut self, conditional: &Conditional<'_>) -> Result<(), Miss> {
        let mut reach = FIRST_REACH;

        for _ in 0..MOST_STEPS {
            let newton = self.precision.clone().cholesky().ok_or(Miss::NoTop)?.solve(&self.slopes);
            if newton.dot(&self.slopes) < NEAR {
                return Ok(());
            }

            let wanted = &newton * (reach / newton.amax()).min(1.0);
            let Some((mode, taken)) = step(conditional, &self.mode, wanted)? else { return Ok(()) };
            reach = (2.0 * taken.amax()).clamp(FIRST_REACH, MOST_REACH);

            let slopes = DVector::from_vec(conditional.slopes(&mode)?);
            update(&mut self.precision, &taken, &(&self.slopes - &slopes));
            self.mode = mode;
            self.slopes = slopes;
        }
        Ok(())
    }
}

/// Climbs from a `start` that is near. A curvature from far away may end a climb too soon, so it goes on until a fresh one agrees.
pub(crate) fn top(conditional: &Conditional<'_>, start: Mode) -> Result<Top, Miss> {
    let start = conditional.mode_near(start.place.x.clone(), &start, Care::Exact)?;
    if conditional.scales.is_empty() {
        return Ok(Top {
            mode: start,
            precision: DMatrix::zeros(0, 0),
            tangents: Vec::new(),
            influences: Vec::new(),
        });
    }

    let guess =
        |scale: &Scale| (start.sds[scale.coordinate] / scale.unit).min(LONGEST_SPAN).powi(-2);
    let guesses = DVector::from_vec(conditional.scales.iter().map(guess).collect());
    let mut climb = Climb::new(conditional, start, DMatrix::from_diagonal(&guesses))?;

    for _ in 0..MOST_CURVATURES {
        let sds = climb.precision.diagonal().map(|precision| precision.sqrt().recip());
        let top = curvature(conditional, climb.mode.clone(), &climb.slopes, &sds)?;

        climb.precision = top.precision.clone();
        climb.run(conditional)?;
        if top.squared_distance(conditional, &climb.mode) < NEAR_ENOUGH {
            return Ok(top);
        }
    }
    Err(Miss::NoTop)
}

/// The mode after `wanted` or a part of it, with the step that was taken. None if every part loses.
fn step(
    conditional: &Conditional<'_>,
    from: &Mode,
    mut wanted: DVector<f64>,
) -> Result<Option<(Mode, DVector<f64>)>, Miss> {
    for _ in 0..MOST_SHORTENINGS {
        let x = conditional.with_scales_moved(from, wanted.as_slice());

        match conditional.mode_near(x, from, Care::Exact) {
            Ok(mode) if mode.log_marginal > from.log_marginal - TOLERATED_LOSS => {
                return Ok(Some((mode, wanted)));
            }
            Ok(_) | Err(Miss::NotFinite | Miss::NoTop) => wanted /= 3.0,
            Err(miss) => return Err(miss),
        }
    }
    Ok(None)
}

/// BFGS with Powell's damping, which keeps the precision positive where the density is convex.
fn update(precision: &mut DMatrix<f64>, step: &DVector<f64>, fall: &DVector<f64>) {
    let expected = &*precision * step;
    let expected_bend = expected.dot(step);
    let bend = fall.dot(step);

    let share =
        if bend < 0.2 * expected_bend { 0.8 * expected_bend / (expected_bend - bend) } else { 1.0 };
    let fall = fall * share + &expected * (1.0 - share);
    *precision += &fall * fall.transpose() / fall.dot(step)
        - &expected * expected.transpose() / expected_bend;
}

/// By moving each scale in turn, by a part of its entry of `sds`.
fn curvature(
    conditional: &Conditional<'_>,
    mode: Mode,
    slopes: &DVector<f64>,
    sds: &DVector<f64>,
) -> Result<Top, Miss> {
    let count = slopes.len();
    let pattern = &conditional.pattern;
    let mut top = Top {
        mode,
        precision: DMatrix::zeros(count, count),
        tangents: Vec::new(),
        influences: Vec::new(),
    };

    for (number, scale) in conditional.scales.iter().enumerate() {
        let span = (SPAN * sds[number]).min(LONGEST_SPAN);
        let mut x = top.mode.place.x.clone();
        x[scale.coordinate] += scale.unit * span;

        let beside = conditional.mode_near(x, &top.mode, Care::Exact)?;
        let fall = slopes - DVector::from_vec(conditional.slopes(&beside)?);
        top.precision.set_column(number, &(fall / span));

        let change = moved(&beside.place.x, -1.0, &top.mode.place.x);
        top.tangents.push(change.into_iter().map(|change| change / span).collect());

        let log_ratio = |column: usize| {
            libm::log(
                beside.factor[pattern.diagonal(column)] / top.mode.factor[pattern.diagonal(column)],
            )
        };
        top.influences
            .push((0..pattern.size()).map(|column| (log_ratio(column) / span).powi(2)).sum());
    }

    top.precision = positive(&top.precision).ok_or(Miss::NoTop)?;
    Ok(top)
}

/// A positive definite matrix near `measured`, in which a convex direction counts as concave.
fn positive(measured: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let roots = measured.diagonal().map(|entry| entry.abs().max(LEAST_PRECISION).sqrt());
    let units = &roots * roots.transpose();

    let mut scaled = ((measured + measured.transpose()) / 2.0).component_div(&units);
    scaled.fill_diagonal(1.0);
    if !cud_lanes::all_finite(scaled.as_slice()) {
        return None;
    }

    let mut eigen = scaled.try_symmetric_eigen(f64::EPSILON, 1000)?;
    eigen.eigenvalues.apply(|value| *value = value.abs().max(LEAST_EIGENVALUE));
    Some(eigen.recompose().component_mul(&units))
}
