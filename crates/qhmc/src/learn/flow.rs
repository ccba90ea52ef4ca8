//! The map as it is fitted, from x towards z, with its loss and the loss's gradient.
//!
//! Each layer carries a draw together with the gradient of the log-density at it. At the end, a
//! perfect map would leave that gradient equal to −z. The loss is the mean of |∇_z log π + z|², the
//! Fisher divergence. It needs no new gradient of the model, and has no noise where the map is
//! exact. A draw with a large square counts less, so that one in a funnel's neck cannot outweigh
//! all others. The derivatives come from going back through the layers by hand.

use super::coupling::{self, Coupling};
use super::skew::{self, Skew, Terms};
use super::{Draws, linear};
use crate::lanes::{LANES, Lanes};
use crate::map::{Map, linear::Linear, linear::Symmetric, marginals::Marginals};
use fearless_simd::dispatch;
use rayon::prelude::*;

/// The blocks are summed in this many parts, however many threads there are.
const PARTS: usize = 4;
/// For each coordinate, a move of the centre in units of the scale, and a change of the log scale.
const AFFINE_PARAMETERS: usize = 2;

/// Beyond this square, plus this for each coordinate, a draw's loss grows only as its root.
const USUAL_SQUARE: f64 = 2.0;
const USUAL_SQUARE_EACH: f64 = 0.1;

/// One coordinate of eight draws, and the derivative of the log-density in it. On the way back it
/// holds the derivatives of the loss in those two.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub(super) value: Lanes,
    pub(super) gradient: Lanes,
}

/// Where the bulk of each coordinate of x lies.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) centres: Vec<f64>,
    pub(super) scales: Vec<f64>,
}

impl Frame {
    /// Blocks of eight draws, each with a pair for each coordinate: s, and the gradient in s.
    pub(super) fn blocks(&self, draws: &Draws) -> Vec<Pair> {
        let dimension = draws.dimension;
        let mut blocks = vec![Pair::default(); draws.len() / LANES * dimension];

        blocks.par_chunks_mut(dimension).enumerate().for_each(|(block, pairs)| {
            for (i, pair) in pairs.iter_mut().enumerate() {
                for lane in 0..LANES {
                    let at = (block * LANES + lane) * dimension + i;
                    let sinh = (draws.points[at] - self.centres[i]) / self.scales[i];
                    let cosh = (1.0 + sinh * sinh).sqrt();

                    pair.value.0[lane] = libm::log(sinh.abs() + cosh).copysign(sinh);
                    pair.gradient.0[lane] =
                        draws.gradients[at] * self.scales[i] * cosh + sinh / cosh;
                }
            }
        });
        blocks
    }
}

/// The numbers that the fit moves.
#[derive(Clone)]
pub(super) struct Flow {
    /// In the order in which they are applied on the way to z.
    pub(super) hubs: Vec<usize>,
    /// Those of the skews, of the changes to `linear`, and of each hub, coordinate by coordinate.
    pub(super) parameters: Vec<f64>,
    linear: Linear,
    /// R² and its inverse.
    pub(super) covariance: Symmetric,
    pub(super) precision: Symmetric,
}

impl Flow {
    /// No skew and no hub, and the best linear layer for `blocks`.
    pub(super) fn new(dimension: usize, blocks: &[Pair]) -> Self {
        let linear = Linear::diagonal(vec![0.0; dimension], vec![1.0; dimension]);
        let mut flow = Self {
            hubs: Vec::new(),
            parameters: vec![0.0; dimension * (skew::PARAMETERS + AFFINE_PARAMETERS)],
            covariance: linear.spectrum.power(1.0),
            precision: linear.spectrum.power(-1.0),
            linear,
        };

        flow.refit_linear(blocks);
        flow
    }

    pub(super) fn dimension(&self) -> usize {
        self.linear.centre.len()
    }

    /// Adds a hub that does nothing yet.
    pub(super) fn add_hub(&mut self, coordinate: usize) {
        self.hubs.push(coordinate);
        self.parameters.extend(vec![0.0; self.dimension() * coupling::PARAMETERS]);
    }

