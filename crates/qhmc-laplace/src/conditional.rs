//! The normal approximation of the inner coordinates, with the scales held fixed.

use crate::hessian::Colouring;
use crate::probe::{Miss, Place, Probe, moved};
use cud_lanes::{add_multiple, all_finite, dot};
use cud_sparse::{Graph, Pattern};
use mcqmc_quantile::Random;
use qhmc_map::History;
use std::{rc::Rc, sync::Arc};

const LOGARITHMIC_SDS: std::ops::Range<f64> = 0.02..1.0;

/// A factorisation may take this many products, which are some milliseconds and 50 MB.
const MOST_PRODUCTS: usize = 4_000_000;

/// The mode is found when the squared distance to it, in sds, is below this.
const NEAR: f64 = 1e-4;
/// If one Newton step leaves less than this part of that square, the Hessian held to 1% along it.
const CONSTANT_HESSIAN: f64 = 1e-4;
/// A refined Hessian has stayed if it moves the log marginal density by less than this.
const STAYING: f64 = 0.02;
const MOST_REFINEMENTS: usize = 4;
/// An old factor serves for as many steps as a new one would cost, within these bounds.
const STEPS_ON_OLD_FACTOR: std::ops::RangeInclusive<usize> = 3..=25;
const MOST_RESIZINGS: usize = 20;
/// A step is doubled if it gains this part of what its slope promises. At the top of a parabola
/// that is a half, and on the side of an exponential it is more.
const STEEP: f64 = 0.6;

/// Where the precision is not positive, this part of its diagonal is added, and ten times more until it is.
const LEAST_DAMPING: f64 = 1e-4;
const MOST_DAMPINGS: i32 = 12;

/// The slope of the determinant takes a direction for each of so many of the densest colours, and so many for all the others.
const OWN_DIRECTIONS: usize = 24;
const SHARED_DIRECTIONS: usize = 8;
/// Each is this many sds long in each of its coordinates. The move that cancels their first order is this part of that.
const REACH: f64 = 1e-2;
const CANCELLING: f64 = 1e-3;

/// A coordinate on which the normal of the others depends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub(crate) coordinate: usize,
    /// Every climb and walk is measured in this, as if the scale were a logarithm.
    pub(crate) unit: f64,
}

impl Scale {
    /// One that is a logarithm or the like.
    pub(crate) fn logarithmic(coordinate: usize) -> Self {
        Self { coordinate, unit: 1.0 }
    }

    /// One that may be in any units, and has about this `sd`.
    pub(crate) fn of_sd(coordinate: usize, sd: f64) -> Self {
        Self { coordinate, unit: if LOGARITHMIC_SDS.contains(&sd) { 1.0 } else { 3.0 * sd } }
    }
}

/// A division of the coordinates into scales and inner ones.
pub(crate) struct Conditional<'a> {
    pub(crate) probe: &'a Probe<'a>,
    pub(crate) scales: Vec<Scale>,
    /// Its coordinates are the inner ones, in the order of their elimination.
    pub(crate) colouring: Colouring,
    pub(crate) pattern: Arc<Pattern>,
    /// The directions of [`Conditional::slopes`], whitened. They are always the same ones, so that the slopes are a smooth function of the scales.
    signs: Vec<Vec<f64>>,
}

/// The mode of the inner coordinates, for one value of the scales.
#[derive(Clone)]
pub(crate) struct Mode {
    pub(crate) place: Place,
    /// L, of the precision L Lᵀ.
    pub(crate) factor: Rc<Vec<f64>>,
    /// Roughly, for each coordinate given all the others.
    pub(crate) sds: Vec<f64>,
    /// Laplace's approximation to the log marginal density of the scales, up to a constant.
    pub(crate) log_marginal: f64,
    /// Whether the Hessian held along the last Newton step, as it does in a linear model.
    is_quadratic: bool,
}

/// How near to the mode its Hessian must be taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Care {
    /// For a step of the scales that is far from their top. Whatever it reaches will do.
    Rough,
    /// For a step near the top.
    Fair,
    /// For a knot, whose determinant shapes the marginal density.
    Exact,
}

impl Care {
    /// In squared sds.
    fn tolerance(self) -> f64 {
        match self {
            Self::Rough => 10.0,
            Self::Fair => 0.05,
            Self::Exact => 2e-3,
        }
    }

