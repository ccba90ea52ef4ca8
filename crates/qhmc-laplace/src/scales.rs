//! Choosing the scales: the few coordinates on which the Hessian depends.
//!
//! The first choice is by two signs that need no fit, and that show where the effects are near 0. The row
//! of the Hessian that belongs to a log sd is an exact power of that sd. And a coordinate that multiplies
//! effects is coupled to them far more than any concave density allows. A fit then shows which others
//! matter, and which of the chosen do not.

use crate::conditional::{Conditional, Mode, Scale, random_signs};
use crate::hessian::Differences;
use crate::marginal::Top;
use crate::probe::{Miss, Place, Probe, moved};
use cud_lanes::dot;
use cud_sparse::Graph;
use mcqmc_quantile::Random;
use std::{collections::BTreeMap, ops::Range};

/// Each scale costs about ten Hessians, and some passes over the factor at every gradient.
pub(crate) const MOST_SCALES: usize = 12;

/// At two gradients each.
const MOST_CANDIDATES: usize = 100;
/// More coordinates than this with one degree are a family of effects.
const FAMILY: usize = 16;
const SPAN: f64 = 1e-2;
/// An exponential bends as the square of its slope. A row that bends less than this part of that is no power.
const LEAST_BEND: f64 = 0.4;
/// The power is 2 for the sd of centred effects or of the noise, and 1.5 if that sd has an upper bound. It is 1 for
/// the sd of non-centred effects and for a variance. All of those were within this of their value.
const SD_POWERS: [f64; 2] = [2.0, 1.5];
const POWER_TOLERANCE: f64 = 0.025;
const POWERS: Range<f64> = 0.4..2.1;
/// Collinear columns of a regression had a coupling of up to 23, and multipliers mostly one of thousands.
const MULTIPLYING: f64 = 30.0;
/// The intercept of counts has the power 1 too. It is a sum of the effects, which gives it a coupling in this range.
const COUPLING_OF_INTERCEPT: Range<f64> = 0.7..3.0;
const MOST_DOUBTFUL: usize = 3;

const PAIRS_OF_DIRECTIONS: usize = 12;
/// The length of a direction, in sds.
const REACH: f64 = 1e-2;
/// A scale that was missed scores about 2 if its effects are centred, and else more.
const LEAST_SCORE: f64 = 1.0;
/// A scale's influence is how much one sd of it changes the factor's diagonal, in squares of logarithms.
/// That of a noise's sd was above 0.005, of another sd above 0.05, and of an effect that passed for one below 0.005.
const LEAST_INFLUENCE_OF_HUB: f64 = 0.002;
const LEAST_INFLUENCE: f64 = 0.02;
const WIDE: f64 = 0.1;
/// That of a fixed effect was below 0.03, and that of a missed scale above 0.3.
pub(crate) const LEAST_INFLUENCE_IF_ADDED: f64 = 0.25;

/// What the start shows of one coordinate.
struct Signs {
    coordinate: usize,
    power: f64,
    /// The sum of its squared correlations in the Hessian with the effects. If it is concave, each is below 1.
    coupling: f64,
    is_hub: bool,
}

impl Signs {
    fn has_power(&self, power: f64) -> bool {
        (self.power - power).abs() < POWER_TOLERANCE
    }

    /// From 0 for the surest kind of scale. None if it is of no kind.
    fn rank(&self) -> Option<usize> {
        if SD_POWERS.into_iter().any(|power| self.has_power(power)) {
            Some(0)
        } else if self.has_power(1.0) && self.coupling > COUPLING_OF_INTERCEPT.end {
            Some(1)
        } else if self.coupling > MULTIPLYING {
            Some(if self.power > POWERS.start { 1 } else { 2 })
        } else {
            let is_intercept = COUPLING_OF_INTERCEPT.contains(&self.coupling);
            (self.is_hub && self.has_power(1.0)).then_some(3 + usize::from(is_intercept))
        }
    }
}

