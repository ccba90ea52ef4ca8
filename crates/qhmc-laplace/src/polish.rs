//! The layer nearest to z, which mends what Laplace's normal and the curves have missed.
//!
//! It is w = μ + e^λ (z + c φ(z)) in each coordinate, where φ is a parabola with straight tails. μ and λ
//! are quadratics in the z of a few *leaders*: the scales, and any other coordinate on which much of the
//! misfit hangs. A leader follows only those before it. [`polishing`](crate::polishing) fits the numbers.

use crate::scales::MOST_SCALES;
use cud_lanes::{add_multiple, dot, exp};
use fearless_simd::{Level, dispatch};
use qhmc_map::Layer;

/// φ turns straight, and a leader's features level off, at about this many sds. The slope of φ is then
/// below 6, so that |c| < 1/6 keeps w increasing.
const REACH: f64 = 3.0;
pub(crate) const MOST_SKEW: f64 = 0.15;
/// Three sds out, a skew moves w by this many times itself for each sd.
const SKEW_AT_TAIL: f64 = 2.2;
/// For a standard normal, the means of φ and of a leader's bounded square before they are centred.
const MEAN_OF_PARABOLA: f64 = 0.93;
const MEAN_OF_SQUARE: f64 = 0.78;
/// Slopes are multiplied this many at a time before a logarithm is taken.
const FACTORS_IN_LOG: usize = 64;

#[derive(Clone)]
pub(crate) struct Polish {
    pub(crate) leaders: Vec<usize>,
    /// μ and λ.
    pub(crate) shift: Expansion,
    pub(crate) log_sd: Expansion,
    pub(crate) skews: Vec<f64>,
}

/// A number for each coordinate, as a function of the leaders.
#[derive(Clone)]
pub(crate) struct Expansion {
    terms: Vec<Term>,
}

#[derive(Clone)]
struct Term {
    feature: Feature,
    coefficients: Vec<f64>,
}

/// A function of the leaders at these places in their list.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Feature {
    One,
    Linear(usize),
    /// It may be a square.
    Product(usize, usize),
}

/// The z of each leader, levelled off, with the derivative of that.
#[derive(Default)]
pub(crate) struct Leading {
    values: [f64; MOST_SCALES],
    slopes: [f64; MOST_SCALES],
}

impl Leading {
    #[inline(always)]
    pub(crate) fn at(leaders: &[usize], z: &[f64]) -> Self {
        let mut leading = Self::default();
        for (place, &leader) in leaders.iter().enumerate() {
            leading.set(place, z[leader]);
        }
        leading
    }

    #[inline(always)]
    fn set(&mut self, place: usize, z: f64) {
        let damping = 1.0 / (1.0 + z * z / (REACH * REACH));
        let root = damping.sqrt();

        self.values[place] = z * root;
        self.slopes[place] = damping * root;
    }
}

impl Feature {
    #[inline(always)]
    pub(crate) fn at(self, Leading { values, .. }: &Leading) -> f64 {
        match self {
            Self::One => 1.0,
            Self::Linear(place) => values[place],
            Self::Product(a, b) => {
                values[a] * values[b] - if a == b { MEAN_OF_SQUARE } else { 0.0 }
            }
        }
    }

    /// Adds `by` times its derivatives to those in the leaders' values.
    #[inline(always)]
    fn pull_back(self, Leading { values, .. }: &Leading, by: f64, by_leaders: &mut [f64]) {
        match self {
            Self::One => {}
            Self::Linear(place) => by_leaders[place] += by,
            Self::Product(a, b) => {
                by_leaders[a] += by * values[b];
                by_leaders[b] += by * values[a];
            }
        }
    }
}

impl Expansion {
    /// Adds to the coefficients of `feature`.
    pub(crate) fn add(&mut self, feature: Feature, changes: Vec<f64>) {
        match self.terms.iter_mut().find(|term| term.feature == feature) {
            Some(term) => add_multiple(&mut term.coefficients, 1.0, &changes),
            None => self.terms.push(Term { feature, coefficients: changes }),
        }
    }

    #[inline(always)]
    pub(crate) fn fill(&self, leading: &Leading, values: &mut [f64]) {
        values.fill(0.0);
        for term in &self.terms {
            add_multiple(values, term.feature.at(leading), &term.coefficients);
        }
    }

    #[inline(always)]
    fn pull_back(&self, leading: &Leading, by_values: &[f64], by_leaders: &mut [f64]) {
        for term in self.terms.iter().filter(|term| term.feature != Feature::One) {
            term.feature.pull_back(leading, dot(&term.coefficients, by_values), by_leaders);
        }
    }

    fn entry(&self, leading: &Leading, at: usize) -> f64 {
        self.terms.iter().map(|term| term.feature.at(leading) * term.coefficients[at]).sum()
    }
}

/// What `forward` leaves for `pull_back`.
struct Trace<'a> {
    z: &'a mut [f64],
    /// w − μ, its derivative in z, and that of the logarithm of that.
    spreads: &'a mut [f64],
    slopes: &'a mut [f64],
    log_slopes: &'a mut [f64],
}

impl Polish {
    /// It does nothing yet.
    pub(crate) fn new(dimension: usize, leaders: Vec<usize>) -> Self {
        let nothing = Expansion { terms: Vec::new() };

        Self { leaders, shift: nothing.clone(), log_sd: nothing, skews: vec![0.0; dimension] }
    }

