//! Which coordinate would do most as a further hub.
//!
//! A hub's layer moves each other coordinate by a feature of the hub, or by that times the
//! coordinate itself. So regress the residual of each coordinate on those, and add up what they
//! explain. Only a few candidates are tried, which keeps the cost linear in the dimension.

use super::coupling::LaneFeatures;
use super::flow::{Flow, Pair};
use crate::lanes::Lanes;

const CANDIDATES: usize = 8;

/// The sums for one candidate and one other coordinate: its residual times the hub's square, and
/// times the hub and the coordinate itself.
#[derive(Clone, Copy, Default)]
struct Products {
    bend: Lanes,
    spread: Lanes,
}

/// A few coordinates that are not hubs yet, the most promising first.
pub(super) fn next_hubs(flow: &Flow, blocks: &[Pair]) -> Vec<usize> {
    let dimension = flow.dimension();
    let precisions = flow.precision.diagonal();
    let candidates = candidates(flow, blocks, &precisions);

    let mut sums = vec![vec![Products::default(); dimension]; candidates.len()];
    flow.for_each_block(blocks, |pass| {
        for (&hub, sums) in candidates.iter().zip(&mut sums) {
            let [linear, quadratic, ..] = LaneFeatures::at(pass.points[hub]).values;
            for (i, sum) in sums.iter_mut().enumerate() {
                let residual = pass.residuals[i] * pass.weights;
                sum.bend += residual * quadratic;
                sum.spread += residual * pass.points[i] * linear;
            }
        }
    });

    let explained = |candidate: usize| -> f64 {
        let others = (0..dimension).filter(|&i| i != candidates[candidate]);
        let terms = others.map(|i| {
            let bend = sums[candidate][i].bend.sum();
            let spread = sums[candidate][i].spread.sum();
            bend * bend / precisions[i] + spread * spread / (precisions[i] + 1.0)
        });
        terms.sum()
    };

    let mut order: Vec<usize> = (0..candidates.len()).collect();
    order.sort_by(|&a, &b| explained(b).total_cmp(&explained(a)));
    order.into_iter().map(|candidate| candidates[candidate]).collect()
}

/// The coordinates with the largest residuals. A hub's own gradient has a term from every
/// coordinate that it scales, so it stands out.
fn candidates(flow: &Flow, blocks: &[Pair], precisions: &[f64]) -> Vec<usize> {
    let mut squares = vec![Lanes::ZERO; flow.dimension()];
    flow.for_each_block(blocks, |pass| {
        for (square, &residual) in squares.iter_mut().zip(&pass.residuals) {
            *square += residual * residual * pass.weights * pass.weights;
        }
    });

    let size = |i: usize| squares[i].sum() / precisions[i];
    let mut free: Vec<usize> = (0..flow.dimension()).filter(|i| !flow.hubs.contains(i)).collect();
    free.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    free.truncate(CANDIDATES);
    free
}
