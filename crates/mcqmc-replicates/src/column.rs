//! From the moments of one quantity in each replicate to estimates, and to the doubt that they raise.

use crate::blend::{Controlled, Correction, LEAST_REPLICATES};
use crate::doubt::Doubt;
use crate::moments::{Extent, Moments, Scale};
use crate::quantile::Distribution;
use crate::ranks::{self, Spread};
use crate::sample;
use crate::statistic::{FEW_REPLICATES, RULE_OF_THREE, Statistic};
use crate::tail::{ENOUGH_REPLICATES, Tail};
use mcqmc_quantile::DRAW_ERROR;

/// A replicate is an outlier at this many sds of the others. Exponential errors reach it once in
/// about 100 000 runs.
const OUTLIER: f64 = 20.0;
/// Replicates disagree if their means hold more than this part of the variance, which is an R-hat
/// of 1.01, and more than this many memories over their length.
const DISAGREEMENT: f64 = 0.02;
const DISAGREEING_MEMORIES: f64 = 20.0;
/// A quantity whose sd is within this many roundings of its size is constant.
const ROUNDINGS: f64 = 16.0;
/// Controls are not trusted to less than this many sds, since gradients are rounded too.
const CONTROL_ERROR: f64 = 1e-9;
/// A variance this many times that error's square is no rounding.
const CLEARLY: f64 = 1e4;
/// The errors of the means and the variances of kept draws are this many times what their few
/// replicates show. A variance's comes from the few furthest draws, which most runs lack.
const KEPT_STRETCHES: [f64; 2] = [FEW_REPLICATES, 1.45];

/// Very even points and controls can be exact as far as the kept draws go, and say nothing of what lies beyond,
/// which is about one draw's worth. So the errors of a mean and of a variance are at least these parts of what
/// the furthest draw adds to each. A bound, a kink and a skewed tail just beyond the draws set them.
const BEYOND_DRAWS: [f64; 2] = [0.6, 0.9];

/// What the replicates say of one quantity, in its own units.
#[derive(Clone, Debug)]
pub struct Summary {
    pub mean: Statistic,
    pub sd: Statistic,
    /// Each replicate's own mean.
    pub replicates: Vec<f64>,
    pub r_hat: f64,
    /// The gravest, if there is any.
    pub doubt: Option<Doubt>,
    /// Whether its corrections are too far from 0 for the identity behind them to be true.
    pub refutes_controls: bool,
}

impl Summary {
    pub(crate) fn not_finite() -> Self {
        let unknown = Statistic::exactly(f64::NAN);

        Self {
            mean: unknown,
            sd: unknown,
            replicates: Vec::new(),
            r_hat: f64::NAN,
            doubt: Some(Doubt::NotFinite),
            refutes_controls: false,
        }
    }

    /// For a quantity that never changed, and is known not to be random.
    pub fn make_constant(&mut self) {
        self.mean = Statistic::exactly(self.mean.value);
        self.sd = Statistic::exactly(0.0);
    }
}

/// What is known of the chain behind the replicates.
#[derive(Clone, Copy)]
pub struct Run {
    /// Those of one replicate.
    pub steps: f64,
    /// The steps over which the chain forgets.
    pub memory: f64,
    /// The part of its start, in sds, that a replicate still shows at its first counted step.
    pub remembered: f64,
}

/// One quantity over all replicates, standardised by its scale.
pub struct Column {
    pub moments: Vec<Moments>,
    /// One for each replicate, or none.
    pub corrections: Vec<Correction>,
    pub scale: Scale,
    pub run: Run,
}

