//! Learning the map from draws and their gradients.
//!
//! The [`linear`] layer has a closed form. The others are added one at a time and fitted by
//! [`lbfgs`] on the loss of [`flow`]. A layer is kept only if it lowers the loss on draws that it was
//! not fitted to. Last, [`calibration`] mends the tails, which that loss makes too narrow.

pub(crate) mod effort;
mod flow;

use crate::draws::Draws;
use crate::failure::Stop;
use crate::lanes::LANES;
use crate::layers::{
    PROPOSERS, calibration,
    interface::{Layer, Pair},
    linear,
    skew::Frame,
};
use crate::lbfgs;
use crate::map::Map;
use crate::progress::{self, Monitor};
use effort::Effort;
use flow::Flow;
use std::cell::Cell;
use std::sync::Arc;

/// A fit wants this many draws, and this many more for each dimension up to a limit.
const LEAST_POINTS: usize = 480;
const POINTS_FOR_DIMENSION: usize = 5;
const WIDE: usize = 200;
const WIDE_IF_STANDARD: usize = 20;
const THOROUGH: usize = 3;
/// One draw in this many is kept back to judge the layers.
const HELD_BACK: usize = 4;
/// Neighbours are alike, so they are kept back in runs of this many blocks.
const RUN_OF_BLOCKS: usize = 2;
/// With a loss below this for each coordinate, the posterior is normal for every purpose.
const NEGLIGIBLE_LOSS: f64 = 1e-7;
/// With a loss below this, the error of the points themselves outweighs what a further hub could save.
const SMALL_LOSS: f64 = 5e-4;
/// A loss above this for each coordinate is worth a second try from another start.
const POOR_LOSS: f64 = 0.04;
/// The most steps of a fit before the linear layer is fitted afresh.
const MOST_STEPS: usize = 24;
/// Above this loss for each coordinate, a rigid flow is tried too. It wins with up to this many times
/// the loss, since it holds further into the tails than the draws show.
const RIGID_LOSS: f64 = 0.003;
const RIGID_ADVANTAGE: f64 = 1.5;
/// A fit that is still gaining goes on up to this often.
const MOST_CONTINUATIONS: usize = 6;
/// A fit may take as long as this part of a usual run, if the model is cheap. A thorough one gets
/// this many times more.
const SHARE_OF_RUN: f64 = 0.25;
const THOROUGH_EFFORT: f64 = 20.0;
/// A layer must leave at most this part of the loss.
const WORTHWHILE: f64 = 0.9;

/// A map, and its loss on draws that it was not fitted to.
#[derive(Clone)]
pub(crate) struct Learned {
    pub(crate) map: Map,
    pub(crate) loss: f64,
    /// What a later fit can go on from, if there is more than a linear layer.
    layers: Option<(Arc<Frame>, Flow)>,
}

impl Learned {
    /// Whether the posterior is normal for every purpose.
    pub(crate) fn is_exact(&self) -> bool {
        self.loss < NEGLIGIBLE_LOSS * self.map.dimension as f64
    }
}

/// Fits one map after another, each going on from the last.
pub(crate) struct Learner<'a> {
    pub(crate) linear_only: bool,
    /// A long run repays a fit to more draws.
    pub(crate) is_thorough: bool,
    /// A posterior that is near the standard normal has few correlations to learn.
    pub(crate) is_standard: bool,
    pub(crate) monitor: &'a Monitor<'a>,
    /// The outermost layers, which are not fitted.
    pub(crate) funnels: Vec<Arc<dyn Layer>>,
    pub(crate) last: Option<Learned>,
}

