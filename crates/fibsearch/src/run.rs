use crate::two_ended::{Prefix, Survivors, Walk};
use crate::{Checkpoint, Method, Outcome, Search, literal::Literal, ranking::Ranking};
use rayon::prelude::*;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};

/// A search in progress.
///
/// The work is a fixed sequence of small units, dealt to the shards in turn. Between slices the
/// finished units are always the first ones, so a checkpoint needs only their number.
pub struct Run {
    search: Search,
    units: Units,
    ranking: Ranking,
    done: u64,
    /// The work done and the work in all, as tree nodes or as blocks of pairs.
    progress: (u64, f64),
    finished: bool,
}

enum Units {
    Prefixes(Arc<Walk>, Survivors, Box<dyn Iterator<Item = Prefix> + Send>),
    Blocks(Literal),
}

impl Run {
    pub(crate) fn new(search: Search, from: Option<&Checkpoint>) -> Self {
        let Search { field, degree, shard, shards, .. } = search;
        let (done, work) = from.map_or((0, 0), |from| (from.units_done, from.work_done));
        let finished = from.is_some_and(Checkpoint::is_finished);
        let literal = |sample| {
            let literal = Literal::new(field, degree, sample).expect("the degree was checked");
            (literal.blocks() as f64, Units::Blocks(literal))
        };
        let (total, units) = match search.method {
            Method::Literal => literal(None),
            Method::Random { draws, seed } => literal(Some((draws, seed))),
            Method::TwoEnded => {
                let walk =
                    Arc::new(Walk::for_degree(field, degree, from.map(|from| from.split_depth)));
                let prefixes = Walk::prefixes(&walk)
                    .skip(shard as usize)
                    .step_by(shards as usize)
                    .skip(done as usize);
                (
                    walk.sampled_size(),
                    Units::Prefixes(walk, Survivors::new(field, degree), Box::new(prefixes)),
                )
            }
        };
        let ranking = Ranking::new(search.top);
        if let Some(Checkpoint { outcome, .. }) = from {
            ranking.add(outcome.generators, outcome.best.iter().cloned());
        }
        Self { search, units, ranking, done, progress: (work, total / f64::from(shards)), finished }
    }

    /// Works for about `time`, and for at least one small unit. Returns whether the search is over.
    pub fn advance(&mut self, time: Duration) -> bool {
        if self.finished {
            return true;
        }
        if let Units::Blocks(literal) = &self.units {
            literal.prepare();
        }
        let Self { search, ranking, done, finished, .. } = self;
        let (start, first) = (Instant::now(), *done);
        let in_time = |done: u64| done == first || start.elapsed() < time;
        self.progress.0 += match &mut self.units {
            Units::Prefixes(walk, survivors, prefixes) => {
                let tasks = std::iter::from_fn(|| {
                    let task: Vec<_> =
                        in_time(*done).then(|| prefixes.take(walk.task_len()).collect())?;
                    *done += task.len() as u64;
                    *finished = task.len() < walk.task_len();
                    (!task.is_empty()).then_some(task)
                });
                let explore = |task: Vec<Prefix>| {
                    let levels = walk
                        .explore(&task, |word| survivors.examine(word, walk.split_depth, ranking));
                    levels.iter().sum::<u64>()
                };
                tasks.fuse().par_bridge().map(explore).sum::<u64>()
            }
            Units::Blocks(literal) => {
                let blocks = std::iter::from_fn(|| {
                    let block =
                        u128::from(*done) * u128::from(search.shards) + u128::from(search.shard);
                    *finished = block >= literal.blocks();
                    (!*finished && in_time(*done)).then(|| *done += 1).map(|()| block)
                });
                blocks.fuse().par_bridge().map(|block| literal.explore(block, ranking)).count()
                    as u64
            }
        };
        self.finished
    }

    /// The part of the work that is done, from 0 to 1. For the two-ended walk the whole is
    /// estimated by sampling the tree.
    pub fn fraction_done(&self) -> f64 {
        if self.finished {
            1.0
        } else {
            (self.progress.0 as f64 / self.progress.1.max(1.0)).min(0.999)
        }
    }

    /// What has been found so far.
    pub fn outcome(&self) -> Outcome {
        self.ranking.outcome()
    }

    /// The state from which [`Search::resume`] goes on.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            search: self.search,
            split_depth: match &self.units {
                Units::Prefixes(walk, ..) => walk.split_depth,
                Units::Blocks(_) => 0,
            },
            units_done: self.done,
            work_done: self.progress.0,
            finished: self.finished,
            outcome: self.outcome(),
        }
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run")
            .field("search", &self.search)
            .field("done", &self.done)
            .finish_non_exhaustive()
    }
}