impl Column {
    /// Without a `measured` tail, which takes kept draws, it guesses from the replicates.
    pub fn summary(&self, measured: Option<Tail>) -> Summary {
        let tail = measured.unwrap_or_else(|| Tail::of_extents(&self.moments));
        let is_heavy = tail.is_heavy() || measured.is_none() && self.has_outlier();

        let Scale { offset, centre, spread, .. } = self.scale;
        let doubt = self.doubt(is_heavy);
        let stretches = if measured.is_some() { KEPT_STRETCHES } else { [1.0; 2] };

        let means = self.controlled(self.means(), stretches[0], |correction| correction.mean);
        let mut mean = means.statistic.at_least(self.unseen_jump());
        if self.hides_a_count() {
            mean = mean.at_least(self.unseen_step() * self.extent().width());
        }
        let [beyond_mean, beyond_square] =
            measured.map_or([0.0; 2], |tail| self.beyond_draws(tail));
        mean = mean.at_least(2.0 * beyond_mean);
        let unseen = tail.unseen() * self.unseen_step();
        mean.lower += unseen.min(0.0);
        mean.upper += unseen.max(0.0);

        let centred =
            |correction: &Correction| correction.mean_square - 2.0 * mean.value * correction.mean;
        let variances = self.controlled(self.squares_about(mean.value), stretches[1], centred);
        let mut variance = variances.statistic.at_least(self.unseen_jump() * self.extent().width());
        variance = variance.at_least(2.0 * beyond_square);
        if measured.is_some() {
            variance = variance.widened(tail.unseen_square() * self.unseen_step());
        }

        let mut sd = variance.sqrt().widened(self.shared_error()).rescaled(0.0, spread);
        mean = self.in_units(mean);

        // Nothing shows how far it would jump, so take it for the indicator of an event, or a multiple.
        if doubt == Some(Doubt::NeverChanged) {
            let jump = if mean.value == 0.0 { 1.0 } else { mean.value.abs() };
            mean = mean.at_least(self.unseen_step() * jump);
            sd = Statistic { lower: 0.0, ..sd.at_least(self.unseen_step().sqrt() * jump) };
        }

        Summary {
            mean: if self.is_indicator() { mean.as_probability() } else { mean },
            sd,
            replicates: means
                .replicates
                .iter()
                .map(|mean| offset + (centre + spread * mean))
                .collect(),
            // Rounding noise may have any shape, and shows nothing about the chains.
            r_hat: if doubt == Some(Doubt::NeverChanged) { 1.0 } else { self.r_hat() },
            doubt,
            refutes_controls: means.refutation > beyond_mean
                || variances.refutation > beyond_square,
        }
    }

    /// The least errors of the mean and of the variance.
    fn beyond_draws(&self, tail: Tail) -> [f64; 2] {
        let mean = sample::mean(&self.means());
        let Extent { least, greatest } = self.extent();
        let furthest = (greatest - mean).max(mean - least).max(tail.reach());

        let [of_mean, of_square] = BEYOND_DRAWS.map(|part| part / self.draws());
        [of_mean * furthest, of_square * furthest * furthest]
    }

    /// Whether it is 0 or 1 at every draw.
    fn is_indicator(&self) -> bool {
        let Scale { offset, centre, spread, jump } = self.scale;
        let Extent { least, greatest } = self.extent();
        let ends = [least, greatest].map(|end| offset + (centre + spread * end));

        jump.is_some_and(|jump| jump >= 1.0) && ends.iter().all(|&end| end == 0.0 || end == 1.0)
    }

    /// `distribution` holds the same standardised values.
    pub fn quantiles(
        &self,
        distribution: &impl Distribution,
        probabilities: &[f64],
    ) -> Vec<Statistic> {
        let standardised = probabilities
            .iter()
            .map(|&probability| distribution.quantile(probability, self.unseen_step()));

        standardised.map(|found| self.in_units(found)).collect()
    }

    fn in_units(&self, statistic: Statistic) -> Statistic {
        let Scale { offset, centre, spread, .. } = self.scale;
        let found = statistic.widened(self.shared_error());
        let found = found.rescaled(centre, spread).rescaled(offset, 1.0);

        found.widened(2.0 * f64::EPSILON * found.value.abs())
    }

    fn doubt(&self, is_heavy: bool) -> Option<Doubt> {
        let rounding = f64::EPSILON * self.scale.centre.abs() / self.scale.spread;

        if self.extent().width() <= ROUNDINGS * rounding {
            Some(Doubt::NeverChanged)
        } else if self.replicates_disagree() {
            Some(Doubt::Disagreement)
        } else if is_heavy {
            Some(Doubt::HeavyTails)
        } else {
            None
        }
    }

