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

pub(crate) fn korobov_net(p: &Poly, q: &Poly, dimension: usize) -> DigitalNet {
    DigitalNet::korobov(p, q, dimension, p.coefficients().len() - 1)
        .expect("a search has a degree below 64")
}

/// The count and the best generators so far, shared between threads. The order of arrival changes
/// how much work is saved, and nothing else.
pub(crate) struct Ranking {
    top: usize,
    state: Mutex<(u64, BTreeSet<Ranked>)>,
}

impl Ranking {
    pub(crate) fn new(top: usize) -> Self {
        Self { top, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, (u64, BTreeSet<Ranked>)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The generator that a newcomer has to beat, once the list is full.
    pub(crate) fn worst(&self) -> Option<Ranked> {
        let best = &self.state().1;
        best.last().filter(|_| best.len() == self.top).cloned()
    }

    /// The t-values of (p, q), unless they are too poor for the list.
    pub(crate) fn t_values_if_good(&self, p: &Poly, q: &Poly) -> Option<Vec<usize>> {
        if self.top == 0 {
            return None;
        }
        let mut values = korobov_net(p, q, RANKED_DIMENSIONS).t_values();
        let mut found = Vec::new();
        for bound in self.worst().into_iter().flat_map(|worst| worst.t_values) {
            found.push(values.next_at_most(bound)?);
            if found.last() < Some(&bound) {
                break;
            }
        }
        found.extend(values);
        Some(found)
    }

    pub(crate) fn add(&self, generators: u64, candidates: impl IntoIterator<Item = Ranked>) {
        let (count, best) = &mut *self.state();
        *count = count.saturating_add(generators);
        for candidate in candidates {
            best.insert(candidate);
            if best.len() > self.top {
                best.pop_last();
            }
        }
    }

    pub(crate) fn outcome(&self) -> Outcome {
        let (generators, best) = &*self.state();
        Outcome { generators: *generators, best: best.iter().cloned().collect() }
    }
}