/// From the `hessian` of all coordinates at a `place` near the start.
pub(crate) fn first_choice(
    probe: &Probe<'_>,
    graph: &Graph,
    place: &Place,
    hessian: &Differences<'_>,
) -> Result<Vec<Scale>, Miss> {
    let candidates = candidates(graph);
    let mut powers = vec![0.0; graph.size()];
    for &at in &candidates {
        powers[at] = power(probe, place, at)?;
    }

    let least_degree = degree_of_hub(graph);
    let signs_of = |at: usize| {
        let is_effect = |&other: &usize| {
            graph.degree(other) < graph.degree(at)
                || graph.degree(other) == graph.degree(at) && powers[other] < POWERS.start
        };
        let term =
            |other: usize| hessian.entry(other, at).powi(2) / hessian.entry(other, other).abs();
        let sum: f64 = graph.neighbours(at).filter(is_effect).map(term).sum();

        let coupling = sum / hessian.entry(at, at).abs();
        Signs {
            coordinate: at,
            power: powers[at],
            coupling,
            is_hub: graph.degree(at) >= least_degree,
        }
    };
    let signs: Vec<Signs> = candidates.into_iter().map(signs_of).collect();

    // Too many of one kind are something else, such as the discriminations of test items.
    let mut scales = Vec::new();
    for (rank, most) in
        [MOST_SCALES, MOST_SCALES, MOST_SCALES, MOST_DOUBTFUL].into_iter().enumerate()
    {
        let of_rank = signs.iter().filter(|own| own.rank() == Some(rank));
        if of_rank.clone().count() <= most.min(MOST_SCALES - scales.len()) {
            scales.extend(of_rank.map(|own| Scale::logarithmic(own.coordinate)));
        }
    }

    // With no other scale, what looks like an intercept may be a variance that also moves the mean.
    let last_resort = signs.iter().filter(|own| own.rank() == Some(4));
    if scales.is_empty() && last_resort.clone().count() == 1 {
        scales.extend(last_resort.map(|own| Scale::logarithmic(own.coordinate)));
    }
    Ok(scales)
}

/// Those of `scales` that are worth their cost at their `top`.
pub(crate) fn pruned(graph: &Graph, scales: &[Scale], top: &Top) -> Vec<Scale> {
    let influences = top.influences_of_one_sd();
    let variances = top.variances();
    let least_degree = degree_of_hub(graph);

    // A wide hub needs its walk for its own tails.
    let is_needed = |&number: &usize| {
        if graph.degree(scales[number].coordinate) >= least_degree {
            influences[number] > LEAST_INFLUENCE_OF_HUB || variances[number] > WIDE
        } else {
            influences[number] > LEAST_INFLUENCE
        }
    };
    (0..scales.len()).filter(is_needed).map(|number| scales[number]).collect()
}

/// Those that are in no large family, the most connected first.
fn candidates(graph: &Graph) -> Vec<usize> {
    let mut by_degree: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for at in (0..graph.size()).filter(|&at| graph.degree(at) > 1) {
        by_degree.entry(graph.degree(at)).or_default().push(at);
    }

    let mut families: Vec<Vec<usize>> = by_degree.into_values().rev().collect();
    families.sort_by_key(Vec::len);

    let least_degree = degree_of_hub(graph);
    families.retain(|family| family.len() <= FAMILY || graph.degree(family[0]) >= least_degree);
    families.into_iter().flatten().take(MOST_CANDIDATES).collect()
}

/// How fast the logarithm of a coordinate's row of the Hessian changes with it, whichever way. It is 0 if
/// the row is nearer to a straight line than to an exponential, as that of a normal effect is.
fn power(probe: &Probe<'_>, place: &Place, coordinate: usize) -> Result<f64, Miss> {
    let before = change(probe, place, coordinate, -SPAN)?;
    let after = change(probe, place, coordinate, SPAN)?;

    let power = libm::log(size(&after) / size(&before)).abs() / SPAN;
    if !POWERS.contains(&power) {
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
pub(crate) fn degree_of_hub(graph: &Graph) -> usize {
    let mut degrees: Vec<usize> = (0..graph.size()).map(|at| graph.degree(at)).collect();
    degrees.sort_unstable();

    let most = degrees[degrees.len() - 1];
    (2 * degrees[degrees.len() / 2]).clamp(most / 50, most * 9 / 10)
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
) -> Result<Option<Scale>, Miss> {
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
    let best = hubs
        .filter(|&at| scores[at] > LEAST_SCORE)
        .max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    Ok(best.map(|at| Scale::of_sd(at, conditional.one_sd_of(at, mode)[at])))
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
