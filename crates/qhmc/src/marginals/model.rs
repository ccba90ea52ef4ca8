//! A guess at one coordinate's marginal, in the form that the estimate needs.
//!
//! The mean of the score given t is m(t), the slope of the marginal's log-density. A regression
//! gives m. Then A′ + m A = 1 and B′ + m B = −1, so A and B are the probabilities below and above t
//! over the density at t. Both are kept as a cubic in each cell. A poor guess costs only precision.

use cud_lanes::exp;
use fearless_simd::dispatch;
use nalgebra::{SMatrix, SVector};

/// The cells are equally wide in u = y / √(y² + this²), where y is t in robust sds from its median.
pub(super) const CELLS: usize = 128;
const REACH: f64 = 3.0;
/// m is a multiple of y plus a polynomial in u, with this many terms in all.
pub(super) const TERMS: usize = 8;
const RIDGE: f64 = 1e-9;
/// Beyond the draw of this rank from either end, m goes on straight, as it does over this many sds.
const LAST_RANK: usize = 2;
const LAST_STRETCH: f64 = 0.3;
/// There the density falls at least at this rate for each sd.
const LEAST_DECAY: f64 = 0.3;
/// The equations are solved in this many steps for each cell.
const STEPS: usize = 4;
/// Further out than this, A and B would overflow.
const HUGE: f64 = 1e100;

type Terms = SVector<f64, TERMS>;

pub(super) struct Model {
    median: f64,
    sd: f64,
    slope: Slope,
    pieces: [Piece; CELLS],
}

/// The coefficients of A and of B, in powers of the distance from the cell's start.
#[derive(Clone, Copy, Default)]
struct Piece {
    start: f64,
    cubics: [[f64; 4]; 2],
}

/// A or B, and its derivative.
#[derive(Clone, Copy, Default)]
pub(super) struct Ratio {
    pub(super) value: f64,
    pub(super) slope: f64,
}

impl Model {
    /// From draws of a coordinate and its score. None if they hardly differ.
    pub(super) fn fit(points: &[f64], scores: &[f64]) -> Option<Self> {
        let mut sorted = points.to_vec();
        let count = points.len();
        let ranks = [count / 2, count - 1 - count / 6, count / 6, LAST_RANK, count - 1 - LAST_RANK];
        let [median, high, low, first, last] =
            ranks.map(|rank| *sorted.select_nth_unstable_by(rank, f64::total_cmp).1);

        let sd = (high - low) / 2.0;
        let range = [first, last].map(|end| (end - median) / sd);

        let draws = in_sds(points, scores, median, sd);
        let slope = Slope::fit(draws, range).filter(|_| sd.is_normal())?;
        let ratios = solve(&slope);

        // In the two outer cells they are constant.
        let mut pieces = [Piece::default(); CELLS];
        for (cell, piece) in pieces.iter_mut().enumerate() {
            let [left, right] = [cell.max(1), (cell + 1).min(CELLS - 1)];
            let width = edge(right) - edge(left);

            piece.start = median + sd * edge(left);
            piece.cubics =
                [0, 1].map(|side| hermite(ratios[left][side], ratios[right][side], width, sd));
        }
        Some(Self { median, sd, slope, pieces })
    }

    /// The mean square of the score less m, in sds. It is 0 where the score is a function of t.
    pub(super) fn noise(&self, points: &[f64], scores: &[f64]) -> f64 {
        let draws = in_sds(points, scores, self.median, self.sd);
        let squares = draws.map(|(y, score)| (score - self.slope.at(y)).powi(2));

        squares.sum::<f64>() / points.len() as f64
    }

    /// The cell of each of `points`.
    pub(super) fn cells(&self, points: &[f64]) -> Vec<u8> {
        let per_sd = self.sd.recip();
        let mut cells = vec![0; points.len()];

        dispatch!(cud_base::simd::level(), _ => {
            for (cell, t) in cells.iter_mut().zip(points) {
                let place = (squashed((t - self.median) * per_sd) + 1.0) * (CELLS / 2) as f64;
                *cell = place.min((CELLS - 1) as f64) as u8;
            }
        });
        cells
    }

    /// A and B at `t`, which lies in `cell`.
    #[inline(always)]
    pub(super) fn at(&self, cell: usize, t: f64) -> [Ratio; 2] {
        let Piece { start, cubics } = self.pieces[cell];
        let x = t - start;

        cubics.map(|[a, b, c, d]| Ratio {
            value: a + x * (b + x * (c + x * d)),
            slope: b + x * (2.0 * c + 3.0 * x * d),
        })
    }
}

#[inline(always)]
fn squashed(y: f64) -> f64 {
    y / (REACH * REACH + y * y).sqrt()
}

/// The y at which a cell other than the first starts.
fn edge(cell: usize) -> f64 {
    let u = 2.0 * cell as f64 / CELLS as f64 - 1.0;

    REACH * u / (1.0 - u * u).sqrt()
}

