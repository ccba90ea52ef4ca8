//! The choices that fix a run, and running replicates under them.

use super::chains::{AnyModel, Single, in_groups};
use super::progress::Monitor;
use super::runner::{Runner, Steps};
use crate::engine::limits;
use crate::engine::uniforms::{Purpose, Rows, Uniforms};
use crate::{Error, Model, RunError};
use cud_lanes::{LANES, Lanes};
use mcqmc_error::in_range;
use rayon::prelude::*;
use std::ops::{ControlFlow, Range};
use tausworthe::{Closing, Generator};

/// What an [`Estimator`](crate::Estimator) chose, or was told.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The generator, or None for random numbers.
    pub generator: Option<Generator>,
    /// The steps that each replicate averages: the generator's N times `steps_per_point`.
    pub steps: u64,
    /// The steps that one point drives.
    pub steps_per_point: usize,
    /// The steps on random numbers with which each replicate begins.
    pub burn_in: u64,
    /// The uncounted steps before the generator's cycle.
    pub lead_in: u64,
    /// The uncounted steps before the origin.
    pub origin_lead_in: u64,
    /// The seed of the shifts and of all random numbers.
    pub seed: u64,
}

impl Plan {
    /// Runs one replicate again, and hands `visit` the values of each step that it averaged.
    pub fn trace<M: Model>(
        &self,
        model: &M,
        replicate: usize,
        mut visit: impl FnMut(&[f64]),
    ) -> Result<(), Error> {
        let model = Single::new(model);
        let quantities = model.shape().quantities;
        in_range("the replicate", replicate as f64, 0.0, limits::MAX_REPLICATES as f64)?;
        in_range("the number of quantities", quantities as f64, 1.0, f64::INFINITY)?;
        limits::check_model(model.shape().inputs.len(), quantities, LANES)?;
        self.check()?;

        let lane = replicate % LANES;
        let monitor = Monitor::new(0, &|_| ControlFlow::Continue(()));
        let mut runner = self
            .start(&model, replicate - lane..replicate + 1, &monitor)
            .map_err(RunError::never_the_models)?;

        let offsets: Vec<f64> = (0..quantities).map(|quantity| runner.offset(quantity)).collect();
        let mut values = vec![0.0; quantities];
        self.drive(&mut runner, model.shape().inputs.len(), &mut |steps| {
            for step in 0..steps.count {
                for (quantity, value) in values.iter_mut().enumerate() {
                    *value = offsets[quantity] + steps.value(step, lane, quantity);
                }
                visit(&values);
            }
        })
        .map_err(RunError::never_the_models)
    }

    /// Runs `replicates`, whose first is a multiple of eight, and gives each one's mean of each quantity.
    pub(crate) fn means<M: Model>(
        &self,
        model: &M,
        replicates: Range<usize>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let groups: Vec<Range<usize>> = in_groups(replicates).collect();
        let means = groups.into_par_iter().map(|group| self.group_means(model, group));

        Ok(means.collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn group_means<M: Model>(
        &self,
        model: &M,
        replicates: Range<usize>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let model = Single::new(model);
        let monitor = Monitor::new(0, &|_| ControlFlow::Continue(()));
        let mut runner =
            self.start(&model, replicates.clone(), &monitor).map_err(RunError::never_the_models)?;

        let mut sums = vec![Lanes::default(); model.shape().quantities];
        let mut add = |steps: &Steps<'_>| {
            for row in steps.of_group(0).chunks_exact(model.shape().quantities) {
                for (sum, value) in sums.iter_mut().zip(row) {
                    *sum += *value;
                }
            }
        };
        self.drive(&mut runner, model.shape().inputs.len(), &mut add)
            .map_err(RunError::never_the_models)?;

        let of_lane = |lane: usize| {
            let means = sums
                .iter()
                .enumerate()
                .map(|(at, sum)| runner.offset(at) + sum.0[lane] / self.steps as f64);
            means.collect()
        };
        Ok((0..replicates.len()).map(of_lane).collect())
    }

    /// The fields are public, so a caller may have changed them since the run.
    fn check(&self) -> Result<(), Error> {
        limits::check_steps_per_point(self.steps_per_point)?;

        let point = self.steps_per_point as u64;
        for lead_in in [self.lead_in, self.origin_lead_in] {
            let split_steps = (lead_in % point) as f64;
            in_range("the steps of a lead-in past a whole point", split_steps, 0.0, 0.0)?;
        }
        Ok(())
    }

    /// All steps of one replicate, counted or not.
    pub(super) fn cost(&self) -> u64 {
        self.steps.saturating_add(self.burn_in).saturating_add(self.lead_in + self.origin_lead_in)
    }

    pub(super) fn start<'a, E>(
        &self,
        model: &'a dyn AnyModel<E>,
        replicates: Range<usize>,
        monitor: &'a Monitor<'a>,
    ) -> Result<Runner<'a, E>, RunError<E>> {
        Runner::start(model, replicates, self.steps_per_point, monitor)
    }

    /// Takes every step of a runner's replicates, and shows `visit` those that count.
    pub(super) fn drive<E>(
        &self,
        runner: &mut Runner<'_, E>,
        dimension: usize,
        visit: &mut dyn FnMut(&Steps<'_>),
    ) -> Result<(), RunError<E>> {
        let mut burn_in = runner.random_numbers(Purpose::BurnIn, self.seed);
        runner.skip(&mut burn_in, self.burn_in)?;

        let Some(generator) = &self.generator else {
            let mut sources = runner.random_numbers(Purpose::Driving, self.seed);
            return runner.advance(&mut sources, self.steps, visit);
        };

        let closing = Closing::default()
            .with_steps_per_point(self.steps_per_point)
            .with_lead_in(self.lead_in)
            .with_origin_lead_in(self.origin_lead_in);
        let points = generator.closed_points(dimension, closing).map_err(Error::from)?;

        let width = dimension * self.steps_per_point;
        let mut sources = Vec::new();
        for first in runner.group_starts() {
            let rows = Rows::Closed(points.clone());
            sources.push(Uniforms::shifted(rows, generator.field(), width, self.seed, first)?);
        }

        for stretch in points.stretches() {
            if stretch.counted {
                runner.advance(&mut sources, stretch.rows, visit)?;
            } else {
                runner.skip(&mut sources, stretch.rows)?;
            }
        }
        Ok(())
    }
}
