//! Choosing the Hamiltonian step under the learned map, or finding that none will do.
//!
//! The step is made as coarse as still leaves few rejections, and the chain's memory is measured.

use crate::chains::hamiltonian::{Fineness, Stepper};
use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::Target;
use crate::failure::Stop;
use crate::random::{Purpose, Random};
use qhmc_map::{Draws, Learned, Map};

const fn fineness(order: usize, pieces: usize) -> Fineness {
    Fineness { order, pieces }
}

/// The steps to try, from the cheapest.
pub(crate) const LADDER: [Fineness; 9] = [
    fineness(1, 1),
    fineness(2, 1),
    fineness(3, 1),
    fineness(4, 1),
    fineness(3, 2),
    fineness(4, 2),
    fineness(4, 3),
    fineness(4, 4),
    fineness(4, 8),
];
/// A step is judged by this many proposals of each chain.
const TRIAL_STEPS: usize = 24;
/// The rejections to aim for with one gradient. That is far fewer than is usual, since each one is
/// noise that the points cannot cancel. A costlier step may have more.
const REJECTION: f64 = 0.015;
/// On the design programs, a loss above each of these ruled out one more of the first rungs.
const LOSSES_THAT_SKIP_A_RUNG: [f64; 3] = [0.004, 0.03, 3.0];
/// A chain stops refining once it has taken this many times the gradients of its coarse steps.
const OVERSPENDING: usize = 5;
/// With more rejections than this, at the best, the map is no use.
const HOPELESS_REJECTION: f64 = 0.25;
/// The same for the correlation between successive states.
const HOPELESS_CORRELATION: f64 = 0.85;
/// A correlation below this counts as forgotten.
const FORGOTTEN: f64 = 0.3;

/// A step, and how it fared.
#[derive(Clone, Copy)]
pub(crate) struct Tuned {
    pub(crate) fineness: Fineness,
    /// The mean gradients of a step, with its retries.
    pub(crate) cost: f64,
    /// The largest correlation between successive values of any coordinate of z, or of its size,
    /// less what chance would give.
    pub(crate) correlation: f64,
    pub(crate) rejection: f64,
}

struct Chain {
    x: Vec<f64>,
    random: Random,
    /// The z after each step of the last trial.
    path: Vec<f64>,
    /// The same states in x.
    draws: Draws,
    rejections: f64,
}

impl Chain {
    async fn run(&mut self, map: &Map, fineness: Fineness, steps: usize, oracle: Oracle<'_>) {
        let mut stepper = Stepper::new(Target::new(map, oracle), fineness, &self.x).await;
        self.path.clear();
        self.draws = Draws::new(self.x.len());
        self.rejections = 0.0;

        for _ in 0..steps {
            let verdict = stepper.propose(&self.random.normals(self.x.len())).await;
            if self.random.uniform() < verdict.acceptance {
                stepper.accept();
            }

            self.path.extend_from_slice(&stepper.state.z);
            self.draws.push(&stepper.state.place.x, &stepper.state.place.gradient);
            self.rejections += 1.0 - verdict.acceptance;
            if stepper.gradients > OVERSPENDING * steps * fineness.gradients() {
                stepper.stop_refining();
            }
        }
        self.x = stepper.state.place.x;
    }
}

/// The first rung that is worth a trial under a map with this loss.
pub(crate) fn first_rung(loss: f64) -> usize {
    LOSSES_THAT_SKIP_A_RUNG.iter().filter(|&&limit| loss > limit).count()
}

/// Climbs the ladder until rejections are few, or a finer step no longer helps, as at a wall. None
/// if the best step is hopeless.
pub(crate) fn run(
    engine: &Engine<'_>,
    learned: &Learned,
    states: &[Vec<f64>],
    seed: u64,
) -> Result<Option<Tuned>, Stop> {
    let mut chains = Chains::new(states, seed);
    let mut trials: Vec<Tuned> = Vec::new();

    for &fineness in &LADDER[first_rung(learned.loss)..] {
        let trial = chains.try_step(engine, &learned.map, fineness, TRIAL_STEPS)?;
        trials.push(trial);

        let best = trials.iter().map(Tuned::waste).fold(f64::INFINITY, f64::min);
        let is_past_best = fineness.gradients() as f64 * trial.floor() > best;
        if trial.rejection <= REJECTION || is_past_best {
            break;
        }
    }

    let best = trials.into_iter().min_by(|a, b| a.waste().total_cmp(&b.waste()));

    Ok(best.filter(Tuned::is_usable))
}

