//! Gradient control variates, which make NUTS a far stronger rival.
//!
//! With g the gradient of the log-density, each g_i and each x_i g_j + x_j g_i + 2δ_ij has the mean 0.
//! So whatever part of a quantity a regression on them explains can be taken out of its average.

use crate::{nuts::Draws, posteriors::Posterior, runs::Run};
use anyhow::{Context, Result};
use nalgebra::DMatrix;

/// Added to the diagonal, as a part of it, since some posteriors make controls exactly collinear.
const RIDGE: f64 = 1e-10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Degree {
    /// The gradient alone.
    Linear,
    /// Also its products with the coordinates.
    Quadratic,
}

/// Each chain's controlled averages of the `quantities`.
///
/// Half of the chains fit the coefficients for the other half, so fitting adds no bias.
pub(crate) fn runs(
    posterior: &Posterior,
    chains: &[Draws],
    degree: Degree,
    quantities: impl Fn(&[f64]) -> Vec<f64>,
) -> Result<Vec<Run>> {
    let tabulate = |chain: &Draws| Tabulated {
        controls: table(chain, |point| controls(posterior, point, degree)),
        values: table(chain, &quantities),
        gradients: chain.gradients,
    };
    let chains: Vec<Tabulated> = chains.iter().map(tabulate).collect();
    let (first, second) = chains.split_at(chains.len() / 2);

    let mut runs = Vec::new();
    for (fitting, applying) in [(first, second), (second, first)] {
        let coefficients = fit(fitting)?;
        runs.extend(applying.iter().map(|chain| chain.controlled(&coefficients)));
    }
    Ok(runs)
}

/// One chain, with a row for each draw.
struct Tabulated {
    /// The first column is the constant 1.
    controls: DMatrix<f64>,
    values: DMatrix<f64>,
    gradients: f64,
}

impl Tabulated {
    fn controlled(&self, coefficients: &DMatrix<f64>) -> Run {
        let mut errors_of_controls = self.controls.row_mean();
        errors_of_controls[0] = 0.0;

        let estimates = self.values.row_mean() - errors_of_controls * coefficients;
        Run { estimates: estimates.iter().copied().collect(), gradients: self.gradients }
    }
}

fn table(chain: &Draws, row: impl Fn(&[f64]) -> Vec<f64>) -> DMatrix<f64> {
    let rows: Vec<Vec<f64>> = chain.points.iter().map(|point| row(point)).collect();

    DMatrix::from_fn(rows.len(), rows[0].len(), |draw, column| rows[draw][column])
}

fn controls(posterior: &Posterior, point: &[f64], degree: Degree) -> Vec<f64> {
    let mut gradient = vec![0.0; point.len()];
    posterior.log_density(point, &mut gradient);

    let mut controls = vec![1.0];
    controls.extend(&gradient);

    if degree == Degree::Quadratic {
        for i in 0..point.len() {
            controls.extend((0..i).map(|j| point[i] * gradient[j] + point[j] * gradient[i]));
            controls.push(point[i] * gradient[i] + 1.0);
        }
    }
    controls
}

/// The least-squares coefficients, with a column for each quantity.
fn fit(chains: &[Tabulated]) -> Result<DMatrix<f64>> {
    let size = chains[0].controls.ncols();
    let mut products = DMatrix::zeros(size, size);
    let mut moments = DMatrix::zeros(size, chains[0].values.ncols());

    for chain in chains {
        let transposed = chain.controls.transpose();
        products += &transposed * &chain.controls;
        moments += &transposed * &chain.values;
    }

    products.set_diagonal(&(products.diagonal() * (1.0 + RIDGE)));
    Ok(products.cholesky().context("collinear controls")?.solve(&moments))
}
