//! The one error type of `mcqmc`, `mcqmc-quantile` and `mcqmc-replicates`, and the checks that give it.
//!
//! Depend on `mcqmc`, which re-exports it. The rest serves the workspace alone.

cud_base::error_with_range! {
    number: f64, article: "", show: short;
    /// Why a model cannot be built or run.
    #[derive(Clone, Debug, PartialEq, thiserror::Error)]
    #[non_exhaustive]
    pub enum Error {
        /// The generator or its points cannot be made.
        #[error(transparent)]
        Generator(#[from] tausworthe::Error),
        /// A slice has the wrong length.
        #[error("{what} must have {expected} entries, not {found}")]
        #[non_exhaustive]
        Length {
            /// Which slice.
            what: &'static str,
            /// The length that fits.
            expected: usize,
            /// The length given.
            found: usize,
        },
        /// A covariance matrix is not symmetric and positive definite.
        #[error("the covariance matrix is not symmetric and positive definite")]
        Covariance,
        /// The queue has no stationary state.
        #[error("the arrival rate must be below the service rate")]
        UnstableQueue,
        /// Overlapping points would hand the chain each value several times.
        #[error("overlapping points cannot drive a chain")]
        OverlappingPoints,
        /// A driving sequence cannot be built, or cannot drive this chain.
        #[error("the driving sequence does not fit: {0}")]
        Sequence(String),
        /// A chain produced an infinite value or NaN.
        #[error("quantity {0} did not stay finite")]
        NotFinite(usize),
        /// Under a flat prior these columns, counted from 0, cannot be told apart.
        #[error("columns {0:?} are collinear, so a flat prior gives no posterior")]
        Collinear(Vec<usize>),
        /// The error variance has no posterior mean.
        #[error("{rows} rows are too few; this model and prior need at least {needed}")]
        #[non_exhaustive]
        TooFewRows {
            /// The number of rows given.
            rows: u64,
            /// The least number that would do.
            needed: u64,
        },
        /// With s0 = 0 a perfect fit leaves the error variance without a posterior.
        #[error(
            "the columns fit the response exactly, so the error variance needs a prior with s0 above 0"
        )]
        ExactFit,
        /// The posterior has two separate modes that both matter, and a Gibbs sampler stays in one.
        #[error(
            "the prior conflicts with the data, and the posterior has two modes that the sampler cannot move between; widen the prior or move its mean"
        )]
        TwoModes,
        /// The scales of the data and the prior are past what floating point can hold.
        #[error("the data or the prior are too large or too small to compute with; change their units")]
        IllConditioned,
        /// The progress callback asked to stop.
        #[error("the run was cancelled")]
        Cancelled,
        /// The budget of an `Estimator` does not pay for one run.
        #[error("a budget of {budget} steps is too small; one run with these settings takes {needed}")]
        #[non_exhaustive]
        Budget {
            /// The budget given.
            budget: u64,
            /// The steps of the smallest run, over all replicates and with the pilot.
            needed: u64,
        },
    }
}

/// Other crates cannot write out a variant that may gain fields.
#[doc(hidden)]
impl Error {
    pub fn too_few_rows(rows: u64, needed: u64) -> Self {
        Self::TooFewRows { rows, needed }
    }

    pub fn small_budget(budget: u64, needed: u64) -> Self {
        Self::Budget { budget, needed }
    }
}

/// Writes a limit such as 1e100 without its hundred zeros.
fn short(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// Below this size, sums of squares cannot overflow.
#[doc(hidden)]
pub const LARGEST: f64 = 1e100;

#[doc(hidden)]
pub fn all_moderate(what: &'static str, values: &[f64]) -> Result<(), Error> {
    values.iter().try_for_each(|&value| in_range(what, value, -LARGEST, LARGEST))
}

#[doc(hidden)]
pub fn has_length(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { what, expected, found }) }
}
