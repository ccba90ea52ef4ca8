//! The error of a model that can fail.

use mcqmc_error::Error;

/// Why the run of a [`BatchModel`](crate::BatchModel) ended early.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError<E> {
    /// The model failed, with its own error.
    #[error(transparent)]
    Model(E),
    /// The settings are wrong, a value was not finite, or the run was cancelled.
    #[error(transparent)]
    Run(#[from] Error),
}

impl RunError<std::convert::Infallible> {
    /// A [`Model`](crate::Model) cannot fail.
    pub(crate) fn never_the_models(self) -> Error {
        let Self::Run(error) = self;
        error
    }
}
