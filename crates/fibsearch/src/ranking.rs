//! Steps 6 to 8 of Algorithm 1: ranking generators, by their t-values or by a figure of merit.

use crate::{
    Error, Rank,
    question::{Question, leading_digits},
};
use gf::Poly;
use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

pub(crate) type Figure = Arc<dyn Fn(&Poly, &Poly) -> f64 + Send + Sync>;

/// A maximal-period generator and its t-values. The order is the ranking of its search.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Ranked {
    pub(crate) score: Score,
    /// The t-values for s = 1 to [`Search::dimension`](crate::Search::dimension).
    pub t_values: Vec<usize>,
    /// The modulus.
    pub p: Poly,
    /// The multiplier.
    pub q: Poly,
}

/// What is compared first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Score {
    /// Nothing comes before the t-values.
    Level,
    /// The t-values past the dimension of the bound.
    LaterTValues(Vec<usize>),
    /// The bits of a figure, changed so that they sort as the figures do.
    Figure(i64),
}

impl Score {
    pub(crate) fn of_t_values(question: Question, t_values: &[usize]) -> Self {
        match question.bounded_t_values() {
            0 => Self::Level,
            bounded => Self::LaterTValues(t_values[bounded..].to_vec()),
        }
    }

    pub(crate) fn of_figure(figure: f64) -> Self {
        // One NaN, which sorts last, and one zero.
        let figure = if figure.is_nan() { f64::NAN.abs() } else { figure + 0.0 };

        Self::Figure(mirror_negatives(figure.to_bits() as i64))
    }
}

/// The bits of negative floats sort backwards. This is its own inverse.
fn mirror_negatives(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Ranked {
    /// The figure of merit by which it was ranked; None for [`Rank::T`].
    pub fn figure(&self) -> Option<f64> {
        match self.score {
            Score::Figure(bits) => Some(f64::from_bits(mirror_negatives(bits) as u64)),
            _ => None,
        }
    }

    /// The step size σ, with q = x^σ modulo p.
    pub fn sigma(&self) -> Result<u64, Error> {
        Ok(self.q.log_mod(&self.p)?)
    }

    /// Whether, by t-values alone, this ranks before every generator with these t-values and this p, whatever its q.
    pub(crate) fn beats_all_with(&self, t_values: &[usize], p: &Poly) -> bool {
        (self.t_values.as_slice(), &self.p) < (t_values, p)
    }
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of pairs (p, q) that qualify. A random search counts each hit, repeats included.
    pub generators: u64,
    /// The best of them, best first.
    pub best: Vec<Ranked>,
}

/// Who ranks the generators.
pub(crate) enum Judge {
    /// The [`Rank`] of the search.
    BuiltIn,
    Own {
        name: String,
        figure: Figure,
    },
    /// All are kept, without their t-values.
    Nobody,
}

impl Judge {
    pub(crate) fn own_name(&self) -> Option<&str> {
        match self {
            Self::Own { name, .. } => Some(name),
            _ => None,
        }
    }
}

/// The count and the best generators so far, shared between threads. The order of arrival changes
/// how much work is saved, and nothing else.
pub(crate) struct Ranking {
    top: usize,
    pub(crate) question: Question,
    pub(crate) judge: Judge,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    generators: u64,
    best: BTreeSet<Ranked>,
}

impl Ranking {
    pub(crate) fn new(top: usize, question: Question, judge: Judge) -> Self {
        let top = if matches!(judge, Judge::Nobody) { usize::MAX } else { top };

        Self { top, question, judge, found: Mutex::default() }
    }

    /// Whether generators with the same t-values are told apart only by p and q.
    pub(crate) fn is_by_t_values(&self) -> bool {
        self.top == 0 || (matches!(self.judge, Judge::BuiltIn) && self.question.rank == Rank::T)
    }

    /// (p, q) with its score, unless it is too poor for the list.
    pub(crate) fn candidate(&self, p: Poly, q: Poly) -> Option<Ranked> {
        let figure = match &self.judge {
            _ if self.top == 0 => return None,
            Judge::Nobody => {
                return Some(Ranked { score: Score::Level, t_values: Vec::new(), p, q });
            }
            Judge::BuiltIn => self.question.figure(&p, &q),
            Judge::Own { figure, .. } => Some(figure(&p, &q)),
        };

        let Some(score) = figure.map(Score::of_figure) else {
            let t_values = self.t_values_if_good(&p, &q)?;
            return Some(Ranked {
                score: Score::of_t_values(self.question, &t_values),
                t_values,
                p,
                q,
            });
        };

        if self.worst().is_some_and(|worst| worst.score < score) {
            return None;
        }
        let t_values = leading_digits(&p, &q, self.question.dimension).t_values().collect();
        Some(Ranked { score, t_values, p, q })
    }

    /// Empties the list.
    pub(crate) fn take_best(&self) -> BTreeSet<Ranked> {
        std::mem::take(&mut self.lock().best)
    }

    fn lock(&self) -> MutexGuard<'_, Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The generator that a newcomer has to beat, once the list is full.
    pub(crate) fn worst(&self) -> Option<Ranked> {
        let found = self.lock();
        if found.best.len() == self.top { found.best.last().cloned() } else { None }
    }

    /// The t-values of (p, q), unless they are too poor for the list.
    pub(crate) fn t_values_if_good(&self, p: &Poly, q: &Poly) -> Option<Vec<usize>> {
        if self.top == 0 {
            return None;
        }

        let mut remaining = leading_digits(p, q, self.question.dimension).t_values();
        let bounded = self.question.bounded_t_values();
        let mut t_values: Vec<usize> = remaining.by_ref().take(bounded).collect();

        // The first t-value that differs from the worst generator's decides between the two.
        if let Some(worst) = self.worst() {
            for &bound in &worst.t_values[bounded..] {
                let t_value = remaining.next_at_most(bound)?;
                t_values.push(t_value);

                if t_value < bound {
                    break;
                }
            }
        }

        t_values.extend(remaining);
        Some(t_values)
    }

    /// Counts `generators` more, of which the `candidates` may be good enough for the list.
    pub(crate) fn add(&self, generators: u64, candidates: impl IntoIterator<Item = Ranked>) {
        let mut found = self.lock();
        found.generators = found.generators.saturating_add(generators);

        for candidate in candidates {
            found.best.insert(candidate);
            if found.best.len() > self.top {
                found.best.pop_last();
            }
        }
    }

    /// Adds what another part of the same search found.
    pub(crate) fn add_outcome(&self, outcome: &Outcome) {
        self.add(outcome.generators, outcome.best.iter().cloned());
    }

    pub(crate) fn outcome(&self) -> Outcome {
        let found = self.lock();
        Outcome { generators: found.generators, best: found.best.iter().cloned().collect() }
    }
}
