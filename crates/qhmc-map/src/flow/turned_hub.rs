//! A hub that shifts and scales directions, in place of coordinates.
//!
//! Given a scale parameter, many unknowns are nearly normal, with a precision A + B/τ². That covers a
//! random walk seen through noise, collinear predictors, and groups about a common mean. In the
//! basis that makes both A and B diagonal, τ scales each direction on its own. So this layer turns
//! to that basis, applies a plain [`hub`](super::hub), and turns back.
//!
//! The basis is fixed when the layer is proposed. It makes diagonal the two covariances that fit
//! the draws below and above the hub's middle.

use super::hub::{self, TrainableHub};
use super::trainable::{Misfit, Pair, Proposal, Tape, Trainable};
use crate::Layer;
use crate::layers::linear::{balanced_covariance, spectrum};
use crate::layers::symmetric::apply_dense_to_lanes;
use crate::layers::turn::{Turn, Turned};
use cud_lanes::{LANES, Lanes};
use fearless_simd::{Level, dispatch};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// A turn costs the square of the dimension, and needs this many draws for each dimension.
const DIMENSIONS: std::ops::RangeInclusive<usize> = 3..=256;
const DRAWS_FOR_DIMENSION: usize = 4;
/// Only this many of the best plain hubs are tried turned.
const CANDIDATES: usize = 2;
/// A turned hub must promise this many times what a plain one does, and this much more for each
/// dimension, for its cost.
const HANDICAP: f64 = 1.1;
const HANDICAP_EACH: f64 = 0.01;

pub(crate) struct TrainableTurnedHub {
    turn: Arc<Turn>,
    hub: TrainableHub,
}

impl TrainableTurnedHub {
    /// None if `to` has no inverse.
    pub(crate) fn new(hub: usize, centre: Vec<f64>, to: DMatrix<f64>) -> Option<Self> {
        Some(Self { turn: Turn::new(centre, to)?, hub: TrainableHub(hub) })
    }
}

impl Trainable for TrainableTurnedHub {
    fn width(&self) -> usize {
        self.hub.width()
    }

    fn tape<'a>(&'a self, parameters: &'a [f64]) -> Box<dyn Tape + 'a> {
        let zeros = vec![Lanes::ZERO; self.turn.centre.len()];
        let scratch = Scratch { before: zeros.clone(), after: zeros };

        Box::new(Turning { turn: &self.turn, hub: self.hub.tape(parameters), scratch })
    }

    fn frozen(&self, parameters: &[f64]) -> Option<Arc<dyn Layer>> {
        Some(Arc::new(Turned { turn: self.turn.clone(), inner: self.hub.frozen(parameters)? }))
    }

    fn hub(&self) -> Option<usize> {
        self.hub.hub()
    }

    fn entries(&self) -> usize {
        8 * self.turn.to.plain.len()
    }

    fn is_whitened(&self) -> bool {
        true
    }
}

struct Turning<'a> {
    turn: &'a Turn,
    hub: Box<dyn Tape + 'a>,
    scratch: Scratch,
}

struct Scratch {
    before: Vec<Lanes>,
    after: Vec<Lanes>,
}

impl Scratch {
    /// Multiplies the values and the gradients by two matrices, which are given transposed.
    fn multiply(&mut self, level: Level, pairs: &mut [Pair], transposes: [&DMatrix<f64>; 2]) {
        let [for_values, for_gradients] = transposes.map(DMatrix::as_slice);

        dispatch!(level, _ => {
            self.multiply_part(pairs, for_values, |pair| &mut pair.value);
            self.multiply_part(pairs, for_gradients, |pair| &mut pair.gradient);
        });
    }

    #[inline(always)]
    fn multiply_part(
        &mut self,
        pairs: &mut [Pair],
        rows: &[f64],
        part: impl Fn(&mut Pair) -> &mut Lanes,
    ) {
        for (before, pair) in self.before.iter_mut().zip(&mut *pairs) {
            *before = *part(pair);
        }
        apply_dense_to_lanes(rows, &self.before, &mut self.after);
        for (after, pair) in self.after.iter().zip(pairs) {
            *part(pair) = *after;
        }
    }
}

impl Tape for Turning<'_> {
    fn apply(&mut self, level: Level, pairs: &mut [Pair]) {
        let Turn { centre, to, back } = self.turn;

        shift(pairs, -1.0, centre);
        self.scratch.multiply(level, pairs, [&to.transposed, &back.plain]);
        self.hub.apply(level, pairs);
        self.scratch.multiply(level, pairs, [&back.transposed, &to.plain]);
        shift(pairs, 1.0, centre);
    }

    fn differentiate(&mut self, level: Level, by: &mut [Pair], slopes: &mut [Lanes]) {
        let Turn { to, back, .. } = self.turn;

        self.scratch.multiply(level, by, [&back.plain, &to.transposed]);
        self.hub.differentiate(level, by, slopes);
        self.scratch.multiply(level, by, [&to.plain, &back.transposed]);
    }
}

