//! The list of stages, and fitting them in turn.

use crate::calibration::Calibration;
use crate::flow::{self, FlowStage};
use crate::stage::{Interrupted, Material, Posterior, PulledBack, Stage};
use crate::{Draws, Map, Policy};

/// A fit wants this many draws, and this many more for each dimension up to a limit.
const LEAST_POINTS: usize = 480;
const POINTS_FOR_DIMENSION: usize = 5;
const WIDE: usize = 200;
const THOROUGH: usize = 3;
/// A fit may take as long as this part of a usual run, if the model is cheap. A thorough one gets
/// this many times more.
const SHARE_OF_RUN: f64 = 0.25;
const THOROUGH_EFFORT: f64 = 20.0;
#[derive(Clone, Copy, Default)]
pub struct Options {
    pub policy: Policy,
    /// A long run repays a fit to more draws.
    pub is_thorough: bool,
}

impl Options {
    /// The number of draws that a fit should have. It uses up to half as many again.
    pub fn wanted_points(&self, dimension: usize) -> usize {
        let usual = LEAST_POINTS + POINTS_FOR_DIMENSION * dimension.min(WIDE);

        if self.is_thorough { THOROUGH * usual } else { usual }
    }
}

/// A map, and its loss on draws that it was not fitted to.
#[derive(Clone)]
pub struct Learned {
    pub map: Map,
    pub loss: f64,
}

impl Learned {
    /// Whether the posterior is normal for every purpose.
    pub fn is_exact(&self) -> bool {
        flow::is_negligible(self.loss, self.map.dimension)
    }
}

/// Fits one map after another, each going on from the last.
pub struct Learner {
    options: Options,
    /// From x towards z.
    stages: Vec<Box<dyn Stage>>,
}

impl Learner {
    /// With the sampler's own stages.
    pub fn new(options: Options) -> Self {
        let mut stages: Vec<Box<dyn Stage>> =
            vec![Box::new(FlowStage::new(!options.policy.trains_flow))];
        if options.policy.calibrates {
            stages.push(Box::new(Calibration));
        }
        Self::of_stages(options, stages)
    }

    /// `stages` lead from x towards z.
    pub fn of_stages(options: Options, stages: Vec<Box<dyn Stage>>) -> Self {
        Self { options, stages }
    }

    /// Fits each stage to what the earlier ones leave. The effort is in proportion to
    /// `run_gradients`, the cost of a usual run.
    pub fn learn(
        &mut self,
        draws: &Draws,
        posterior: &dyn Posterior,
        run_gradients: f64,
    ) -> Result<Learned, Interrupted> {
        let dimension = draws.dimension;
        let share =
            if self.options.is_thorough { THOROUGH_EFFORT * SHARE_OF_RUN } else { SHARE_OF_RUN };

        let mut draws = draws.thinned(3 * self.options.wanted_points(dimension) / 2);
        let mut learned = Learned { map: Map::identity(dimension), loss: f64::NAN };
        let mut newest = Map::identity(dimension);

        for stage in &mut self.stages {
            if !newest.layers.is_empty() {
                draws = newest.pulled_back(&draws);
            }

            let posterior = &PulledBack { posterior, map: &learned.map };
            let fitted =
                stage.fit(&Material { draws: &draws, posterior, effort: share * run_gradients })?;

            learned.map.layers.splice(..0, fitted.layers.iter().cloned());
            learned.loss = fitted.loss.unwrap_or(learned.loss);
            newest.layers = fitted.layers;
            if fitted.is_last {
                break;
            }
        }

        // A fit that was cancelled has only ended early.
        if posterior.keep_going() { Ok(learned) } else { Err(Interrupted) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layers::linear::Linear;
    use crate::stage::Fitted;
    use std::sync::Arc;

    /// The normal with the mean 5 and the sd 3.
    struct Normal;

    impl Posterior for Normal {
        fn evaluate(
            &self,
            x: &[f64],
            logs: &mut [f64],
            slopes: &mut [f64],
        ) -> Result<(), Interrupted> {
            for (at, x) in x.iter().enumerate() {
                logs[at] = -(x - 5.0).powi(2) / 18.0;
                slopes[at] = -(x - 5.0) / 9.0;
            }
            Ok(())
        }

        fn keep_going(&self) -> bool {
            true
        }
    }

    /// It reads no draw, and goes half of the way from two gradients to the exact map.
    struct HalfWay;

    impl Stage for HalfWay {
        fn fit(&mut self, material: &Material<'_>) -> Result<Fitted, Interrupted> {
            let mut slopes = [0.0; 2];
            material.posterior.evaluate(&[0.0, 1.0], &mut [0.0; 2], &mut slopes)?;

            let precision = slopes[0] - slopes[1];
            let layer =
                Linear::diagonal(vec![slopes[0] / precision / 2.0], vec![precision.powf(-0.25)]);
            Ok(Fitted { layers: vec![Arc::new(layer)], ..Fitted::default() })
        }
    }

    #[test]
    fn a_stage_calls_the_density_as_the_earlier_stages_have_left_it() {
        let mut learner =
            Learner::of_stages(Options::default(), vec![Box::new(HalfWay), Box::new(HalfWay)]);
        let map = learner.learn(&Draws::new(1), &Normal, 0.0).unwrap().map;

        let [at_0, at_1] = [0.0, 1.0].map(|z| {
            let mut x = [0.0];
            map.forward(&[z], &mut x, &mut map.new_trace());
            x[0]
        });
        assert!((at_0 - 0.75 * 5.0).abs() < 1e-12);
        assert!((at_1 - at_0 - 3f64.powf(0.75)).abs() < 1e-12);
    }
}
