//! What a layer is while the flow trains it.
//!
//! Sampling takes one point from z towards x, through a [`Layer`]. Training takes eight draws at once
//! the other way, through a [`Trainable`], whose parameters it moves and in the end freezes.

use crate::Layer;
use cud_lanes::Lanes;
use fearless_simd::Level;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A family of layers. Its parameters come coordinate by coordinate, and at 0 it does nothing.
pub(crate) trait Trainable: Send + Sync + RefUnwindSafe {
    /// The number of parameters for each coordinate.
    fn width(&self) -> usize;

    fn tape<'a>(&'a self, parameters: &'a [f64]) -> Box<dyn Tape + 'a>;

    /// None if the layer's numbers overflow.
    fn frozen(&self, parameters: &[f64]) -> Option<Arc<dyn Layer>>;

    /// The coordinate that shifts and scales the others, if there is one.
    fn hub(&self) -> Option<usize> {
        None
    }
}

/// It takes eight draws through one layer, and records what the derivatives need on the way back.
pub(crate) trait Tape {
    /// Moves the draws and their gradients towards z.
    fn apply(&mut self, level: Level, pairs: &mut [Pair]);

    /// Turns the loss's derivatives in the last output into those in its input, and adds those in
    /// the parameters to `slopes`.
    fn differentiate(&mut self, level: Level, by: &mut [Pair], slopes: &mut [Lanes]);
}

/// One coordinate of eight draws, and the derivative of the log-density in it. On the way back it
/// holds the derivatives of the loss in those two.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pair {
    pub(crate) value: Lanes,
    pub(crate) gradient: Lanes,
}

/// What the layers so far leave unexplained. Draws come in blocks, with an entry for each coordinate.
pub(crate) struct Misfit {
    /// After the last layer, less the centre and over the scale of the linear layer.
    pub(crate) points: Vec<Lanes>,
    /// The gradient there less that of the linear layer's normal, shrunk for an outlier.
    pub(crate) residuals: Vec<Lanes>,
    /// The diagonal of that normal's precision.
    pub(crate) precisions: Vec<f64>,
    pub(crate) hubs: Vec<usize>,
}

/// A layer to add, and roughly how much of the loss it would remove.
pub(crate) struct Proposal {
    pub(crate) layer: Arc<dyn Trainable>,
    pub(crate) promise: f64,
}
