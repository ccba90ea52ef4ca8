//! The saved state of a search, its stored form, and the checks on reading one.
//!
//! The names and the order of the fields of [`Stored`] and its parts are the file format, which
//! later releases must read.

use crate::{
    Bound, Error, Method, Outcome, Rank, Ranked, Search, error::in_range, question::Question,
    ranking::Score,
};
use gf::{Field, Poly};
use serde::{Deserialize, Serialize};

/// Covers the fields of [`Stored`], and the order and size of the units that `units_done` counts.
const FORMAT: u32 = 2;
/// It has no `question`. The paper's search is still written in it, so that any release can go on with one.
const FORMAT_OF_THE_PAPERS_QUESTION: u32 = 1;

/// The state of a [`Run`](crate::Run), to be stored through serde. It carries a format version,
/// and later releases read it.
///
/// ```
/// use fibsearch::{Checkpoint, Search, gf::Field};
///
/// let search = Search::new(Field::new(4)?, 5)?;
/// let mut shards = Vec::new();
/// for index in 0..3 {
///     let mut run = search.with_shard(index, 3)?.start();
///     while !run.advance(std::time::Duration::from_secs(1)) {}
///     shards.push(run.checkpoint());
/// }
///
/// assert_eq!(Checkpoint::merge(&shards)?, search.run());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Checkpoint {
    pub(crate) search: Search,
    pub(crate) ranked_by: Option<String>,
    /// The depth at which the two-ended tree is cut into units; 0 for the other methods.
    pub(crate) split_depth: usize,
    /// How many of this shard's units are finished. They are always the first ones.
    pub(crate) units_done: u64,
    /// The tree nodes or blocks of pairs in those units, which measure progress.
    pub(crate) work_done: u64,
    pub(crate) finished: bool,
    pub(crate) outcome: Outcome,
}

impl Checkpoint {
    /// The settings of the search.
    pub fn search(&self) -> Search {
        self.search
    }

    /// The name given to [`Search::ranked_by`], if a closure ranks the search.
    pub fn ranked_by(&self) -> Option<&str> {
        self.ranked_by.as_deref()
    }

    /// Whether no work is left.
    pub fn is_finished(&self) -> bool {
        self.finished
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    base: u32,
    degree: usize,
    top: usize,
    #[serde(with = "MethodNames")]
    method: Method,
    shard: u32,
    shards: u32,
    split_depth: usize,
    units_done: u64,
    work_done: u64,
    finished: bool,
    generators: u64,
    best: Vec<StoredGenerator>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    question: Option<StoredQuestion>,
}

#[derive(Serialize, Deserialize)]
struct StoredQuestion {
    max_t: usize,
    max_t_at: usize,
    #[serde(with = "RankNames")]
    rank: Rank,
    dimension: usize,
    ranked_by: Option<String>,
}

impl StoredQuestion {
    fn new(Question { bound, rank, dimension }: Question, ranked_by: Option<String>) -> Self {
        Self { max_t: bound.t, max_t_at: bound.dimension, rank, dimension, ranked_by }
    }

    fn load(&self) -> Question {
        let bound = Bound { t: self.max_t, dimension: self.max_t_at };

        Question { bound, rank: self.rank, dimension: self.dimension }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Rank", rename_all = "kebab-case")]
enum RankNames {
    T,
    Pairs,
    P2,
    Wafom,
    Resolution,
}

/// Serialises [`Method`] from here, so that the public type need not promise a format.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Method", rename_all = "kebab-case")]
enum MethodNames {
    TwoEnded,
    Literal,
    Random { draws: u64, seed: u64 },
}

/// The polynomials are lists of coefficients, from degree 0 up.
#[derive(Serialize, Deserialize)]
struct StoredGenerator {
    p: Vec<u8>,
    q: Vec<u8>,
    t_values: Vec<usize>,
    /// As bits, since JSON has no infinity and not every reader keeps the last digit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    figure_bits: Option<u64>,
}

impl StoredGenerator {
    fn new(ranked: Ranked) -> Self {
        Self {
            p: ranked.p.coefficients().to_vec(),
            q: ranked.q.coefficients().to_vec(),
            figure_bits: ranked.figure().map(f64::to_bits),
            t_values: ranked.t_values,
        }
    }

    fn load(self, search: &Search, has_figure: bool) -> Result<Ranked, Error> {
        let p = Poly::new(search.field, self.p)?;
        let q = Poly::new(search.field, self.q)?;

        let sizes_fit = p.degree() == Some(search.degree)
            && q.degree() == Some(search.degree - 1)
            && self.t_values.len() == search.dimension();
        if !sizes_fit {
            return Err(Error::Inconsistent("a generator has the wrong size"));
        }

        if self.figure_bits.is_some() != has_figure {
            return Err(Error::Inconsistent("a generator's figure does not fit the ranking"));
        }

        let score = match self.figure_bits {
            Some(bits) => Score::of_figure(f64::from_bits(bits)),
            None => Score::of_t_values(search.question, &self.t_values),
        };
        Ok(Ranked { score, t_values: self.t_values, p, q })
    }
}

impl From<Checkpoint> for Stored {
    fn from(checkpoint: Checkpoint) -> Self {
        let Checkpoint { search, ranked_by, split_depth, units_done, work_done, finished, outcome } =
            checkpoint;
        let Search { field, degree, top, method, shard, shards, question } = search;
        let is_the_papers = search.asks_as_the_paper() && ranked_by.is_none();

        Self {
            format: if is_the_papers { FORMAT_OF_THE_PAPERS_QUESTION } else { FORMAT },
            base: field.order(),
            degree,
            top,
            method,
            shard,
            shards,
            split_depth,
            units_done,
            work_done,
            finished,
            generators: outcome.generators,
            best: outcome.best.into_iter().map(StoredGenerator::new).collect(),
            question: (!is_the_papers).then(|| StoredQuestion::new(question, ranked_by)),
        }
    }
}

impl TryFrom<Stored> for Checkpoint {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        in_range("format version", stored.format.into(), 1, FORMAT.into())?;

        if stored.question.is_none() != (stored.format == FORMAT_OF_THE_PAPERS_QUESTION) {
            return Err(Error::Inconsistent("its question does not fit its format version"));
        }

        let field = Field::new(stored.base)?;
        let question =
            stored.question.as_ref().map_or(Question::of_the_paper(field), StoredQuestion::load);
        let ranked_by = stored.question.and_then(|question| question.ranked_by);
        let has_figure = question.rank != Rank::T || ranked_by.is_some();

        let search = Search::new(field, stored.degree)?
            .asking(question)?
            .with_top(stored.top)?
            .with_method(stored.method)
            .with_shard(stored.shard, stored.shards)?;
        check_split_depth(&search, stored.split_depth)?;

        let mut best = Vec::new();
        for generator in stored.best {
            best.push(generator.load(&search, has_figure)?);
        }

        Ok(Self {
            search,
            ranked_by,
            split_depth: stored.split_depth,
            units_done: stored.units_done,
            work_done: stored.work_done,
            finished: stored.finished,
            outcome: Outcome { generators: stored.generators, best },
        })
    }
}

/// The two-ended walk needs an even depth inside its tree, and no other method may have one.
fn check_split_depth(search: &Search, depth: usize) -> Result<(), Error> {
    let splits_tree = depth.is_multiple_of(2) && (2..2 * search.degree).contains(&depth);
    let has_tree = search.method == Method::TwoEnded;

    if splits_tree != has_tree {
        return Err(Error::Inconsistent("the split depth does not fit the method"));
    }

    Ok(())
}
