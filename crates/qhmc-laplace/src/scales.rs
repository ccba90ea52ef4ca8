//! Choosing the scales: the few coordinates on which the Hessian depends.
//!
//! The first choice is by a sign that needs no fit. The row of the Hessian that belongs to a log sd
//! grows or shrinks as a power of that sd, however little of the whole it is at the start. A fit then
//! shows which others matter, and which of the chosen do not.

use crate::conditional::{Conditional, Mode, random_signs};
use crate::marginal::Top;
use crate::probe::{Miss, Place, Probe, moved};
use cud_lanes::dot;
use cud_sparse::Graph;
use mcqmc_quantile::Random;
use std::{collections::BTreeMap, ops::Range};

/// Each scale costs about ten Hessians, and each pair of them one more.
pub(crate) const MOST_SCALES: usize = 10;

/// At two gradients each.
const MOST_CANDIDATES: usize = 100;
/// More coordinates than this with one degree are a family of effects.
const FAMILY: usize = 24;
const SPAN: f64 = 1e-2;
/// An exponential bends as the square of its slope. A row that bends less than this part of that is no power.
const LEAST_BEND: f64 = 0.4;
/// The power is 2 for the sd of centred effects or of the noise, and less if that sd is bounded.
const STRONG_POWERS: Range<f64> = 1.25..2.75;
const EXACT_POWERS: Range<f64> = 1.95..2.05;
/// It is 1 for the sd of non-centred effects and for a variance, but also for the intercept of counts.
const WEAK_POWERS: Range<f64> = 0.4..1.25;
const MOST_WEAK: usize = 4;

const PAIRS_OF_DIRECTIONS: usize = 12;
/// The length of a direction, in sds.
const REACH: f64 = 1e-2;
/// A scale that was missed scores about 2 if its effects are centred, and else more.
const LEAST_SCORE: f64 = 1.0;
/// A scale's influence is how much one sd of it changes the factor's diagonal, in squares of logarithms.
/// That of a true sd was above 0.003, and that of an effect that passed for one below 0.001. That of a
/// fixed effect was below 0.03, and that of a missed scale above 0.3.
const LEAST_INFLUENCE_IF_STRONG: f64 = 0.002;
const LEAST_INFLUENCE_IF_WEAK: f64 = 0.05;
pub(crate) const LEAST_INFLUENCE_IF_ADDED: f64 = 0.25;

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Choice {
    /// Those whose power leaves little doubt, and the others.
    pub(crate) strong: Vec<usize>,
    pub(crate) weak: Vec<usize>,
}

impl Choice {
    pub(crate) fn all(&self) -> Vec<usize> {
        [&self.strong[..], &self.weak].concat()
    }

    pub(crate) fn first(probe: &Probe<'_>, graph: &Graph, place: &Place) -> Result<Self, Miss> {
        let mut powers = Vec::new();
        for coordinate in candidates(graph) {
            powers.push((coordinate, power(probe, place, coordinate)?));
        }

        // Many alike are something else, such as the discriminations of test items.
        let mut strong = within(&powers, STRONG_POWERS);
        if strong.len() > MOST_SCALES {
            strong = within(&powers, EXACT_POWERS);
        }
        if strong.len() > MOST_SCALES {
            strong.clear();
        }

        let mut weak = within(&powers, WEAK_POWERS);
        let least_degree = degree_of_hub(graph);
        weak.retain(|&at| graph.degree(at) >= least_degree);
        if weak.len() > MOST_WEAK.min(MOST_SCALES - strong.len()) {
            weak.clear();
        }
        Ok(Self { strong, weak })
    }

    /// Drops those that are not worth their cost. `top` is for [`Choice::all`].
    pub(crate) fn prune(&mut self, top: &Top) {
        let mut influences = top.influences_of_one_sd().into_iter();

        self.strong.retain(|_| influences.next() > Some(LEAST_INFLUENCE_IF_STRONG));
        self.weak.retain(|_| influences.next() > Some(LEAST_INFLUENCE_IF_WEAK));
    }
}

/// The coordinates whose power is in `range`.
fn within(powers: &[(usize, f64)], range: Range<f64>) -> Vec<usize> {
    powers.iter().filter(|(_, power)| range.contains(power)).map(|&(at, _)| at).collect()
}

/// Those that are in no large family, the most connected first.
fn candidates(graph: &Graph) -> Vec<usize> {
    let mut by_degree: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for at in (0..graph.size()).filter(|&at| graph.degree(at) > 1) {
        by_degree.entry(graph.degree(at)).or_default().push(at);
    }

    let mut families: Vec<Vec<usize>> = by_degree.into_values().rev().collect();
    families.sort_by_key(Vec::len);

    let is_small = graph.size() <= MOST_CANDIDATES;
    families
        .into_iter()
        .filter(|family| is_small || family.len() <= FAMILY)
        .flatten()
        .take(MOST_CANDIDATES)
        .collect()
}