    fn most_hessians(self) -> usize {
        if self == Self::Rough { 4 } else { 15 }
    }
}

impl<'a> Conditional<'a> {
    pub(crate) fn new(
        probe: &'a Probe<'a>,
        graph: &Graph,
        scales: Vec<Scale>,
        random: &mut Random,
    ) -> Result<Self, Miss> {
        let others: Vec<usize> = (0..graph.size())
            .filter(|at| scales.iter().all(|scale| scale.coordinate != *at))
            .collect();
        let order = graph.among(&others).elimination_order();
        let inner: Vec<usize> = order.into_iter().map(|place| others[place]).collect();

        let pattern = Pattern::new(graph.among(&inner).below_diagonal(), MOST_PRODUCTS)
            .ok_or(Miss::TooDense)?;
        let colouring = Colouring::new(graph, inner);
        let signs = signs_by_colour(&colouring, random);
        Ok(Self { probe, scales, colouring, pattern: Arc::new(pattern), signs })
    }

    pub(crate) fn inner(&self) -> &[usize] {
        &self.colouring.coordinates
    }

    /// L⁻¹ times the inner part of `gradient`.
    pub(crate) fn whitened(&self, factor: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut inner: Vec<f64> = self.inner().iter().map(|&at| gradient[at]).collect();
        self.pattern.solve(factor, &mut inner);
        inner
    }

    /// L⁻ᵀ times `z`, as a move of all the coordinates.
    pub(crate) fn unwhitened(&self, factor: &[f64], mut z: Vec<f64>) -> Vec<f64> {
        self.pattern.solve_transposed(factor, &mut z);

        let mut direction = vec![0.0; z.len() + self.scales.len()];
        for (&at, value) in self.inner().iter().zip(z) {
            direction[at] = value;
        }
        direction
    }

    /// The move of all inner coordinates that goes with one marginal sd of one of them.
    pub(crate) fn one_sd_of(&self, coordinate: usize, mode: &Mode) -> Vec<f64> {
        let mut unit = vec![0.0; mode.place.x.len()];
        unit[coordinate] = 1.0;

        let z = self.whitened(&mode.factor, &unit);
        let sd = dot(&z, &z).sqrt();
        self.unwhitened(&mode.factor, z.into_iter().map(|own| own / sd).collect())
    }

    /// The x of `mode`, with the scales moved by so many of their units.
    pub(crate) fn with_scales_moved(&self, mode: &Mode, changes: &[f64]) -> Vec<f64> {
        let mut x = mode.place.x.clone();
        for (scale, change) in self.scales.iter().zip(changes) {
            x[scale.coordinate] += scale.unit * change;
        }
        x
    }

    /// From the guess `x`, whose scales stay. The factor of a mode `near` it saves some Hessians.
    pub(crate) fn mode_near(&self, x: Vec<f64>, near: &Mode, care: Care) -> Result<Mode, Miss> {
        // If one Hessian will do, those steps are wasted.
        let steps = if near.is_quadratic { 0 } else { self.steps_on_old_factor() };
        let place =
            self.climb(self.probe.inside(x)?, &near.factor, steps, care.tolerance() / 4.0)?.place;

        self.mode(place, near.sds.clone(), care)
    }

    /// Where at most so many steps lead from `x`, on the factor of the mode `near`.
    pub(crate) fn steps_from(&self, x: Vec<f64>, near: &Mode, steps: usize) -> Result<Place, Miss> {
        Ok(self.climb(self.probe.inside(x)?, &near.factor, steps, Care::Fair.tolerance())?.place)
    }

    /// By Newton's method. If that does not settle, it is usually deep in the funnel of a scale that was missed.
    pub(crate) fn mode(
        &self,
        mut place: Place,
        mut sds: Vec<f64>,
        care: Care,
    ) -> Result<Mode, Miss> {
        for hessians in 1..=care.most_hessians() {
            let differences = self.colouring.differences(self.probe, &place, &sds)?;
            differences.update_sds(&mut sds);
            let factor = self.damped_factor(&differences.matrix(&self.pattern))?;

            let near = if care == Care::Exact { NEAR } else { care.tolerance() / 10.0 };
            let climbed = self.climb(place, &factor, self.steps_on_old_factor(), near)?;
            place = climbed.place;

            let Climbed { is_quadratic, first_distance, has_arrived, .. } = climbed;
            let factor_holds = has_arrived && (is_quadratic || first_distance < care.tolerance());
            if factor_holds || care == Care::Rough && hessians == care.most_hessians() {
                let log_marginal = place.log_density - self.pattern.log_determinant(&factor);
                let is_quadratic = is_quadratic && hessians == 1;
                return Ok(Mode {
                    place,
                    factor: Rc::new(factor),
                    sds,
                    log_marginal,
                    is_quadratic,
                });
            }
        }
        Err(Miss::NoTop)
    }

