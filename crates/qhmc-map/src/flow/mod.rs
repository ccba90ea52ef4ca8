//! The stage that is trained on draws: a normalising flow.
//!
//! From x towards z it has a [`skew`] for each coordinate, any [`hub`]s, and the linear layer of the
//! [`normal`] that those leave. To add a kind of layer, implement the traits of [`trainable`] in a new
//! file, and have the [`fitter`] propose it.

pub(crate) mod effort;
mod features;
mod fitter;
pub(crate) mod hub;
mod loss;
mod normal;
mod skew;
pub(crate) mod trainable;

use crate::layers::linear;
use crate::stage::{Fitted, Interrupted, Material, Stage};
use effort::Effort;
use fitter::{Fitter, Judged, is_worthwhile};
use loss::Flow;
use skew::TrainableSkew;
use std::sync::Arc;
use trainable::Pair;

/// One draw in this many is kept back to judge the layers.
const HELD_BACK: usize = 4;
/// Neighbours are alike, so they are kept back in runs of this many blocks.
const RUN_OF_BLOCKS: usize = 2;
/// With a loss below this for each coordinate, the posterior is normal for every purpose.
const NEGLIGIBLE_LOSS: f64 = 1e-7;
/// Whether this loss makes the posterior normal for every purpose.
pub(crate) fn is_negligible(loss: f64, dimension: usize) -> bool {
    loss < NEGLIGIBLE_LOSS * dimension as f64
}

pub(crate) struct FlowStage {
    linear_only: bool,
    /// What the next fit goes on from, if the last one had more than a linear layer.
    earlier: Option<(Arc<TrainableSkew>, Flow)>,
}

impl FlowStage {
    pub(crate) fn new(linear_only: bool) -> Self {
        Self { linear_only, earlier: None }
    }
}

impl Stage for FlowStage {
    fn fit(&mut self, material: &Material<'_>) -> Result<Fitted, Interrupted> {
        let draws = material.draws;
        let dimension = draws.dimension;
        let linear = linear::fit(draws, &vec![1.0; dimension]);

        let (skew, earlier) = self.earlier.take().unzip();
        let skew = skew.unwrap_or_else(|| Arc::new(TrainableSkew::of(draws, &linear.scale)));
        let blocks = skew.blocks(draws);
        let Split { training, judging } = Split::of(&blocks, dimension);

        let effort = Effort::of_gradients(material.effort, dimension);
        let keep_going = || material.posterior.keep_going();
        let fitter = Fitter::new(&training, &judging, &effort, &keep_going);

        let straight = fitter.judged(Flow::new(dimension, skew.clone(), &training));
        let straight_loss = straight.loss;
        let plain =
            Fitted { layers: vec![Arc::new(linear)], loss: Some(straight_loss), is_last: true };
        if self.linear_only || is_negligible(straight_loss, dimension) {
            return Ok(plain);
        }

        let Judged { mut flow, loss } = fitter.best(straight.flow, earlier);
        if !is_worthwhile(loss, straight_loss) {
            return Ok(plain);
        }

        fitter.improve(&mut flow, &blocks);
        let Some(map) = flow.map() else { return Ok(plain) };

        self.earlier = Some((skew, flow));
        Ok(Fitted { layers: map.layers, loss: Some(loss), is_last: false })
    }
}

/// The blocks that the layers are fitted to, and those that judge them.
#[derive(Default)]
struct Split {
    training: Vec<Pair>,
    judging: Vec<Pair>,
}

impl Split {
    fn of(blocks: &[Pair], dimension: usize) -> Self {
        let mut split = Self::default();

        for (number, run) in blocks.chunks(RUN_OF_BLOCKS * dimension).enumerate() {
            let part =
                if number % HELD_BACK == 1 { &mut split.judging } else { &mut split.training };
            part.extend_from_slice(run);
        }
        split
    }
}

#[cfg(test)]
mod tests;
