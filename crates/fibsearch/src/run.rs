//! A search in progress: hands out units of work to the threads, in slices of time.

use crate::{
    Checkpoint, Error, Method, Outcome, Search,
    literal::{Literal, Sample},
    merge::describe,
    ranking::{Judge, Ranking},
    two_ended::{Prefix, Survivors, Walk},
};
use gf::Poly;
use rayon::prelude::*;
use std::{
    fmt, iter,
    ops::ControlFlow,
    sync::Arc,
    time::{Duration, Instant},
};

/// A search that may be cancelled asks this often.
const SLICE: Duration = Duration::from_millis(100);

/// The whole may be underestimated, so an unfinished search never reports more than this.
const ALMOST_DONE: f64 = 0.999;

/// A search in progress.
///
/// The work is a fixed sequence of small units, dealt to the shards in turn. Between slices the
/// finished units are always the first ones, so a checkpoint needs only their number.
///
/// ```
/// use fibsearch::{Search, gf::Field};
/// use std::time::Duration;
///
/// let search = Search::new(Field::new(4)?, 8)?;
/// let mut run = search.start();
/// run.advance(Duration::ZERO);
///
/// let mut resumed = search.resume(&run.checkpoint())?;
/// while !resumed.advance(Duration::from_secs(1)) {}
/// assert_eq!(resumed.outcome(), search.run());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Run {
    search: Search,
    units: Units,
    ranking: Ranking,
    position: Position,
    /// In tree nodes or in blocks of pairs.
    work_done: u64,
    /// This shard's part of the whole, in the same measure.
    work_expected: f64,
}

/// How far a shard has come in its sequence of units.
#[derive(Default)]
struct Position {
    /// A unit counts once it is handed out, since a slice waits for all that it hands out.
    units_done: u64,
    finished: bool,
}

/// The time that one call of [`Run::advance`] may take.
struct Slice {
    start: Instant,
    length: Duration,
    first_unit: u64,
}

impl Slice {
    /// The first unit is always allowed, so that every slice makes progress.
    fn allows(&self, unit: u64) -> bool {
        unit == self.first_unit || self.start.elapsed() < self.length
    }
}

impl Search {
    /// Searches to the end.
    pub fn run(&self) -> Outcome {
        self.start().finish()
    }

    /// Every (p, q) that qualifies, unranked, in an order that is the same in each run.
    ///
    /// They are found as they are asked for, on one thread. A random search may repeat one.
    pub fn survivors(&self) -> impl Iterator<Item = (Poly, Poly)> + Send + use<> {
        let mut run = Run::new(*self, Judge::Nobody, None);

        let by_unit = iter::from_fn(move || {
            if run.position.finished {
                return None;
            }

            run.advance(Duration::ZERO);
            Some(run.ranking.take_best())
        });
        by_unit.flatten().map(|found| (found.p, found.q))
    }

    /// As [`Search::run`]. `progress` is told the part that is done, about ten times a second, and
    /// ends the search with [`Error::Cancelled`] if it breaks. [`Search::start`] gives a search that
    /// can be resumed too.
    pub fn run_cancellable(
        &self,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let mut run = self.start();

        while !run.advance(SLICE) {
            if progress(run.fraction_done()).is_break() {
                return Err(Error::Cancelled);
            }
        }

        Ok(run.outcome())
    }

    /// Prepares a search that advances in slices of time.
    pub fn start(&self) -> Run {
        Run::new(*self, Judge::BuiltIn, None)
    }

    /// Goes on from a checkpoint of this same search.
    pub fn resume(&self, checkpoint: &Checkpoint) -> Result<Run, Error> {
        Run::resume(*self, Judge::BuiltIn, checkpoint)
    }
}

impl Run {
    pub(crate) fn resume(search: Search, judge: Judge, from: &Checkpoint) -> Result<Self, Error> {
        if from.search != search || from.ranked_by() != judge.own_name() {
            return Err(Error::Mismatch {
                expected: describe(search, judge.own_name()),
                found: describe(from.search, from.ranked_by()),
            });
        }

        Ok(Self::new(search, judge, Some(from)))
    }

    pub(crate) fn finish(mut self) -> Outcome {
        self.advance(Duration::MAX);
        self.outcome()
    }

    pub(crate) fn new(search: Search, judge: Judge, from: Option<&Checkpoint>) -> Self {
        let units = Units::new(&search, from);
        let work_expected = units.work_of_all_shards() / f64::from(search.shards);

        let mut run = Self {
            search,
            units,
            ranking: Ranking::new(search.top, search.question, judge),
            position: Position::default(),
            work_done: 0,
            work_expected,
        };

        if let Some(checkpoint) = from {
            run.ranking.add_outcome(&checkpoint.outcome);
            run.position.units_done = checkpoint.units_done;
            run.position.finished = checkpoint.finished;
            run.work_done = checkpoint.work_done;
        }

        run
    }