    fn means(&self) -> Vec<f64> {
        self.moments.iter().map(|moments| moments.mean).collect()
    }

    fn extent(&self) -> Extent {
        let mut extent = Extent::EMPTY;
        for moments in &self.moments {
            extent.include(moments.extent);
        }
        extent
    }

    fn variance(&self) -> f64 {
        let mean = sample::mean(&self.means());

        sample::mean(&self.squares_about(mean))
    }

    /// Each replicate's mean square about `mean`.
    fn squares_about(&self, mean: f64) -> Vec<f64> {
        self.moments
            .iter()
            .map(|own| own.mean_square - 2.0 * mean * own.mean + mean * mean)
            .collect()
    }

    fn controlled(
        &self,
        plain: Vec<f64>,
        stretch: f64,
        correction: impl Fn(&Correction) -> f64,
    ) -> Controlled {
        Controlled::new(
            plain,
            stretch,
            &self.corrections.iter().map(correction).collect::<Vec<_>>(),
        )
    }

    fn r_hat(&self) -> f64 {
        let spreads = self.moments.iter().map(|own| Spread {
            mean: own.mean,
            variance: (own.mean_square - own.mean * own.mean).max(0.0),
        });

        ranks::r_hat(&spreads.collect::<Vec<_>>())
    }

    /// The part of all steps that may differ in a replicate that has not been seen.
    fn unseen_step(&self) -> f64 {
        RULE_OF_THREE / self.draws()
    }

    fn draws(&self) -> f64 {
        self.moments.len() as f64 * self.run.steps
    }

    /// Replicates of a count can all be equal, and all be out by a part of one count.
    fn unseen_jump(&self) -> f64 {
        let jump = self.scale.jump.unwrap_or(0.0) / self.scale.spread;

        self.unseen_step() * jump.min(self.extent().width())
    }

    /// The points can cancel the smooth part of a quantity exactly, and leave the count past a jump,
    /// which may be equal in all replicates. The corrections then differ, though the means do not.
    fn hides_a_count(&self) -> bool {
        if self.corrections.len() < LEAST_REPLICATES {
            return false;
        }
        let corrections: Vec<f64> = self.corrections.iter().map(|own| own.mean).collect();
        let negligible = CONTROL_ERROR.powi(2) * self.variance();

        sample::variance(&self.means()) < negligible
            && sample::variance(&corrections) > CLEARLY * negligible
    }

    /// A bound on what no spread of replicates shows: rounding, and what the lead-in left of the
    /// time before it. It matters only where the rule itself is exact.
    fn shared_error(&self) -> f64 {
        let Run { steps, memory, remembered } = self.run;
        let rounding = if self.corrections.is_empty() { DRAW_ERROR } else { CONTROL_ERROR };

        self.variance().max(0.0).sqrt() * (rounding + remembered * memory / steps)
    }

    fn replicates_disagree(&self) -> bool {
        let between = sample::variance(&self.means());
        let explained = DISAGREEING_MEMORIES * self.run.memory / self.run.steps;

        between > DISAGREEMENT.max(explained) * self.variance()
    }

    /// Whether one replicate is far from the others, and outweighs them all.
    fn has_outlier(&self) -> bool {
        if self.moments.len() < ENOUGH_REPLICATES {
            return false;
        }

        let mut means = self.means();
        let centre = sample::mean(&means);
        means.sort_by(|a, b| (a - centre).abs().total_cmp(&(b - centre).abs()));

        let furthest = means.pop().unwrap_or(centre);
        let distance = (furthest - sample::mean(&means)).abs();

        // Differences of one count, or within the interval's own allowance, are no evidence.
        let count = self.moments.len() as f64;
        let negligible = self.unseen_jump() + self.shared_error();
        let sd = sample::variance(&means).sqrt().max(count * negligible / RULE_OF_THREE);
        distance > OUTLIER.max(count.sqrt()) * sd
    }
}
