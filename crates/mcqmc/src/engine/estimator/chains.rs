//! One face for both kinds of model, so that the rest of the estimator need not tell them apart.

use crate::engine::each_lane;
use crate::engine::lanes::LaneChain;
use crate::{BatchModel, Input, Model};
use cud_lanes::{LANES, Lanes};
use fearless_simd::Level;
use std::convert::Infallible;
use std::ops::Range;

/// The draws and the values of eight replicates over a few steps, each with a row for a step.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) draws: Vec<Lanes>,
    pub(super) values: Vec<Lanes>,
}

/// A model of either kind.
pub(super) trait AnyModel<E>: Sync {
    fn shape(&self) -> &Shape;

    /// The chains of `replicates`, whose first is a multiple of eight.
    fn start(&self, replicates: Range<usize>) -> Result<Box<dyn Chains<E> + '_>, E>;
}

pub(super) struct Shape {
    pub(super) inputs: Vec<Input>,
    pub(super) quantities: usize,
    /// Whether groups of eight replicates may run apart, on several threads.
    pub(super) in_parallel: bool,
}

/// Replicates that move together.
pub(super) trait Chains<E> {
    /// Takes `steps` steps. Each block serves eight replicates, and gets their values.
    fn advance(&mut self, level: Level, blocks: &mut [Block], steps: usize) -> Result<(), E>;

    /// What has been subtracted from a quantity's values to keep their digits.
    fn offset(&self, _quantity: usize) -> f64 {
        0.0
    }
}

/// A [`Model`] or a [`BatchModel`], with its shape read once.
pub(super) struct Adapted<'a, M> {
    model: &'a M,
    shape: Shape,
}

/// Marks a [`Model`], since one type could be both kinds.
pub(super) struct Single<'a, M>(Adapted<'a, M>);

impl<'a, M: Model> Single<'a, M> {
    pub(super) fn new(model: &'a M) -> Self {
        let shape =
            Shape { inputs: model.inputs(), quantities: model.quantities(), in_parallel: true };

        Self(Adapted { model, shape })
    }
}

impl<M: Model> AnyModel<Infallible> for Single<'_, M> {
    fn shape(&self) -> &Shape {
        &self.0.shape
    }

    fn start(
        &self,
        replicates: Range<usize>,
    ) -> Result<Box<dyn Chains<Infallible> + '_>, Infallible> {
        let Adapted { model, shape } = &self.0;
        let groups = in_groups(replicates)
            .map(|group| each_lane::start(*model, shape.inputs.len(), group))
            .collect();

        Ok(Box::new(LaneGroups { shape, groups }))
    }
}

/// Cuts `replicates` into groups of eight, of which the last may be smaller.
pub(super) fn in_groups(replicates: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = replicates.end;

    replicates.step_by(LANES).map(move |first| first..end.min(first + LANES))
}

struct LaneGroups<'a> {
    shape: &'a Shape,
    groups: Vec<Box<dyn LaneChain + 'a>>,
}

impl Chains<Infallible> for LaneGroups<'_> {
    fn advance(
        &mut self,
        level: Level,
        blocks: &mut [Block],
        steps: usize,
    ) -> Result<(), Infallible> {
        for (group, block) in self.groups.iter_mut().zip(blocks) {
            // A lane chain adds its values to sums, so each step gets sums of its own, from zero.
            block.values.fill(Lanes::default());

            let draws = block.draws.chunks_exact_mut(self.shape.inputs.len());
            let values = block.values.chunks_exact_mut(self.shape.quantities);
            for (draws, values) in draws.zip(values).take(steps) {
                group.advance(level, draws, values);
            }
        }

        Ok(())
    }

    fn offset(&self, quantity: usize) -> f64 {
        self.groups[0].offset(quantity)
    }
}

impl<'a, M: BatchModel> Adapted<'a, M> {
    pub(super) fn new(model: &'a M) -> Self {
        let shape = Shape {
            inputs: model.inputs(),
            quantities: model.quantities(),
            in_parallel: model.in_parallel(),
        };

        Self { model, shape }
    }
}

impl<M: BatchModel> AnyModel<M::Error> for Adapted<'_, M> {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn start(&self, replicates: Range<usize>) -> Result<Box<dyn Chains<M::Error> + '_>, M::Error> {
        Ok(Box::new(Batch {
            adapted: self,
            draws: vec![0.0; replicates.len() * self.shape.inputs.len()],
            values: vec![f64::NAN; replicates.len() * self.shape.quantities],
            state: self.model.start(replicates)?,
        }))
    }
}

/// A batch keeps one step's numbers with a row for each replicate, as the model wants them.
struct Batch<'a, M: BatchModel> {
    adapted: &'a Adapted<'a, M>,
    state: M::State,
    draws: Vec<f64>,
    values: Vec<f64>,
}

impl<M: BatchModel> Chains<M::Error> for Batch<'_, M> {
    fn advance(&mut self, _: Level, blocks: &mut [Block], steps: usize) -> Result<(), M::Error> {
        let dimension = self.adapted.shape.inputs.len();
        let quantities = self.adapted.shape.quantities;

        for step in 0..steps {
            for (replicate, row) in self.draws.chunks_exact_mut(dimension).enumerate() {
                let lanes = &blocks[replicate / LANES].draws[step * dimension..];
                for (draw, all) in row.iter_mut().zip(lanes) {
                    *draw = all.0[replicate % LANES];
                }
            }

            self.adapted.model.step(&mut self.state, &self.draws, &mut self.values)?;

            for (replicate, row) in self.values.chunks_exact(quantities).enumerate() {
                let lanes = &mut blocks[replicate / LANES].values[step * quantities..];
                for (&value, all) in row.iter().zip(lanes) {
                    all.0[replicate % LANES] = value;
                }
            }
        }

        Ok(())
    }
}
