//! The paper's estimator: one period in joined loops, for each of several shifts.

use super::driver::Source;
use super::own_uniforms::OwnUniforms;
use super::uniforms::{Purpose, Rows, Uniforms};
use super::{each_lane, limits};
use crate::{Driver, Error, Estimate, Input, Model};
use cud_lanes::{LANES, Lanes};
use fearless_simd::Level;
use mcqmc_error::in_range;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// A block of steps holds about this many draws, so that it stays in the first-level cache.
/// Most small dimensions divide it, which leaves no quantiles to be taken one by one.
const BLOCK_DRAWS: usize = 288;
/// Progress is reported once in this many blocks.
const REPORT_BLOCKS: u64 = 128;

/// Independent replicates of a chain, averaged as the paper does it.
///
/// **Its standard error leaves out a bias of order 1/N**, which is as large as one replicate's
/// error when the generator is good. More replicates shrink the standard error and not the bias, so
/// an interval from it can miss the truth nearly always. Use it to study the paper's method, and an
/// [`Estimator`](crate::Estimator) for an answer with an error bar.
///
/// Replicate r of a generator's driver sees the points under
/// [`DigitalShift::random`](tausworthe::DigitalShift::random) for the seed and r, so its result does
/// not depend on how many others there are. The settings are checked when it runs.
///
/// ```
/// use mcqmc::{Driver, Experiment, Queue};
///
/// let queue = Queue::new(0.5, 1.0)?;
/// let variance = |driver| Experiment::new(driver).run(&queue).map(|found| found[0].variance());
///
/// assert!(5.0 * variance(Driver::named("harase-f4:7")?)? < variance(Driver::mersenne_twister(1 << 14))?);
/// # Ok::<(), mcqmc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Experiment {
    driver: Driver,
    replicates: usize,
    steps_per_point: usize,
    burn_in: u64,
    seed: u64,
    level: Level,
}

/// Successive steps on one source of numbers.
struct Phase<'a> {
    numbers: Numbers<'a>,
    steps: u64,
    counted: bool,
}

