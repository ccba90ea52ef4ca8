//! Why a program cannot be loaded or evaluated.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{} is no {kind} library: {cause}", path.display())]
    Library { path: PathBuf, kind: &'static str, cause: String },
    #[error("the model is for BridgeStan {found}, and cud needs {needed}")]
    Version { found: i32, needed: i32 },
    #[error("{} is a stanli of the interface {found}, and cud needs {needed}; install stanli 0.24", path.display())]
    RuntimeVersion { path: PathBuf, found: i32, needed: i32 },
    #[error(
        "{} and a library that was loaded before differ in STAN_THREADS, and would crash in one process; \
         compile both alike", .0.display()
    )]
    MixedThreads(PathBuf),
    #[error(
        "stanli lacks {0}. BridgeStan has all of Stan: compile the program with it, and pass that library"
    )]
    Lacking(String),
    #[error(
        "the program must have from 1 to 10000 unknowns, and has no parameters; to only simulate, use Stan's fixed_param"
    )]
    NoParameters,
    #[error(transparent)]
    Text(#[from] stan_text::Error),
    #[error("the {0} must not hold a zero byte")]
    ZeroByte(&'static str),
    #[error("the data must be one JSON object, of names and values")]
    NotAnObject,
    #[error(
        "this build of stanli cannot translate a program itself; use cud from Python, or compile the program with BridgeStan"
    )]
    NoTranslator,
    #[error("the program has no variable {0}")]
    UnknownVariable(String),
    #[error("{0} has the wrong length")]
    Length(String),
    /// Stan's own message.
    #[error("{0}")]
    Stan(String),
}