impl Tuned {
    /// The factor by which they raise the cost of a step.
    pub(crate) fn retries(&self) -> f64 {
        self.cost / self.fineness.gradients() as f64
    }

    pub(crate) fn is_usable(&self) -> bool {
        self.rejection <= HOPELESS_REJECTION && self.correlation <= HOPELESS_CORRELATION
    }

    /// The steps over which the chain forgets, if its correlation falls geometrically.
    pub(crate) fn memory(&self) -> f64 {
        (libm::log(FORGOTTEN) / libm::log(self.correlation)).max(1.0)
    }

    /// The least that leaves no bias from steps that share a shift.
    pub(crate) fn steps_per_point(&self) -> usize {
        (self.memory().round() as usize).next_power_of_two()
    }

    /// The part of a step's variance that the points cannot cancel, even without rejections.
    fn floor(&self) -> f64 {
        REJECTION + 0.2 * self.correlation.powi(2)
    }

    /// Roughly the variance of an estimate for a given number of gradients.
    fn waste(&self) -> f64 {
        self.cost * (self.floor() + self.rejection) / (1.0 - self.rejection).max(0.01)
    }
}

/// Chains on random numbers, which go on from one trial to the next.
pub(crate) struct Chains(Vec<Chain>);

impl Chains {
    pub(crate) fn new(states: &[Vec<f64>], seed: u64) -> Self {
        let chain = |(number, x): (usize, &Vec<f64>)| Chain {
            x: x.clone(),
            random: Purpose::Tuning.stream(seed, number),
            path: Vec::new(),
            draws: Draws::new(x.len()),
            rejections: 0.0,
        };

        Self(states.iter().enumerate().map(chain).collect())
    }

    pub(crate) fn states(&self) -> Vec<Vec<f64>> {
        self.0.iter().map(|chain| chain.x.clone()).collect()
    }

    /// Those of the last trial.
    pub(crate) fn draws(&self) -> Draws {
        Draws::joined(self.0[0].x.len(), self.0.iter().map(|chain| &chain.draws))
    }

    pub(crate) fn try_step(
        &mut self,
        engine: &Engine<'_>,
        map: &Map,
        fineness: Fineness,
        steps_each: usize,
    ) -> Result<Tuned, Stop> {
        let chains = &mut self.0;
        let gradients_before = engine.gradients() + chains.len() as u64;
        engine.run(chains, async |chain, oracle| {
            chain.run(map, fineness, steps_each, oracle).await
        })?;

        let steps = (chains.len() * steps_each) as f64;
        let largest = (0..map.dimension).map(|i| correlation(chains, i)).fold(0.0, f64::max);
        let by_chance = (2.0 * libm::log(2.0 * map.dimension as f64) / steps).sqrt();

        Ok(Tuned {
            fineness,
            cost: ((engine.gradients() - gradients_before) as f64 / steps)
                .max(fineness.gradients() as f64),
            // Chance adds less to a correlation that is near 1.
            correlation: (largest - by_chance * (1.0 - largest * largest)).max(0.0),
            rejection: chains.iter().map(|chain| chain.rejections).sum::<f64>() / steps,
        })
    }
}

/// Between successive values in the last trial, of one coordinate of z or of its size.
fn correlation(chains: &[Chain], coordinate: usize) -> f64 {
    let of = |function: fn(f64) -> f64| {
        let path = |chain: &Chain| -> Vec<f64> {
            chain.path[coordinate..].iter().step_by(chain.x.len()).map(|&z| function(z)).collect()
        };
        lag_one_correlation(&chains.iter().map(path).collect::<Vec<_>>()).abs()
    };

    of(|z| z).max(of(f64::abs))
}

/// About the mean of all paths. It is 1 if nothing moves.
fn lag_one_correlation(paths: &[Vec<f64>]) -> f64 {
    let count = (paths.len() * paths[0].len()) as f64;
    let mean = paths.iter().flatten().sum::<f64>() / count;
    let variance = paths.iter().flatten().map(|value| (value - mean).powi(2)).sum::<f64>() / count;

    let pairs = paths.iter().flat_map(|path| path.array_windows());
    let products: f64 = pairs.map(|[a, b]| (a - mean) * (b - mean)).sum();
    if variance > 0.0 { products / (count - paths.len() as f64) / variance } else { 1.0 }
}