    /// How many times wider than given all others any coordinate is, given only the later ones.
    pub(crate) fn stiffness(&self, mode: &Mode) -> f64 {
        let of = |(column, &at): (usize, &usize)| {
            1.0 / (mode.factor[self.pattern.diagonal(column)] * mode.sds[at])
        };

        self.inner().iter().enumerate().map(of).fold(1.0, f64::max)
    }

    /// Takes the Hessian again, ever nearer to the mode, until its determinant stays.
    ///
    /// In a neck, the precision of a hub is the small difference of huge terms. If the effects' mean is bent,
    /// a hundredth of an sd from the mode spoils it.
    pub(crate) fn refined(&self, mut mode: Mode) -> Result<Mode, Miss> {
        for _ in 0..MOST_REFINEMENTS {
            let place = self
                .climb(
                    mode.place.clone(),
                    &mode.factor,
                    self.steps_on_old_factor(),
                    NEAR * NEAR * NEAR,
                )?
                .place;
            let precision =
                self.colouring.differences(self.probe, &place, &mode.sds)?.matrix(&self.pattern);
            let factor = self.damped_factor(&precision)?;

            let log_marginal = place.log_density - self.pattern.log_determinant(&factor);
            let has_stayed = (log_marginal - mode.log_marginal).abs() < STAYING;
            mode = Mode { place, factor: Rc::new(factor), log_marginal, ..mode };
            if has_stayed {
                break;
            }
        }
        Ok(mode)
    }

    fn steps_on_old_factor(&self) -> usize {
        self.colouring.count.clamp(*STEPS_ON_OLD_FACTOR.start(), *STEPS_ON_OLD_FACTOR.end())
    }

    pub(crate) fn damped_factor(&self, precision: &[f64]) -> Result<Vec<f64>, Miss> {
        let dampings = (0..MOST_DAMPINGS).map(|power| LEAST_DAMPING * 10f64.powi(power));

        for damping in [0.0].into_iter().chain(dampings) {
            let mut factor = precision.to_vec();
            for column in 0..self.pattern.size() {
                let diagonal = &mut factor[self.pattern.diagonal(column)];
                *diagonal += damping * (diagonal.abs() + f64::EPSILON);
            }

            self.pattern.factorise(&mut factor);
            if all_finite(&factor) && self.pattern.log_determinant(&factor).is_finite() {
                return Ok(factor);
            }
        }
        Err(Miss::NoTop)
    }

    /// L-BFGS in the coordinates that `factor` whitens, so that its first step is Newton's. It ends
    /// `near` the mode, in squared sds.
    fn climb(
        &self,
        place: Place,
        factor: &[f64],
        steps: usize,
        near: f64,
    ) -> Result<Climbed, Miss> {
        let downhill = |place: &Place| -> Vec<f64> {
            self.whitened(factor, &place.gradient).iter().map(|slope| -slope).collect()
        };
        let ones = vec![1.0; self.inner().len()];
        let origin = vec![0.0; ones.len()];

        let mut history = History::default();
        let mut slopes = downhill(&place);
        let first_distance = dot(&slopes, &slopes);
        let has_arrived = first_distance < near;
        let mut climbed = Climbed { place, first_distance, has_arrived, is_quadratic: false };

        for step in 0..steps {
            if climbed.has_arrived {
                break;
            }

            let direction = history.direction(&slopes, &ones);
            let in_x = self.unwhitened(factor, direction.clone());
            let Some((next, length)) = line_search(self.probe, &climbed.place, &in_x)? else {
                // Rounding hides any further gain.
                climbed.has_arrived = true;
                break;
            };

            let next_slopes = downhill(&next);
            history
                .remember([&origin, &moved(&origin, length, &direction)], [&slopes, &next_slopes]);
            climbed.place = next;
            slopes = next_slopes;

            let distance = dot(&slopes, &slopes);
            climbed.has_arrived = distance < near;
            if step == 0 {
                climbed.is_quadratic =
                    distance < (CONSTANT_HESSIAN * first_distance).min(10.0 * near);
            }
        }
        Ok(climbed)
    }