impl Learner<'_> {
    /// The number of draws that a fit should have. It uses up to half as many again.
    pub(crate) fn wanted_points(&self, dimension: usize) -> usize {
        let wide = if self.is_standard { WIDE_IF_STANDARD } else { WIDE };
        let usual = LEAST_POINTS + POINTS_FOR_DIMENSION * dimension.min(wide);

        if self.is_thorough { THOROUGH * usual } else { usual }
    }

    /// Fits every layer that pays, unless the run is cancelled meanwhile.
    /// Its effort is in proportion to `run_gradients`, the cost of a usual run.
    pub(crate) fn learn(&mut self, draws: &Draws, run_gradients: f64) -> Result<Learned, Stop> {
        let earlier = self.last.take().and_then(|last| last.layers);
        let draws = draws.thinned(3 * self.wanted_points(draws.dimension) / 2);
        let draws =
            Map { dimension: draws.dimension, layers: self.funnels.clone() }.pulled_back(&draws);

        let share = if self.is_thorough { THOROUGH_EFFORT * SHARE_OF_RUN } else { SHARE_OF_RUN };
        let effort = Effort::of_gradients(share * run_gradients, draws.dimension);
        let mut learned =
            fit(&draws, earlier, self.linear_only, &effort, &|| self.monitor.count(0));
        learned.map.layers.extend_from_slice(&self.funnels);
        progress::count(self.monitor, 0)?;

        self.last = Some(learned.clone());
        Ok(learned)
    }
}

/// `keep_going` is asked often, and ends the fit early if it says no.
fn fit(
    draws: &Draws,
    earlier: Option<(Arc<Frame>, Flow)>,
    linear_only: bool,
    effort: &Effort,
    keep_going: &dyn Fn() -> bool,
) -> Learned {
    let dimension = draws.dimension;
    let linear = linear::fit(draws, &vec![1.0; dimension]);
    let (frame, earlier) = match earlier {
        Some((frame, flow)) => (frame, Some(flow)),
        None => (Arc::new(Frame::of(draws, &linear.scale)), None),
    };

    let blocks = frame.blocks(draws);
    let runs = blocks.chunks(RUN_OF_BLOCKS * dimension).enumerate();
    let (judging, training): (Vec<_>, Vec<_>) =
        runs.partition(|(number, _)| number % HELD_BACK == 1);
    let joined =
        |runs: Vec<(usize, &[Pair])>| runs.into_iter().flat_map(|run| run.1).copied().collect();
    let (judging, training): (Vec<Pair>, Vec<Pair>) = (joined(judging), joined(training));
    let (judging, training) = (&judging[..], &training[..]);
    let fitter = Fitter { training, judging, effort, has_grown: Cell::new(false), keep_going };

    let straight = fitter.judged(Flow::new(dimension, frame.clone(), training));
    let plain = Learned { map: linear.into(), loss: straight.loss, layers: None };
    if linear_only || plain.is_exact() {
        return plain;
    }

    let Judged { mut flow, loss } = fitter.best(straight.flow, earlier);
    if !is_worthwhile(loss, plain.loss) {
        return plain;
    }

    fitter.improve(&mut flow, &blocks);
    let Some(mut map) = flow.map() else { return plain };
    map.layers.insert(0, Arc::new(calibration::fit(&map.pulled_back(draws))));
    Learned { map, loss, layers: Some((frame, flow)) }
}

/// A flow, with its loss on the draws that were held back.
struct Judged {
    flow: Flow,
    loss: f64,
}

impl Judged {
    fn score(&self) -> f64 {
        if self.flow.is_rigid { self.loss / RIGID_ADVANTAGE } else { self.loss }
    }

    fn or_better(self, other: Self) -> Self {
        if other.score() < self.score() || self.loss.is_nan() { other } else { self }
    }
}

struct Fitter<'a> {
    training: &'a [Pair],
    judging: &'a [Pair],
    effort: &'a Effort,
    has_grown: Cell<bool>,
    keep_going: &'a dyn Fn() -> bool,
}

