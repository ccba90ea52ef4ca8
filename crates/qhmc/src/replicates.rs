//! Running the replicates, and recording their points with weights.
//!
//! A step with the acceptance probability a gives the weight a to its proposal and 1 − a to the state
//! that it left, whichever it then takes. That has the same mean as counting the next state, and no
//! jump where the uniform draw crosses a, which is what very uniform points need.

use crate::chains::hamiltonian::{Fineness, Stepper, Verdict};
use crate::chains::nuts::{Nuts, Transition};
use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::Target;
use crate::failure::Stop;
use crate::feed::{Feed, Loop};
use crate::progress::Stage;
use crate::random::Purpose;
use crate::record::{Extent, Record, Recorder, Step};
use cud_lanes::dot;
use qhmc_map::Map;
use std::ops::Range;
use tausworthe::{Closing, Generator};

/// NUTS takes this many uncounted transitions first, since replicates may share a start.
const NUTS_LEAD_IN: usize = 8;
/// The origin's lead-in is this many times shorter than the cycle's. It repeats the same draws, which under a
/// poor map drive a chain outwards: at full length, to 68 sds in a Poisson model with six groups.
const ORIGIN_SHORTENING: u64 = 6;
/// A replicate may take this many times the gradients that were planned for it.
const OVERSPENDING: f64 = 8.0;

/// How the replicates move.
#[derive(Clone)]
pub(crate) enum Kernel {
    /// On closed loops, or on random numbers if there is no generator.
    Hamiltonian {
        fineness: Fineness,
        generator: Option<Generator>,
        steps_per_point: usize,
        lead_in: u64,
    },
    Nuts(Nuts),
}

/// Everything that fixes a replicate, but its number.
#[derive(Clone)]
pub(crate) struct Plan<'a> {
    pub(crate) map: &'a Map,
    pub(crate) kernel: Kernel,
    /// The steps that each replicate counts.
    pub(crate) steps: usize,
    /// As the warm-up found them.
    pub(crate) gradients_per_step: f64,
    /// Replicates take these in turn.
    pub(crate) starts: &'a [Vec<f64>],
    pub(crate) seed: u64,
    pub(crate) keeps_gradients: bool,
}

