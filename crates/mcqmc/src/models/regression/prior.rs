//! The prior of a regression.

use crate::Error;
use crate::models::covariance::factor_covariance;
use mcqmc_error::{LARGEST, all_moderate, has_length, in_range};
use nalgebra::{DMatrix, DVector};

/// Independent priors β ~ N(b0, B0), or flat, and τ² ~ IG(n0/2, s0/2).
///
/// B0 is always a variance here, never a precision.
#[derive(Clone, Debug)]
pub struct Prior {
    coefficients: Coefficients,
    pub(super) n0: f64,
    pub(super) s0: f64,
}

#[derive(Clone, Debug)]
enum Coefficients {
    Flat,
    Independent { mean: f64, variance: f64 },
    Normal(PriorRows),
}

/// The prior as extra observations with unit error: L⁻¹ β = L⁻¹ b0, where B0 = L Lᵀ.
#[derive(Clone, Debug)]
pub(super) struct PriorRows {
    /// L⁻¹, which is lower triangular.
    pub(super) design: DMatrix<f64>,
    /// L⁻¹ b0.
    pub(super) response: DVector<f64>,
}

impl Prior {
    /// Flat on β, and 1/τ² on the error variance, so that results do not depend on units.
    pub fn reference() -> Self {
        Self { coefficients: Coefficients::Flat, n0: 0.0, s0: 0.0 }
    }

    /// Gives every coefficient an independent normal prior with this mean and variance.
    pub fn with_independent_normal(self, mean: f64, variance: f64) -> Result<Self, Error> {
        all_moderate("the prior mean", &[mean])?;
        in_range("the prior variance", variance, 1.0 / LARGEST, LARGEST)?;

        Ok(Self { coefficients: Coefficients::Independent { mean, variance }, ..self })
    }

    /// Gives β a normal prior, with the covariance matrix row after row.
    pub fn with_normal(self, mean: &[f64], covariance: &[f64]) -> Result<Self, Error> {
        let size = mean.len();
        all_moderate("a prior mean", mean)?;

        let factor = factor_covariance(covariance, size)?.unpack();
        let identity = DMatrix::identity(size, size);
        let design = factor.solve_lower_triangular(&identity).ok_or(Error::Covariance)?;
        let response = &design * DVector::from_column_slice(mean);

        Ok(Self { coefficients: Coefficients::Normal(PriorRows { design, response }), ..self })
    }

    /// Gives τ² the prior IG(`n0`/2, `s0`/2), as if `n0` earlier errors had the sum of
    /// squares `s0`.
    pub fn with_error_variance(self, n0: f64, s0: f64) -> Result<Self, Error> {
        in_range("n0", n0, 0.0, 1e9)?;
        in_range("s0", s0, 0.0, LARGEST)?;

        Ok(Self { n0, s0, ..self })
    }

    /// The prior on β for a design with this many columns, or `None` if it is flat.
    pub(super) fn rows(&self, columns: usize) -> Result<Option<PriorRows>, Error> {
        match &self.coefficients {
            Coefficients::Flat => Ok(None),
            Coefficients::Independent { mean, variance } => {
                let weight = 1.0 / variance.sqrt();
                let design = DMatrix::from_diagonal_element(columns, columns, weight);
                let response = DVector::repeat(columns, weight * mean);

                Ok(Some(PriorRows { design, response }))
            }
            Coefficients::Normal(rows) => {
                has_length("the prior mean", rows.response.len(), columns)?;

                Ok(Some(rows.clone()))
            }
        }
    }
}
