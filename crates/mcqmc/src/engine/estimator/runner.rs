//! Moves a set of replicates on the numbers that it is given, a block of steps at a time.

use super::chains::{AnyModel, Block, Chains, Shape};
use super::progress::{self, Monitor};
use crate::RunError;
use crate::engine::uniforms::{Purpose, Uniforms};
use cud_lanes::{LANES, Lanes};
use fearless_simd::Level;
use std::ops::Range;

/// A block holds about this many draws or values, so that it stays in the first-level cache.
const BLOCK_NUMBERS: usize = 256;
/// A block has about this many steps at most, so that a costly model can be cancelled soon.
const BLOCK_STEPS: usize = 32;

pub(super) struct Runner<'a, E> {
    shape: &'a Shape,
    chains: Box<dyn Chains<E> + 'a>,
    monitor: &'a Monitor<'a>,
    level: Level,
    replicates: Range<usize>,
    /// One for each eight replicates.
    blocks: Vec<Block>,
    block_steps: usize,
}

/// The values of the steps just taken, less the offsets of their quantities.
pub(super) struct Steps<'a> {
    blocks: &'a [Block],
    quantities: usize,
    pub(super) count: usize,
}

impl Steps<'_> {
    /// A row for each step, for one group of eight replicates.
    pub(super) fn of_group(&self, group: usize) -> &[Lanes] {
        &self.blocks[group].values[..self.count * self.quantities]
    }

    /// `replicate` counts from the first of the runner.
    pub(super) fn value(&self, step: usize, replicate: usize, quantity: usize) -> f64 {
        self.of_group(replicate / LANES)[step * self.quantities + quantity].0[replicate % LANES]
    }
}

impl<'a, E> Runner<'a, E> {
    /// Starts `replicates`, which will take whole points of `steps_per_point` steps.
    pub(super) fn start(
        model: &'a dyn AnyModel<E>,
        replicates: Range<usize>,
        steps_per_point: usize,
        monitor: &'a Monitor<'a>,
    ) -> Result<Self, RunError<E>> {
        let shape = model.shape();
        let widest = shape.inputs.len().max(shape.quantities);
        let block_steps = BLOCK_NUMBERS.div_ceil(widest).min(BLOCK_STEPS);
        let block_steps = block_steps.next_multiple_of(steps_per_point);

        let block = Block {
            draws: vec![Lanes::default(); block_steps * shape.inputs.len()],
            values: vec![Lanes::default(); block_steps * shape.quantities],
        };

        Ok(Self {
            shape,
            chains: model.start(replicates.clone()).map_err(RunError::Model)?,
            monitor,
            level: cud_base::simd::level(),
            blocks: vec![block; replicates.len().div_ceil(LANES)],
            replicates,
            block_steps,
        })
    }

    pub(super) fn quantities(&self) -> usize {
        self.shape.quantities
    }

    pub(super) fn offset(&self, quantity: usize) -> f64 {
        self.chains.offset(quantity)
    }

    /// The first replicate of each group of eight.
    pub(super) fn group_starts(&self) -> impl Iterator<Item = u64> + use<E> {
        self.replicates.clone().step_by(LANES).map(|first| first as u64)
    }

    /// Independent random numbers for each replicate.
    pub(super) fn random_numbers(&self, purpose: Purpose, seed: u64) -> Vec<Uniforms> {
        self.group_starts().map(|first| Uniforms::random(purpose, seed, first..)).collect()
    }

    /// For each replicate one step's draws from `random`, pushed outwards, to be taken at every step.
    pub(super) fn extreme_draws(&self, random: &mut [Uniforms]) -> Vec<Uniforms> {
        let groups = random.iter_mut().map(|source| {
            let mut draws = vec![Lanes::default(); self.shape.inputs.len()];
            source.fill(self.level, &mut draws);

            // A tail of probability p goes to 4p³, so one draw in 64 is past 4 sds.
            for u in draws.iter_mut().flat_map(|lane| &mut lane.0) {
                let tail = (4.0 * u.min(1.0 - *u).powi(3)).max(f64::EPSILON);
                *u = if *u < 0.5 { tail } else { 1.0 - tail };
            }
            Uniforms::Repeated(draws)
        });

        groups.collect()
    }

    /// Takes `steps` steps on `sources`, one for each group, and shows `visit` their values.
    pub(super) fn advance(
        &mut self,
        sources: &mut [Uniforms],
        steps: u64,
        visit: &mut dyn FnMut(&Steps<'_>),
    ) -> Result<(), RunError<E>> {
        let mut steps_left = steps;

        while steps_left > 0 {
            let count = steps_left.min(self.block_steps as u64) as usize;
            for (source, block) in sources.iter_mut().zip(&mut self.blocks) {
                let draws = &mut block.draws[..count * self.shape.inputs.len()];
                source.fill(self.level, draws);
                mcqmc_quantile::transform(self.level, &self.shape.inputs, draws);
            }

            self.chains.advance(self.level, &mut self.blocks, count).map_err(RunError::Model)?;
            visit(&Steps { blocks: &self.blocks, quantities: self.shape.quantities, count });

            progress::count(self.monitor, (count * self.replicates.len()) as u64)?;
            steps_left -= count as u64;
        }

        Ok(())
    }

    /// Takes steps whose values nobody needs.
    pub(super) fn skip(&mut self, sources: &mut [Uniforms], steps: u64) -> Result<(), RunError<E>> {
        self.advance(sources, steps, &mut |_| ())
    }
}
