//! Rounds of replicates, until the target is met, and the fit that the last one gives.
//!
//! A run that stopped as soon as its error bar looked small would stop on error bars that are small
//! by luck. So the first replicates of a round end the run only if they are well within the target.
//! If they are near it, more are added, and if they are far, a larger generator takes over.

use crate::chains::oracle::Engine;
use crate::fit::{Diagnostics, Method};
use crate::learn::linear;
use crate::map::Map;
use crate::replicates::{Kernel, Record, Round};
use crate::sampler::Numbers;
use crate::tuning::Tuned;
use crate::warm_up::WarmUp;
use crate::{Error, Expectation, Fit, Sampler, Warning, Weights};
use tausworthe::{Generator, digital_net::MAX_DIMENSION};

/// The points of a round hold at most this many numbers, which is 2 GiB.
pub(crate) const MOST_NUMBERS: usize = 1 << 28;
/// Unless the steps are set, they are cut down to keep the points within this many.
const USUAL_NUMBERS: usize = 1 << 26;
const USUAL_STEPS: usize = 4096;
/// The steps of a first round towards a target, of costly steps, and of NUTS.
const FEW_STEPS: usize = 1024;
const NUTS_STEPS: usize = 512;
/// A step is costly if it takes more gradients than this.
const CHEAP_STEP: usize = 5;
/// The smallest `matrix-f4` generator has 4 to this power of points.
const LEAST_DEGREE: u32 = 3;

/// The lead-in of a chain that forgets in one step.
const LEAD_IN: f64 = 8.0;
/// A correlation below this counts as forgotten.
const FORGOTTEN: f64 = 0.3;

/// The first replicates of a round are well within the target if their error is this part of it.
const CLEARLY_WITHIN: f64 = 0.8;
/// A round grows to at most this many times its first replicates.
const MOST_GROWTH: usize = 3;
/// R-hat between replicates that counts as disagreement, as in Stan.
const DISAGREEMENT: f64 = 1.01;
/// With more loss than this for each coordinate, the replicates may all miss the same tail, as they
/// do the neck of the centred eight schools. Nothing in the draws themselves shows that.
const ROUGH_LOSS: f64 = 0.1;

pub(crate) struct Rounds<'a, E> {
    settings: &'a Sampler,
    engine: &'a Engine<'a, E>,
    warm_up: WarmUp,
    /// None if the chains disagreed, or NUTS was asked for.
    tuned: Option<Tuned>,
    /// For NUTS.
    linear_map: Map,
    warm_up_gradients: u64,
}

/// The replicates so far of one round, and their estimates.
struct Outcome<'a> {
    round: Round<'a>,
    numbers: std::ops::Range<usize>,
    record: Record,
    values: Option<Vec<f64>>,
    expectations: Vec<Expectation>,
}

/// The quantity that is furthest from the target.
#[derive(Clone, Copy)]
struct Worst {
    quantity: usize,
    /// Its standard error over the one that is wanted.
    excess: f64,
}

impl<'a, E: Send> Rounds<'a, E> {
    pub(crate) fn new(
        settings: &'a Sampler,
        engine: &'a Engine<'a, E>,
        warm_up: WarmUp,
        tuned: Option<Tuned>,
    ) -> Self {
        let linear_map = match &tuned {
            Some(tuned) if tuned.is_usable() => tuned.learned.map.linear.clone().into(),
            _ => linear::fit(&warm_up.draws, &vec![1.0; warm_up.draws.dimension]).into(),
        };

        Self {
            settings,
            engine,
            warm_up,
            tuned,
            linear_map,
            warm_up_gradients: engine.monitor.gradients(),
        }
    }

    pub(crate) fn run(&self) -> Result<Fit, Error<E>> {
        let mut outcome = self.first_replicates(self.first_round()?, 0)?;

        // No number of steps would make the error bar of chains that disagree mean anything.
        while self.warm_up.disagreement().is_none()
            && let Some(Worst { excess, .. }) = self.worst(&outcome)
            && excess > CLEARLY_WITHIN
        {
            let larger = self.larger_round(&outcome, excess)?;
            if excess * excess < MOST_GROWTH as f64 * CLEARLY_WITHIN || larger.is_none() {
                self.add_replicates(&mut outcome, excess)?;
            }

            let excess = self.worst(&outcome).map_or(0.0, |worst| worst.excess);
            let Some(round) = self.larger_round(&outcome, excess)?.filter(|_| excess > 1.0) else {
                break;
            };

            let next_number = outcome.numbers.end;
            drop(outcome);
            outcome = self.first_replicates(round, next_number)?;
        }

        Ok(self.fit(outcome))
    }

    fn usable(&self) -> Option<&Tuned> {
        self.tuned.as_ref().filter(|tuned| tuned.is_usable())
    }

    fn dimension(&self) -> usize {
        self.warm_up.draws.dimension
    }

