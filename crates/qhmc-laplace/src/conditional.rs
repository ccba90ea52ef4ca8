//! The normal approximation of the inner coordinates, with the scales held fixed.

use crate::hessian::Colouring;
use crate::probe::{Miss, Place, Probe, moved};
use cud_lanes::{add_multiple, all_finite, dot};
use cud_sparse::{Graph, Pattern};
use mcqmc_quantile::Random;
use qhmc_map::History;
use std::{rc::Rc, sync::Arc};

/// A factorisation may take this many products, which are some milliseconds and 50 MB.
const MOST_PRODUCTS: usize = 4_000_000;

/// The mode is found when the squared distance to it, in sds, is below this.
const NEAR: f64 = 1e-4;
/// If one Newton step leaves less than this part of that square, the Hessian held to 1% along it.
const CONSTANT_HESSIAN: f64 = 1e-4;
const MOST_HESSIANS: usize = 25;
/// An old factor serves for as many steps as a new one would cost, within these bounds.
const STEPS_ON_OLD_FACTOR: std::ops::RangeInclusive<usize> = 3..=25;
const MOST_SHORTENINGS: usize = 20;

/// Where the precision is not positive, this part of its diagonal is added, and ten times more until it is.
const LEAST_DAMPING: f64 = 1e-4;
const MOST_DAMPINGS: i32 = 12;

/// The slope of the determinant is averaged over this many directions, each this many sds long.
const DIRECTIONS: usize = 3;
const REACH: f64 = 1e-2;

/// A division of the coordinates into scales and inner ones.
pub(crate) struct Conditional<'a> {
    pub(crate) probe: &'a Probe<'a>,
    pub(crate) scales: Vec<usize>,
    /// Its coordinates are the inner ones, in the order of their elimination.
    pub(crate) colouring: Colouring,
    pub(crate) pattern: Arc<Pattern>,
    /// Always the same ones, so that the slopes are a smooth function of the scales.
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
}

/// Where Newton's method ended. If it has not settled, it is usually deep in the funnel of a scale that was missed.
pub(crate) struct Attempt {
    pub(crate) mode: Mode,
    pub(crate) has_settled: bool,
}