enum Numbers<'a> {
    BuiltIn(Uniforms),
    Own(OwnUniforms<'a>),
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
            level: cud_base::simd::level(),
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
    /// The nearest steps then have shifts of their own, and the bias shrinks as fast as the chain
    /// forgets over `steps` steps. The paper has 1. With F2 and F4, powers of 2 add no loops. Random
    /// numbers have no such bias, and ignore this.
    pub fn with_steps_per_point(self, steps: usize) -> Self {
        match self.driver.0 {
            Source::Twister { .. } => self,
            Source::Generator(..) | Source::Own(_) => Self { steps_per_point: steps, ..self },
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
        let inputs = self.checked_inputs(model)?;
        let groups = self.replicates.div_ceil(LANES);

        let all_steps = groups as f64 * (self.steps() as f64 + self.burn_in as f64);
        let steps_done = AtomicU64::new(0);
        let report = |steps: u64| {
            let done = steps_done.fetch_add(steps, Ordering::Relaxed) + steps;
            progress(done as f64 / all_steps);
        };

        let averages: Vec<Vec<Lanes>> = (0..groups)
            .into_par_iter()
            .with_max_len(1)
            .map(|group| self.run_group(model, &inputs, group, report))
            .collect::<Result<_, _>>()?;

        (0..model.quantities()).map(|quantity| self.estimate(&averages, quantity)).collect()
    }

    /// Runs one replicate, and hands `visit` the values of each step after the burn-in.
    pub fn trace<M: Model>(
        &self,
        model: &M,
        replicate: usize,
        mut visit: impl FnMut(&[f64]),
    ) -> Result<(), Error> {
        in_range("the replicate", replicate as f64, 0.0, self.replicates as f64 - 1.0)?;

        self.trace_lanes(model, replicate..replicate + 1, |_| (), &mut visit)
    }

    /// As `trace`, for several replicates of one group, which take turns.
    pub(crate) fn trace_lanes<M: Model>(
        &self,
        model: &M,
        replicates: Range<usize>,
        report: impl Fn(u64),
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Error> {
        let inputs = self.checked_inputs(model)?;
        let mut chain = each_lane::start(model, inputs.len(), replicates.clone());

        let offsets: Vec<f64> = (0..model.quantities()).map(|index| chain.offset(index)).collect();
        let mut all = vec![Lanes::default(); offsets.len()];
        let mut values = vec![0.0; offsets.len()];

        self.drive(&inputs, replicates.start / LANES, report, |draws, counted| {
            for row in draws.chunks_exact_mut(inputs.len()) {
                all.fill(Lanes::default());
                chain.advance(self.level, row, &mut all);
                if !counted {
                    continue;
                }

                for replicate in replicates.clone() {
                    for (quantity, value) in values.iter_mut().enumerate() {
                        *value = offsets[quantity] + all[quantity].0[replicate % LANES];
                    }
                    visit(&values);
                }
            }
        })
    }

    fn checked_inputs<M: Model>(&self, model: &M) -> Result<Vec<Input>, Error> {
        let inputs = model.inputs();

        limits::check_replicates(self.replicates)?;
        limits::check_steps_per_point(self.steps_per_point)?;
        limits::check_steps(self.driver.steps())?;
        limits::check_model(inputs.len(), model.quantities(), self.replicates)?;

        Ok(inputs)
    }

    /// Each quantity's averages over the eight replicates of one group.
    fn run_group<M: Model>(
        &self,
        model: &M,
        inputs: &[Input],
        group: usize,
        report: impl Fn(u64),
    ) -> Result<Vec<Lanes>, Error> {
        let first = group * LANES;
        let mut chain =
            each_lane::start(model, inputs.len(), first..self.replicates.min(first + LANES));

        // Summing block by block keeps the rounding error small.
        let mut totals = vec![Lanes::default(); model.quantities()];
        let mut block_sums = totals.clone();
        self.drive(inputs, group, report, |draws, counted| {
            block_sums.fill(Lanes::default());
            chain.advance(self.level, draws, &mut block_sums);

            if counted {
                for (total, sum) in totals.iter_mut().zip(&block_sums) {
                    *total += *sum;
                }
            }
        })?;

        let steps = self.steps() as f64;
        for (quantity, total) in totals.iter_mut().enumerate() {
            total.0 = total.0.map(|sum| chain.offset(quantity) + sum / steps);
        }
        Ok(totals)
    }

    fn estimate(&self, averages: &[Vec<Lanes>], quantity: usize) -> Result<Estimate, Error> {
        let all_lanes = averages.iter().flat_map(|group| group[quantity].0);
        let replicates: Vec<f64> = all_lanes.take(self.replicates).collect();

        if !replicates.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite(quantity));
        }
        Ok(Estimate { replicates })
    }

    /// Hands `take` a group's draws in blocks of whole steps, with whether they follow the burn-in.
    fn drive(
        &self,
        inputs: &[Input],
        group: usize,
        report: impl Fn(u64),
        mut take: impl FnMut(&mut [Lanes], bool),
    ) -> Result<(), Error> {
        let dimension = inputs.len();
        let block_steps = BLOCK_DRAWS.div_ceil(dimension).next_multiple_of(self.steps_per_point);
        let mut block = vec![Lanes::default(); block_steps * dimension];

        for mut phase in self.phases(dimension, group)? {
            let mut steps_left = phase.steps;
            while steps_left > 0 {
                let stretch = steps_left.min(REPORT_BLOCKS * block_steps as u64);

                for start in (0..stretch as usize).step_by(block_steps) {
                    let steps = block_steps.min(stretch as usize - start);
                    let draws = &mut block[..steps * dimension];
                    match &mut phase.numbers {
                        Numbers::BuiltIn(uniforms) => uniforms.fill(self.level, draws),
                        Numbers::Own(uniforms) => uniforms.fill(draws)?,
                    }

                    mcqmc_quantile::transform(self.level, inputs, draws);
                    take(draws, phase.counted);
                }

                steps_left -= stretch;
                report(stretch);
            }
        }

        Ok(())
    }

    /// The burn-in, if there is one, and then the period.
    fn phases(&self, dimension: usize, group: usize) -> Result<Vec<Phase<'_>>, Error> {
        let first = (group * LANES) as u64;
        let mut phases = Vec::new();

        if self.burn_in > 0 {
            let uniforms = Uniforms::random(Purpose::BurnIn, self.seed, first..);
            phases.push(Phase {
                numbers: Numbers::BuiltIn(uniforms),
                steps: self.burn_in,
                counted: false,
            });
        }

        let numbers = self.driving(dimension * self.steps_per_point, first)?;
        phases.push(Phase { numbers, steps: self.steps(), counted: true });

        Ok(phases)
    }

    /// What the driver gives the replicates from `first` on, in points of `width` values.
    fn driving(&self, width: usize, first: u64) -> Result<Numbers<'_>, Error> {
        Ok(match &self.driver.0 {
            Source::Twister { .. } => {
                Numbers::BuiltIn(Uniforms::random(Purpose::Driving, self.seed, first..))
            }
            Source::Generator(generator, scheme) => {
                let rows = Rows::Joined(generator.points(width, *scheme)?);
                Numbers::BuiltIn(Uniforms::shifted(
                    rows,
                    generator.field(),
                    width,
                    self.seed,
                    first,
                )?)
            }
            Source::Own(shared) => {
                let end = (first + LANES as u64).min(self.replicates as u64);
                Numbers::Own(OwnUniforms::new(shared.sequence(), width, self.seed, first..end)?)
            }
        })
    }
}

#[cfg(test)]
pub(crate) mod tests;
