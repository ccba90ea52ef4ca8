//! The fast component-by-component search for polynomial lattice rules (Nuyens and Cools 2006).
//!
//! Modulo a primitive p, write the index of a point as x^i and a numerator as x^k. The point's coordinate
//! is then x^(i+k) / p, so the P2 of every k together is one circular correlation. φ sees only the
//! degree of a residue, which no scalar changes, so i and k need run only to (N − 1) / (b − 1).

mod correlation;

use crate::digits::word_digits;
use crate::error::{check_size, in_range};
use crate::merit::{check_weights, p2_kernel};
use crate::{DigitalNet, Error, MAX_DIMENSION};
use correlation::Correlation;
use gf::{Field, Poly};
use std::ops::ControlFlow;

/// The most values of k. The transforms then take 2 GB.
const MAX_CANDIDATES: u64 = 1 << 24;
/// Scores count as equal within this part of the product of the two sequences' norms, which is some tens
/// of times the rounding of a transform. A numerator and its inverse tie exactly, for one.
const TIE: f64 = 4e-15;

/// A polynomial lattice rule: the points (q_1, …, q_s) h / p, for each h of degree below that of p.
///
/// ```
/// use digital_net::{PolynomialLattice, gf::Field};
///
/// let weights = [1.0, 0.5, 0.25];
/// let net = PolynomialLattice::search(Field::new(4)?, 6, &weights)?.net();
///
/// assert!(net.p2(&weights)? < 1e-3);
/// # Ok::<(), digital_net::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolynomialLattice {
    modulus: Poly,
    numerators: Vec<Poly>,
}

impl PolynomialLattice {
    /// A rule of b^`degree` points, with a coordinate for each of `weights`. Each numerator in turn is
    /// the one that gives the least [P2](DigitalNet::p2) with those before it.
    ///
    /// p is the least primitive polynomial, and of equally good numerators it takes the lowest power of
    /// x. The time grows as s N log N, and (N − 1) / (b − 1) may be up to 2^24.
    pub fn search(field: Field, degree: usize, weights: &[f64]) -> Result<Self, Error> {
        Self::search_cancellable(field, degree, weights, |_| ControlFlow::Continue(()))
    }

    /// As [`PolynomialLattice::search`]. `progress` is told the part that is done before each
    /// coordinate, and ends the search with [`Error::Cancelled`] if it breaks.
    pub fn search_cancellable(
        field: Field,
        degree: usize,
        weights: &[f64],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, Error> {
        let base = u64::from(field.order());
        let most_degree = (MAX_CANDIDATES * (base - 1) + 1).ilog(base);
        in_range("degree of a lattice search", degree as u64, 1, most_degree.into())?;
        check_size("dimension", weights.len(), MAX_DIMENSION)?;
        check_weights(weights)?;

        let modulus = least_primitive(field, degree)?;
        let mut search = Search::new(&modulus)?;
        let mut numerators = Vec::new();

        for &weight in weights {
            if progress(numerators.len() as f64 / weights.len() as f64).is_break() {
                return Err(Error::Cancelled);
            }

            let exponent = search.best_exponent();
            search.add_coordinate(exponent, weight);
            numerators.push(Poly::x(field).pow_mod(exponent as u64, &modulus)?);
        }
        Ok(Self { modulus, numerators })
    }

    /// p.
    pub fn modulus(&self) -> &Poly {
        &self.modulus
    }

    /// q_1, …, q_s. The first is 1.
    pub fn numerators(&self) -> &[Poly] {
        &self.numerators
    }

    /// The rule as a net, with as many digits as fit 64 bits.
    pub fn net(&self) -> DigitalNet {
        let digits = word_digits(self.modulus.field());

        DigitalNet::polynomial_lattice(&self.modulus, &self.numerators, digits)
            .expect("the search checked the sizes")
    }
}

fn least_primitive(field: Field, degree: usize) -> Result<Poly, Error> {
    let mut index = u128::from(field.size(degree)?);

    while !Poly::from_index(field, index).is_primitive()? {
        index += 1;
    }
    Ok(Poly::from_index(field, index))
}

struct Search {
    /// φ(x^i / p), and the same for the correlation.
    kernel: Vec<f64>,
    correlation: Correlation,
    /// For each i, the product over the coordinates so far, up to one positive factor.
    products: Vec<f64>,
}

impl Search {
    fn new(modulus: &Poly) -> Result<Self, Error> {
        let field = modulus.field();
        let degree = modulus.degree().unwrap_or(0);
        let count = ((field.size(degree)? - 1) / u64::from(field.order() - 1)) as usize;

        // The digits of x^i / p are those of 1 / p from the i-th on, and no m in a row are 0.
        let digits = Poly::one(field).laurent_digits(modulus, count + degree - 1)?;
        let by_zeros: Vec<f64> = (0..degree).map(|zeros| p2_kernel(field.order(), zeros)).collect();
        let zeros =
            digits.windows(degree).map(|own| own.iter().take_while(|&&digit| digit == 0).count());
        let kernel: Vec<f64> = zeros.map(|zeros| by_zeros[zeros]).collect();

        Ok(Self { correlation: Correlation::new(&kernel), products: vec![1.0; count], kernel })
    }

    /// No positive weight changes which is best.
    fn best_exponent(&mut self) -> usize {
        // A constant adds the same to every score, and would only add to the rounding.
        let mean = self.products.iter().sum::<f64>() / self.products.len() as f64;
        let centred: Vec<f64> = self.products.iter().map(|product| product - mean).collect();

        let scores = self.correlation.of(&centred);
        let least = scores.iter().copied().fold(f64::INFINITY, f64::min);
        let tied = least + TIE * norm(&centred) * norm(&self.kernel);

        scores.iter().position(|&score| score <= tied).unwrap_or(0)
    }

    fn add_coordinate(&mut self, exponent: usize, weight: f64) {
        let (before, from_exponent) = self.kernel.split_at(exponent);

        // Dividing keeps a huge weight, and many coordinates, from overflowing.
        let scale = weight.max(1.0);
        for (product, kernel) in self.products.iter_mut().zip(from_exponent.iter().chain(before)) {
            *product *= scale.recip() + weight / scale * kernel;
        }

        let largest = self.products.iter().fold(f64::MIN_POSITIVE, |most, one| one.abs().max(most));
        for product in &mut self.products {
            *product /= largest;
        }
    }
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}
