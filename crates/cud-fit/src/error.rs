//! Why a fit cannot be opened, or cannot answer.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A probability or an array is out of its limits.
    #[error(transparent)]
    Sampler(#[from] qhmc::Error),
    #[error("the fit has no {}; it has {}", unknown.join(", "), known.join(", "))]
    UnknownNames { unknown: Vec<String>, known: Vec<String> },
    #[error("{name} has {count} entries; name one, such as '{first}'")]
    SeveralEntries { name: String, count: usize, first: String },
    #[error("{0} has no entries")]
    NoEntries(String),
    #[error("{0} has no density: it is mostly one value, or not finite")]
    NoDensity(String),
    #[error("{name} is not finite at {count} of the {rows} draws")]
    NotFinite { name: String, count: usize, rows: usize },
    #[error("this fit has kept no draws")]
    NoDraws,
    #[error("the work was cancelled")]
    Cancelled,
    #[error(
        "this fit has format {found}, and this release of cud reads formats up to {known}; upgrade cud"
    )]
    LaterFormat { found: u32, known: u32 },
    #[error("the fit is damaged: {0}")]
    Damaged(String),
}

/// Refuses parts of a fit that do not belong together.
pub(crate) fn agree(do_agree: bool, parts: &str) -> Result<(), Error> {
    if do_agree { Ok(()) } else { Err(Error::Damaged(format!("its {parts} do not agree"))) }
}