fn shift(pairs: &mut [Pair], sign: f64, centre: &[f64]) {
    for (pair, centre) in pairs.iter_mut().zip(centre) {
        pair.value = pair.value + sign * centre;
    }
}

pub(crate) fn propose(misfit: &Misfit) -> Vec<Proposal> {
    let dimension = misfit.precisions.len();
    let draws = misfit.points.len() / dimension * LANES;
    if !DIMENSIONS.contains(&dimension) || draws < DRAWS_FOR_DIMENSION * dimension {
        return Vec::new();
    }

    let candidates = hub::candidates(misfit).into_iter().take(CANDIDATES);
    candidates.filter_map(|hub| proposal(misfit, hub)).collect()
}

fn proposal(misfit: &Misfit, hub: usize) -> Option<Proposal> {
    let dimension = misfit.precisions.len();
    let to =
        basis(&columns(&misfit.points, dimension), &columns(&misfit.gradients, dimension), hub)?;
    let back = to.clone().try_inverse()?;

    let points = turned(&misfit.points, &to.transpose());
    let promise =
        hub::explained(&points, &turned(&misfit.residuals, &back), &vec![1.0; dimension], hub);

    // The layer meets the values before the linear layer's centre and scale.
    let per_scale =
        DVector::from_iterator(dimension, misfit.scales.iter().map(|scale| scale.recip()));
    let layer = TrainableTurnedHub::new(
        hub,
        misfit.centres.clone(),
        to * DMatrix::from_diagonal(&per_scale),
    )?;
    Some(Proposal {
        layer: Arc::new(layer),
        promise: promise / (HANDICAP + HANDICAP_EACH * dimension as f64),
    })
}

/// Each of `blocks` times a matrix, which is given transposed.
fn turned(blocks: &[Lanes], transposed: &DMatrix<f64>) -> Vec<Lanes> {
    let level = cud_base::simd::level();
    let dimension = transposed.nrows();
    let mut all = blocks.to_vec();

    for (block, out) in blocks.chunks_exact(dimension).zip(all.chunks_exact_mut(dimension)) {
        dispatch!(level, _ => apply_dense_to_lanes(transposed.as_slice(), block, out));
    }
    all
}

/// A column for each draw of `blocks`.
fn columns(blocks: &[Lanes], dimension: usize) -> DMatrix<f64> {
    let draws = blocks.len() / dimension * LANES;

    DMatrix::from_fn(dimension, draws, |i, draw| {
        blocks[draw / LANES * dimension + i].0[draw % LANES]
    })
}

/// The matrix that keeps the hub, and turns the rest into directions that are uncorrelated with it
/// and with each other, both below and above its middle. They have about the variance 1.
fn basis(points: &DMatrix<f64>, gradients: &DMatrix<f64>, hub: usize) -> Option<DMatrix<f64>> {
    let leader = points.row(hub).transpose();
    let points = points.clone().remove_row(hub);
    let gradients = gradients.clone().remove_row(hub);

    let (below, above): (Vec<usize>, Vec<usize>) =
        (0..leader.len()).partition(|&at| leader[at] < 0.0);
    let low = covariance_given(&leader, &points, &gradients, &below)?;
    let high = covariance_given(&leader, &points, &gradients, &above)?;

    let identity = DMatrix::identity(points.nrows(), points.nrows());
    let whitening = ((&low + &high) / 2.0).cholesky()?.l().solve_lower_triangular(&identity)?;
    let directions = spectrum(&whitening * high * whitening.transpose())?.directions;
    let within = directions.transpose() * whitening;

    let through_hub = -(&within * regressed(points, &leader).slopes);
    let mut to = within.insert_column(hub, 0.0);
    to.set_column(hub, &through_hub);
    let mut to = to.insert_row(hub, 0.0);
    to[(hub, hub)] = 1.0;
    Some(to)
}

/// Among the chosen `draws`, of what a line on `leader` leaves. None if they are too few.
fn covariance_given(
    leader: &DVector<f64>,
    points: &DMatrix<f64>,
    gradients: &DMatrix<f64>,
    draws: &[usize],
) -> Option<DMatrix<f64>> {
    if draws.len() <= points.nrows() + 2 {
        return None;
    }

    let leader = leader.select_rows(draws);
    let [points, gradients] =
        [points, gradients].map(|all| regressed(all.select_columns(draws), &leader).rest);
    balanced_covariance(&points, &gradients)
}

/// The least-squares line of each row of a matrix on one variable.
struct Regressed {
    slopes: DVector<f64>,
    rest: DMatrix<f64>,
}

fn regressed(mut rows: DMatrix<f64>, variable: &DVector<f64>) -> Regressed {
    let centred = variable.add_scalar(-variable.mean());
    let means = rows.column_mean();
    let slopes = &rows * &centred / centred.norm_squared();

    for (mut column, &value) in rows.column_iter_mut().zip(&centred) {
        column -= &means;
        column.axpy(-value, &slopes, 1.0);
    }
    Regressed { slopes, rest: rows }
}