impl Plan<'_> {
    /// A replicate has a row for each proposal, and for the state with which each loop begins.
    pub(crate) fn rows(&self) -> usize {
        match &self.kernel {
            Kernel::Hamiltonian { generator: Some(_), .. } => self.steps + 2,
            Kernel::Hamiltonian { generator: None, .. } => self.steps + 1,
            Kernel::Nuts(_) => self.steps,
        }
    }

    /// About how many gradients a replicate takes.
    pub(crate) fn cost(&self) -> f64 {
        let uncounted = match &self.kernel {
            Kernel::Hamiltonian { lead_in, .. } => (lead_in + lead_in / ORIGIN_SHORTENING) as usize,
            Kernel::Nuts(_) => NUTS_LEAD_IN,
        };

        (self.steps + uncounted) as f64 * self.gradients_per_step
    }

    /// Runs the replicates with these numbers, and adds them to `record`.
    pub(crate) fn run(
        &self,
        engine: &Engine<'_>,
        numbers: Range<usize>,
        record: &mut Record,
    ) -> Result<(), Stop> {
        engine.monitor.begin(Stage::Sampling, self.cost() * numbers.len() as f64);
        let Self { steps, keeps_gradients: has_gradients, .. } = *self;
        let extent =
            Extent { dimension: self.map.dimension, rows: self.rows(), steps, has_gradients };

        let recorders = record.recorders(numbers.len(), extent);
        let mut replicates = Vec::new();
        for (number, recorder) in numbers.zip(recorders) {
            replicates.push(Replicate { number, recorder, feed: self.feed(number, true)? });
        }

        engine.run(&mut replicates, async |replicate, oracle| match self.kernel {
            Kernel::Hamiltonian { fineness, lead_in, .. } => {
                self.hamiltonian(replicate, fineness, lead_in, oracle).await;
            }
            Kernel::Nuts(nuts) => self.nuts(nuts, replicate, oracle).await,
        })
    }

    /// The draws of one replicate's counted steps, with or without those of the lead-ins.
    pub(crate) fn feed(
        &self,
        replicate: usize,
        has_lead_ins: bool,
    ) -> Result<Feed, tausworthe::Error> {
        let random = Purpose::Sampling.stream(self.seed, replicate);
        let Kernel::Hamiltonian { generator: Some(generator), steps_per_point, lead_in, .. } =
            &self.kernel
        else {
            return Ok(Feed::new(None, random, self.map.dimension));
        };

        let closing = Closing::default().with_steps_per_point(*steps_per_point);
        let lead_in = if has_lead_ins { *lead_in } else { 0 };
        let closing =
            closing.with_lead_in(lead_in).with_origin_lead_in(lead_in / ORIGIN_SHORTENING);
        let points = generator.closed_points(self.map.dimension + 1, closing)?;
        Ok(Feed::new(
            Some(points.randomly_shifted(self.seed, replicate as u64)?),
            random,
            self.map.dimension,
        ))
    }

    fn start(&self, replicate: usize) -> &[f64] {
        &self.starts[replicate % self.starts.len()]
    }

    async fn hamiltonian(
        &self,
        Replicate { number, recorder, feed }: &mut Replicate<'_>,
        fineness: Fineness,
        lead_in: u64,
        oracle: Oracle<'_>,
    ) {
        let target = Target::new(self.map, oracle);
        let mut stepper = Stepper::new(target, fineness, self.start(*number)).await;

        for Loop { lead_in, steps } in feed.loops(lead_in, self.steps as u64) {
            for _ in 0..lead_in {
                let (momentum, uniform) = feed.next();
                if uniform < stepper.propose(momentum).await.acceptance {
                    stepper.accept();
                }
            }

            recorder.begin(&stepper.state);
            for _ in 0..steps {
                counted_step(&mut stepper, feed, recorder).await;

                if stepper.gradients as f64 > OVERSPENDING * self.cost() {
                    stepper.stop_refining();
                }
            }
        }
    }

    async fn nuts(&self, nuts: Nuts, replicate: &mut Replicate<'_>, oracle: Oracle<'_>) {
        let mut target = Target::new(self.map, oracle);
        let mut point = target.point_at(self.start(replicate.number)).await;
        let mut random = Purpose::Sampling.stream(self.seed, replicate.number);

        for _ in 0..NUTS_LEAD_IN {
            nuts.transition(&mut target, &mut point, &mut random).await;
        }

        for _ in 0..self.steps {
            let transition = nuts.transition(&mut target, &mut point, &mut random).await;
            let Transition { energy, diverged, hit_wall, .. } = transition;
            let log_density = point.place.log_density;

            let row = replicate.recorder.write(&point, 1.0);
            let step = Step {
                log_density,
                energy,
                acceptance: 1.0,
                diverged,
                hit_wall,
                ..Step::default()
            };
            replicate.recorder.end_step(Some(row), step);
        }
    }
}

struct Replicate<'a> {
    number: usize,
    recorder: Recorder<'a>,
    feed: Feed,
}

async fn counted_step(stepper: &mut Stepper<'_>, feed: &mut Feed, recorder: &mut Recorder<'_>) {
    let (momentum, uniform) = feed.next();
    let energy = dot(momentum, momentum) / 2.0 - stepper.state.log_density;
    let Verdict { acceptance, is_hard, diverged, hit_wall } = stepper.propose(momentum).await;

    // A proposal without a chance may lie anywhere, so its row repeats the state.
    let proposed = if acceptance > 0.0 { stepper.proposal() } else { &stepper.state };
    let row = recorder.write(proposed, acceptance);
    recorder.add_to_state(1.0 - acceptance);

    let is_accepted = uniform < acceptance;
    if is_accepted {
        stepper.accept();
    }
    let log_density = stepper.state.place.log_density;
    let step =
        Step { log_density, energy, acceptance, diverged, hit_wall, is_hard, ..Step::default() };
    recorder.end_step(is_accepted.then_some(row), step);
}

#[cfg(test)]
mod tests;
