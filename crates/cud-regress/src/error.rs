//! Why there is no fit.

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error(transparent)]
    Design(#[from] model_matrix::Error),
    #[error(transparent)]
    Linear(#[from] mcqmc::Error),
    #[error(transparent)]
    Fit(#[from] cud_fit::Error),

    /// The text names the columns.
    #[error("{0}; leave one out, or give a prior variance")]
    Collinear(String),
    #[error("{0}")]
    Prior(String),
    #[error("the response never varies, so the prior has no scale")]
    ConstantResponse,
    #[error(
        "each row has a group of its own in {0}, so its variance and the error's cannot be told apart"
    )]
    GroupForEachRow(String),
    #[error("the model has {0} unknowns with its group effects, and the limit is 10 000")]
    TooManyUnknowns(usize),
    #[error("a term for {0} has {1} correlated effects, and the limit is 20; write it with ||")]
    TooManyEffects(String, usize),
    #[error("{0} is in two terms; for a slope without a second intercept, write (0 + x | g)")]
    EffectTwice(String),
    /// The text says which columns are missing.
    #[error("no row is complete; the missing values are of {0} rows")]
    NoCompleteRow(String),
    #[error("there is only a header, and 0 rows are too few")]
    NoRows,
    #[error("no row has any trials or any weight, so there are no data to fit")]
    NoData,
    #[error(
        "the weights sum to {0}, and count as so many rows, which is too few; scale them to a mean of 1"
    )]
    TooLittleWeight(String),
    #[error(
        "the terms fit the response exactly, as when it never varies within a group; give each group one row, and no term"
    )]
    ExactFit,
    #[error("the draws would take more than the limit of 2 GiB; take fewer steps")]
    TooManyDraws,
    #[error("the draws are not those of this model")]
    OtherDraws,
    #[error("the data have changed since the fit; fit them again")]
    OtherData,
    #[error("the run was cancelled")]
    Cancelled,
    #[error(
        "--steps-per-point and --burn-in are only for a gaussian model without groups or named priors"
    )]
    OnlyForGibbs,
    /// The gradient sampler's error, with the parameters' names.
    #[error("{0}")]
    Sampling(String),
}
