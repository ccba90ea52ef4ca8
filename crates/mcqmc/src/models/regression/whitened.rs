//! The posterior in coordinates γ where it is close to standard normal: β = centre + basis γ.
//!
//! The basis is the lower Cholesky factor of B1 at one typical τ². A product of lower triangles is
//! lower, so drawing γ through its own lower factor gives exactly the paper's β, while every matrix
//! that a step factors is close to the identity, however the data are scaled.

use super::prior::Rows;
use nalgebra::{DMatrix, DVector};

#[derive(Clone, Debug)]
pub(super) struct Whitened {
    /// The typical τ². With r = `variance` / τ², γ has the precision P = `prior_precision` +
    /// r `data_precision`, and the mean (r − 1) P⁻¹ `pull`.
    pub(super) variance: f64,
    pub(super) centre: DVector<f64>,
    pub(super) basis: DMatrix<f64>,
    pub(super) prior_precision: DMatrix<f64>,
    pub(super) data_precision: DMatrix<f64>,
    pub(super) pull: DVector<f64>,
    /// s1 at γ = 0. Elsewhere it gains `variance` × γᵀ(`data_precision` γ − 2 `pull`).
    pub(super) scale: f64,
    pub(super) flat: bool,
}

impl Whitened {
    /// `least_scale` is s0 plus the least residual sum of squares.
    pub(super) fn new(
        triangle: &DMatrix<f64>,
        prior: Option<&Rows>,
        variance: f64,
        least_scale: f64,
    ) -> Option<Self> {
        let k = triangle.ncols() - 1;
        let sd = variance.sqrt();
        // The data above the prior, with the columns reversed, so that QR gives a lower triangle.
        let stacked = DMatrix::from_fn(2 * k, k, |i, j| match prior {
            _ if i < k => triangle[(i, k - 1 - j)] / sd,
            Some((rows, _)) => rows[(i - k, k - 1 - j)],
            None => 0.0,
        });
        let target = DVector::from_fn(2 * k, |i, _| {
            if i < k {
                triangle[(i, k)] / sd
            } else {
                prior.map_or(0.0, |(_, target)| target[i - k])
            }
        });
        let (q, r) = stacked.qr().unpack();
        let sign = |j: usize| r[(k - 1 - j, k - 1 - j)].signum();
        let q = DMatrix::from_fn(2 * k, k, |i, j| sign(j) * q[(i, k - 1 - j)]);
        let lower = DMatrix::from_fn(k, k, |i, j| sign(i) * r[(k - 1 - i, k - 1 - j)]);
        let fitted = q.tr_mul(&target);
        let (data, belief) = (q.rows(0, k), q.rows(k, k));
        let (centre, residual) = match prior {
            Some(_) => (lower.solve_lower_triangular(&fitted)?, target.rows(0, k) - data * &fitted),
            None => (
                triangle
                    .view((0, 0), (k, k))
                    .solve_upper_triangular(&triangle.column(k).rows(0, k))?,
                DVector::zeros(k),
            ),
        };
        Some(Self {
            variance,
            centre,
            basis: lower.solve_lower_triangular(&DMatrix::identity(k, k))?,
            prior_precision: belief.tr_mul(&belief),
            data_precision: data.tr_mul(&data),
            pull: data.tr_mul(&residual),
            scale: least_scale + variance * residual.norm_squared(),
            flat: prior.is_none(),
        })
    }
}
