//! Fitting the [`Polish`] to draws and their gradients.
//!
//! To first order, the residual ∇ log π + z of a coordinate is μ + 2 λ z + 3 c (z² − 1) for the μ, λ and c
//! that are still missing. So each number is a coefficient in a regression, and a few passes mend what is
//! not of first order.
//!
//! The first draws are independent normal ones, which need no chain. But they make a scale too narrow
//! wherever the inner coordinates fit worse away from its top. Only draws of the posterior mend that.

use crate::polish::{Feature, Leading, MOST_SKEW, Polish};
use crate::probe::{Miss, Probe};
use crate::regression::{Regressor, Residuals};
use crate::scales::MOST_SCALES;
use fearless_simd::dispatch;
use mcqmc_quantile::Random;
use qhmc_map::{Draws, Learned, Map, Policy, Posterior, PulledBack};

/// Rounds of normal draws go on while one leaves less than this part of the loss.
const WORTHWHILE: f64 = 0.5;
const MOST_ROUNDS: usize = 6;
/// From this loss down, chains can take over.
const FIT_FOR_CHAINS: f64 = 1.0;
/// A pass over the same draws is repeated while it takes away this part of the loss.
const WORTH_A_PASS: f64 = 0.25;
const MOST_PASSES: usize = 3;
/// A pass is taken back if it raises the loss by this factor. Widening a scale rightly raises it by less.
const OVERSHOT: f64 = 1.6;

/// A coordinate becomes a leader if this much of the loss is its own, this part of it, and this many times the median's.
const LEADING_LOSS: f64 = 0.003;
const LEADING_PART: f64 = 0.02;
const LEADING_EXCESS: f64 = 5.0;

/// One pass moves a centre by at most this many sds, and anything else by at most this.
const MOST_SHIFT: f64 = 1.5;
const MOST_CHANGE: f64 = 0.3;
/// A feature that takes away less than this part of the loss is not worth its time at every gradient.
const LEAST_GAIN: f64 = 0.005;

/// A map, which draws can improve.
#[derive(Clone)]
pub struct Polisher {
    /// From the polish's w to x.
    laplace: Map,
    polish: Polish,
    policy: Policy,
    /// The draws of chains so far, in w.
    seen: Draws,
    /// At the last draws, before they were fitted.
    loss: f64,
}

impl Polisher {
    pub fn new(laplace: Map, policy: Policy) -> Self {
        Self {
            polish: Polish::new(laplace.dimension, laplace.hubs()),
            seen: Draws::new(laplace.dimension),
            loss: f64::INFINITY,
            laplace,
            policy,
        }
    }

    pub fn learned(&self) -> Learned {
        Learned { map: self.laplace.after(self.polish.clone()), loss: self.loss }
    }

    fn last_layer(&self) -> Map {
        Map::identity(self.laplace.dimension).after(self.polish.clone())
    }

    /// Returns the draws of the last round, in x.
    pub fn fit_to_normals(
        &mut self,
        posterior: &dyn Posterior,
        random: &mut Random,
    ) -> Result<Draws, Miss> {
        let mut round = 0;
        loop {
            round += 1;
            let loss_before = self.loss;
            let Sample { in_w, in_x } = self.normal_draws(posterior, random)?;

            // At first a scale's residual is mostly what the others' misfit leaves in it.
            let barred = if round == 1 { self.laplace.hubs() } else { Vec::new() };
            self.fit(&in_w, &barred, false);

            let has_stalled = self.loss > WORTHWHILE * loss_before;
            if has_stalled || self.loss < FIT_FOR_CHAINS || round == MOST_ROUNDS {
                return Ok(in_x);
            }
        }
    }

    /// Fits to these `draws` of the posterior and all earlier ones. Returns how much of the loss that took away.
    pub fn fit_to_chains(&mut self, draws: &Draws) -> f64 {
        self.seen.push_all(&self.laplace.pulled_back(draws));

        self.fit(&self.seen.clone(), &[], true)
    }

    fn normal_draws(&self, posterior: &dyn Posterior, random: &mut Random) -> Result<Sample, Miss> {
        let dimension = self.laplace.dimension;
        let last_layer = self.last_layer();
        let mut trace = last_layer.new_trace();

        let mut draw = |_| {
            let mut w = vec![0.0; dimension];
            last_layer.forward(&random.normals(dimension), &mut w, &mut trace);
            w
        };
        let points = (0..self.policy.normal_draws).map(&mut draw).collect();

        let recording = Recording { posterior, seen: Draws::new(dimension).into() };
        let pulled_back = PulledBack { posterior: &recording, map: &self.laplace };
        let mut in_w = Draws::new(dimension);
        for place in Probe::new(&pulled_back, u64::MAX).at_each(points)? {
            if place.log_density.is_finite() {
                in_w.push(&place.x, &place.gradient);
            }
        }

        let is_mostly_inside = in_w.len() >= 3 * self.policy.normal_draws / 4;
        is_mostly_inside
            .then(|| Sample { in_w, in_x: recording.seen.into_inner() })
            .ok_or(Miss::NotFinite)
    }

