//! A search that is ranked by the caller's own figure of merit.

use crate::{
    Checkpoint, Error, Outcome, Run, Search,
    ranking::{Figure, Judge},
};
use gf::Poly;
use std::{fmt, sync::Arc};

/// A [`Search`] with a closure as its ranking, from [`Search::ranked_by`].
#[derive(Clone)]
pub struct RankedBy {
    search: Search,
    name: String,
    figure: Figure,
}

impl Search {
    /// Ranks by `figure` of (p, q), lowest first and NaN last, in place of a [`Rank`](crate::Rank).
    ///
    /// A checkpoint cannot hold a closure, so it holds `name`, and is refused under any other. Change
    /// the name whenever you change the figure.
    pub fn ranked_by(
        self,
        name: &str,
        figure: impl Fn(&Poly, &Poly) -> f64 + Send + Sync + 'static,
    ) -> RankedBy {
        RankedBy { search: self, name: name.to_owned(), figure: Arc::new(figure) }
    }
}

impl RankedBy {
    /// As [`Search::run`].
    pub fn run(&self) -> Outcome {
        self.start().finish()
    }

    /// As [`Search::start`].
    pub fn start(&self) -> Run {
        Run::new(self.search, self.judge(), None)
    }

    /// As [`Search::resume`].
    pub fn resume(&self, checkpoint: &Checkpoint) -> Result<Run, Error> {
        Run::resume(self.search, self.judge(), checkpoint)
    }

    fn judge(&self) -> Judge {
        Judge::Own { name: self.name.clone(), figure: Arc::clone(&self.figure) }
    }
}

impl fmt::Debug for RankedBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RankedBy")
            .field("search", &self.search)
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
