//! Why a program or its data cannot be used.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: String, cause: String },
    #[error("the included file {0} is neither beside the program nor in the current folder")]
    NoInclude(String),
    #[error("{0} includes itself")]
    CircularInclude(String),

    #[error("the data are not JSON: {0}")]
    NotJson(String),
    #[error(
        "the data are in R's dump format, and not JSON; convert them, as with cmdstanr::write_stan_json"
    )]
    Dump,
    #[error("the data lack {0}, which the program declares")]
    Missing(String),
    /// What is wrong with one variable.
    #[error("in the data, {name} {problem}")]
    Variable { name: String, problem: String },
}
