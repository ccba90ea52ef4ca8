//! Why a run can fail.

use std::convert::Infallible;

cud_base::error_with_range! {
    number: f64, article: "", show: std::convert::identity;
    /// Why there is no fit. `E` is the error of the [`Density`](crate::Density). Coordinates are
    /// counted from 0.
    #[derive(Clone, Debug, PartialEq, thiserror::Error)]
    #[non_exhaustive]
    pub enum Error<E = Infallible> {
        /// The density failed, with its own error.
        #[error(transparent)]
        Density(E),
        /// A slice does not have the length that the dimension or the number of points asks for.
        #[error("{0} has the wrong length")]
        Length(&'static str),
        /// The start, the log-density there or its gradient is infinite or NaN.
        #[error("the {0} is not finite at the start; start inside the support")]
        Start(&'static str),
        /// The gradient is not the derivative of the log-density.
        #[error(
            "the gradient is wrong: in coordinate {coordinate} it is {given:.6e}, where differences of \
             the log-density give {expected:.6e}; if it is an automatic one, look for a term that rises without \
             bound, or that loses its digits"
        )]
        #[non_exhaustive]
        Gradient {
            /// The coordinate in which they differ most.
            coordinate: usize,
            /// What the density gave.
            given: f64,
            /// What its values imply.
            expected: f64,
        },
        /// The chains ran off to infinity in this coordinate.
        #[error(
            "the chains ran off to infinity in coordinate {0}, so the posterior is probably improper"
        )]
        Improper(usize),
        /// This quantity was infinite or NaN at a draw. A run fails for that only if all of them were.
        #[error("quantity {0} is not finite at some draw")]
        NotFinite(usize),
        /// The warm start is from a density of another dimension.
        #[error("the warm start is from another model, or from data of another shape; leave it out")]
        OtherDensity,
        /// The change of variables was too extreme for the density's integral to be found.
        #[error("the evidence is not finite, so the posterior is probably improper")]
        EvidenceNotFinite,
        /// The progress callback asked to stop.
        #[error("the run was cancelled")]
        Cancelled,
        /// The generator's points cannot be made.
        #[error(transparent)]
        Generator(#[from] tausworthe::Error),
    }
}

impl<E: std::fmt::Display> Error<E> {
    /// The error in words, with the names that two functions give to a coordinate and a quantity.
    pub fn describe(
        &self,
        coordinate_name: impl Fn(usize) -> String,
        quantity_name: impl Fn(usize) -> String,
    ) -> String {
        let text = self.to_string();

        match *self {
            Self::Gradient { coordinate, .. } | Self::Improper(coordinate) => {
                text.replacen(&format!("coordinate {coordinate}"), &coordinate_name(coordinate), 1)
            }
            Self::NotFinite(quantity) => {
                text.replacen(&format!("quantity {quantity}"), &quantity_name(quantity), 1)
            }
            _ => text,
        }
    }
}
