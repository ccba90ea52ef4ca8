use crate::engine::lanes::{EachLane, LANES, Lane, LaneChain};
use crate::{
    Driver, Error, Estimate, Input, Model, engine::driver::Source, engine::uniforms::Uniforms,
    error::in_range, quantile,
};
use fearless_simd::Level;
use rayon::prelude::*;
use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

/// A block of steps holds about this many draws, so that it stays in the first-level cache.
const BLOCK_DRAWS: usize = 256;
/// Progress is reported once in this many blocks.
const REPORT_BLOCKS: u64 = 128;

/// Independent replicates of a chain.
///
/// Replicate r of a generator's driver sees the points under
/// [`DigitalShift::random`](tausworthe::DigitalShift::random) for the seed and r, so its result does
/// not depend on how many others there are. The settings are checked when it runs.
#[derive(Clone, Debug)]
pub struct Experiment {
    driver: Driver,
    replicates: usize,
    steps_per_point: usize,
    burn_in: u64,
    seed: u64,
    level: Level,
}

impl Experiment {
    /// 32 replicates from seed 1, without burn-in.
    pub fn new(driver: Driver) -> Self {
        Self {
            driver,
            replicates: 32,
            steps_per_point: 1,
            burn_in: 0,
            seed: 1,
            level: Level::new(),
        }
    }

    /// Sets the number of replicates, from 2 to a million. They run eight at a time.
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Starts each replicate with `steps` steps on random numbers, which are not averaged.
    pub fn with_burn_in(self, steps: u64) -> Self {
        Self { burn_in: steps, ..self }
    }

    /// Sets the seed of the shifts and of all random numbers.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets each point drive `steps` steps, from 1 to 64, so that a replicate has that many times N.
    ///
    /// Steps that share a shift are not quite independent, which gives a bias of order 1/N that no
    /// spread of replicates shows. Here the nearest steps have shifts of their own, and the bias
    /// shrinks as fast as the chain forgets over `steps` steps. The paper has 1. With F2 and F4,
    /// powers of 2 add no loops. Random numbers have no such bias, and ignore this.
    pub fn with_steps_per_point(self, steps: usize) -> Self {
        Self {
            steps_per_point: if matches!(self.driver.0, Source::Twister { .. }) {
                1
            } else {
                steps
            },
            ..self
        }
    }

    /// The number of steps that a replicate averages.
    pub fn steps(&self) -> u64 {
        self.driver.steps().saturating_mul(self.steps_per_point as u64)
    }

    /// The number of replicates.
    pub fn replicates(&self) -> usize {
        self.replicates
    }

    /// Estimates the stationary mean of each of the model's quantities.
    pub fn run<M: Model>(&self, model: &M) -> Result<Vec<Estimate>, Error> {
        self.run_with_progress(model, |_| ())
    }

    /// As [`Experiment::run`]. `progress` is told, from any thread, the part that is done.
    pub fn run_with_progress<M: Model>(
        &self,
        model: &M,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        let (inputs, quantities) = (self.checked_inputs(model)?, model.quantities());
        let (groups, steps) = (self.replicates.div_ceil(LANES), self.steps() as f64);
        let (done, total) = (AtomicU64::new(0), groups as f64 * (steps + self.burn_in as f64));
        let report =
            |more: u64| progress((done.fetch_add(more, Ordering::Relaxed) + more) as f64 / total);
        let run_group = |group: usize| -> Result<Vec<Lane>, Error> {
            let mut chain = chain_of(model, &inputs, 0..LANES.min(self.replicates - group * LANES));
            let (mut totals, mut sums) =
                (vec![Lane::default(); quantities], vec![Lane::default(); quantities]);
            self.drive(&inputs, group, report, |draws, counted| {
                // Summing block by block keeps the rounding error small.
                chain.advance(self.level, draws, &mut sums);
                for (total, sum) in totals.iter_mut().zip(&mut sums) {
                    let sum = std::mem::take(sum);
                    if counted {
                        total.0.iter_mut().zip(sum.0).for_each(|(total, sum)| *total += sum);
                    }
                }
            })?;
            let average = |(quantity, total): (usize, &Lane)| {
                Lane(total.0.map(|sum| chain.offset(quantity) + sum / steps))
            };
            Ok(totals.iter().enumerate().map(average).collect())
        };
        let averages: Vec<_> =
            (0..groups).into_par_iter().with_max_len(1).map(run_group).collect::<Result<_, _>>()?;
        let estimate = |quantity: usize| {
            let replicates: Vec<f64> =
                averages.iter().flat_map(|group| group[quantity].0).take(self.replicates).collect();
            if replicates.iter().all(|value| value.is_finite()) {
                Ok(Estimate { replicates })
            } else {
                Err(Error::NotFinite(quantity))
            }
        };
        (0..quantities).map(estimate).collect()
    }

