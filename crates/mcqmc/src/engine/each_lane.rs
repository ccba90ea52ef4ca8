//! Starting eight chains of any model, even one that has only a scalar step.

use super::lanes::LaneChain;
use crate::Model;
use cud_lanes::{LANES, Lanes};
use fearless_simd::Level;
use std::ops::Range;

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
    fn advance(&mut self, _: Level, draws: &mut [Lanes], sums: &mut [Lanes]) {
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
