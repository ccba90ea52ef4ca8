//! The no-U-turn sampler (Hoffman and Gelman 2014), with multinomial sampling (Betancourt 2017).
//!
//! It serves the warm-up, and the whole run where no map makes the posterior near normal. Its metric
//! is the identity in z, so the map does the work of a mass matrix.
//!
//! It is our own, since nuts-rs gives different bits on different instruction sets and takes no batches.
//! A chain is `async` only to wait for a batch of gradients.

use super::target::{DIVERGENT, Phase, Place, Point, Target};
use crate::random::Random;
use cud_lanes::add_multiple;
use std::rc::Rc;

/// The mean acceptance that the step size is tuned for.
const TARGET_ACCEPTANCE: f64 = 0.8;
/// The search for a step size halves or doubles it at most this often.
const MOST_RESIZINGS: usize = 60;
/// A transition offers the draws of this many of its last doublings, if their odds are above this.
const OTHER_POINTS: usize = 3;
const LIKELY: f64 = 0.05;

#[derive(Clone, Copy)]
pub(crate) struct Nuts {
    pub(crate) step_size: f64,
    /// A trajectory has fewer than 2 to this power of steps.
    pub(crate) most_doublings: u32,
}

/// What happened in one transition.
#[derive(Default)]
pub(crate) struct Transition {
    pub(crate) diverged: bool,
    /// Whether a step left the support.
    pub(crate) hit_wall: bool,
    pub(crate) energy: f64,
    pub(crate) steps: u32,
    total_acceptance: f64,
    /// The draw from each doubling that could well have been the next state.
    likely: Vec<Rc<Phase>>,
}

impl Transition {
    /// The mean over the steps.
    pub(crate) fn acceptance(&self) -> f64 {
        self.total_acceptance / f64::from(self.steps)
    }

    /// Points that are nearly draws from the posterior too, and far enough apart to learn from.
    pub(crate) fn other_points(&self) -> impl Iterator<Item = &Place> {
        self.likely.iter().rev().take(OTHER_POINTS).map(|phase| &phase.point.place)
    }
}

/// Successive steps of a trajectory, with one of them drawn by its weight.
struct Tree {
    /// The ends that are earliest and latest in time.
    ends: [Rc<Phase>; 2],
    sample: Rc<Phase>,
    log_weight: f64,
    doublings: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Backward = 0,
    Forward = 1,
}

impl Tree {
    fn leaf(phase: Phase, log_weight: f64) -> Self {
        let sample = Rc::new(phase);

        Self { ends: [Rc::clone(&sample), Rc::clone(&sample)], sample, log_weight, doublings: 0 }
    }

    /// Adds `next`, which goes on in `direction`, and takes its sample with `probability`. Returns
    /// whether the whole has turned back.
    fn absorb(&mut self, next: Self, direction: Direction, takes_sample: bool) -> bool {
        let (early, late) =
            if direction == Direction::Forward { (&*self, &next) } else { (&next, &*self) };

        // The last two catch a turn that the far ends miss, when they are a whole period apart.
        let has_turned = turns(&early.ends[0], &late.ends[1])
            || turns(&early.ends[0], &late.ends[0])
            || turns(&early.ends[1], &late.ends[1]);

        self.ends[direction as usize] = Rc::clone(&next.ends[direction as usize]);
        self.log_weight = log_sum(self.log_weight, next.log_weight);
        self.doublings += 1;
        if takes_sample {
            self.sample = next.sample;
        }
        has_turned
    }
}

/// Whether going on at either end would bring the two nearer.
fn turns(early: &Phase, late: &Phase) -> bool {
    let mut along_early = 0.0;
    let mut along_late = 0.0;

    for (i, (from, to)) in early.point.z.iter().zip(&late.point.z).enumerate() {
        along_early += (to - from) * early.momentum[i];
        along_late += (to - from) * late.momentum[i];
    }
    along_early < 0.0 || along_late < 0.0
}

fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + libm::log1p(libm::exp(-(a - b).abs()))
}

async fn leapfrog(target: &mut Target<'_>, from: &Phase, step: f64) -> Phase {
    let mut phase = from.clone();

    add_multiple(&mut phase.momentum, step / 2.0, &from.point.gradient);
    add_multiple(&mut phase.point.z, step, &phase.momentum);
    target.evaluate(&mut phase.point).await;
    if phase.point.log_density.is_finite() {
        add_multiple(&mut phase.momentum, step / 2.0, &phase.point.gradient);
    }
    phase
}

