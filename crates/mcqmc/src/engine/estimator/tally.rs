//! What a round keeps of its replicates' values, and running a round to get it.

use super::chains::{AnyModel, in_groups};
use super::plan::Plan;
use super::progress::{self, Monitor};
use super::runner::Steps;
use crate::{Error, RunError};
use cud_lanes::{LANES, Lanes};
use fearless_simd::dispatch;
use mcqmc_replicates::histogram::{self, Histogram, MAX_SHEETS};
use mcqmc_replicates::moments::{Extent, Moments, Scale, greater, lesser};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The results of replicates that share a plan.
#[derive(Default)]
pub(super) struct Tally {
    /// For each replicate, the moments of each quantity.
    pub(super) replicates: Vec<Vec<Moments>>,
    /// One for each quantity, or none if no quantile is wanted.
    pub(super) histograms: Vec<Histogram>,
}

/// What every replicate of a round needs.
pub(super) struct Batches<'a, E> {
    pub(super) model: &'a dyn AnyModel<E>,
    pub(super) plan: &'a Plan,
    pub(super) scales: &'a [Scale],
    pub(super) monitor: &'a Monitor<'a>,
}

impl Tally {
    /// Nothing yet, with room for quantiles from `replicates` replicates if they are wanted.
    pub(super) fn new(quantities: usize, replicates: usize, with_quantiles: bool) -> Self {
        let wanted = if with_quantiles { quantities } else { 0 };
        let bins = histogram::bins_for(quantities);
        let histograms = (0..wanted).map(|_| Histogram::new(bins, replicates.min(MAX_SHEETS)));

        Self { replicates: Vec::new(), histograms: histograms.collect() }
    }
}

impl<E: Send> Batches<'_, E> {
    /// Runs `replicates`, whose first is a multiple of eight, and adds them to `tally`.
    pub(super) fn run(
        &self,
        replicates: Range<usize>,
        tally: &mut Tally,
    ) -> Result<(), RunError<E>> {
        let round = self.monitor.now().stage + 1;
        self.monitor.begin(round, self.plan.cost() as f64 * replicates.len() as f64);
        let histograms = Mutex::new(&mut tally.histograms[..]);

        let results: Vec<_> = if self.model.shape().in_parallel {
            let groups: Vec<_> = in_groups(replicates).collect();
            let tasks = groups.into_par_iter().with_max_len(1);
            tasks.map(|group| self.run_batch(group, &histograms)).collect()
        } else {
            vec![self.run_batch(replicates, &histograms)]
        };

        // When one batch fails the others are cancelled, and it is the failure that matters.
        let mut outcome = Ok(());
        for result in results {
            match result {
                Ok(moments) => tally.replicates.extend(moments),
                Err(RunError::Run(Error::Cancelled)) => outcome = Err(Error::Cancelled.into()),
                Err(error) => return Err(error),
            }
        }
        outcome
    }

    fn run_batch(
        &self,
        replicates: Range<usize>,
        histograms: &Mutex<&mut [Histogram]>,
    ) -> Result<Vec<Vec<Moments>>, RunError<E>> {
        let lock = || histograms.lock().unwrap_or_else(PoisonError::into_inner);
        progress::count(self.monitor, 0)?;

        let with_quantiles = !lock().is_empty();
        let mut sums = Sums::new(self.scales, replicates.len(), with_quantiles);
        self.sum(replicates.clone(), &mut sums).inspect_err(|_| self.monitor.stop())?;

        for (all, own) in lock().iter_mut().zip(&sums.histograms) {
            all.merge(own, replicates.start);
        }
        Ok(sums.moments(self.plan.steps)?)
    }

    fn sum(&self, replicates: Range<usize>, sums: &mut Sums<'_>) -> Result<(), RunError<E>> {
        let mut runner = self.plan.start(self.model, replicates, self.monitor)?;

        self.plan.drive(&mut runner, self.model.shape().inputs.len(), &mut |steps| sums.add(steps))
    }
}

/// The running sums of one batch.
struct Sums<'a> {
    scales: &'a [Scale],
    replicates: usize,
    /// For each group of eight replicates, the sums of each quantity.
    groups: Vec<Vec<LaneSums>>,
    histograms: Vec<Histogram>,
}

#[derive(Clone, Copy)]
struct LaneSums {
    values: Lanes,
    squares: Lanes,
    least: Lanes,
    greatest: Lanes,
}

impl LaneSums {
    const EMPTY: Self = Self {
        values: Lanes([0.0; LANES]),
        squares: Lanes([0.0; LANES]),
        least: Lanes([f64::INFINITY; LANES]),
        greatest: Lanes([f64::NEG_INFINITY; LANES]),
    };

    #[inline(always)]
    fn add(&mut self, values: &[f64; LANES]) {
        for (lane, &value) in values.iter().enumerate() {
            self.values.0[lane] += value;
            self.squares.0[lane] += value * value;
            self.least.0[lane] = lesser(self.least.0[lane], value);
            self.greatest.0[lane] = greater(self.greatest.0[lane], value);
        }
    }
}

impl<'a> Sums<'a> {
    fn new(scales: &'a [Scale], replicates: usize, with_quantiles: bool) -> Self {
        let groups = vec![vec![LaneSums::EMPTY; scales.len()]; replicates.div_ceil(LANES)];
        let histograms = Tally::new(scales.len(), replicates, with_quantiles).histograms;

        Self { scales, replicates, groups, histograms }
    }

    fn add(&mut self, steps: &Steps<'_>) {
        dispatch!(cud_base::simd::level(), _ => self.add_inlined(steps));
    }

    /// Plain loops over eight lanes, which the compiler turns into SIMD instructions.
    #[inline(always)]
    fn add_inlined(&mut self, steps: &Steps<'_>) {
        let quantities = self.scales.len();

        for (group, totals) in self.groups.iter_mut().enumerate() {
            let used = LANES.min(self.replicates - group * LANES);
            let first_sheet = group * LANES % MAX_SHEETS;

            for (quantity, total) in totals.iter_mut().enumerate() {
                let scale = self.scales[quantity];
                let mut histogram = self.histograms.get_mut(quantity);

                // Summing block by block keeps the rounding error small.
                let mut block =
                    LaneSums { least: total.least, greatest: total.greatest, ..LaneSums::EMPTY };
                for row in steps.of_group(group).chunks_exact(quantities) {
                    let mut values = row[quantity].0;
                    for value in &mut values {
                        *value = scale.standardise(*value);
                    }

                    block.add(&values);
                    if let Some(histogram) = &mut histogram {
                        histogram.add(&values, used, first_sheet);
                    }
                }

                total.values += block.values;
                total.squares += block.squares;
                total.least = block.least;
                total.greatest = block.greatest;
            }
        }
    }

    /// For each replicate, the moments of each quantity over its `steps` steps.
    fn moments(&self, steps: u64) -> Result<Vec<Vec<Moments>>, Error> {
        let mut all = Vec::with_capacity(self.replicates);

        for replicate in 0..self.replicates {
            let lane = replicate % LANES;
            let moments: Vec<Moments> = self.groups[replicate / LANES]
                .iter()
                .map(|sums| Moments {
                    mean: sums.values.0[lane] / steps as f64,
                    mean_square: sums.squares.0[lane] / steps as f64,
                    extent: Extent { least: sums.least.0[lane], greatest: sums.greatest.0[lane] },
                })
                .collect();

            if let Some(quantity) = moments.iter().position(|one| !one.mean_square.is_finite()) {
                return Err(Error::NotFinite(quantity));
            }
            all.push(moments);
        }

        Ok(all)
    }
}
