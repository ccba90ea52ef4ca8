//! Growing a flow: its layers are added one at a time and trained by [`lbfgs`]. A layer is kept only
//! if it lowers the loss on draws that it was not fitted to.

use super::effort::Effort;
use super::hub;
use super::loss::Flow;
use super::trainable::Pair;
use crate::lbfgs;
use cud_lanes::LANES;
use std::cell::Cell;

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
/// A layer must leave at most this part of the loss.
const WORTHWHILE: f64 = 0.9;

/// A flow, with its loss on the draws that were held back.
pub(super) struct Judged {
    pub(super) flow: Flow,
    pub(super) loss: f64,
}

impl Judged {
    fn score(&self) -> f64 {
        if self.flow.is_rigid { self.loss / RIGID_ADVANTAGE } else { self.loss }
    }

    fn or_better(self, other: Self) -> Self {
        if other.score() < self.score() || self.loss.is_nan() { other } else { self }
    }
}

pub(super) struct Fitter<'a> {
    training: &'a [Pair],
    judging: &'a [Pair],
    effort: &'a Effort,
    has_grown: Cell<bool>,
    keep_going: &'a dyn Fn() -> bool,
}

impl<'a> Fitter<'a> {
    pub(super) fn new(
        training: &'a [Pair],
        judging: &'a [Pair],
        effort: &'a Effort,
        keep_going: &'a dyn Fn() -> bool,
    ) -> Self {
        Self { training, judging, effort, has_grown: Cell::new(false), keep_going }
    }

    pub(super) fn judged(&self, flow: Flow) -> Judged {
        Judged { loss: flow.loss(self.judging), flow }
    }

    /// Fits the other layers with the correlations held fixed, and then the linear layer afresh.
    pub(super) fn improve(&self, flow: &mut Flow, blocks: &[Pair]) {
        let draws = blocks.len() / flow.dimension() * LANES;
        let mut parameters = flow.parameters.clone();

        lbfgs::minimise(&mut parameters, &flow.flatness(), MOST_STEPS, |parameters, gradient| {
            self.effort.count_loss(draws, flow.dimension(), 1 + flow.hubs().len(), flow.entries());
            if (self.keep_going)() { flow.loss_at(parameters, blocks, gradient) } else { f64::NAN }
        });

        flow.parameters = parameters;
        flow.refit_normal(blocks);
        self.effort.count_linear_fit(draws, flow.linear_entries());
    }

    fn improved(&self, mut flow: Flow) -> Judged {
        self.improve(&mut flow, self.training);

        self.judged(flow)
    }

    /// Goes on from the earlier flow. If there is none, or it does poorly, it also starts afresh.
    pub(super) fn best(&self, straight: Flow, earlier: Option<Flow>) -> Judged {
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
        let mut proposals = hub::propose(&misfit);
        proposals.sort_by(|a, b| b.promise.total_cmp(&a.promise));

        self.effort.count_linear_fit(
            self.training.len() / flow.dimension() * LANES,
            3 * flow.linear_entries(),
        );

        let mut flow = flow.clone();
        flow.add(proposals.into_iter().nth(rank)?.layer);
        Some(self.improved(flow))
    }
}

/// False for a loss that is NaN.
pub(super) fn is_worthwhile(loss: f64, before: f64) -> bool {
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