    /// Replaces the linear layer by the best one for the other layers as they are.
    pub(super) fn refit_linear(&mut self, blocks: &[Pair]) {
        let dimension = self.dimension();
        let mut draws = Draws::new(dimension);

        self.for_each_block(blocks, |pass| {
            for lane in 0..LANES {
                draws.points.extend(pass.pairs.iter().map(|pair| pair.value.0[lane]));
                draws.gradients.extend(pass.pairs.iter().map(|pair| pair.gradient.0[lane]));
            }
        });

        self.linear = linear::fit(&draws, &self.linear.scale);
        self.covariance = self.linear.spectrum.power(1.0);
        self.precision = self.linear.spectrum.power(-1.0);
        self.parameters[dimension * skew::PARAMETERS..][..dimension * AFFINE_PARAMETERS].fill(0.0);
    }

    /// Shows `visit` each block after the way to z.
    pub(super) fn for_each_block(&self, blocks: &[Pair], mut visit: impl FnMut(&Pass<'_>)) {
        let level = cud_base::simd::level();
        let mut pass = Pass::new(self, &self.parameters);

        for block in blocks.chunks_exact(self.dimension()) {
            dispatch!(level, _ => pass.forward(block));
            visit(&pass);
        }
    }

    pub(super) fn loss(&self, blocks: &[Pair]) -> f64 {
        let mut total = 0.0;
        self.for_each_block(blocks, |pass| total += pass.losses.sum());

        total / self.draws_in(blocks)
    }

    /// The loss at other `parameters`, whose gradient it writes.
    pub(super) fn loss_at(&self, parameters: &[f64], blocks: &[Pair], gradient: &mut [f64]) -> f64 {
        let level = cud_base::simd::level();
        let dimension = self.dimension();
        let part_len = (blocks.len() / dimension).div_ceil(PARTS) * dimension;

        let parts = blocks.par_chunks(part_len).map(|part| {
            let mut pass = Pass::new(self, parameters);
            let mut slopes = vec![Lanes::ZERO; parameters.len()];
            let loss = dispatch!(level, _ => pass.sum(part, &mut slopes));
            (loss, slopes)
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
    pub(super) fn flatness(&self) -> Vec<f64> {
        let flatness: Vec<f64> = self.precision.diagonal().iter().map(|p| 0.1 / (p * p)).collect();
        let widths = [skew::PARAMETERS, AFFINE_PARAMETERS].into_iter();
        let widths = widths.chain(self.hubs.iter().map(|_| coupling::PARAMETERS));

        let mut all = Vec::with_capacity(self.parameters.len());
        for width in widths {
            all.extend(flatness.iter().flat_map(|&flat| std::iter::repeat_n(flat, width)));
        }
        all
    }

    /// The map in the form that sampling takes. None if a tail is so heavy that it overflows.
    pub(super) fn map(&self, frame: &Frame) -> Option<Map> {
        let pass = Pass::new(self, &self.parameters);
        let skews = pass.skews.par_iter().enumerate();
        let splines = skews.map(|(i, skew)| skew.spline(i, frame.centres[i], frame.scales[i]));

        let mut linear = self.linear.clone();
        linear.centre = pass.affines.iter().map(|affine| affine.centre).collect();
        linear.scale = pass.affines.iter().map(|affine| affine.scale).collect();

        Some(Map {
            calibration: Marginals::default(),
            linear,
            hubs: pass.couplings.iter().rev().map(Coupling::hub).collect(),
            marginals: Marginals::new(splines.collect::<Option<_>>()?),
        })
    }

    fn draws_in(&self, blocks: &[Pair]) -> f64 {
        (blocks.len() / self.dimension() * LANES) as f64
    }
}

/// The centre and scale of one coordinate in the linear layer.
#[derive(Clone, Copy)]
struct Affine {
    centre: f64,
    scale: f64,
    /// How far the centre moves for a unit of its parameter.
    unit: f64,
}

/// The way of one block through the layers, and back.
pub(super) struct Pass<'a> {
    flow: &'a Flow,
    skews: Vec<Skew>,
    affines: Vec<Affine>,
    couplings: Vec<Coupling<'a>>,
    terms: Vec<Terms>,
    /// After the hubs: w, and the gradient in w.
    pub(super) pairs: Vec<Pair>,
    /// u = (w − centre) / scale, and the gradient g in u.
    pub(super) points: Vec<Lanes>,
    gradients: Vec<Lanes>,
    /// g + R⁻²u, which is 0 for a perfect map, and R² times that. Their product is the loss.
    pub(super) residuals: Vec<Lanes>,
    displacements: Vec<Lanes>,
    losses: Lanes,
    /// The derivative of each loss in its square: 1 for a usual draw, and less for an outlier.
    pub(super) weights: Lanes,
}

impl<'a> Pass<'a> {
    fn new(flow: &'a Flow, parameters: &'a [f64]) -> Self {
        let dimension = flow.dimension();
        let (skews, rest) = parameters.split_at(dimension * skew::PARAMETERS);
        let (affines, hubs) = rest.split_at(dimension * AFFINE_PARAMETERS);

        let affines = affines.chunks_exact(AFFINE_PARAMETERS).enumerate().map(|(i, change)| {
            let unit = flow.linear.scale[i];
            let centre = flow.linear.centre[i] + unit * change[0];
            Affine { centre, scale: unit * libm::exp(change[1]), unit }
        });
        let hubs = flow.hubs.iter().zip(hubs.chunks_exact(dimension * coupling::PARAMETERS));

        Self {
            flow,
            skews: skews.chunks_exact(skew::PARAMETERS).map(Skew::new).collect(),
            affines: affines.collect(),
            couplings: hubs.map(|(&hub, weights)| Coupling::new(hub, weights)).collect(),
            terms: vec![Terms::default(); dimension],
            pairs: vec![Pair::default(); dimension],
            points: vec![Lanes::ZERO; dimension],
            gradients: vec![Lanes::ZERO; dimension],
            residuals: vec![Lanes::ZERO; dimension],
            displacements: vec![Lanes::ZERO; dimension],
            losses: Lanes::ZERO,
            weights: Lanes::ZERO,
        }
    }

    /// The total loss of `blocks`, whose derivatives it adds to `slopes`.
    #[inline(always)]
    fn sum(&mut self, blocks: &[Pair], slopes: &mut [Lanes]) -> f64 {
        let mut total = Lanes::ZERO;

        for block in blocks.chunks_exact(self.pairs.len()) {
            self.forward(block);
            self.backward(block, slopes);
            total += self.losses;
        }
        total.sum()
    }

    #[inline(always)]
    fn forward(&mut self, block: &[Pair]) {
        for (i, &input) in block.iter().enumerate() {
            self.pairs[i] = self.skews[i].apply(input, &mut self.terms[i]);
        }
        for coupling in &mut self.couplings {
            coupling.apply(&mut self.pairs);
        }

        for (i, affine) in self.affines.iter().enumerate() {
            self.points[i] = (self.pairs[i].value - affine.centre) * affine.scale.recip();
            self.gradients[i] = self.pairs[i].gradient * affine.scale;
        }
        self.flow.precision.apply_to_lanes(&self.points, &mut self.residuals);
        self.flow.covariance.apply_to_lanes(&self.gradients, &mut self.displacements);

        let mut squares = Lanes::ZERO;
        for i in 0..block.len() {
            self.residuals[i] += self.gradients[i];
            self.displacements[i] += self.points[i];
            squares += self.residuals[i] * self.displacements[i];
        }

        let usual = USUAL_SQUARE + USUAL_SQUARE_EACH * block.len() as f64;
        let root = (squares / usual + 1.0).sqrt();
        self.weights = Lanes::splat(1.0) / root;
        self.losses = squares * 2.0 / (root + 1.0);
    }

    /// It overwrites `pairs` with the derivatives of the loss.
    #[inline(always)]
    fn backward(&mut self, block: &[Pair], slopes: &mut [Lanes]) {
        let dimension = block.len();
        let (skew_slopes, rest) = slopes.split_at_mut(dimension * skew::PARAMETERS);
        let (affine_slopes, hub_slopes) = rest.split_at_mut(dimension * AFFINE_PARAMETERS);

        for (i, slopes) in affine_slopes.chunks_exact_mut(AFFINE_PARAMETERS).enumerate() {
            let Affine { scale, unit, .. } = self.affines[i];
            let by_point = self.residuals[i] * self.weights * 2.0;
            let by_gradient = self.displacements[i] * self.weights * 2.0;

            slopes[0] += by_point * (-unit / scale);
            slopes[1] += by_gradient * self.gradients[i] - by_point * self.points[i];
            self.pairs[i] = Pair { value: by_point * scale.recip(), gradient: by_gradient * scale };
        }

        let hub_slopes = hub_slopes.chunks_exact_mut(dimension * coupling::PARAMETERS);
        for (coupling, slopes) in self.couplings.iter().zip(hub_slopes).rev() {
            coupling.differentiate(&mut self.pairs, slopes);
        }

        for (i, slopes) in skew_slopes.chunks_exact_mut(skew::PARAMETERS).enumerate() {
            self.skews[i].differentiate(block[i], &self.terms[i], self.pairs[i], slopes);
        }
    }
}
