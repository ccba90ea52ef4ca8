use crate::{Error, Method, Outcome, RANKED_DIMENSIONS, Ranked, Search, ranking::Ranking};
use gf::{Field, Poly};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Covers the fields below, and also the order and size of the units that `units_done` counts.
const FORMAT: u32 = 1;

/// The state of a [`Run`](crate::Run), to be stored through serde. It carries a format version,
/// and later releases read it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Checkpoint {
    pub(crate) search: Search,
    /// The depth at which the two-ended tree is cut into units.
    pub(crate) split_depth: usize,
    pub(crate) units_done: u64,
    pub(crate) work_done: u64,
    pub(crate) finished: bool,
    pub(crate) outcome: Outcome,
}

impl Checkpoint {
    /// The settings of the search.
    pub fn search(&self) -> Search {
        self.search
    }

    /// Whether no work is left.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Checks that `other` is a shard of the same search as this one.
    pub fn check_same_search(&self, other: &Self) -> Result<(), Error> {
        let shard = other.search.shard;
        let expected = Search { shard: shard.min(self.search.shards - 1), ..self.search };
        if (expected, self.split_depth) != (other.search, other.split_depth) {
            let describe =
                |search: Search, depth: usize| format!("{search}, split at depth {depth}");
            return Err(Error::Mismatch {
                expected: describe(expected, self.split_depth),
                found: describe(other.search, other.split_depth),
            });
        }
        Ok(())
    }

    /// The outcome of the whole search, from all its shards. A shard given twice counts once.
    pub fn merge(shards: &[Self]) -> Result<Outcome, Error> {
        let first = shards.first().ok_or(Error::Missing { missing: vec![0], shards: 1 })?;
        shards.iter().try_for_each(|shard| first.check_same_search(shard))?;
        let (given, count): (BTreeSet<u32>, _) =
            (shards.iter().map(|shard| shard.search.shard).collect(), first.search.shards);
        let missing: Vec<u32> = (0..count).filter(|index| !given.contains(index)).collect();
        if !missing.is_empty() {
            return Err(Error::Missing { missing, shards: count });
        }
        let mut outcomes = BTreeMap::new();
        for Self { search, outcome, finished, .. } in shards {
            if !finished {
                return Err(Error::Unfinished { shard: search.shard, shards: count });
            }
            if *outcomes.entry(search.shard).or_insert(outcome) != outcome {
                return Err(Error::Inconsistent("two copies of one shard differ"));
            }
        }
        let ranking = Ranking::new(first.search.top);
        outcomes
            .values()
            .for_each(|outcome| ranking.add(outcome.generators, outcome.best.iter().cloned()));
        Ok(ranking.outcome())
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    base: u32,
    degree: usize,
    top: usize,
    method: StoredMethod,
    shard: u32,
    shards: u32,
    split_depth: usize,
    units_done: u64,
    work_done: u64,
    finished: bool,
    generators: u64,
    best: Vec<StoredGenerator>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Method", rename_all = "kebab-case")]
enum MethodNames {
    TwoEnded,
    Literal,
    Random { draws: u64, seed: u64 },
}

#[derive(Serialize, Deserialize)]
struct StoredMethod(#[serde(with = "MethodNames")] Method);

#[derive(Serialize, Deserialize)]
struct StoredGenerator {
    p: Vec<u8>,
    q: Vec<u8>,
    t_values: Vec<usize>,
}

impl From<Checkpoint> for Stored {
    fn from(checkpoint: Checkpoint) -> Self {
        let Checkpoint { search, split_depth, units_done, work_done, finished, outcome } =
            checkpoint;
        let Search { field, degree, top, method, shard, shards } = search;
        let store = |Ranked { t_values, p, q }| StoredGenerator {
            p: p.coefficients().to_vec(),
            q: q.coefficients().to_vec(),
            t_values,
        };
        Self {
            format: FORMAT,
            base: field.order(),
            degree,
            top,
            method: StoredMethod(method),
            shard,
            shards,
            split_depth,
            units_done,
            work_done,
            finished,
            generators: outcome.generators,
            best: outcome.best.into_iter().map(store).collect(),
        }
    }
}

impl TryFrom<Stored> for Checkpoint {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let Stored { degree, split_depth, units_done, work_done, finished, generators, .. } =
            stored;
        crate::error::in_range("format version", stored.format.into(), 1, FORMAT.into())?;
        let field = Field::new(stored.base)?;
        let search = Search::new(field, degree)?
            .with_top(stored.top)?
            .with_method(stored.method.0)
            .with_shard(stored.shard, stored.shards)?;
        let splits_tree = split_depth.is_multiple_of(2) && (2..2 * degree).contains(&split_depth);
        if splits_tree != (search.method == Method::TwoEnded) {
            return Err(Error::Inconsistent("the split depth does not fit the method"));
        }
        let load = |StoredGenerator { p, q, t_values }| {
            let (p, q) = (Poly::new(field, p)?, Poly::new(field, q)?);
            if (p.degree(), q.degree(), t_values.len())
                != (Some(degree), Some(degree - 1), RANKED_DIMENSIONS)
            {
                return Err(Error::Inconsistent("a generator has the wrong size"));
            }
            Ok(Ranked { t_values, p, q })
        };
        let best = stored.best.into_iter().map(load).collect::<Result<_, Error>>()?;
        Ok(Self {
            search,
            split_depth,
            units_done,
            work_done,
            finished,
            outcome: Outcome { generators, best },
        })
    }
}
