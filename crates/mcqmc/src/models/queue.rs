//! The waiting times of an M/M/1 queue.

use crate::engine::lanes::LaneChain;
use crate::{Error, Input, Model};
use cud_lanes::Lanes;
use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x8};
use mcqmc_error::{LARGEST, in_range};

/// The waiting times of an M/M/1 queue that starts empty, by Lindley's recurrence.
///
/// A step draws a service time and then a time between arrivals. Its one quantity is the wait.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// The mean time between arrivals.
    mean_gap: f64,
    mean_service: f64,
}

impl Queue {
    /// The queue with arrival rate λ and service rate μ > λ.
    pub fn new(arrival_rate: f64, service_rate: f64) -> Result<Self, Error> {
        in_range("the arrival rate", arrival_rate, 1.0 / LARGEST, LARGEST)?;
        in_range("the service rate", service_rate, 1.0 / LARGEST, LARGEST)?;
        if arrival_rate >= service_rate {
            return Err(Error::UnstableQueue);
        }

        Ok(Self { mean_gap: 1.0 / arrival_rate, mean_service: 1.0 / service_rate })
    }

    /// The exact stationary mean wait, λ / (μ (μ − λ)).
    pub fn mean_wait(&self) -> f64 {
        self.mean_service * self.mean_service / (self.mean_gap - self.mean_service)
    }
}

impl Model for Queue {
    /// The wait of the last customer.
    type State = f64;

    fn inputs(&self) -> Vec<Input> {
        vec![Input::Exponential; 2]
    }

    fn quantities(&self) -> usize {
        1
    }

    fn start(&self) -> f64 {
        0.0
    }

    fn step(&self, wait: &mut f64, draws: &[f64], values: &mut [f64]) {
        let service = draws[0] * self.mean_service;
        let gap = draws[1] * self.mean_gap;

        *wait = (*wait + service - gap).max(0.0);
        values[0] = *wait;
    }

    fn in_lanes(&self) -> Option<Box<dyn LaneChain + '_>> {
        Some(Box::new(Queues { queue: *self, wait: Lanes::default() }))
    }
}

/// Eight queues side by side.
struct Queues {
    queue: Queue,
    wait: Lanes,
}

impl Queues {
    #[inline(always)]
    fn steps<S: Simd>(&mut self, simd: S, draws: &[Lanes], sum: &mut Lanes) {
        let mut wait = self.wait.load(simd);
        let mut total = f64x8::splat(simd, 0.0);

        let (rows, _) = draws.as_chunks();
        for [service_draw, gap_draw] in rows {
            let service = service_draw.load(simd) * self.queue.mean_service;
            let gap = gap_draw.load(simd) * self.queue.mean_gap;

            // The difference comes first, since it does not depend on the last step.
            wait = (wait + (service - gap)).max(0.0);
            total += wait;
        }

        self.wait.store(wait);
        sum.add_vector(total);
    }
}

impl LaneChain for Queues {
    fn advance(&mut self, level: Level, draws: &mut [Lanes], sums: &mut [Lanes]) {
        dispatch!(level, simd => self.steps(simd, draws, &mut sums[0]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Driver, Experiment, engine::experiment::tests::assert_lanes_agree};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(10))]
        #[test]
        fn lanes_agree_with_the_plain_step(load in 0.1..0.95, rate in 0.1..10.0, seed: u64) {
            assert_lanes_agree(&Queue::new(load * rate, rate).unwrap(), seed);
        }
    }

    #[test]
    fn the_mean_wait_is_the_known_one() {
        let queue = Queue::new(1.0, 4.0).unwrap();
        assert_eq!(queue.mean_wait(), 1.0 / 12.0);

        let experiment = Experiment::new(Driver::named("harase-f4:8").unwrap());
        let wait = &experiment.run(&queue).unwrap()[0];
        assert!((wait.mean() - 1.0 / 12.0).abs() < 4.0 * wait.standard_error());
    }

    #[test]
    fn a_queue_that_never_settles_is_refused() {
        assert_eq!(Queue::new(2.0, 2.0).unwrap_err(), Error::UnstableQueue);
    }
}
