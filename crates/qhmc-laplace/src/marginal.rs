//! The top of Laplace's marginal density of the scales.
//!
//! The top of the joint density is of no use, since it lies in the neck of a funnel.

use crate::conditional::{Conditional, Mode};
use crate::probe::{Miss, moved};
use nalgebra::{DMatrix, DVector};

/// The top is found when the squared distance to it, in sds, is below this.
const NEAR: f64 = 0.05;
const MOST_STEPS: usize = 50;
/// The ridges may begin this far from it.
const NEAR_ENOUGH: f64 = 0.5;
const MOST_CURVATURES: usize = 5;
/// Scales are logarithms, so a step is at first no longer than this, and never longer than that.
const FIRST_REACH: f64 = 1.0;
const MOST_REACH: f64 = 3.0;
/// The slopes are estimates, so a step may lose this much.
const TOLERATED_LOSS: f64 = 0.2;
const MOST_SHORTENINGS: usize = 4;

/// The curvature is measured over this many sds, and no further than this.
const SPAN: f64 = 0.3;
const LONGEST_SPAN: f64 = 0.1;
/// A scale is taken to have an sd of at most 2, and no combination of them is fixed 10 times better than they are.
const LEAST_PRECISION: f64 = 0.25;
const LEAST_EIGENVALUE: f64 = 0.01;

/// The marginal density around one value of the scales.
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
        let offsets = conditional.scales.iter().map(|&at| mode.place.x[at] - self.mode.place.x[at]);
        let offsets = DVector::from_vec(offsets.collect());

        (&self.precision * &offsets).dot(&offsets)
    }

    pub(crate) fn variances(&self) -> DVector<f64> {
        solve(&self.precision, DMatrix::identity(self.tangents.len(), self.tangents.len()))
            .diagonal()
    }
}

/// `precision`⁻¹ × `right`, for a matrix that [`positive`] gave.
pub(crate) fn solve(precision: &DMatrix<f64>, right: DMatrix<f64>) -> DMatrix<f64> {
    match precision.clone().cholesky() {
        Some(factor) => factor.solve(&right),
        None => right * f64::NAN,
    }
}

/// A climb by BFGS, under way.
pub(crate) struct Climb {
    pub(crate) mode: Mode,
    slopes: DVector<f64>,
    precision: DMatrix<f64>,
}

impl Climb {
    pub(crate) fn new(
        conditional: &Conditional<'_>,
        mode: Mode,
        precision: DMatrix<f64>,
    ) -> Result<Self, Miss> {
        Ok(Self { slopes: DVector::from_vec(conditional.slopes(&mode)?), mode, precision })
    }

    /// Goes on to the top, or until `is_far_enough`.
    pub(crate) fn run(
        &mut self,
        conditional: &Conditional<'_>,
        is_far_enough: impl Fn(&Mode) -> bool,
    ) -> Result<(), Miss> {
        let mut reach = FIRST_REACH;

        for _ in 0..MOST_STEPS {
            let newton = self.precision.clone().cholesky().ok_or(Miss::NoTop)?.solve(&self.slopes);
            if newton.dot(&self.slopes) < NEAR || is_far_enough(&self.mode) {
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
        Err(Miss::NoTop)
    }
}

/// Climbs from `start`. A curvature from far away may end a climb too soon, so it goes on until a fresh one agrees.
pub(crate) fn top(conditional: &Conditional<'_>, start: Mode) -> Result<Top, Miss> {
    if conditional.scales.is_empty() {
        return Ok(Top {
            mode: start,
            precision: DMatrix::zeros(0, 0),
            tangents: Vec::new(),
            influences: Vec::new(),
        });
    }

    let guess = |&at: &usize| start.sds[at].min(LONGEST_SPAN).powi(-2);
    let guesses = DVector::from_vec(conditional.scales.iter().map(guess).collect());
    let mut climb = Climb::new(conditional, start, DMatrix::from_diagonal(&guesses))?;

    for _ in 0..MOST_CURVATURES {
        let sds = climb.precision.diagonal().map(|precision| precision.sqrt().recip());
        let top = curvature(conditional, climb.mode.clone(), &climb.slopes, &sds)?;

        climb.precision = top.precision.clone();
        climb.run(conditional, |_| false)?;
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
        let mut x = from.place.x.clone();
        for (&at, change) in conditional.scales.iter().zip(&wanted) {
            x[at] += change;
        }

        match conditional.mode_near(x, from) {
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

    for (number, &at) in conditional.scales.iter().enumerate() {
        let span = (SPAN * sds[number]).min(LONGEST_SPAN);
        let mut x = top.mode.place.x.clone();
        x[at] += span;

        let beside = conditional.mode_near(x, &top.mode)?;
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
