//! The flow as it is trained, from x towards z, with its loss and the loss's gradient.
//!
//! Each layer carries a draw together with the gradient of the log-density at it. At the end, a
//! perfect map would leave that gradient equal to −z. The loss is the mean of |∇_z log π + z|², the
//! Fisher divergence. It needs no new gradient of the model, and has no noise where the map is
//! exact. A draw with a large square counts less, so that one in a funnel's neck cannot outweigh
//! all others. The derivatives come from going back through the layers by hand.

use super::normal::{AFFINE_WIDTH, Affine, Normal};
use super::trainable::{Misfit, Pair, Tape, Trainable};
use crate::draws::Draws;
use crate::map::Map;
use cud_lanes::{LANES, Lanes};
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The blocks are summed in this many parts, however many threads there are.
const PARTS: usize = 4;

/// Beyond this square, plus this for each coordinate, a draw's loss grows only as its root.
const USUAL_SQUARE: f64 = 2.0;
const USUAL_SQUARE_EACH: f64 = 0.1;

/// The numbers that the fit moves.
#[derive(Clone)]
pub(crate) struct Flow {
    /// In the order in which they are applied on the way to z, with the places of their parameters.
    layers: Vec<(Arc<dyn Trainable>, Range<usize>)>,
    /// Those of the changes to `normal`, and then of each layer.
    pub(crate) parameters: Vec<f64>,
    /// Whether the first layer moves only the hubs. Skewing other coordinates bends the straight
    /// relations between them, which in the neck of a funnel hold almost exactly.
    pub(crate) is_rigid: bool,
    normal: Normal,
}

impl Flow {
    /// With one layer that does nothing yet, and the best linear layer for `blocks`.
    pub(crate) fn new(dimension: usize, first: Arc<dyn Trainable>, blocks: &[Pair]) -> Self {
        let mut flow = Self {
            layers: Vec::new(),
            is_rigid: false,
            parameters: vec![0.0; dimension * AFFINE_WIDTH],
            normal: Normal::standard(dimension),
        };

        flow.add(first);
        flow.refit_normal(blocks);
        flow
    }

    pub(crate) fn dimension(&self) -> usize {
        self.normal.centres().len()
    }

    pub(crate) fn hubs(&self) -> Vec<usize> {
        self.layers.iter().filter_map(|(layer, _)| layer.hub()).collect()
    }

    pub(crate) fn linear_entries(&self) -> usize {
        self.normal.entries()
    }

    /// The entries of all matrices that a draw meets on its way to z and back.
    pub(crate) fn entries(&self) -> usize {
        2 * self.linear_entries()
    }

    /// Adds a layer that does nothing yet.
    pub(crate) fn add(&mut self, layer: Arc<dyn Trainable>) {
        let places =
            self.parameters.len()..self.parameters.len() + self.dimension() * layer.width();

        self.parameters.resize(places.end, 0.0);
        self.layers.push((layer, places));
    }

    /// Replaces the linear layer by the best one for the other layers as they are.
    pub(crate) fn refit_normal(&mut self, blocks: &[Pair]) {
        let dimension = self.dimension();
        let mut draws = Draws::new(dimension);

        self.for_each_block(blocks, |pass| {
            for lane in 0..LANES {
                draws.points.extend(pass.pairs.iter().map(|pair| pair.value.0[lane]));
                draws.gradients.extend(pass.pairs.iter().map(|pair| pair.gradient.0[lane]));
            }
        });

        self.normal = self.normal.refitted(&draws);
        self.parameters[..dimension * AFFINE_WIDTH].fill(0.0);
    }

    pub(crate) fn misfit(&self, blocks: &[Pair]) -> Misfit {
        let mut points = Vec::with_capacity(blocks.len());
        let mut residuals = Vec::with_capacity(blocks.len());

        self.for_each_block(blocks, |pass| {
            points.extend_from_slice(&pass.points);
            residuals.extend(pass.residuals.iter().map(|&residual| residual * pass.weights));
        });
        Misfit {
            points,
            residuals,
            precisions: self.normal.precision.diagonal(),
            hubs: self.hubs(),
        }
    }

    pub(crate) fn loss(&self, blocks: &[Pair]) -> f64 {
        let mut total = 0.0;
        self.for_each_block(blocks, |pass| total += pass.losses.sum());

        total / self.draws_in(blocks)
    }

    /// The loss at other `parameters`, whose gradient it writes.
    pub(crate) fn loss_at(&self, parameters: &[f64], blocks: &[Pair], gradient: &mut [f64]) -> f64 {
        let dimension = self.dimension();
        let part_len = (blocks.len() / dimension).div_ceil(PARTS) * dimension;

        let parts = blocks.par_chunks(part_len).map(|part| {
            let mut pass = Pass::new(self, parameters);
            let mut slopes = vec![Lanes::ZERO; parameters.len()];
            let mut losses = Lanes::ZERO;

            for block in part.chunks_exact(dimension) {
                pass.forward(block);
                pass.backward(&mut slopes);
                losses += pass.losses;
            }
            (losses.sum(), slopes)
        });

        let weight = 1.0 / self.draws_in(blocks);
        let mut total = 0.0;
        gradient.fill(0.0);
        for (loss, slopes) in parts.collect::<Vec<_>>() {
            total += weight * loss;
            for (entry, slope) in gradient.iter_mut().zip(slopes) {
                *entry += weight * slope.sum();
            }
        }
        total
    }

