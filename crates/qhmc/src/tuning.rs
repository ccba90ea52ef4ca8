//! Choosing the Hamiltonian step under the learned map, or finding that none will do.
//!
//! The step is made as coarse as still leaves few rejections, and the chain's memory is measured.

use crate::chains::hamiltonian::{Fineness, Stepper};
use crate::chains::oracle::{Engine, Oracle};
use crate::chains::target::Target;
use crate::failure::Stop;
use crate::random::{Purpose, Random};
use crate::warm_up::WarmUp;
use qhmc_map::Map;

const fn fineness(order: usize, pieces: usize) -> Fineness {
    Fineness { order, pieces }
}

/// The steps to try, from the cheapest.
const LADDER: [Fineness; 9] = [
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
/// After the short warm-up, by this many. More would cost as much as the run.
const SHORT_TRIAL_STEPS: usize = 12;
/// The rejections to aim for with one gradient. That is far fewer than is usual, since each one is
/// noise that the points cannot cancel. A costlier step may have more.
const REJECTION: f64 = 0.015;
/// After the short warm-up, no step takes more than 8 gradients or has more rejections than this.
const SHORT_LADDER: usize = 6;
const POOR_REJECTION: f64 = 0.08;
/// On the programs of posteriordb, a loss above each of these ruled out one more of the first rungs.
const LOSSES_THAT_SKIP_A_RUNG: [f64; 2] = [0.03, 0.2];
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
    correlation: f64,
    rejection: f64,
}

struct Chain {
    x: Vec<f64>,
    random: Random,
    /// The z after each step of the last trial.
    path: Vec<f64>,
    rejections: f64,
}

impl Chain {
    async fn run(&mut self, map: &Map, fineness: Fineness, steps: usize, oracle: Oracle<'_>) {
        let mut stepper = Stepper::new(Target::new(map, oracle), fineness, &self.x).await;
        self.path.clear();
        self.rejections = 0.0;

        for _ in 0..steps {
            let verdict = stepper.propose(&self.random.normals(self.x.len())).await;
            if self.random.uniform() < verdict.acceptance {
                stepper.accept();
            }

            self.path.extend_from_slice(&stepper.state.z);
            self.rejections += 1.0 - verdict.acceptance;
        }
        self.x = stepper.state.place.x;
    }
}

/// Climbs the ladder until rejections are few, or a finer step no longer helps, as at a wall. None
/// if the best step is hopeless.
pub(crate) fn run(engine: &Engine<'_>, warm_up: &WarmUp, seed: u64) -> Result<Option<Tuned>, Stop> {
    let Terms { ladder, steps, most_rejection } = Terms::after(warm_up);

    let chains = warm_up.states.iter().enumerate().map(|(number, x)| Chain {
        x: x.clone(),
        random: Purpose::Tuning.stream(seed, number),
        path: Vec::new(),
        rejections: 0.0,
    });
    let mut chains: Vec<Chain> = chains.collect();
    let mut trials: Vec<Tuned> = Vec::new();

    for &fineness in ladder {
        let trial = try_step(engine, &mut chains, &warm_up.learned.map, fineness, steps)?;
        trials.push(trial);

        let best = trials.iter().map(Tuned::waste).fold(f64::INFINITY, f64::min);
        let is_past_best = fineness.gradients() as f64 * trial.floor() > best;
        if trial.rejection <= REJECTION || is_past_best {
            break;
        }
    }

    let best = trials.into_iter().min_by(|a, b| a.waste().total_cmp(&b.waste()));

    Ok(best.filter(|best| {
        best.rejection <= most_rejection && best.correlation <= HOPELESS_CORRELATION
    }))
}

/// What is tried, and what is good enough.
struct Terms {
    ladder: &'static [Fineness],
    steps: usize,
    most_rejection: f64,
}

impl Terms {
    fn after(warm_up: &WarmUp) -> Self {
        if !warm_up.is_from_hessian {
            return Self {
                ladder: &LADDER,
                steps: TRIAL_STEPS,
                most_rejection: HOPELESS_REJECTION,
            };
        }

        // The loss rules out the first rungs, and at the last ones the other warm-up is the better hope.
        let skipped =
            LOSSES_THAT_SKIP_A_RUNG.iter().filter(|&&limit| warm_up.learned.loss > limit).count();
        Self {
            ladder: &LADDER[skipped..SHORT_LADDER],
            steps: SHORT_TRIAL_STEPS,
            most_rejection: POOR_REJECTION,
        }
    }
}
impl Tuned {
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

fn try_step(
    engine: &Engine<'_>,
    chains: &mut [Chain],
    map: &Map,
    fineness: Fineness,
    steps_each: usize,
) -> Result<Tuned, Stop> {
    let gradients_before = engine.gradients() + chains.len() as u64;
    engine.run(chains, async |chain, oracle| chain.run(map, fineness, steps_each, oracle).await)?;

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
