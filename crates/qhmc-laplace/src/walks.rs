//! Walking from the top into both tails of each scale, while the others stay.
//!
//! A scale that the data hardly fix has a long tail, which no normal at the top would reach.

use crate::conditional::{Care, Conditional, Mode, Scale};
use crate::knots::{Interpolant, Number};
use crate::marginal::Top;
use crate::probe::{Miss, moved};
use qhmc_map::{Splines, transport};

/// Where the other scales would let it go further, a walk is up to this many times deeper than usual.
const MOST_DEEPENING: f64 = 3.0;
/// If it cannot go on, it must have come this far.
const LEAST_DEPTH: f64 = 2.5;
/// A knot this far above the top means that there is another.
const MOST_RISE: f64 = 2.0;
/// A step that falls further than this is halved.
const MOST_FALL: f64 = 20.0;
const MOST_TRIES: usize = 20;
/// The sds that a walk goes into a normal's tail.
const NORMAL_REACH: f64 = 4.0;

/// The curves hold exponentials of the scale, so a step is at most this long at the top, and longer by this
/// part of the way that it has come.
const STEP_AT_TOP: f64 = 0.5;
const GROWTH: f64 = 0.25;

/// A knot is in a neck if it is this many times as stiff as the top.
const NECK: f64 = 2.5;

/// Beyond its last knot, a marginal density falls by at least this much for each sd.
const LEAST_TAIL_SLOPE: f64 = 0.1;
/// Within this, the integral of the density ends soon.
const STEEPEST: f64 = 50.0;

pub(crate) struct Walk {
    pub(crate) coordinate: usize,
    /// Given the other scales, from the curvature at the top.
    pub(crate) sd: f64,
    /// In ascending order, with the top among them.
    pub(crate) knots: Vec<Knot>,
}

pub(crate) struct Knot {
    /// How far the scale is from its value at the top.
    pub(crate) offset: f64,
    pub(crate) mode: Mode,
}

impl Walk {
    /// Through a row for the mode at each knot.
    pub(crate) fn interpolant<T: Number>(&self, row: impl Fn(&Mode) -> Vec<f64>) -> Interpolant<T> {
        let offsets = self.knots.iter().map(|knot| knot.offset);

        Interpolant::new(offsets.collect(), self.knots.iter().map(|knot| row(&knot.mode)).collect())
    }
}

pub(crate) fn of_each_scale(conditional: &Conditional<'_>, top: &Top) -> Result<Vec<Walk>, Miss> {
    let variances = top.variances();

    let walk = |(number, &Scale { coordinate, unit }): (usize, &Scale)| {
        let precision = top.precision[(number, number)];
        let depth = conditional.probe.policy().walk_depth
            * (variances[number] * precision).min(MOST_DEEPENING);
        let walker = Walker { conditional, top: &top.mode, tangent: &top.tangents[number], depth };

        let sd = precision.sqrt().recip();
        let mut knots = walker.side(-sd)?;
        knots.reverse();
        knots.extend(walker.side(sd)?.into_iter().skip(1));

        knots.iter_mut().for_each(|knot| knot.offset *= unit);
        Ok(Walk { coordinate, sd: sd * unit, knots })
    };
    conditional.scales.iter().enumerate().map(walk).collect()
}

struct Walker<'a> {
    conditional: &'a Conditional<'a>,
    top: &'a Mode,
    /// How the mode moves with the scale, at the top.
    tangent: &'a [f64],
    depth: f64,
}

impl Walker<'_> {
    /// The knots from the top outwards, on the side of the sign of `sd`.
    fn side(&self, sd: f64) -> Result<Vec<Knot>, Miss> {
        let mut knots = vec![Knot { offset: 0.0, mode: self.top.clone() }];
        let mut tangent = self.tangent.to_vec();
        let mut caution = 1.0;
        let spacing = self.conditional.probe.policy().knot_spacing;

        for _ in 0..MOST_TRIES {
            let last = &knots[knots.len() - 1];
            // A long tail holds mass in proportion to its length.
            let log_length = libm::log((last.offset / sd / NORMAL_REACH).max(1.0));
            if self.fall_to(last) - log_length > self.depth {
                break;
            }

            let growth = GROWTH * last.offset.abs();
            let length = (spacing * sd.abs()).max(growth).min(STEP_AT_TOP + growth);
            let step = caution * length.copysign(sd);

            let guess = moved(&last.mode.place.x, step, &tangent);
            match self.mode_near(guess, &last.mode) {
                Ok(mode) if mode.log_marginal > last.mode.log_marginal - MOST_FALL => {
                    let change = moved(&mode.place.x, -1.0, &last.mode.place.x);
                    tangent = change.into_iter().map(|change| change / step).collect();
                    knots.push(Knot { offset: last.offset + step, mode });
                }
                Ok(_) | Err(Miss::NotFinite | Miss::NoTop) => caution /= 2.0,
                Err(miss) => return Err(miss),
            }
        }

        let has_other_top = knots.iter().any(|knot| self.fall_to(knot) < -MOST_RISE);
        let has_fallen = self.fall_to(&knots[knots.len() - 1]) > LEAST_DEPTH;
        if has_fallen && !has_other_top { Ok(knots) } else { Err(Miss::NoTail) }
    }

    fn mode_near(&self, guess: Vec<f64>, near: &Mode) -> Result<Mode, Miss> {
        let mode = self.conditional.mode_near(guess, near, Care::Exact)?;

        let is_in_neck =
            self.conditional.stiffness(&mode) > NECK * self.conditional.stiffness(self.top);
        if is_in_neck { self.conditional.refined(mode) } else { Ok(mode) }
    }

    fn fall_to(&self, knot: &Knot) -> f64 {
        self.top.log_marginal - knot.mode.log_marginal
    }
}

/// From a standard normal to each scale's offset.
pub(crate) fn marginals(walks: &[Walk]) -> Result<Splines, Miss> {
    let spline = |walk: &Walk| {
        let walked = walk.knots[0].offset..walk.knots[walk.knots.len() - 1].offset;
        let heights: Interpolant = walk.interpolant(|mode| vec![mode.log_marginal]);

        transport::spline(walk.coordinate, walk.sd, |sds| {
            let slope: f64 = heights.slopes(sds * walk.sd).sum();
            let slope = (slope * walk.sd).clamp(-STEEPEST, STEEPEST);

            let inwards = -sds.signum();
            if walked.contains(&(sds * walk.sd)) {
                slope
            } else {
                inwards * (inwards * slope).max(LEAST_TAIL_SLOPE)
            }
        })
    };

    Ok(Splines(walks.iter().map(spline).collect::<Option<_>>().ok_or(Miss::NoTail)?))
}