    /// Runs one replicate, and hands `visit` the values of each step after the burn-in.
    pub fn trace<M: Model>(
        &self,
        model: &M,
        replicate: usize,
        mut visit: impl FnMut(&[f64]),
    ) -> Result<(), Error> {
        in_range("the replicate", replicate as f64, 0.0, self.replicates as f64 - 1.0)?;
        self.trace_lanes(
            model,
            replicate / LANES,
            replicate % LANES..replicate % LANES + 1,
            |_| (),
            &mut visit,
        )
    }

    /// As `trace`, for several replicates of one group, which take turns.
    pub(crate) fn trace_lanes<M: Model>(
        &self,
        model: &M,
        group: usize,
        lanes: Range<usize>,
        report: impl Fn(u64),
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Error> {
        let inputs = self.checked_inputs(model)?;
        let mut chain = chain_of(model, &inputs, lanes.clone());
        let offsets: Vec<f64> =
            (0..model.quantities()).map(|quantity| chain.offset(quantity)).collect();
        let (mut all, mut values) = (vec![Lane::default(); offsets.len()], offsets.clone());
        self.drive(&inputs, group, report, |draws, counted| {
            for row in draws.chunks_exact_mut(inputs.len()) {
                all.fill(Lane::default());
                chain.advance(self.level, row, &mut all);
                for lane in lanes.clone().filter(|_| counted) {
                    values
                        .iter_mut()
                        .zip(all.iter().zip(&offsets))
                        .for_each(|(value, (all, offset))| *value = offset + all.0[lane]);
                    visit(&values);
                }
            }
        })
    }

    fn checked_inputs<M: Model>(&self, model: &M) -> Result<Vec<Input>, Error> {
        let inputs = model.inputs();
        in_range("the number of replicates", self.replicates as f64, 2.0, 1e6)?;
        in_range("the steps for each point", self.steps_per_point as f64, 1.0, 64.0)?;
        in_range("the number of steps", self.driver.steps() as f64, 1.0, 2f64.powi(52))?;
        in_range(
            "the number of inputs",
            inputs.len() as f64,
            1.0,
            tausworthe::digital_net::MAX_DIMENSION as f64,
        )?;
        in_range(
            "replicates times quantities",
            self.replicates as f64 * model.quantities() as f64,
            0.0,
            2e7,
        )?;
        Ok(inputs)
    }

    /// Hands `take` a group's draws in blocks of whole steps, with whether they follow the burn-in.
    fn drive(
        &self,
        inputs: &[Input],
        group: usize,
        report: impl Fn(u64),
        mut take: impl FnMut(&mut [Lane], bool),
    ) -> Result<(), Error> {
        let (dimension, first) = (inputs.len(), (group * LANES) as u64);
        let block_steps =
            BLOCK_DRAWS.div_ceil(dimension).next_multiple_of(self.steps_per_point) as u64;
        let mut block = vec![Lane::default(); block_steps as usize * dimension];
        let mut phase = |mut uniforms: Uniforms, mut left: u64, counted: bool| {
            while left > 0 {
                let stretch = left.min(REPORT_BLOCKS * block_steps);
                for start in (0..stretch).step_by(block_steps as usize) {
                    let draws = &mut block[..block_steps.min(stretch - start) as usize * dimension];
                    uniforms.fill(self.level, draws);
                    quantile::transform(self.level, inputs, draws);
                    take(draws, counted);
                }
                left -= stretch;
                report(stretch);
            }
        };
        if self.burn_in > 0 {
            phase(Uniforms::burn_in(self.seed, first), self.burn_in, false);
        }
        let driving =
            Uniforms::driving(&self.driver, dimension * self.steps_per_point, self.seed, first)?;
        phase(driving, self.steps(), true);
        Ok(())
    }
}

fn chain_of<'a, M: Model>(
    model: &'a M,
    inputs: &[Input],
    lanes: Range<usize>,
) -> Box<dyn LaneChain + 'a> {
    model.in_lanes().unwrap_or_else(|| Box::new(EachLane::new(model, inputs.len(), lanes)))
}

#[cfg(test)]
pub(crate) mod tests;
