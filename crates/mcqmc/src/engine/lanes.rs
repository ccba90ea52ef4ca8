//! Eight replicates side by side.

use crate::Model;
use fearless_simd::{Level, Simd, f64x8, prelude::*};
use std::ops::Range;

pub(crate) const LANES: usize = 8;

/// One number for each of eight replicates, on one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lane(pub(crate) [f64; LANES]);

impl Lane {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }

    #[inline(always)]
    pub(crate) fn add<S: Simd>(&mut self, value: f64x8<S>) {
        self.store(self.load(value.token()) + value);
    }

    /// [`Lane::add`] outside a SIMD kernel.
    pub(crate) fn add_lane(&mut self, other: &Self) {
        for (total, term) in self.0.iter_mut().zip(other.0) {
            *total += term;
        }
    }
}

/// Eight chains of one model.
pub trait LaneChain {
    /// Takes one step for each row of `draws`, which it may overwrite, and adds the values of every
    /// step to `sums`.
    fn advance(&mut self, level: Level, draws: &mut [Lane], sums: &mut [Lane]);

    /// What `advance` has subtracted from a quantity to keep the digits of its sum.
    fn offset(&self, _quantity: usize) -> f64 {
        0.0
    }
}

/// The chains of `replicates` at their start. They lie in one group of eight, and replicate r has
/// the lane r mod 8.
pub(crate) fn start<'a, M: Model>(
    model: &'a M,
    dimension: usize,
    replicates: Range<usize>,
) -> Box<dyn LaneChain + 'a> {
    model.in_lanes().unwrap_or_else(|| Box::new(EachLane::new(model, dimension, replicates)))
}

/// Any model, by its scalar step in each lane that is wanted.
struct EachLane<'a, M: Model> {
    model: &'a M,
    chains: Vec<ScalarChain<M::State>>,
    /// Room for the draws of one step of one chain.
    draws: Vec<f64>,
}

struct ScalarChain<State> {
    replicate: usize,
    state: State,
    /// The values of the last step.
    values: Vec<f64>,
}

impl<'a, M: Model> EachLane<'a, M> {
    fn new(model: &'a M, dimension: usize, replicates: Range<usize>) -> Self {
        let chains = replicates.map(|replicate| ScalarChain {
            replicate,
            state: model.start_of(replicate),
            values: vec![f64::NAN; model.quantities()],
        });

        Self { model, chains: chains.collect(), draws: vec![0.0; dimension] }
    }
}

impl<M: Model> LaneChain for EachLane<'_, M> {
    fn advance(&mut self, _: Level, draws: &mut [Lane], sums: &mut [Lane]) {
        // The chains are independent, so taking them in turn lets the processor overlap them.
        for row in draws.chunks_exact(self.draws.len()) {
            for chain in &mut self.chains {
                let lane = chain.replicate % LANES;
                for (draw, all) in self.draws.iter_mut().zip(row) {
                    *draw = all.0[lane];
                }

                self.model.step(&mut chain.state, &self.draws, &mut chain.values);

                for (sum, value) in sums.iter_mut().zip(&chain.values) {
                    sum.0[lane] += value;
                }
            }
        }
    }
}
