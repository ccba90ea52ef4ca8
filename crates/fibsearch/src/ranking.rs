//! Steps 6 to 8 of Algorithm 1: ranking generators by their t-values.

use crate::Error;
use digital_net::DigitalNet;
use gf::Poly;
use std::{
    collections::BTreeSet,
    sync::{Mutex, MutexGuard, PoisonError},
};

/// Generators are ranked by their t-values for s = 1 to this, the paper's s_max.
pub const RANKED_DIMENSIONS: usize = 20;

/// A maximal-period generator and its t-values. The order is the ranking: by t-values from s = 1
/// up, with ties broken by p and then q.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Ranked {
    /// The t-values for s = 1 to [`RANKED_DIMENSIONS`].
    pub t_values: Vec<usize>,
    /// The modulus.
    pub p: Poly,
    /// The multiplier.
    pub q: Poly,
}

impl Ranked {
    /// The step size σ, with q = x^σ modulo p.
    pub fn sigma(&self) -> Result<u64, Error> {
        Ok(self.q.log_mod(&self.p)?)
    }

    /// Whether this ranks before every generator with these t-values and this p, whatever its q.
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

/// The net of a generator's overlapping tuples, to m digits.
pub(crate) fn korobov_net(p: &Poly, q: &Poly, dimension: usize) -> DigitalNet {
    let degree = p.coefficients().len() - 1;
    DigitalNet::korobov(p, q, dimension, degree).expect("a search has a degree below 64")
}

/// The count and the best generators so far, shared between threads. The order of arrival changes
/// how much work is saved, and nothing else.
pub(crate) struct Ranking {
    top: usize,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    generators: u64,
    best: BTreeSet<Ranked>,
}

impl Ranking {
    pub(crate) fn new(top: usize) -> Self {
        Self { top, found: Mutex::default() }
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

        let mut remaining = korobov_net(p, q, RANKED_DIMENSIONS).t_values();
        let mut t_values = Vec::new();

        // The first t-value that differs from the worst generator's decides between the two.
        if let Some(worst) = self.worst() {
            for bound in worst.t_values {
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
