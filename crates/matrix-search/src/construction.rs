use crate::{
    Draws, Error, candidate,
    error::from_one_to,
    low_digits,
    polish::{polish, rough_criterion},
    start,
    walsh::Walsh,
};
use digital_net::DigitalNet;
use gf::{Field, Matrix, UnitGroup};
use rayon::prelude::*;
use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicU64, Ordering},
};
use tausworthe::Generator;

/// t-values count up to this dimension.
const DIMENSIONS: usize = 20;
/// Up to this dimension, t-values cost less than a test of the period.
const CHEAP_DIMENSIONS: usize = 6;
/// This many starts are tried for each finalist, up to 64 of those.
const STARTS: usize = 64;
/// Trials run in rounds of this many; progress is reported after each.
const ROUND: u64 = 1 << 12;

/// The settings of a search for a matrix generator.
#[derive(Clone, Debug)]
pub struct Construction {
    field: Field,
    degree: usize,
    seed: u64,
    trials: u64,
    finalists: usize,
    ceiling: Vec<usize>,
}

impl Construction {
    /// A search of 20 000 trials and 4 finalists from seed 1.
    pub fn new(field: Field, degree: usize) -> Result<Self, Error> {
        if field.order() == 2 {
            return Err(Error::BaseTwo);
        }
        from_one_to(most_digits(field), "degree", degree)?;
        Ok(Self { field, degree, seed: 1, trials: 20_000, finalists: 4, ceiling: Vec::new() })
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how many matrices are drawn.
    pub fn with_trials(self, trials: u64) -> Self {
        Self { trials, ..self }
    }

    /// Sets how many of the best matrices are improved by local moves.
    pub fn with_finalists(self, finalists: usize) -> Result<Self, Error> {
        from_one_to(100_000, "number of finalists", finalists)?;
        Ok(Self { finalists, ..self })
    }

    /// Accepts only t-values that are nowhere above these, for s = 1, 2, …, and somewhere below.
    pub fn with_t_values_below(self, ceiling: Vec<usize>) -> Self {
        Self { ceiling, ..self }
    }

    /// Searches.
    pub fn run(&self) -> Result<Generator, Error> {
        self.run_with_progress(|_| ())
    }

    /// As [`Construction::run`]. `progress` is told, from any thread, the part that is done.
    pub fn run_with_progress(&self, progress: impl Fn(f64) + Sync) -> Result<Generator, Error> {
        let Self { field, degree, .. } = *self;
        let finalists = self.best_trials(|done| progress(0.8 * done))?;
        let (walsh, polished) = (Walsh::new(field, degree), AtomicU64::new(0));
        let finish = |transition: &Matrix| {
            let (transition, criterion) = polish(transition.clone(), &walsh).ok()?;
            let mean_t =
                net(&transition, DIMENSIONS)?.t_values().sum::<usize>() as f64 / DIMENSIONS as f64;
            progress(
                0.8 + 0.2 * (polished.fetch_add(1, Ordering::Relaxed) + 1) as f64
                    / finalists.len() as f64,
            );
            // The criterion is blind to interactions of four and more, which the t-values see.
            Some((criterion * libm::pow(field.order().into(), mean_t / 2.0), transition))
        };
        let scored: Vec<_> = finalists.par_iter().filter_map(finish).collect();
        let (_, transition) = scored
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .ok_or(Error::NotFound(self.trials))?;
        let low = low_digits::choose(
            field,
            degree,
            most_digits(field) - degree,
            &mut Draws::new(self.seed, u64::MAX),
        );
        let start = start::choose(
            &transition,
            STARTS * self.finalists.min(64),
            &walsh,
            &mut Draws::new(self.seed, u64::MAX - 1),
        )?;
        Ok(Generator::from_matrix(transition, &low)?.starting_from(&start)?)
    }

    /// The qualifying trials with the least rough criterion. Matrices with the same value are
    /// nearly always the same up to a change of digits, so only the earliest of them is kept.
    fn best_trials(&self, progress: impl Fn(f64)) -> Result<Vec<Matrix>, Error> {
        let group = UnitGroup::new(self.field, self.degree)?;
        let pool: Mutex<Vec<(f64, u64, Matrix)>> = Mutex::default();
        let pool_now = || pool.lock().unwrap_or_else(PoisonError::into_inner);
        let attempt = |trial: u64| {
            let drawn = candidate::draw(self.field, self.degree, &mut Draws::new(self.seed, trial));
            // The tests come in the order of their cost.
            self.below_ceiling(&drawn, CHEAP_DIMENSIONS)?;
            let transition = candidate::full_order_multiple(&drawn, &group)?;
            let limit = pool_now().get(self.finalists - 1).map_or(f64::INFINITY, |worst| worst.0);
            // Rounding makes equal sums compare equal, in whatever order they were taken.
            let score =
                f64::from_bits(rough_criterion(&transition, limit * 1.001)?.to_bits() >> 24 << 24);
            self.below_ceiling(&transition, usize::MAX).filter(|&below| below)?;
            let mut pool = pool_now();
            pool.push((score, trial, transition));
            pool.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            pool.dedup_by_key(|entry| entry.0);
            pool.truncate(self.finalists);
            Some(())
        };
        for start in (0..self.trials).step_by(ROUND as usize) {
            let end = self.trials.min(start.saturating_add(ROUND));
            (start..end).into_par_iter().for_each(|trial| _ = attempt(trial));
            progress(end as f64 / self.trials as f64);
        }
        Ok(pool_now().drain(..).map(|(.., transition)| transition).collect())
    }

    /// None if a t-value in the first `dimensions` is above the ceiling; else whether one is below.
    fn below_ceiling(&self, transition: &Matrix, dimensions: usize) -> Option<bool> {
        if self.ceiling.is_empty() {
            return Some(true);
        }
        let mut values = net(transition, self.ceiling.len())?.t_values();
        self.ceiling
            .iter()
            .take(dimensions)
            .try_fold(false, |below, &bound| Some(below | (values.next_at_most(bound)? < bound)))
    }
}

fn net(transition: &Matrix, dimension: usize) -> Option<DigitalNet> {
    let identity = Matrix::identity(transition.field(), transition.row_count()).ok()?;
    DigitalNet::from_recurrence(identity, transition.clone(), dimension).ok()
}

fn most_digits(field: Field) -> usize {
    (1u64 << 52).ilog(field.order().into()) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_base_and_degree_gives_t_zero_on_any_number_of_threads() {
        for (b, m) in [(3, 1), (3, 2), (3, 8), (4, 2), (4, 6), (5, 4), (9, 3), (64, 2)] {
            let construction =
                Construction::new(Field::new(b).unwrap(), m).unwrap().with_trials(300);
            let generator = construction.run().unwrap();
            assert_eq!(generator.net(3).unwrap().t_value(), 0);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
            assert_eq!(pool.install(|| construction.run()), Ok(generator));
        }
    }

    #[test]
    fn a_ceiling_is_kept_or_the_search_says_so() {
        let construction = Construction::new(Field::new(4).unwrap(), 5).unwrap().with_trials(3000);
        let found = construction.clone().with_t_values_below(vec![0, 0, 0, 1, 1, 2]).run().unwrap();
        assert_eq!(found.net(6).unwrap().t_value(), 1);
        assert_eq!(
            construction.with_t_values_below(vec![0, 0, 0]).run(),
            Err(Error::NotFound(3000))
        );
        assert_eq!(Construction::new(Field::new(2).unwrap(), 5).unwrap_err(), Error::BaseTwo);
    }
}
