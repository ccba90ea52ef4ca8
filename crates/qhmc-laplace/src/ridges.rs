//! Walking from the top into both tails of each scale.
//!
//! The scales are put in order, the widest first. On the *ridge* of one, the earlier ones stay, and the
//! later ones follow their mode. So the marginal density along it is nearly that of this scale given the
//! earlier ones, however far its tail goes. A scale that the data hardly fix needs that.

use crate::conditional::{Conditional, Mode};
use crate::marginal::{Top, solve};
use crate::probe::{Miss, moved};
use cud_lanes::add_multiple;
use nalgebra::DMatrix;

/// A walk ends this far below the top, which for a normal is 3.9 sds out.
const DEPTH: f64 = 7.5;
/// If it cannot go on, it must have come this far.
const LEAST_DEPTH: f64 = 2.5;
/// A knot this far above the top means that there is another.
const MOST_RISE: f64 = 2.0;
/// A step that falls further than this is halved.
const MOST_FALL: f64 = 14.0;
const MOST_TRIES: usize = 14;

/// A step is this many sds. But the table holds exponentials of the scale, so it is at most this long
/// at the top, and longer by this part of the way that it has come.
const STEP_IN_SDS: f64 = 2.0;
const STEP_AT_TOP: f64 = 0.45;
const GROWTH: f64 = 0.25;

/// A knot is taken again if the later scales are further than this from their mode, in squared sds. At 0.3 the
/// ridges of the radon models zigzagged, and six times as many steps were rejected.
const OFF_RIDGE: f64 = 0.002;

/// A scale whose ridge stays this near to the top is narrow: it has no neck and no long tail.
const NARROW: f64 = 1.6;

pub(crate) struct Ridge {
    pub(crate) coordinate: usize,
    /// Given the earlier scales, from the curvature at the top.
    pub(crate) sd: f64,
    /// In ascending order, with the top among them.
    pub(crate) knots: Vec<Knot>,
    /// Of the log marginal density at each knot. Interpolating its values instead leaves a ripple in the force.
    pub(crate) slopes: Vec<f64>,
}

impl Ridge {
    pub(crate) fn offsets(&self) -> Vec<f64> {
        self.knots.iter().map(|knot| knot.offset).collect()
    }

    pub(crate) fn is_narrow(&self) -> bool {
        self.knots.iter().all(|knot| knot.offset.abs() < NARROW)
    }
}

pub(crate) struct Knot {
    /// How far the scale is from its value at the top.
    pub(crate) offset: f64,
    pub(crate) mode: Mode,
}

struct Walker<'a> {
    conditional: &'a Conditional<'a>,
    top: &'a Top,
    coordinate: usize,
    /// The numbers of the later scales, and their precision.
    later: &'a [usize],
    precision: DMatrix<f64>,
}

pub(crate) fn walk_all(conditional: &Conditional<'_>, top: &Top) -> Result<Vec<Ridge>, Miss> {
    let variances = top.variances();
    let mut order: Vec<usize> = (0..conditional.scales.len()).collect();
    order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));

    let walk = |(place, &number): (usize, &usize)| {
        let later = &order[place + 1..];
        let precision = top.precision.select_rows(later).select_columns(later);

        Walker { conditional, top, coordinate: conditional.scales[number], later, precision }
            .ridge(number)
    };
    order.iter().enumerate().map(walk).collect()
}

impl Walker<'_> {
    fn ridge(&self, number: usize) -> Result<Ridge, Miss> {
        let coupling = self.top.precision.select_rows(self.later).select_columns(&[number]);
        let following = -solve(&self.precision, coupling.clone());
        let sd = (self.top.precision[(number, number)] + coupling.dot(&following)).sqrt().recip();

        let mut tangent = self.top.tangents[number].clone();
        self.move_later(&mut tangent, &following);

        let mut knots = self.side(-sd, &tangent)?;
        knots.reverse();
        knots.extend(self.side(sd, &tangent)?.into_iter().skip(1));

        let slope = |knot: &Knot| Ok(self.conditional.slopes(&knot.mode)?[number]);
        let slopes = knots.iter().map(slope).collect::<Result<_, Miss>>()?;
        Ok(Ridge { coordinate: self.coordinate, sd, knots, slopes })
    }

    /// Moves the later scales, and the mode with them.
    fn move_later(&self, x: &mut [f64], changes: &DMatrix<f64>) {
        for (&number, &change) in self.later.iter().zip(changes) {
            add_multiple(x, change, &self.top.tangents[number]);
        }
    }

    /// The knots from the top outwards, on the side of the sign of `sd`.
    fn side(&self, sd: f64, tangent: &[f64]) -> Result<Vec<Knot>, Miss> {
        let mut knots = vec![Knot { offset: 0.0, mode: self.top.mode.clone() }];
        let mut tangent = tangent.to_vec();
        let mut caution = 1.0;

        for _ in 0..MOST_TRIES {
            let last = &knots[knots.len() - 1];
            if self.depth(last) > DEPTH {
                break;
            }

            let longest = STEP_AT_TOP + GROWTH * last.offset.abs();
            let step = caution
                * (STEP_IN_SDS * sd.abs())
                    .max(GROWTH * last.offset.abs())
                    .min(longest)
                    .copysign(sd);

            match self.on_ridge(moved(&last.mode.place.x, step, &tangent), &last.mode) {
                Ok(mode) if mode.log_marginal > last.mode.log_marginal - MOST_FALL => {
                    let change = moved(&mode.place.x, -1.0, &last.mode.place.x);
                    tangent = change.into_iter().map(|change| change / step).collect();
                    knots.push(Knot { offset: last.offset + step, mode });
                }
                Ok(_) | Err(Miss::NotFinite | Miss::NoTop) => caution /= 2.0,
                Err(miss) => return Err(miss),
            }
        }

        let has_other_top = knots.iter().any(|knot| self.depth(knot) < -MOST_RISE);
        let has_fallen = self.depth(&knots[knots.len() - 1]) > LEAST_DEPTH;
        if has_fallen && !has_other_top { Ok(knots) } else { Err(Miss::NoTail) }
    }

    fn depth(&self, knot: &Knot) -> f64 {
        self.top.mode.log_marginal - knot.mode.log_marginal
    }

    /// The mode at the `guess`, after one Newton step in the later scales if they need it.
    fn on_ridge(&self, guess: Vec<f64>, near: &Mode) -> Result<Mode, Miss> {
        let mut mode = self.conditional.mode_near(guess, near)?;
        if self.later.is_empty() {
            return Ok(mode);
        }

        let all_slopes = self.conditional.slopes(&mode)?;
        let slopes = DMatrix::from_fn(self.later.len(), 1, |row, _| all_slopes[self.later[row]]);
        let newton = solve(&self.precision, slopes.clone());

        let distance = newton.dot(&slopes);
        if distance < OFF_RIDGE {
            mode.log_marginal += distance / 2.0;
            return Ok(mode);
        }

        let mut x = mode.place.x.clone();
        self.move_later(&mut x, &(&newton / newton.amax().max(1.0)));
        match self.conditional.mode_near(x, &mode) {
            Ok(better) if better.log_marginal > mode.log_marginal => Ok(better),
            Ok(_) | Err(Miss::NotFinite | Miss::NoTop) => Ok(mode),
            Err(miss) => Err(miss),
        }
    }
}