impl Fitter<'_> {
    fn judged(&self, flow: Flow) -> Judged {
        Judged { loss: flow.loss(self.judging), flow }
    }

    /// Fits the other layers with the correlations held fixed, and then the linear layer afresh.
    fn improve(&self, flow: &mut Flow, blocks: &[Pair]) {
        let draws = blocks.len() / flow.dimension() * LANES;
        let mut parameters = flow.parameters.clone();

        lbfgs::minimise(&mut parameters, &flow.flatness(), MOST_STEPS, |parameters, gradient| {
            self.effort.count_loss(draws, flow.dimension(), 1 + flow.hubs().len(), flow.entries());
            if (self.keep_going)() { flow.loss_at(parameters, blocks, gradient) } else { f64::NAN }
        });

        flow.parameters = parameters;
        flow.refit_linear(blocks);
        self.effort.count_linear_fit(draws, flow.linear_entries());
    }

    fn improved(&self, mut flow: Flow) -> Judged {
        self.improve(&mut flow, self.training);

        self.judged(flow)
    }

    /// Goes on from the earlier flow. If there is none, or it does poorly, it also starts afresh.
    fn best(&self, straight: Flow, earlier: Option<Flow>) -> Judged {
        let Some(earlier) = earlier else { return self.afresh(straight) };

        let continued = self.with_more_hubs(self.improved(earlier));
        if continued.loss < POOR_LOSS * straight.dimension() as f64 || self.effort.is_spent() {
            return continued;
        }
        continued.or_better(self.afresh(straight))
    }

    fn afresh(&self, straight: Flow) -> Judged {
        let skewed = self.improved(straight.clone());
        let Some(mut first) = self.with_hub(&skewed.flow, 0) else { return skewed };

        // In a funnel the skews have bent to tails that the hub explains better, and do not unbend.
        // And of two coordinates on a curve, it is hard to say beforehand which should lead.
        for (rank, is_rigid, is_wanted_above) in
            [(0, true, RIGID_LOSS), (0, false, POOR_LOSS), (1, false, POOR_LOSS)]
        {
            let mut start = straight.clone();
            start.is_rigid = is_rigid;
            if first.loss > is_wanted_above * straight.dimension() as f64
                && let Some(other) = self.with_hub(&start, rank)
            {
                first = first.or_better(other);
            }
        }

        if is_worthwhile(first.loss, skewed.loss) { self.with_more_hubs(first) } else { skewed }
    }

    /// Adds hubs for as long as they pay.
    fn with_more_hubs(&self, start: Judged) -> Judged {
        let mut best = self.settled(start);

        while best.loss > SMALL_LOSS
            && let Some(next) = self.with_hub(&best.flow, 0)
            && is_worthwhile(next.loss, best.loss)
        {
            best = self.settled(next);
        }
        best
    }

    /// Fits on for as long as that pays. Else a useless hub would get the credit for the further steps.
    fn settled(&self, mut best: Judged) -> Judged {
        for _ in 0..MOST_CONTINUATIONS {
            if best.loss <= SMALL_LOSS || self.effort.is_spent() {
                break;
            }

            let next = self.improved(best.flow.clone());
            if !is_worthwhile(next.loss, best.loss) {
                return best.or_better(next);
            }
            best = next;
        }
        best
    }

    /// With one more hub: the most promising for a `rank` of 0, and so on. None if there is no room.
    fn with_hub(&self, flow: &Flow, rank: usize) -> Option<Judged> {
        // However little effort there is, each fit may add one hub, since that gains the most.
        let is_spent = self.effort.is_spent() && self.has_grown.get();
        if flow.hubs().len() >= most_hubs(flow.dimension()) || is_spent || !(self.keep_going)() {
            return None;
        }

        self.has_grown.set(true);
        let misfit = flow.misfit(self.training);
        let mut proposals: Vec<_> = PROPOSERS.iter().flat_map(|propose| propose(&misfit)).collect();
        proposals.sort_by(|a, b| b.promise.total_cmp(&a.promise));

        self.effort.count_linear_fit(
            self.training.len() / flow.dimension() * LANES,
            3 * flow.linear_entries(),
        );

        let mut flow = flow.clone();
        flow.add(proposals.into_iter().nth(rank)?.form);
        Some(self.improved(flow))
    }
}

/// False for a loss that is NaN.
fn is_worthwhile(loss: f64, before: f64) -> bool {
    loss < WORTHWHILE * before
}

/// Each hub costs an exponential for every coordinate, at every gradient.
fn most_hubs(dimension: usize) -> usize {
    match dimension {
        1 => 0,
        2..=12 => 4,
        _ => 3,
    }
}

#[cfg(test)]
mod tests;