    /// Returns how much of the loss the first pass took away.
    fn fit(&mut self, in_w: &Draws, barred: &[usize], may_add_leaders: bool) -> f64 {
        let mut residuals = Residuals::of(self.last_layer().pulled_back(in_w));
        self.loss = residuals.loss;
        let mut first_gain = None;

        for _ in 0..MOST_PASSES {
            let earlier = self.polish.clone();
            let losses = residuals.of_each();
            if may_add_leaders {
                add_leaders(&mut self.polish, &losses, self.policy.most_leaders.min(MOST_SCALES));
            }

            dispatch!(cud_base::simd::level(), _ => improve(&mut self.polish, &mut residuals, barred));
            self.polish.keep_tails(&self.laplace.hubs());
            let before = cud_lanes::sum(&losses);
            let gain = before - cud_lanes::sum(&residuals.of_each());
            first_gain.get_or_insert(gain);
            if gain < WORTH_A_PASS * before || before < LEADING_LOSS {
                break;
            }

            // A large step may overshoot, since moving a leader moves all that follow it.
            let after = Residuals::of(self.last_layer().pulled_back(in_w));
            if after.loss > OVERSHOT * residuals.loss {
                self.polish = earlier;
                break;
            }
            residuals = after;
        }
        first_gain.unwrap_or(0.0)
    }
}

/// The same draws on either side of Laplace's map.
struct Sample {
    in_w: Draws,
    in_x: Draws,
}

fn add_leaders(polish: &mut Polish, losses: &[f64], most: usize) {
    let mut order: Vec<usize> = (0..losses.len()).collect();
    order.sort_by(|&a, &b| losses[b].total_cmp(&losses[a]));

    // Among few coordinates, any may lead.
    let usual = if order.len() > most { losses[order[order.len() / 2]] } else { 0.0 };
    let least = LEADING_LOSS.max(LEADING_EXCESS * usual).max(LEADING_PART * cud_lanes::sum(losses));

    for at in order.into_iter().take_while(|&at| losses[at] > least) {
        if polish.leaders.len() < most && !polish.leaders.contains(&at) {
            polish.leaders.push(at);
        }
    }
}

/// One pass over the features, on `residuals` that were found under `polish`.
#[inline(always)]
fn improve(polish: &mut Polish, residuals: &mut Residuals, always_barred: &[usize]) {
    let mut sds = vec![0.0; polish.skews.len()];
    polish.log_sd.fill(&Leading::default(), &mut sds);
    sds.iter_mut().for_each(|sd| *sd = libm::exp(*sd));

    let leaders = polish.leaders.clone();
    let leading: Vec<Leading> = residuals.points().map(|z| Leading::at(&leaders, z)).collect();

    for (feature, barred) in features(&leaders) {
        let barred = &[barred, always_barred].concat();
        let weights: &Vec<f64> = &leading.iter().map(|own| feature.at(own)).collect();
        let is_one = feature == Feature::One;
        let least_gain = if is_one { 0.0 } else { LEAST_GAIN * residuals.loss };

        let of_shift = Regressor { weights, barred, of_own: |_| 1.0 };
        if let Some(found) = residuals.take_out(of_shift, least_gain) {
            let most = if is_one { MOST_SHIFT } else { MOST_CHANGE };
            let changes = found.iter().zip(&sds).map(|(own, sd)| sd * own.clamp(-most, most));
            polish.shift.add(feature, changes.collect());
        }

        let of_log_sd = Regressor { weights, barred, of_own: |z| 2.0 * z };
        if let Some(found) = residuals.take_out(of_log_sd, least_gain) {
            let changes = found.iter().map(|own| own.clamp(-MOST_CHANGE, MOST_CHANGE));
            polish.log_sd.add(feature, changes.collect());
        }

        let of_skew = Regressor { weights, barred, of_own: |z| 3.0 * (z * z - 1.0) };
        if is_one && let Some(found) = residuals.take_out(of_skew, least_gain) {
            for (skew, change) in polish.skews.iter_mut().zip(found) {
                *skew = (*skew + change).clamp(-MOST_SKEW, MOST_SKEW);
            }
        }
    }
}

/// Each feature of `leaders`, by degree, with those of them that may not follow it.
fn features(leaders: &[usize]) -> Vec<(Feature, &[usize])> {
    let mut features = vec![(Feature::One, &leaders[..0])];

    for place in 0..leaders.len() {
        features.push((Feature::Linear(place), &leaders[..=place]));
    }
    for place in 0..leaders.len() {
        features
            .extend((0..=place).map(|other| (Feature::Product(other, place), &leaders[..=place])));
    }
    features
}

/// A posterior that keeps the points inside its support at which it was called.
struct Recording<'a> {
    posterior: &'a dyn Posterior,
    seen: std::cell::RefCell<Draws>,
}

impl Posterior for Recording<'_> {
    fn evaluate(
        &self,
        points: &[f64],
        log_densities: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<(), qhmc_map::Interrupted> {
        self.posterior.evaluate(points, log_densities, gradients)?;

        let mut seen = self.seen.borrow_mut();
        let rows = points.chunks_exact(seen.dimension).zip(gradients.chunks_exact(seen.dimension));
        for ((point, gradient), _) in
            rows.zip(log_densities).filter(|(_, height)| height.is_finite())
        {
            seen.push(point, gradient);
        }
        Ok(())
    }

    fn keep_going(&self) -> bool {
        self.posterior.keep_going()
    }
}
