//! Eight replicates side by side.

use crate::Model;
use fearless_simd::{Level, Simd, f64x8, prelude::*};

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

/// Any model, by its scalar step in each lane that is wanted.
pub(crate) struct EachLane<'a, M: Model> {
    model: &'a M,
    /// Each lane with its state and its last values.
    states: Vec<(usize, M::State, Vec<f64>)>,
    draws: Vec<f64>,
}

impl<'a, M: Model> EachLane<'a, M> {
    pub(crate) fn new(model: &'a M, dimension: usize, lanes: std::ops::Range<usize>) -> Self {
        let states =
            lanes.map(|lane| (lane, model.start(), vec![f64::NAN; model.quantities()])).collect();
        Self { model, states, draws: vec![0.0; dimension] }
    }
}

impl<M: Model> LaneChain for EachLane<'_, M> {
    fn advance(&mut self, _: Level, draws: &mut [Lane], sums: &mut [Lane]) {
        // The chains are independent, so taking them in turn lets the processor overlap them.
        for row in draws.chunks_exact(self.draws.len()) {
            for (lane, state, values) in &mut self.states {
                let lane = *lane % LANES;
                self.draws.iter_mut().zip(row).for_each(|(draw, all)| *draw = all.0[lane]);
                self.model.step(state, &self.draws, values);
                sums.iter_mut().zip(&*values).for_each(|(sum, value)| sum.0[lane] += value);
            }
        }
    }
}
