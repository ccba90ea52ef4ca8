//! Why a program cannot be loaded or evaluated.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{} is no {kind} library: {cause}", path.display())]
    Library { path: PathBuf, kind: &'static str, cause: String },
    #[error("the model is for BridgeStan {found}, and cud needs {needed}")]
    Version { found: i32, needed: i32 },
    #[error("the {0} must not hold a zero byte")]
    ZeroByte(&'static str),
    #[error("the data must be one JSON object, of names and values")]
    NotAnObject,
    #[error("this build of stanli cannot translate a program itself")]
    NoTranslator,
    #[error("the program has no variable {0}")]
    UnknownVariable(String),
    #[error("{0} has the wrong length")]
    Length(String),
    /// Stan's own message.
    #[error("{0}")]
    Stan(String),
}