impl<'a> Conditional<'a> {
    pub(crate) fn new(
        probe: &'a Probe<'a>,
        graph: &Graph,
        scales: Vec<usize>,
        random: &mut Random,
    ) -> Result<Self, Miss> {
        let others: Vec<usize> = (0..graph.size()).filter(|at| !scales.contains(at)).collect();
        let order = graph.among(&others).elimination_order();
        let inner: Vec<usize> = order.into_iter().map(|place| others[place]).collect();

        let pattern = Pattern::new(graph.among(&inner).below_diagonal(), MOST_PRODUCTS)
            .ok_or(Miss::TooDense)?;
        let signs = (0..DIRECTIONS).map(|_| random_signs(random, inner.len())).collect();
        Ok(Self {
            probe,
            scales,
            colouring: Colouring::new(graph, inner),
            pattern: Arc::new(pattern),
            signs,
        })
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

    /// From the guess `x`, whose scales stay. The factor of a mode `near` it saves some Hessians.
    pub(crate) fn mode_near(&self, x: Vec<f64>, near: &Mode) -> Result<Mode, Miss> {
        let mut place = self.probe.at(x)?;

        // A Hessian of few colours is hardly dearer than the steps, which may be far too long.
        if self.colouring.count > 2 * DIRECTIONS && place.log_density.is_finite() {
            place = self.climb(place, &near.factor)?.place;
        }
        self.mode(place, near.sds.clone())
    }

    fn mode(&self, place: Place, sds: Vec<f64>) -> Result<Mode, Miss> {
        let Attempt { mode, has_settled } = self.attempt(place, sds)?;

        if has_settled { Ok(mode) } else { Err(Miss::NoTop) }
    }

    /// By Newton's method.
    pub(crate) fn attempt(&self, mut place: Place, mut sds: Vec<f64>) -> Result<Attempt, Miss> {
        if !place.log_density.is_finite() {
            return Err(Miss::NotFinite);
        }

        let mut hessians = 0;
        loop {
            hessians += 1;
            let differences = self.colouring.differences(self.probe, &place, &sds)?;
            differences.update_sds(&mut sds);
            let factor = self.damped_factor(&differences.matrix(&self.pattern))?;

            let climbed = self.climb(place, &factor)?;
            place = climbed.place;
            if climbed.factor_holds || hessians == MOST_HESSIANS {
                let log_marginal = place.log_density - self.pattern.log_determinant(&factor);
                let mode = Mode { place, factor: Rc::new(factor), sds, log_marginal };
                return Ok(Attempt { mode, has_settled: climbed.factor_holds });
            }
        }
    }

    fn damped_factor(&self, precision: &[f64]) -> Result<Vec<f64>, Miss> {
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

    /// L-BFGS in the coordinates that `factor` whitens, so that its first step is Newton's.
    fn climb(&self, mut place: Place, factor: &[f64]) -> Result<Climbed, Miss> {
        let downhill = |place: &Place| -> Vec<f64> {
            self.whitened(factor, &place.gradient).iter().map(|slope| -slope).collect()
        };
        let ones = vec![1.0; self.inner().len()];
        let origin = vec![0.0; ones.len()];

        let mut history = History::default();
        let mut slopes = downhill(&place);
        let first_distance = dot(&slopes, &slopes);

        for step in
            0..self.colouring.count.clamp(*STEPS_ON_OLD_FACTOR.start(), *STEPS_ON_OLD_FACTOR.end())
        {
            if dot(&slopes, &slopes) < NEAR {
                return Ok(Climbed { place, factor_holds: step == 0 });
            }

            let direction = history.direction(&slopes, &ones);
            let in_x = self.unwhitened(factor, direction.clone());
            let Some((next, length)) = line_search(self.probe, &place, &in_x)? else {
                // Rounding hides any further gain.
                return Ok(Climbed { place, factor_holds: step == 0 });
            };

            let next_slopes = downhill(&next);
            history
                .remember([&origin, &moved(&origin, length, &direction)], [&slopes, &next_slopes]);
            place = next;
            slopes = next_slopes;

            let distance = dot(&slopes, &slopes);
            if step == 0 && distance < CONSTANT_HESSIAN * first_distance && distance < NEAR {
                return Ok(Climbed { place, factor_holds: true });
            }
        }
        Ok(Climbed { place, factor_holds: false })
    }

    /// The derivative of the log marginal density in each scale.
    ///
    /// That of the determinant is a trace of third derivatives, which second differences of the
    /// gradient estimate along a few draws of the normal. Its inner part counts as the mode moves.
    pub(crate) fn slopes(&self, mode: &Mode) -> Result<Vec<f64>, Miss> {
        let Mode { place, factor, .. } = mode;

        let directions = self.signs.iter().map(|signs| self.unwhitened(factor, signs.clone()));
        let points = directions.flat_map(|direction| {
            [REACH, -REACH].map(|length| moved(&place.x, length, &direction))
        });

        let mut total = place.gradient.clone();
        let weight = 1.0 / (2.0 * REACH * REACH * DIRECTIONS as f64);
        for gradient in self.probe.gradients(points.collect())? {
            add_multiple(&mut total, weight, &moved(&gradient, -1.0, &place.gradient));
        }

        let shift = self.whitened(factor, &total);
        let length = REACH * REACH / dot(&shift, &shift).sqrt().max(1.0);
        let shifted =
            self.probe.gradients(vec![moved(&place.x, length, &self.unwhitened(factor, shift))])?;

        Ok(self
            .scales
            .iter()
            .map(|&at| total[at] + (shifted[0][at] - place.gradient[at]) / length)
            .collect())
    }
}

struct Climbed {
    place: Place,
    /// Whether the place is the mode, and the factor is right there.
    factor_holds: bool,
}

/// A higher place along `direction`, and how far along it is.
fn line_search(
    probe: &Probe<'_>,
    from: &Place,
    direction: &[f64],
) -> Result<Option<(Place, f64)>, Miss> {
    let promise = dot(&from.gradient, direction);
    let mut length = 1.0;

    for _ in 0..MOST_SHORTENINGS {
        let next = probe.at(moved(&from.x, length, direction))?;
        let gain = next.log_density - from.log_density;
        if gain > 0.0 {
            return Ok(Some((next, length)));
        }

        // Towards the top of the parabola that fits.
        let top = length * promise / (2.0 * (length * promise - gain));
        length *= if top.is_finite() { top.clamp(0.05, 0.5) } else { 0.05 };
    }
    Ok(None)
}

pub(crate) fn random_signs(random: &mut Random, count: usize) -> Vec<f64> {
    (0..count).map(|_| (random.uniform() - 0.5).signum()).collect()
}