    /// Works for about `time`, and for at least one small unit. Returns whether the search is over.
    pub fn advance(&mut self, time: Duration) -> bool {
        let Self { search, units, ranking, position, work_done, .. } = self;
        if position.finished {
            return true;
        }

        if let Units::Blocks(literal) = units {
            literal.prepare();
        }

        let slice = Slice { start: Instant::now(), length: time, first_unit: position.units_done };
        *work_done += match units {
            Units::Prefixes(prefixes) => prefixes.explore(&slice, position, ranking),
            Units::Blocks(literal) => explore_blocks(literal, search, &slice, position, ranking),
        };

        position.finished
    }

    /// The part of the work that is done, from 0 to 1. For the two-ended walk the whole is
    /// estimated by sampling the tree.
    pub fn fraction_done(&self) -> f64 {
        if self.position.finished {
            return 1.0;
        }

        let fraction = self.work_done as f64 / self.work_expected.max(1.0);
        fraction.min(ALMOST_DONE)
    }

    /// What has been found so far.
    pub fn outcome(&self) -> Outcome {
        self.ranking.outcome()
    }

    /// The state from which [`Search::resume`] goes on.
    pub fn checkpoint(&self) -> Checkpoint {
        let split_depth = match &self.units {
            Units::Prefixes(prefixes) => prefixes.walk.split_depth,
            Units::Blocks(_) => 0,
        };

        Checkpoint {
            search: self.search,
            ranked_by: self.ranking.judge.own_name().map(str::to_owned),
            split_depth,
            units_done: self.position.units_done,
            work_done: self.work_done,
            finished: self.position.finished,
            outcome: self.outcome(),
        }
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("search", &self.search)
            .field("done", &self.position.units_done)
            .finish_non_exhaustive()
    }
}

/// The units of work of a method.
enum Units {
    Prefixes(ShardPrefixes),
    Blocks(Literal),
}

impl Units {
    fn new(search: &Search, from: Option<&Checkpoint>) -> Self {
        let sample = match search.method {
            Method::TwoEnded => return Self::Prefixes(ShardPrefixes::new(search, from)),
            Method::Literal => None,
            Method::Random { draws, seed } => Some(Sample { draws, seed }),
        };

        let literal = Literal::new(search.field, search.degree, sample);
        Self::Blocks(literal.expect("the degree was checked"))
    }

    fn work_of_all_shards(&self) -> f64 {
        match self {
            Self::Prefixes(prefixes) => prefixes.walk.sampled_size(),
            Self::Blocks(literal) => literal.blocks() as f64,
        }
    }
}

/// One shard's part of the two-ended walk.
struct ShardPrefixes {
    walk: Arc<Walk>,
    survivors: Survivors,
    remaining: Box<dyn Iterator<Item = Prefix> + Send>,
}

impl ShardPrefixes {
    fn new(search: &Search, from: Option<&Checkpoint>) -> Self {
        let Search { field, degree, shard, shards, .. } = *search;
        let split_depth = from.map(|checkpoint| checkpoint.split_depth);
        let units_done = from.map_or(0, |checkpoint| checkpoint.units_done);

        let walk = Arc::new(Walk::for_degree(field, degree, split_depth));
        let of_shard = Walk::prefixes(&walk).skip(shard as usize).step_by(shards as usize);
        let remaining = Box::new(of_shard.skip(units_done as usize));

        Self { walk, survivors: Survivors::new(field, degree), remaining }
    }

    /// Explores prefixes until the slice is over, and returns the number of nodes below them.
    fn explore(&mut self, slice: &Slice, position: &mut Position, ranking: &Ranking) -> u64 {
        let Self { walk, survivors, remaining } = self;

        let tasks = iter::from_fn(|| {
            if !slice.allows(position.units_done) {
                return None;
            }

            let task: Vec<Prefix> = remaining.take(walk.task_len()).collect();
            position.units_done += task.len() as u64;
            position.finished = task.len() < walk.task_len();

            if task.is_empty() { None } else { Some(task) }
        });

        let nodes_by_task = tasks.fuse().par_bridge().map(|task| {
            let counts =
                walk.explore(&task, |word| survivors.examine(word, walk.split_depth, ranking));
            counts.iter().sum::<u64>()
        });

        nodes_by_task.sum()
    }
}

/// Explores the shard's blocks until the slice is over, and returns their number.
fn explore_blocks(
    literal: &Literal,
    search: &Search,
    slice: &Slice,
    position: &mut Position,
    ranking: &Ranking,
) -> u64 {
    let blocks = iter::from_fn(|| {
        let dealt = u128::from(position.units_done) * u128::from(search.shards);
        let block = dealt + u128::from(search.shard);

        position.finished = block >= literal.blocks();
        if position.finished || !slice.allows(position.units_done) {
            return None;
        }

        position.units_done += 1;
        Some(block)
    });
    blocks.fuse().par_bridge().for_each(|block| literal.explore(block, ranking));

    position.units_done - slice.first_unit
}
