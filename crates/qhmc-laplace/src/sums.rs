//! A soft constraint on a sum, which joins all of its terms in the Hessian.
//!
//! A change of variables makes that sparse again. The terms are the nodes of a balanced tree, and each new
//! coordinate is the sum over the branch below one node. Then the whole sum is a coordinate, the root's,
//! and each term is a difference of three. Neighbours in the model's order stay neighbours in the tree.

use crate::probe::{Miss, Place, Probe};
use crate::sparsity;
use fearless_simd::Level;
use mcqmc_quantile::Random;
use qhmc_map::{Layer, Map};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A shorter sum is cheap enough as a dense block.
const LEAST_TERMS: usize = 48;
const MOST_TRIES: usize = 6;
/// A term is moved by this much, and the gradient in the others then changes alike to within this part.
const NUDGE: f64 = 1e-3;
const ALIKE: f64 = 1e-6;
/// A term's neighbours change otherwise, so a sum is pieced together from so many of its terms.
const WITNESSES: usize = 4;

/// From the sums over branches to the terms.
struct Trees {
    /// Each comes before the links of its child.
    links: Vec<Link>,
}

struct Link {
    parent: usize,
    child: usize,
}

/// The map from coordinates in which the Hessian at `place` has no such blocks. It is often the identity.
pub(crate) fn find(probe: &Probe<'_>, place: &Place, random: &mut Random) -> Result<Map, Miss> {
    let mut open = sparsity::full_rows(probe, place, random)?;
    let mut trees = Trees { links: Vec::new() };

    for _ in 0..MOST_TRIES {
        if open.len() < LEAST_TERMS {
            break;
        }
        let tried = open.remove((random.uniform() * open.len() as f64) as usize);

        if let Some(terms) = sum_with(probe, place, tried)? {
            open.retain(|at| !terms.contains(at));
            trees.add(&Vec::from_iter(terms), None);
        }
    }

    let mut map = Map::identity(place.x.len());
    if !trees.links.is_empty() {
        map.layers.push(Arc::new(trees));
    }
    Ok(map)
}

/// The terms of the sum that `term` is in, if it is in one.
fn sum_with(
    probe: &Probe<'_>,
    place: &Place,
    term: usize,
) -> Result<Option<BTreeSet<usize>>, Miss> {
    let first = moved_alike(probe, place, term)?;
    if first.len() < LEAST_TERMS {
        return Ok(None);
    }

    let mut terms = first.clone();
    for &witness in first.iter().step_by(first.len() / WITNESSES) {
        let own = moved_alike(probe, place, witness)?;

        // The effects that an intercept moves alike do not move each other.
        if 2 * own.intersection(&first).count() < first.len() {
            return Ok(None);
        }
        terms.extend(own);
    }
    Ok(Some(terms))
}

/// The largest set of coordinates whose gradients all change alike when `coordinate` moves.
fn moved_alike(
    probe: &Probe<'_>,
    place: &Place,
    coordinate: usize,
) -> Result<BTreeSet<usize>, Miss> {
    let mut x = place.x.clone();
    x[coordinate] += NUDGE;

    let after = probe.at(x)?.gradient;
    let changes = after.iter().zip(&place.gradient).map(|(after, before)| after - before);
    let mut falls: Vec<(f64, usize)> =
        changes.zip(0..).filter(|&(change, _)| change < 0.0).collect();
    falls.sort_by(|a, b| a.0.total_cmp(&b.0));

    let runs = falls.chunk_by(|a, b| b.0 - a.0 <= -ALIKE * a.0);
    Ok(runs.max_by_key(|run| run.len()).unwrap_or_default().iter().map(|&(_, at)| at).collect())
}

impl Trees {
    fn add(&mut self, terms: &[usize], parent: Option<usize>) {
        let (before, rest) = terms.split_at(terms.len() / 2);
        let Some((&middle, after)) = rest.split_first() else { return };

        self.links.extend(parent.map(|parent| Link { parent, child: middle }));
        self.add(before, Some(middle));
        self.add(after, Some(middle));
    }
}

impl Layer for Trees {
    fn trace_len(&self) -> usize {
        0
    }

    fn forward(&self, _: Level, values: &mut [f64], _: &mut [f64]) -> f64 {
        for &Link { parent, child } in &self.links {
            values[parent] -= values[child];
        }
        0.0
    }

    fn pull_back(&self, _: Level, gradient: &mut [f64], _: &mut [f64]) {
        for &Link { parent, child } in self.links.iter().rev() {
            gradient[child] -= gradient[parent];
        }
    }

    fn invert(&self, values: &mut [f64]) {
        for &Link { parent, child } in self.links.iter().rev() {
            values[parent] += values[child];
        }
    }
}
