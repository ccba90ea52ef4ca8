//! Going on from an earlier run's warm-up.

use crate::Error;
use crate::chains::oracle::Engine;
use crate::chains::target::Place;
use crate::failure::Stop;
use crate::warm_up::WarmUp;
use std::sync::Arc;

/// A gradient may differ by this part between two runs of one density.
const ROUNDING: f64 = 1e-4;

/// What a warm-up learned. [`Fit::warm_start`](crate::Fit::warm_start) gives it, and
/// [`Sampler::with_warm_start`](crate::Sampler::with_warm_start) takes it.
#[derive(Clone)]
pub struct WarmStart {
    pub(crate) warm_up: Arc<WarmUp>,
    /// Of a replicate of that run.
    pub(crate) steps: usize,
}

impl std::fmt::Debug for WarmStart {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WarmStart").finish_non_exhaustive()
    }
}

impl WarmStart {
    /// Whether the density has the gradient that it had at one of the warm-up's draws. Fails if it has another dimension.
    pub(crate) fn has_same_density(&self, engine: &Engine<'_>) -> Result<bool, Stop> {
        let draws = &self.warm_up.draws;
        if draws.dimension != engine.density.dimension() {
            return Err(Error::OtherDensity);
        }

        let mut found = [Vec::new()];
        engine.run(&mut found, async |gradient, oracle| {
            *gradient = Place::at(draws.points[..draws.dimension].to_vec(), oracle).await.gradient;
        })?;

        let mut pairs = found[0].iter().zip(&draws.gradients).zip(draws.sds());
        Ok(pairs
            .all(|((now, then), sd)| (now - then).abs() <= ROUNDING * (then.abs() + sd.recip())))
    }
}