    /// Widens each of `scales` where a tail has become shorter than its walk found it.
    ///
    /// Draws from the bulk say little of a tail, and misfit there makes it look short. Chains find their way
    /// back from a tail that the map makes too long, but in a short run they never reach one that it cuts off.
    pub(crate) fn keep_tails(&mut self, scales: &[usize]) {
        let mut changes = vec![0.0; self.skews.len()];

        for &at in scales {
            let log_sd = self.log_sd.entry(&Leading::default(), at);
            changes[at] = (-log_sd).max(0.0);

            let most_skew = (1.0 - libm::exp(-log_sd.max(0.0))) / SKEW_AT_TAIL;
            self.skews[at] = self.skews[at].clamp(-most_skew, most_skew);
        }
        self.log_sd.add(Feature::One, changes);
    }

    fn trace<'a>(&self, mut all: &'a mut [f64]) -> Trace<'a> {
        let mut take = || all.split_off_mut(..self.skews.len()).expect("the trace has its length");

        Trace { z: take(), spreads: take(), slopes: take(), log_slopes: take() }
    }

    #[inline(always)]
    fn forward_inlined(&self, values: &mut [f64], trace: Trace<'_>) -> f64 {
        let count = values.len();
        let Trace { z, spreads, slopes, log_slopes } = trace;
        z.copy_from_slice(values);
        let leading = Leading::at(&self.leaders, z);

        self.log_sd.fill(&leading, values);
        let mut log_jacobian = cud_lanes::sum(values);

        let (z, skews) = (&z[..count], &self.skews[..count]);
        let (spreads, slopes, log_slopes) =
            (&mut spreads[..count], &mut slopes[..count], &mut log_slopes[..count]);
        for at in 0..count {
            let sd = exp(values[at]);
            let root = (1.0 + z[at] * z[at] * (1.0 / (REACH * REACH))).sqrt();
            let per_root = 1.0 / root;
            let parabola = 2.0 * REACH * REACH * (root - 1.0) - MEAN_OF_PARABOLA;

            values[at] = 1.0 + 2.0 * skews[at] * z[at] * per_root;
            spreads[at] = sd * (z[at] + skews[at] * parabola);
            slopes[at] = sd * values[at];
            log_slopes[at] = 2.0 * skews[at] * per_root * per_root * per_root / values[at];
        }
        for some in values.chunks(FACTORS_IN_LOG) {
            log_jacobian += libm::log(some.iter().product());
        }

        self.shift.fill(&leading, values);
        add_multiple(values, 1.0, spreads);
        log_jacobian
    }

    #[inline(always)]
    fn pull_back_inlined(&self, gradient: &mut [f64], trace: Trace<'_>) {
        let Trace { z, spreads: by_log_sds, slopes: by_shifts, log_slopes } = trace;

        for (((entry, spread), slope), log_slope) in
            gradient.iter_mut().zip(&mut *by_log_sds).zip(&mut *by_shifts).zip(&*log_slopes)
        {
            let by_w = *entry;
            *entry = by_w * *slope + log_slope;
            *spread = by_w * *spread + 1.0;
            *slope = by_w;
        }

        let leading = Leading::at(&self.leaders, z);
        let mut by_leaders = [0.0; MOST_SCALES];
        self.shift.pull_back(&leading, by_shifts, &mut by_leaders);
        self.log_sd.pull_back(&leading, by_log_sds, &mut by_leaders);

        for ((&leader, by), slope) in self.leaders.iter().zip(by_leaders).zip(leading.slopes) {
            gradient[leader] += by * slope;
        }
    }
}

/// The z for which μ + e^λ (z + c φ(z)) is `w`.
#[inline(always)]
fn solve(w: f64, shift: f64, log_sd: f64, skew: f64) -> f64 {
    // With k = 2 c REACH², z + k √(1 + z² / REACH²) is known, which is a quadratic equation.
    let weight = 2.0 * REACH * REACH * skew;
    let known = (w - shift) * exp(-log_sd) + weight + skew * MEAN_OF_PARABOLA;
    let flatness = 1.0 - (weight / REACH).powi(2);

    (known - weight * (flatness + (known / REACH).powi(2)).sqrt()) / flatness
}

impl Layer for Polish {
    fn trace_len(&self) -> usize {
        4 * self.skews.len()
    }

    fn forward(&self, level: Level, values: &mut [f64], trace: &mut [f64]) -> f64 {
        dispatch!(level, _ => self.forward_inlined(values, self.trace(trace)))
    }

    fn pull_back(&self, level: Level, gradient: &mut [f64], trace: &mut [f64]) {
        dispatch!(level, _ => self.pull_back_inlined(gradient, self.trace(trace)));
    }

    fn invert(&self, values: &mut [f64]) {
        let mut leading = Leading::default();
        for (place, &at) in self.leaders.iter().enumerate() {
            let [shift, log_sd] = [&self.shift, &self.log_sd].map(|one| one.entry(&leading, at));
            leading.set(place, solve(values[at], shift, log_sd, self.skews[at]));
        }

        let mut shifts = vec![0.0; values.len()];
        let mut log_sds = shifts.clone();
        dispatch!(cud_base::simd::level(), _ => {
            self.shift.fill(&leading, &mut shifts);
            self.log_sd.fill(&leading, &mut log_sds);

            for (((value, &shift), &log_sd), &skew) in values.iter_mut().zip(&shifts).zip(&log_sds).zip(&self.skews) {
                *value = solve(*value, shift, log_sd, skew);
            }
        });
    }
}
