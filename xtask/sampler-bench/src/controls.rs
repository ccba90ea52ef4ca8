//! Gradient control variates, which make NUTS a far stronger rival.
//!
//! With g the gradient of the log-density, ΔP + ∇P · g has the mean 0 for every polynomial P. So
//! whatever part of a quantity a regression on those explains can be taken out of its average.

use crate::{landmarks::Landmarks, nuts::Draws, posteriors::Posterior, runs::Run};
use anyhow::{Context, Result};
use nalgebra::DMatrix;

/// Added to the diagonal, as a part of it, since some posteriors make controls exactly collinear.
const RIDGE: f64 = 1e-10;

const HIGHEST_DEGREE: usize = 6;
/// The draws that the coefficients are fitted to would not support many more.
const MOST_CONTROLS: usize = 1500;

/// The controls of all monomials up to some degree, in the standardised coordinates.
pub(crate) struct Controls<'a> {
    posterior: &'a Posterior,
    centres: Vec<f64>,
    sds: Vec<f64>,
    /// Each lists its coordinates in order, with repeats for powers.
    monomials: Vec<Vec<usize>>,
}

impl<'a> Controls<'a> {
    /// One for each degree that has few enough.
    pub(crate) fn of_each_degree(posterior: &'a Posterior, chain: &Draws) -> Vec<Self> {
        let points = table(chain, <[f64]>::to_vec);
        let centres: Vec<f64> = points.row_mean().iter().copied().collect();
        let sds: Vec<f64> = points.row_variance().iter().map(|variance| variance.sqrt()).collect();

        let mut all = Vec::new();
        let mut monomials = Vec::new();
        let mut highest = vec![Vec::new()];
        for _ in 0..HIGHEST_DEGREE {
            highest = of_next_degree(&highest, posterior.dimension);
            monomials.extend(highest.iter().cloned());
            if monomials.len() > MOST_CONTROLS {
                break;
            }

            all.push(Self {
                posterior,
                centres: centres.clone(),
                sds: sds.clone(),
                monomials: monomials.clone(),
            });
        }
        all
    }

    /// The constant 1, and then each control.
    fn at(&self, point: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; point.len()];
        self.posterior.log_density(point, &mut gradient);

        let mut z = point.to_vec();
        for i in 0..z.len() {
            z[i] = (z[i] - self.centres[i]) / self.sds[i];
            gradient[i] *= self.sds[i];
        }

        let controls = self.monomials.iter().map(|monomial| control(monomial, &z, &gradient));
        std::iter::once(1.0).chain(controls).collect()
    }
}

fn of_next_degree(monomials: &[Vec<usize>], dimension: usize) -> Vec<Vec<usize>> {
    let mut next = Vec::new();
    for monomial in monomials {
        let last = monomial.last().copied().unwrap_or(0);
        next.extend((last..dimension).map(|coordinate| [monomial, &[coordinate][..]].concat()));
    }
    next
}

/// ΔP + ∇P · g, by the product rule over the factors of P.
fn control(monomial: &[usize], z: &[f64], gradient: &[f64]) -> f64 {
    let without = |a: usize, b: usize| -> f64 {
        let kept = monomial.iter().enumerate().filter(|&(place, _)| place != a && place != b);
        kept.map(|(_, &coordinate)| z[coordinate]).product()
    };

    let mut sum = 0.0;
    for (a, &coordinate) in monomial.iter().enumerate() {
        sum += without(a, a) * gradient[coordinate];

        for b in (0..a).filter(|&b| monomial[b] == coordinate) {
            sum += 2.0 * without(a, b);
        }
    }
    sum
}

/// Each chain's controlled averages of the quantities.
///
/// Half of the chains fit the coefficients for the other half, so fitting adds no bias.
pub(crate) fn runs(
    controls: &Controls<'_>,
    chains: &[Draws],
    landmarks: &Landmarks,
) -> Result<Vec<Run>> {
    let tabulate = |chain: &Draws| Tabulated {
        controls: table(chain, |point| controls.at(point)),
        values: table(chain, |point| landmarks.quantities(point).collect()),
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