    /// A guess at the reciprocal of the loss's second derivative in each parameter. A coordinate
    /// that the others nearly determine is far stiffer than its own sd suggests.
    pub(crate) fn flatness(&self) -> Vec<f64> {
        let precisions = self.normal.precision.diagonal();
        let layers = self.layers.iter().map(|(layer, _)| layer.width());

        let mut all = Vec::with_capacity(self.parameters.len());
        for width in std::iter::once(AFFINE_WIDTH).chain(layers) {
            for precision in &precisions {
                let stiffness = precision * precision;
                all.extend(std::iter::repeat_n(0.1 / stiffness, width));
            }
        }

        // A parameter without flatness never moves.
        if let Some((first, places)) = self.layers.first().filter(|_| self.is_rigid) {
            let hubs = self.hubs();
            let coordinates = all[places.clone()].chunks_exact_mut(first.width()).enumerate();
            coordinates.filter(|(i, _)| !hubs.contains(i)).for_each(|(_, own)| own.fill(0.0));
        }
        all
    }

    /// The map in the form that sampling takes. None if a tail is so heavy that it overflows.
    pub(crate) fn map(&self) -> Option<Map> {
        let mut map = Map::from(self.normal.frozen(&self.parameters));
        for (layer, places) in self.layers.iter().rev() {
            map.layers.push(layer.frozen(&self.parameters[places.clone()])?);
        }
        Some(map)
    }

    /// Shows `visit` each block after the way to z.
    fn for_each_block(&self, blocks: &[Pair], mut visit: impl FnMut(&Pass<'_>)) {
        let mut pass = Pass::new(self, &self.parameters);

        for block in blocks.chunks_exact(self.dimension()) {
            pass.forward(block);
            visit(&pass);
        }
    }

    fn draws_in(&self, blocks: &[Pair]) -> f64 {
        (blocks.len() / self.dimension() * LANES) as f64
    }
}

/// The way of one block through the layers, and back.
struct Pass<'a> {
    flow: &'a Flow,
    level: Level,
    tapes: Vec<Box<dyn Tape + 'a>>,
    affines: Vec<Affine>,
    /// After the layers: w, and the gradient in w.
    pairs: Vec<Pair>,
    /// u = (w − centre) / scale, and the gradient g in u.
    points: Vec<Lanes>,
    gradients: Vec<Lanes>,
    /// g + R⁻²u, which is 0 for a perfect map, and R² times that. Their product is the loss.
    residuals: Vec<Lanes>,
    displacements: Vec<Lanes>,
    losses: Lanes,
    /// The derivative of each loss in its square: 1 for a usual draw, and less for an outlier.
    weights: Lanes,
}

impl<'a> Pass<'a> {
    fn new(flow: &'a Flow, parameters: &'a [f64]) -> Self {
        let zeros = vec![Lanes::ZERO; flow.dimension()];
        let tapes = flow.layers.iter().map(|(layer, own)| layer.tape(&parameters[own.clone()]));

        Self {
            flow,
            level: cud_base::simd::level(),
            tapes: tapes.collect(),
            affines: flow.normal.affines(parameters),
            pairs: vec![Pair::default(); flow.dimension()],
            points: zeros.clone(),
            gradients: zeros.clone(),
            residuals: zeros.clone(),
            displacements: zeros,
            losses: Lanes::ZERO,
            weights: Lanes::ZERO,
        }
    }

    fn forward(&mut self, block: &[Pair]) {
        self.pairs.copy_from_slice(block);
        for tape in &mut self.tapes {
            tape.apply(self.level, &mut self.pairs);
        }

        dispatch!(self.level, _ => self.find_losses());
    }

    /// Adds the derivatives of the last block's losses to `slopes`, and overwrites `pairs`.
    fn backward(&mut self, slopes: &mut [Lanes]) {
        dispatch!(self.level, _ => self.differentiate_losses(slopes));

        for (tape, (_, places)) in self.tapes.iter_mut().zip(&self.flow.layers).rev() {
            tape.differentiate(self.level, &mut self.pairs, &mut slopes[places.clone()]);
        }
    }

    #[inline(always)]
    fn find_losses(&mut self) {
        for (i, affine) in self.affines.iter().enumerate() {
            self.points[i] = (self.pairs[i].value - affine.centre) * affine.scale.recip();
            self.gradients[i] = self.pairs[i].gradient * affine.scale;
        }
        self.flow.normal.precision.apply_to_lanes(&self.points, &mut self.residuals);
        self.flow.normal.covariance.apply_to_lanes(&self.gradients, &mut self.displacements);

        let mut squares = Lanes::ZERO;
        for i in 0..self.pairs.len() {
            self.residuals[i] += self.gradients[i];
            self.displacements[i] += self.points[i];
            squares += self.residuals[i] * self.displacements[i];
        }

        let usual = USUAL_SQUARE + USUAL_SQUARE_EACH * self.pairs.len() as f64;
        let root = (squares / usual + 1.0).sqrt();
        self.weights = Lanes::splat(1.0) / root;
        self.losses = squares * 2.0 / (root + 1.0);
    }

    #[inline(always)]
    fn differentiate_losses(&mut self, slopes: &mut [Lanes]) {
        for (i, &Affine { scale, unit, .. }) in self.affines.iter().enumerate() {
            let by_point = self.residuals[i] * self.weights * 2.0;
            let by_gradient = self.displacements[i] * self.weights * 2.0;

            slopes[AFFINE_WIDTH * i] += by_point * (-unit / scale);
            slopes[AFFINE_WIDTH * i + 1] +=
                by_gradient * self.gradients[i] - by_point * self.points[i];
            self.pairs[i] = Pair { value: by_point * scale.recip(), gradient: by_gradient * scale };
        }
    }
}