    /// The derivative of the log marginal density in each scale, for each of its units.
    ///
    /// That of the determinant is a trace of third derivatives, which second differences of the gradient
    /// give along whitened directions. Random ones would be far too noisy where an intercept trades off against
    /// non-centred effects, so each holds one colour. The trace's inner part counts as the mode moves.
    pub(crate) fn slopes(&self, mode: &Mode) -> Result<Vec<f64>, Miss> {
        let Mode { place, factor, .. } = mode;

        let mut cancelling = place.x.clone();
        let mut points = Vec::new();
        for signs in &self.signs {
            let direction = self.unwhitened(factor, signs.clone());
            add_multiple(&mut cancelling, -CANCELLING * REACH, &direction);
            points.push(moved(&place.x, REACH, &direction));
        }
        points.push(cancelling);

        let mut total = place.gradient.clone();
        for (number, gradient) in self.probe.gradients(points)?.iter().enumerate() {
            let weight = if number < self.signs.len() { 1.0 } else { CANCELLING.recip() };
            add_multiple(
                &mut total,
                weight / (REACH * REACH),
                &moved(gradient, -1.0, &place.gradient),
            );
        }

        let shift = self.whitened(factor, &total);
        let length = REACH * REACH / dot(&shift, &shift).sqrt().max(1.0);
        let shifted =
            self.probe.gradients(vec![moved(&place.x, length, &self.unwhitened(factor, shift))])?;

        Ok(self
            .scales
            .iter()
            .map(|&Scale { coordinate: at, unit }| {
                unit * (total[at] + (shifted[0][at] - place.gradient[at]) / length)
            })
            .collect())
    }
}

/// Vectors of random signs and zeros, of which one holds each coordinate.
fn signs_by_colour(colouring: &Colouring, random: &mut Random) -> Vec<Vec<f64>> {
    let size = colouring.colours.len();
    let mut vectors =
        vec![vec![0.0; size]; colouring.count.min(OWN_DIRECTIONS + SHARED_DIRECTIONS)];

    for (row, (&colour, sign)) in
        colouring.colours.iter().zip(random_signs(random, size)).enumerate()
    {
        let shared = colour.saturating_sub(OWN_DIRECTIONS) % SHARED_DIRECTIONS;
        vectors[colour.min(OWN_DIRECTIONS) + shared][row] = sign;
    }
    vectors
}

struct Climbed {
    place: Place,
    /// The squared length of the first Newton step, in sds.
    first_distance: f64,
    has_arrived: bool,
    is_quadratic: bool,
}

/// A higher place along `direction`, and how far along it is.
fn line_search(
    probe: &Probe<'_>,
    from: &Place,
    direction: &[f64],
) -> Result<Option<(Place, f64)>, Miss> {
    let promise = dot(&from.gradient, direction);
    let mut length = 1.0;

    for _ in 0..MOST_RESIZINGS {
        let next = probe.at(moved(&from.x, length, direction))?;
        let gain = next.log_density - from.log_density;
        if length == 1.0 && gain > STEEP * promise && promise > 1.0 {
            return lengthened(probe, from, direction, next).map(Some);
        }
        if gain > 0.0 {
            return Ok(Some((next, length)));
        }

        // Towards the top of the parabola that fits.
        let top = length * promise / (2.0 * (length * promise - gain));
        length *= if top.is_finite() { top.clamp(0.05, 0.5) } else { 0.05 };
    }
    Ok(None)
}

/// Doubles the step that led to `best`, for as long as that gains.
fn lengthened(
    probe: &Probe<'_>,
    from: &Place,
    direction: &[f64],
    mut best: Place,
) -> Result<(Place, f64), Miss> {
    let mut length = 1.0;

    for _ in 0..MOST_RESIZINGS {
        let further = probe.at(moved(&from.x, 2.0 * length, direction))?;
        if further.log_density <= best.log_density {
            break;
        }
        best = further;
        length *= 2.0;
    }
    Ok((best, length))
}

pub(crate) fn random_signs(random: &mut Random, count: usize) -> Vec<f64> {
    (0..count).map(|_| (random.uniform() - 0.5).signum()).collect()
}
