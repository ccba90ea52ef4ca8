//! The merging of shards.

use crate::{
    Checkpoint, Error, Outcome, Search,
    ranking::{Judge, Ranking},
};
use std::collections::{BTreeMap, BTreeSet};

impl Checkpoint {
    /// Checks that `other` is a shard of the same search as this one.
    pub fn check_same_search(&self, other: &Self) -> Result<(), Error> {
        // Any index will do, if this search has a shard with it.
        let shard = other.search.shard.min(self.search.shards - 1);
        let search = Search { shard, ..self.search };

        let is_same_question = search == other.search && self.ranked_by == other.ranked_by;
        if !is_same_question || self.split_depth != other.split_depth {
            return Err(Error::Mismatch {
                expected: self.describe_split(search),
                found: other.describe_split(other.search),
            });
        }

        Ok(())
    }

    fn describe_split(&self, search: Search) -> String {
        format!("{}, split at depth {}", describe(search, self.ranked_by()), self.split_depth)
    }

    /// The outcome of the whole search, from all its shards. A shard given twice counts once.
    pub fn merge(shards: &[Self]) -> Result<Outcome, Error> {
        let first = shards.first().ok_or(Error::Missing { missing: vec![0], shards: 1 })?;
        for shard in shards {
            first.check_same_search(shard)?;
        }

        let count = first.search.shards;
        check_none_missing(shards, count)?;

        let mut outcomes = BTreeMap::new();
        for Self { search, outcome, finished, .. } in shards {
            if !finished {
                return Err(Error::Unfinished { shard: search.shard, shards: count });
            }

            let first_copy = *outcomes.entry(search.shard).or_insert(outcome);
            if first_copy != outcome {
                return Err(Error::Inconsistent("two copies of one shard differ"));
            }
        }

        // Each generator brings its score, so nothing is judged again.
        let ranking = Ranking::new(first.search.top, first.search.question, Judge::BuiltIn);
        for outcome in outcomes.values() {
            ranking.add_outcome(outcome);
        }

        Ok(ranking.outcome())
    }
}

pub(crate) fn describe(search: Search, ranked_by: Option<&str>) -> String {
    match ranked_by {
        Some(name) => format!("{search}, with the figure {name:?}"),
        None => search.to_string(),
    }
}
fn check_none_missing(shards: &[Checkpoint], count: u32) -> Result<(), Error> {
    let given: BTreeSet<u32> = shards.iter().map(|shard| shard.search.shard).collect();
    let missing: Vec<u32> = (0..count).filter(|index| !given.contains(index)).collect();

    if missing.is_empty() { Ok(()) } else { Err(Error::Missing { missing, shards: count }) }
}
