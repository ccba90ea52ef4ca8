//! The settings of a search.

use crate::{Bound, Error, Rank, error::in_range, question::Question, two_ended};
use gf::Field;
use std::fmt;

/// The largest b^m that `gf` works with.
const MAX_SIZE: u64 = 1 << 63;
const MAX_TOP: u64 = 1_000_000;
const MAX_SHARDS: u64 = 1_000_000;

/// The steps that Algorithm 1 takes on a pair, where a table of primitive polynomials rejects most.
const LITERAL_PAIR_COST: f64 = 35.0;
/// The same over F2, which has no such table.
const BINARY_PAIR_COST: f64 = 500.0;
/// The steps that it takes to draw a pair and test it, also with no table.
const RANDOM_PAIR_COST: f64 = 300.0;

/// How a search goes through the Fibonacci pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The two-ended walk. It finds t = 0 at s = 3, so under a looser bound, over F2 and for degree 1
    /// this is `Literal`.
    TwoEnded,
    /// The paper's Algorithm 1, on each of the (b(b − 1))^m pairs.
    Literal,
    /// Algorithm 1 on pairs drawn at random.
    #[non_exhaustive]
    Random {
        /// How many pairs to draw.
        draws: u64,
        /// The seed of the draws.
        seed: u64,
    },
}

impl Method {
    /// Algorithm 1 on `draws` pairs drawn at random.
    pub fn random(draws: u64, seed: u64) -> Self {
        Self::Random { draws, seed }
    }
}

/// The settings of a search for maximal-period generators, by default those with t = 0 at s = 3.
///
/// ```
/// use fibsearch::{Search, gf::Field};
///
/// let outcome = Search::new(Field::new(5)?, 3)?.with_top(3)?.run();
/// assert_eq!((outcome.generators, outcome.best.len()), (480, 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub(crate) field: Field,
    pub(crate) degree: usize,
    pub(crate) top: usize,
    pub(crate) method: Method,
    pub(crate) shard: u32,
    pub(crate) shards: u32,
    pub(crate) question: Question,
}

impl Search {
    /// An exhaustive two-ended search that keeps the best generator.
    pub fn new(field: Field, degree: usize) -> Result<Self, Error> {
        let least = if field.order() == 2 { 2 } else { 1 };
        let most = MAX_SIZE.ilog(field.order().into());
        in_range("degree", degree as u64, least, most.into())?;

        // `with_method` falls back on Algorithm 1 where the walk does not apply.
        let question = Question::of_the_paper(field);
        let search =
            Self { field, degree, top: 1, method: Method::TwoEnded, shard: 0, shards: 1, question };
        Ok(search.with_method(Method::TwoEnded))
    }

    /// Keeps the best `top` generators, at most a million; with 0 the search only counts.
    pub fn with_top(self, top: usize) -> Result<Self, Error> {
        in_range("number of generators to keep", top as u64, 0, MAX_TOP)?;
        Ok(Self { top, ..self })
    }

    /// Keeps the generators whose t-value at s = 3 is at most `t`.
    ///
    /// As in the paper, the candidates are those with t = 0 at s = 2.
    pub fn with_max_t(self, t: usize) -> Result<Self, Error> {
        self.with_max_t_at(t, Bound::PERFECT_TRIPLES.dimension)
    }

    /// The same at s = `dimension`, which is at most 1024.
    pub fn with_max_t_at(self, t: usize, dimension: usize) -> Result<Self, Error> {
        self.asking(Question { bound: Bound { t, dimension }, ..self.question })
    }

    /// Ranks in up to `dimension` dimensions in place of 20: at most 1024, or 120 for P2 and WAFOM.
    pub fn with_dimension(self, dimension: usize) -> Result<Self, Error> {
        self.asking(Question { dimension, ..self.question })
    }

    /// Ranks by another figure. [`Search::ranked_by`] takes one of your own.
    pub fn with_rank(self, rank: Rank) -> Result<Self, Error> {
        self.asking(Question { rank, ..self.question })
    }

    pub(crate) fn asking(self, question: Question) -> Result<Self, Error> {
        question.check(self.field, self.degree)?;

        Ok(Self { question, ..self }.with_method(self.method))
    }

    pub(crate) fn asks_as_the_paper(&self) -> bool {
        self.question == Question::of_the_paper(self.field)
    }

    /// Uses another method.
    pub fn with_method(self, method: Method) -> Self {
        let Bound { t, dimension } = self.question.bound;
        let has_perfect_triples = t == 0 && dimension >= Bound::PERFECT_TRIPLES.dimension;
        let walk_applies = has_perfect_triples && self.field.order() > 2 && self.degree > 1;

        if method == Method::TwoEnded && !walk_applies {
            return Self { method: Method::Literal, ..self };
        }

        Self { method, ..self }
    }

    /// Does only the part `index` of `count` even parts.
    /// [`Checkpoint::merge`](crate::Checkpoint::merge) joins them.
    pub fn with_shard(self, index: u32, count: u32) -> Result<Self, Error> {
        in_range("number of shards", count.into(), 1, MAX_SHARDS)?;
        in_range("shard index", index.into(), 0, u64::from(count) - 1)?;

        Ok(Self { shard: index, shards: count, ..self })
    }

    /// F_b.
    pub fn field(&self) -> Field {
        self.field
    }

    /// m.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The method that will be used.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Which generators qualify.
    pub fn bound(&self) -> Bound {
        self.question.bound
    }

    /// What ranks them, unless [`Search::ranked_by`] replaces it.
    pub fn rank(&self) -> Rank {
        self.question.rank
    }

    /// The dimensions that the ranking looks at.
    pub fn dimension(&self) -> usize {
        self.question.dimension
    }

    /// A rough count of the steps that this shard takes to find its generators, each of about ten
    /// nanoseconds. Ranking them by another figure than t comes on top.
    pub fn cost(&self) -> f64 {
        let base = f64::from(self.field.order());
        let pair_cost = if base == 2.0 { BINARY_PAIR_COST } else { LITERAL_PAIR_COST };

        let whole = match self.method {
            Method::TwoEnded => two_ended::cost(self.field, self.degree),
            Method::Literal => pair_cost * (base * (base - 1.0)).powi(self.degree as i32),
            Method::Random { draws, .. } => RANDOM_PAIR_COST * draws as f64,
        };

        whole / f64::from(self.shards)
    }

    /// The index of this shard, and the number of shards.
    pub fn shard(&self) -> (u32, u32) {
        (self.shard, self.shards)
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { field, degree, top, method, shard, shards, question } = self;

        write!(f, "base {}, degree {degree}, top {top}, ", field.order())?;
        if !self.asks_as_the_paper() {
            write!(f, "{question}, ")?;
        }

        match method {
            Method::TwoEnded => write!(f, "two-ended")?,
            Method::Literal => write!(f, "literal")?,
            Method::Random { draws, seed } => write!(f, "{draws} random draws with seed {seed}")?,
        }
        write!(f, ", shard {shard}/{shards}")
    }
}