    fn first_round(&self) -> Result<Round<'_>, Error<E>> {
        let usual = match self.usable() {
            None => NUTS_STEPS,
            Some(tuned)
                if self.settings.target.is_some() || tuned.fineness.gradients() > CHEAP_STEP =>
            {
                FEW_STEPS
            }
            Some(_) => USUAL_STEPS,
        };
        let fitting = USUAL_NUMBERS / (self.settings.replicates * self.dimension());
        let steps = self.settings.steps.unwrap_or(usual.min(fitting.max(64)));

        match &self.settings.numbers {
            Numbers::Generator(generator) => self.round(steps, Some(generator)),
            _ => self.round(steps, None),
        }
    }

    /// A round of at most about `steps` steps, unless `generator` fixes them.
    fn round(&self, steps: usize, generator: Option<&Generator>) -> Result<Round<'_>, Error<E>> {
        let seed = self.settings.seed;
        let Some(tuned) = self.usable() else {
            let kernel = Kernel::Nuts { gradients_per_draw: self.warm_up.gradients_per_draw };
            return Ok(Round {
                map: &self.linear_map,
                kernel,
                steps,
                starts: &self.warm_up.states,
                seed,
            });
        };

        // The steps over which the chain forgets, if its correlation falls geometrically.
        let memory = (libm::log(FORGOTTEN) / libm::log(tuned.correlation)).max(1.0);
        let most_for_point = 1 << (MAX_DIMENSION / (self.dimension() + 1)).ilog2();
        let mut steps_per_point = (memory.round() as usize).next_power_of_two().min(most_for_point);

        let generator = match (&self.settings.numbers, generator) {
            (Numbers::Random, _) => None,
            (_, Some(generator)) => Some(generator.clone()),
            (_, None) => {
                let degree = (steps / steps_per_point).max(1).ilog(4).max(LEAST_DEGREE);
                let room = (steps >> (2 * degree)).clamp(1, most_for_point);
                steps_per_point = steps_per_point.max(1 << room.ilog2());
                Some(Generator::named(&format!("matrix-f4:{degree}"))?)
            }
        };

        let steps = generator
            .as_ref()
            .map_or(steps, |found| found.point_count() as usize * steps_per_point);
        let lead_in = (LEAD_IN * memory).ceil() as u64;
        let kernel =
            Kernel::Hamiltonian { fineness: tuned.fineness, generator, steps_per_point, lead_in };
        Ok(Round { map: &tuned.learned.map, kernel, steps, starts: &tuned.states, seed })
    }

    /// How many replicates of `round` the gradients pay for, and the memory holds beside `held` of them.
    fn affordable(&self, outcome: &Outcome<'_>, round: &Round<'_>, held: usize) -> usize {
        let gradients_left = self.settings.budget.saturating_sub(self.engine.monitor.gradients());
        let own_width = outcome.values.as_ref().map_or(0, |_| outcome.expectations.len());

        let in_memory = MOST_NUMBERS / (round.rows() * (self.dimension() + own_width + 2));
        ((gradients_left as f64 / round.cost()) as usize).min(in_memory.saturating_sub(held))
    }

    /// The next size to try, if any is affordable.
    fn larger_round(
        &self,
        outcome: &Outcome<'_>,
        excess: f64,
    ) -> Result<Option<Round<'_>>, Error<E>> {
        // The error falls at best as 1/N, so no size that is passed over could have been enough.
        let most_quadruplings = (excess as u64).max(4).ilog(4);

        for quadruplings in (1..=most_quadruplings.min(8)).rev() {
            let steps = (outcome.round.steps << (2 * quadruplings)).min(MOST_NUMBERS);
            let round = self.round(steps, None)?;
            if self.affordable(outcome, &round, 0) >= self.settings.replicates {
                return Ok(Some(round));
            }
        }
        Ok(None)
    }

    fn first_replicates<'b>(
        &self,
        round: Round<'b>,
        first: usize,
    ) -> Result<Outcome<'b>, Error<E>> {
        let mut outcome = Outcome {
            round,
            numbers: first..first,
            record: Record::default(),
            values: None,
            expectations: Vec::new(),
        };

        self.extend(&mut outcome, self.settings.replicates)?;
        Ok(outcome)
    }

    /// Adds as many replicates as should meet the target with a margin, if they are affordable.
    fn add_replicates(&self, outcome: &mut Outcome<'_>, excess: f64) -> Result<(), Error<E>> {
        let count = outcome.numbers.len();
        let growth = (excess / CLEARLY_WITHIN).powi(2).min(MOST_GROWTH as f64);

        let wanted = ((growth - 1.0) * count as f64).ceil().max(count as f64 / 2.0) as usize;
        match wanted.min(self.affordable(outcome, &outcome.round, count)) {
            0 => Ok(()),
            more => self.extend(outcome, more),
        }
    }

    fn extend(&self, outcome: &mut Outcome<'_>, more: usize) -> Result<(), Error<E>> {
        let first = outcome.numbers.end;
        let numbers_before = outcome.record.points.len();
        outcome.round.run(self.engine, first..first + more, &mut outcome.record)?;
        outcome.numbers.end += more;

        let new_points = &outcome.record.points[numbers_before..];
        if let Some(values) = self.engine.density.quantities(new_points).map_err(Error::Density)? {
            match &mut outcome.values {
                Some(earlier) => earlier.extend(values),
                None => outcome.values = Some(values),
            }
        }

        let weights = Weights::of_run(outcome.record.weights.clone(), outcome.numbers.len());
        let values = outcome.values.as_ref().unwrap_or(&outcome.record.points);
        outcome.expectations = weights.for_each_column(values, |column| column.expectation())?;
        Ok(())
    }

    /// None if there is no target.
    fn worst(&self, outcome: &Outcome<'_>) -> Option<Worst> {
        let target = self.settings.target?;

        // A constant has no error to speak of, and a heavy tail none that more steps would lower.
        let all = outcome.expectations.iter().enumerate();
        let judged = all.filter(|(_, found)| !found.is_constant() && !found.heavy_tailed);
        let excesses = judged.map(|(quantity, found)| Worst {
            quantity,
            excess: found.mean.standard_error / (target * found.sd.value),
        });
        excesses.max_by(|a, b| a.excess.total_cmp(&b.excess))
    }

    fn warnings(&self, outcome: &Outcome<'_>) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let expectations = || outcome.expectations.iter().enumerate();

        if let Some(coordinate) = self.warm_up.disagreement() {
            warnings.push(Warning::ChainsDisagree {
                coordinate,
                r_hat: self.warm_up.r_hats[coordinate],
            });
        } else if let Some((quantity, found)) = expectations().max_by(|a, b| a.1.r_hat.total_cmp(&b.1.r_hat))
            // Short replicates differ by chance: even independent draws give 1 + 1/(2 × steps).
            && found.r_hat > DISAGREEMENT.max(1.0 + 5.0 / outcome.round.steps as f64)
        {
            warnings.push(Warning::ReplicatesDisagree { quantity, r_hat: found.r_hat });
        }
        if self.usable().is_none() && !matches!(self.settings.numbers, Numbers::Nuts) {
            warnings.push(Warning::FellBackToNuts);
        }

        let counts = outcome.record.counts;
        if counts.walls > 0 {
            warnings.push(Warning::Wall { count: counts.walls });
        }
        if counts.divergences > counts.walls {
            warnings.push(Warning::Divergences { count: counts.divergences - counts.walls });
        }
        if let Some(tuned) = self.usable()
            && tuned.learned.loss > ROUGH_LOSS * self.dimension() as f64
        {
            warnings.push(Warning::FarFromNormal { loss: tuned.learned.loss });
        }

        let heavy: Vec<_> = expectations().filter(|(_, found)| found.heavy_tailed).collect();
        if let Some(&(quantity, _)) = heavy.first() {
            warnings.push(Warning::HeavyTails { quantity, count: heavy.len() });
        }
        if let Some(Worst { quantity, excess }) = self.worst(outcome)
            && excess > 1.0
            && self.warm_up.disagreement().is_none()
        {
            warnings.push(Warning::TargetMissed { quantity, excess });
        }

        warnings
    }

    fn fit(&self, outcome: Outcome<'_>) -> Fit {
        let warnings = self.warnings(&outcome);
        let diagnostics = self.diagnostics(&outcome);

        Fit {
            dimension: self.dimension(),
            points: outcome.record.points,
            values: outcome.values,
            weights: Weights::of_run(outcome.record.weights, outcome.numbers.len()),
            states: outcome.record.states,
            expectations: outcome.expectations,
            diagnostics,
            warnings,
        }
    }

    fn diagnostics(&self, outcome: &Outcome<'_>) -> Diagnostics {
        let Outcome { round, record, .. } = outcome;
        let mut diagnostics = Diagnostics {
            method: Method::Nuts,
            generator: None,
            steps: round.steps,
            steps_per_point: 1,
            lead_in: 0,
            gradients_per_step: self.warm_up.gradients_per_draw,
            rejection_rate: record.counts.rejections / record.states.len() as f64,
            divergences: record.counts.divergences,
            loss: self.tuned.as_ref().map_or(f64::NAN, |tuned| tuned.learned.loss),
            hubs: round.map.hubs.iter().map(|hub| hub.coordinate).collect(),
            warm_up_r_hat: self.warm_up.r_hats.iter().copied().fold(1.0, f64::max),
            warm_up_gradients: self.warm_up_gradients,
            gradients: self.engine.monitor.gradients(),
        };

        if let Kernel::Hamiltonian { fineness, generator, steps_per_point, lead_in } = &round.kernel
        {
            diagnostics.method = Method::Hamiltonian;
            diagnostics.generator = generator.clone();
            diagnostics.steps_per_point = *steps_per_point;
            diagnostics.lead_in = *lead_in;
            diagnostics.gradients_per_step = fineness.gradients() as f64;
        }
        diagnostics
    }
}