/// The cubic in t with these ends, which are in sds and `width` apart.
fn hermite(left: Ratio, right: Ratio, width: f64, sd: f64) -> [f64; 4] {
    if width == 0.0 {
        return [left.value * sd, 0.0, 0.0, 0.0];
    }
    let chord = (right.value - left.value) / width;
    let width = width * sd;

    let bend = (3.0 * chord - 2.0 * left.slope - right.slope) / width;
    [left.value * sd, left.slope, bend, (left.slope + right.slope - 2.0 * chord) / (width * width)]
}

/// A step over which m is taken as constant.
struct Step {
    /// The density at its start over that at its end.
    fall: f64,
    /// Its probability over the density at its end.
    mass: f64,
}

impl Step {
    /// From A at its start to A at its end.
    fn onward(a: f64, step: &Self) -> f64 {
        (a * step.fall + step.mass).min(HUGE)
    }

    /// From B at its end to B at its start.
    fn backward(b: f64, step: &Self) -> f64 {
        ((b + step.mass) / step.fall).min(HUGE)
    }
}

fn steps_across(cell: usize, slope: &Slope) -> [Step; STEPS] {
    let width = (edge(cell + 1) - edge(cell)) / STEPS as f64;

    std::array::from_fn(|step| {
        let rise = width * slope.at(edge(cell) + (step as f64 + 0.5) * width);
        let fall = exp(-rise.clamp(-50.0, 50.0));
        let mean_fall = if rise.abs() < 1e-6 { 1.0 } else { (1.0 - fall) / rise };

        Step { fall, mass: width * mean_fall }
    })
}

/// A and B at the start of each cell but the first, each from the side on which it is small.
fn solve(slope: &Slope) -> [[Ratio; 2]; CELLS] {
    let crossings: Vec<_> = (1..CELLS - 1).map(|cell| steps_across(cell, slope)).collect();

    let mut ratios = [[Ratio::default(); 2]; CELLS];
    ratios[1][0].value = slope.at(edge(1)).abs().max(LEAST_DECAY).recip();
    ratios[CELLS - 1][1].value = slope.at(edge(CELLS - 1)).abs().max(LEAST_DECAY).recip();
    for cell in 1..CELLS - 1 {
        ratios[cell + 1][0].value =
            crossings[cell - 1].iter().fold(ratios[cell][0].value, Step::onward);
    }
    for cell in (1..CELLS - 1).rev() {
        ratios[cell][1].value =
            crossings[cell - 1].iter().rfold(ratios[cell + 1][1].value, Step::backward);
    }

    for (cell, [lower, upper]) in ratios.iter_mut().enumerate().skip(1) {
        let m = slope.at(edge(cell));
        lower.slope = 1.0 - m * lower.value;
        upper.slope = -1.0 - m * upper.value;
    }
    ratios
}

/// Each draw's y, and its score in y.
fn in_sds(
    points: &[f64],
    scores: &[f64],
    median: f64,
    sd: f64,
) -> impl Iterator<Item = (f64, f64)> {
    points.iter().zip(scores).map(move |(t, score)| ((t - median) / sd, score * sd))
}

/// m, in sds.
struct Slope {
    weights: Terms,
    lower: Tail,
    upper: Tail,
}

impl Slope {
    fn fit(draws: impl Iterator<Item = (f64, f64)>, range: [f64; 2]) -> Option<Self> {
        let mut products = SMatrix::<f64, TERMS, TERMS>::zeros();
        let mut moments = Terms::zeros();
        for (y, score) in draws {
            let terms = terms(y);
            products += terms * terms.transpose();
            moments += terms * score;
        }

        products.set_diagonal(&(products.diagonal() * (1.0 + RIDGE)));
        let weights = products.cholesky()?.solve(&moments);

        Some(Self {
            weights,
            lower: Tail::new(&weights, range[0], LAST_STRETCH),
            upper: Tail::new(&weights, range[1], -LAST_STRETCH),
        })
    }

    fn at(&self, y: f64) -> f64 {
        if y < self.lower.start {
            self.lower.at(y).max(LEAST_DECAY)
        } else if y > self.upper.start {
            self.upper.at(y).min(-LEAST_DECAY)
        } else {
            self.weights.dot(&terms(y))
        }
    }
}

/// The straight line that m follows beyond the draws.
struct Tail {
    start: f64,
    value: f64,
    slope: f64,
}

impl Tail {
    /// The line through m at `start`, and `inwards` from there.
    fn new(weights: &Terms, start: f64, inwards: f64) -> Self {
        let value = weights.dot(&terms(start));
        let slope = (weights.dot(&terms(start + inwards)) - value) / inwards;

        // A tail never turns up.
        Self { start, value, slope: slope.min(0.0) }
    }

    fn at(&self, y: f64) -> f64 {
        self.value + self.slope * (y - self.start)
    }
}

/// y, and Chebyshev's polynomials in u.
pub(super) fn terms(y: f64) -> Terms {
    let u = squashed(y);

    let mut terms = Terms::repeat(1.0);
    (terms[0], terms[2]) = (y, u);
    for k in 3..TERMS {
        terms[k] = 2.0 * u * terms[k - 1] - terms[k - 2];
    }
    terms
}