/// How fast the logarithm of a coordinate's row of the Hessian changes with it, whichever way. It is 0 if
/// the row is nearer to a straight line than to an exponential, as that of a normal effect is.
fn power(probe: &Probe<'_>, place: &Place, coordinate: usize) -> Result<f64, Miss> {
    let before = change(probe, place, coordinate, -SPAN)?;
    let after = change(probe, place, coordinate, SPAN)?;

    let power = libm::log(size(&after) / size(&before)).abs() / SPAN;
    if !(WEAK_POWERS.start..STRONG_POWERS.end).contains(&power) {
        return Ok(power);
    }

    let third_difference =
        moved(&moved(&change(probe, place, coordinate, 2.0 * SPAN)?, -3.0, &after), -1.0, &before);
    let bend = size(&third_difference) / size(&after) / (SPAN * SPAN);
    Ok(if bend > LEAST_BEND * power * power { power } else { 0.0 })
}
/// Of the gradient, when one coordinate moves. Its own entry is left out, since that holds its prior too.
fn change(
    probe: &Probe<'_>,
    place: &Place,
    coordinate: usize,
    step: f64,
) -> Result<Vec<f64>, Miss> {
    let mut x = place.x.clone();
    x[coordinate] += step;

    let mut change = moved(&probe.at(x)?.gradient, -1.0, &place.gradient);
    change[coordinate] = 0.0;
    Ok(change)
}

fn size(row: &[f64]) -> f64 {
    dot(row, row).sqrt()
}

/// A hub touches far more coordinates than most do, unless nearly all touch all.
fn degree_of_hub(graph: &Graph) -> usize {
    let mut degrees: Vec<usize> = (0..graph.size()).map(|at| graph.degree(at)).collect();
    degrees.sort_unstable();

    (2 * degrees[degrees.len() / 2]).min(degrees[degrees.len() - 1] * 9 / 10)
}

/// The inner coordinate that most needs to be a scale, if any does.
///
/// For two directions a and b, the gradient of aᵀHb is a mixed second difference of gradients. So a few
/// random directions score all coordinates at once. Each is scored for a move by its marginal sd, in
/// which it takes the others along.
pub(crate) fn missed(
    conditional: &Conditional<'_>,
    graph: &Graph,
    mode: &Mode,
    random: &mut Random,
) -> Result<Option<usize>, Miss> {
    let factor = &mode.factor;

    let mut directions = Vec::new();
    for _ in 0..2 * PAIRS_OF_DIRECTIONS {
        let signs = random_signs(random, conditional.inner().len());
        directions.push(conditional.unwhitened(factor, signs));
    }

    let mut slopes = slopes_of_hessian(conditional.probe, &mode.place, &directions)?;
    for slopes in &mut slopes {
        *slopes = conditional.unwhitened(factor, conditional.whitened(factor, slopes));
    }

    let mut scores = mean_squares(&slopes);
    for (score, variance) in scores.iter_mut().zip(mean_squares(&directions)) {
        *score /= variance.max(f64::MIN_POSITIVE);
    }

    let least_degree = degree_of_hub(graph);
    let hubs = conditional.inner().iter().copied().filter(|&at| graph.degree(at) >= least_degree);
    Ok(hubs.filter(|&at| scores[at] > LEAST_SCORE).max_by(|&a, &b| scores[a].total_cmp(&scores[b])))
}

/// The gradient of aᵀHb, for each pair of `directions`.
fn slopes_of_hessian(
    probe: &Probe<'_>,
    place: &Place,
    directions: &[Vec<f64>],
) -> Result<Vec<Vec<f64>>, Miss> {
    let corners = directions.as_chunks().0.iter().flat_map(|[a, b]| {
        let along_a = moved(&place.x, REACH, a);
        [moved(&along_a, REACH, b), along_a, moved(&place.x, REACH, b)]
    });
    let gradients = probe.gradients(corners.collect())?;

    let mixed = |[both, a, b]: &[Vec<f64>; 3]| {
        (0..place.x.len())
            .map(|at| (both[at] - a[at] - b[at] + place.gradient[at]) / (REACH * REACH))
            .collect()
    };
    Ok(gradients.as_chunks().0.iter().map(mixed).collect())
}

/// Of each coordinate.
fn mean_squares(vectors: &[Vec<f64>]) -> Vec<f64> {
    let of = |at: usize| {
        vectors.iter().map(|vector| vector[at].powi(2)).sum::<f64>() / vectors.len() as f64
    };

    (0..vectors[0].len()).map(of).collect()
}