/// One trajectory as it grows.
struct Trajectory<'a, 'b> {
    target: &'a mut Target<'b>,
    random: &'a mut Random,
    step_size: f64,
    transition: Transition,
}

impl Trajectory<'_, '_> {
    /// A tree as large as `tree` that goes on from it. None if it diverges, or turns within itself.
    async fn continuation(&mut self, tree: &Tree, direction: Direction) -> Option<Tree> {
        let step = if direction == Direction::Forward { self.step_size } else { -self.step_size };
        let mut last = Rc::clone(&tree.ends[direction as usize]);

        // Trees of equal size merge, as the digits of a binary counter carry.
        let mut unmerged: Vec<Tree> = Vec::new();
        for _ in 0..1u32 << tree.doublings {
            let mut newest = self.leaf(&last, step).await?;
            last = Rc::clone(&newest.sample);

            while let Some(mut earlier) = unmerged.pop_if(|top| top.doublings == newest.doublings) {
                let share = newest.log_weight - log_sum(earlier.log_weight, newest.log_weight);
                if earlier.absorb(newest, direction, self.random.uniform() < libm::exp(share)) {
                    return None;
                }
                newest = earlier;
            }
            unmerged.push(newest);
        }

        unmerged.pop()
    }

    async fn leaf(&mut self, from: &Phase, step: f64) -> Option<Tree> {
        let phase = leapfrog(self.target, from, step).await;
        let error = phase.energy() - self.transition.energy;

        self.transition.steps += 1;
        if error < DIVERGENT {
            self.transition.total_acceptance += libm::exp(-error).min(1.0);
            return Some(Tree::leaf(phase, -error));
        }

        self.transition.diverged = true;
        self.transition.hit_wall = phase.has_hit_wall();
        None
    }
}

impl Nuts {
    pub(crate) async fn transition(
        &self,
        target: &mut Target<'_>,
        point: &mut Point,
        random: &mut Random,
    ) -> Transition {
        let start = Phase { point: point.clone(), momentum: random.normals(point.z.len()) };
        let mut trajectory = Trajectory {
            target,
            random,
            step_size: self.step_size,
            transition: Transition { energy: start.energy(), ..Transition::default() },
        };

        let mut tree = Tree::leaf(start, 0.0);
        while tree.doublings < self.most_doublings {
            let goes_forward = trajectory.random.uniform() < 0.5;
            let direction = if goes_forward { Direction::Forward } else { Direction::Backward };
            let Some(next) = trajectory.continuation(&tree, direction).await else { break };

            // Favouring the new half moves the chain further, and is still exact.
            let odds = libm::exp(next.log_weight - tree.log_weight);
            if odds > LIKELY {
                trajectory.transition.likely.push(Rc::clone(&next.sample));
            }
            if tree.absorb(next, direction, trajectory.random.uniform() < odds) {
                break;
            }
        }

        point.clone_from(&tree.sample.point);
        trajectory.transition
    }

    /// Halves or doubles the step size until one step from `point` is accepted about as often as wanted.
    pub(crate) async fn resize(
        &mut self,
        target: &mut Target<'_>,
        point: &Point,
        random: &mut Random,
    ) {
        let start = Phase { point: point.clone(), momentum: random.normals(point.z.len()) };
        let mut was_accurate = None;

        for _ in 0..MOST_RESIZINGS {
            let error = leapfrog(target, &start, self.step_size).await.energy() - start.energy();
            let is_accurate = libm::exp(-error.abs()) > TARGET_ACCEPTANCE / 2.0;

            if is_accurate && was_accurate == Some(false) {
                break;
            }
            self.step_size *= if is_accurate { 2.0 } else { 0.5 };
            if !is_accurate && was_accurate == Some(true) {
                break;
            }
            was_accurate = Some(is_accurate);
        }
    }

    /// Moves the step size towards the target acceptance, by less for each of `earlier` transitions.
    pub(crate) fn adapt(&mut self, transition: &Transition, earlier: usize) {
        let rate = 2.0 / (earlier as f64 + 3.0).sqrt();

        self.step_size *= libm::exp(rate * (transition.acceptance() - TARGET_ACCEPTANCE));
    }
}
