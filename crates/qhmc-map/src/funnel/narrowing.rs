//! The layer that undoes a funnel, in the basis where each direction narrows on its own.

use crate::Layer;
use cud_lanes::exp;
use fearless_simd::Level;

pub(crate) struct Narrowing {
    pub(crate) hub: usize,
    pub(crate) rate: f64,
    pub(crate) directions: Vec<Direction>,
}

pub(crate) struct Direction {
    pub(crate) place: usize,
    /// μ.
    pub(crate) share: f64,
    /// Its mean at the middle of the hub, and in the neck.
    pub(crate) mean: f64,
    pub(crate) neck: f64,
}

impl Direction {
    fn sd(&self, exponential: f64) -> f64 {
        (1.0 - self.share + self.share * exponential).sqrt().recip()
    }
}

impl Layer for Narrowing {
    fn trace_len(&self) -> usize {
        2 * self.directions.len() + 1
    }

    /// The trace gets the derivative of the log Jacobian in h, and then each direction's sd and slope in h.
    fn forward(&self, _: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        let exponential = exp(self.rate * values[self.hub]);
        let (jacobian_slope, trace) = trace.split_at_mut(1);
        let mut log_jacobian = 0.0;
        jacobian_slope[0] = 0.0;

        for (direction, trace) in self.directions.iter().zip(trace.as_chunks_mut().0) {
            let sd = direction.sd(exponential);
            let log_slope = -0.5 * self.rate * direction.share * exponential * sd * sd;
            let shift = (direction.mean - direction.neck) * sd * sd;
            let scaled = (values[direction.place] - direction.mean) * sd;

            values[direction.place] = direction.neck + shift + scaled;
            *trace = [sd, (2.0 * shift + scaled) * log_slope];
            log_jacobian += libm::log(sd);
            jacobian_slope[0] += log_slope;
        }
        log_jacobian
    }

    fn pull_back(&self, _: Level, gradient: &mut [f64], trace: &mut [f64]) {
        gradient[self.hub] += trace[0];

        for (direction, [sd, slope]) in self.directions.iter().zip(trace[1..].as_chunks().0) {
            gradient[self.hub] += gradient[direction.place] * slope;
            gradient[direction.place] *= sd;
        }
    }

    fn invert(&self, values: &mut [f64]) {
        let exponential = exp(self.rate * values[self.hub]);

        for direction @ &Direction { place, mean, neck, .. } in &self.directions {
            let sd = direction.sd(exponential);
            values[place] = mean + (values[place] - neck) / sd - (mean - neck) * sd;
        }
    }

    fn hubs(&self) -> Vec<usize> {
        vec![self.hub]
    }
}
