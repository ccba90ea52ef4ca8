//! The covariance of one term's effects: its coordinates, its prior, and its derivatives.
//!
//! The coordinates are the log of each sd, and then for each pair the artanh of a partial correlation,
//! as in Stan. The default prior is exponential on the sds and uniform on the correlation matrix. Those
//! are the sds and correlations of the effects of the orthonormal columns, so that they do not depend
//! on where x is 0. If the user gives one of them a prior, all are those of the data's own columns.

use super::basis::Basis;
use super::missing::Missing;
use crate::layout::Term;
use crate::prior::{Distribution, short};
use crate::special::LN_ROOT_2_PI;
use nalgebra::{DMatrix, DVector};

/// In sds of the columns.
pub(super) const FAR_ORIGIN: f64 = 10.0;

pub(super) struct Covariance {
    term: Term,
    /// The mean of each sd's default prior.
    scale: f64,
    is_scale_given: bool,
    /// For each sd and correlation.
    given: Vec<Option<Distribution>>,
    /// From the latent effects to the data's units.
    pub(super) to_raw: DMatrix<f64>,
    /// From the latent effects to those that the coordinates describe, and from those to the data's units.
    to_described: DMatrix<f64>,
    described_to_raw: DMatrix<f64>,
}

/// A covariance at one point.
pub(super) struct Shape {
    sds: Vec<f64>,
    /// Below the diagonal.
    partials: DMatrix<f64>,
    /// The Cholesky factor of the correlations.
    root: DMatrix<f64>,
    /// The inverse of the Cholesky factor of the covariance.
    inverse: DMatrix<f64>,
    /// From the latent effects to independent standard ones.
    whitener: DMatrix<f64>,
    /// Of the latent effects.
    pub(super) precision: DMatrix<f64>,
}

impl Covariance {
    pub(super) fn new(
        term: &Term,
        basis: Basis,
        given_scale: Option<f64>,
        default_scale: f64,
        given: &[Option<Distribution>],
    ) -> Self {
        let size = term.size();
        let (to_described, described_to_raw) = if given.iter().any(Option::is_some) {
            let scaled =
                DMatrix::from_fn(size, size, |i, j| basis.to_raw[(i, j)] / basis.raw_unit(i));
            let units = DVector::from_fn(size, |i, _| basis.raw_unit(i));
            (scaled, DMatrix::from_diagonal(&units))
        } else {
            (DMatrix::identity(size, size), basis.to_raw.clone())
        };

        Self {
            term: term.clone(),
            scale: given_scale.unwrap_or(default_scale),
            is_scale_given: given_scale.is_some(),
            given: given.to_vec(),
            to_raw: basis.to_raw,
            to_described,
            described_to_raw,
        }
    }

    /// The coordinates are all 0 for independent effects with the sd `scale`.
    pub(super) fn shape(&self, coordinates: &[f64]) -> Shape {
        let size = self.term.size();
        let sds: Vec<f64> =
            coordinates[..size].iter().map(|&log| self.scale * libm::exp(log)).collect();

        // Each row starts as a unit vector on the diagonal, and is turned towards each earlier axis.
        let mut partials = DMatrix::zeros(size, size);
        let mut root = DMatrix::identity(size, size);
        for ((column, row), &coordinate) in self.term.pairs().zip(&coordinates[size..]) {
            partials[(row, column)] = libm::tanh(coordinate);
            root[(row, column)] = partials[(row, column)] * root[(row, row)];
            root[(row, row)] /= libm::cosh(coordinate);
        }

        let factor = DMatrix::from_fn(size, size, |i, j| sds[i] * root[(i, j)]);
        let mut inverse = DMatrix::identity(size, size);
        factor.solve_lower_triangular_unchecked_mut(&mut inverse);

        let whitener = &inverse * &self.to_described;
        Shape { precision: whitener.tr_mul(&whitener), sds, partials, root, inverse, whitener }
    }

    /// The log prior of the coordinates, with the normalising factor of the effects' density.
    ///
    /// `by_precision` is the derivative of all else in the precision, and is symmetric. It writes the
    /// whole derivative in each coordinate to `gradient`.
    pub(super) fn log_prior(
        &self,
        coordinates: &[f64],
        shape: &Shape,
        by_precision: &DMatrix<f64>,
        gradient: &mut [f64],
    ) -> f64 {
        let Shape { sds, inverse, whitener, .. } = shape;
        let mut by_root = inverse.tr_mul(&(whitener * by_precision * whitener.transpose())) * -2.0;
        for (mut row, &sd) in by_root.row_iter_mut().zip(sds) {
            row *= sd;
        }

        let (of_sds, of_partials) = coordinates.split_at(sds.len());
        let (by_sds, by_partials) = gradient.split_at_mut(sds.len());

        let mut log_prior = self.log_prior_of_sds(of_sds, shape, &by_root, by_sds);
        log_prior += self.log_prior_of_correlations(shape, &mut by_root);
        log_prior + self.log_prior_of_partials(of_partials, shape, &by_root, by_partials)
    }

    fn log_prior_of_sds(
        &self,
        coordinates: &[f64],
        Shape { sds, root, .. }: &Shape,
        by_root: &DMatrix<f64>,
        gradient: &mut [f64],
    ) -> f64 {
        // The Jacobian gives one power of each sd, and each group's normalising factor takes one.
        let power = 1.0 - self.term.levels as f64;
        let mut log_prior = 0.0;

        for (row, &sd) in sds.iter().enumerate() {
            let unit = self.described_to_raw[(row, row)];
            let default = Distribution::Exponential { mean: self.scale * unit };
            let tangent = self.given[row].unwrap_or(default).at(sd * unit);

            log_prior += tangent.value + power * coordinates[row];
            gradient[row] =
                by_root.row(row).dot(&root.row(row)) + tangent.slope * sd * unit + power;
        }
        log_prior
    }

    /// Of those that the user has given one. It adds the derivatives to `by_root`.
    fn log_prior_of_correlations(
        &self,
        Shape { root, .. }: &Shape,
        by_root: &mut DMatrix<f64>,
    ) -> f64 {
        let size = self.term.size();
        let mut log_prior = 0.0;

        for ((first, second), prior) in self.term.pairs().zip(&self.given[size..]) {
            let Some(prior) = prior else { continue };
            let tangent = prior.at(root.row(first).dot(&root.row(second)));

            log_prior += tangent.value;
            for column in 0..size {
                by_root[(first, column)] += tangent.slope * root[(second, column)];
                by_root[(second, column)] += tangent.slope * root[(first, column)];
            }
        }
        log_prior
    }

    /// A uniform correlation matrix has independent partial correlations, each a symmetric beta
    /// (Lewandowski, Kurowicka and Joe, 2009).
    fn log_prior_of_partials(
        &self,
        coordinates: &[f64],
        Shape { partials, root, .. }: &Shape,
        by_root: &DMatrix<f64>,
        gradient: &mut [f64],
    ) -> f64 {
        let size = self.term.size();
        let mut lengths_left = vec![1.0; size];
        let mut log_prior = 0.0;

        for (((column, row), &coordinate), slope) in
            self.term.pairs().zip(coordinates).zip(gradient)
        {
            let partial = partials[(row, column)];
            let cosh = libm::cosh(coordinate);
            // Each group's normalising factor takes one from the beta's own power of 1 / cosh.
            let power = (size - column) as f64 - self.term.levels as f64;
            log_prior -= power * libm::log(cosh);

            let by_later: f64 =
                (column + 1..=row).map(|at| by_root[(row, at)] * root[(row, at)]).sum();
            *slope = by_root[(row, column)] * lengths_left[row] / (cosh * cosh)
                - partial * (by_later + power);
            lengths_left[row] /= cosh;
        }
        log_prior
    }

    /// Of the effects' normal density, and of the prior of the coordinates.
    pub(super) fn add_constant(&self, missing: &mut Missing) {
        let size = self.term.size();
        let log_determinant = libm::log(self.to_described.determinant().abs());
        let of_group = log_determinant - size as f64 * (libm::log(self.scale) + LN_ROOT_2_PI);
        missing.logarithm += self.term.levels as f64 * of_group;

        for row in 0..size {
            let mean = self.scale * self.described_to_raw[(row, row)];
            let prior = self.given[row].unwrap_or(Distribution::Exponential { mean });
            missing.logarithm += libm::log(mean) - prior.log_integral(0.0, f64::INFINITY);
        }

        if let [Some(only)] = self.given[size..] {
            missing.logarithm -= only.log_integral(-1.0, 1.0);
            return;
        }
        for (((column, _), prior), place) in
            self.term.pairs().zip(&self.given[size..]).zip(self.term.correlations())
        {
            let eta = (size - column) as f64 / 2.0;
            missing.logarithm -= Distribution::Lkj { eta }.log_integral(-1.0, 1.0);

            // Among several correlations, a given prior multiplies the uniform one.
            missing.improper.extend(prior.map(|_| place));
        }
    }

    /// Adds the sds and the correlations, in the data's units.
    pub(super) fn report(&self, Shape { sds, root, .. }: &Shape, quantities: &mut Vec<f64>) {
        let factor = &self.described_to_raw
            * DMatrix::from_fn(sds.len(), sds.len(), |i, j| sds[i] * root[(i, j)]);
        let raw_sds: Vec<f64> = factor.row_iter().map(|row| row.norm()).collect();

        quantities.extend(&raw_sds);
        quantities.extend(
            self.term
                .pairs()
                .map(|(a, b)| factor.row(a).dot(&factor.row(b)) / (raw_sds[a] * raw_sds[b])),
        );
    }

    /// The logarithm of the default part of the sds' prior.
    pub(super) fn log_default(&self, coordinates: &[f64]) -> f64 {
        let sds = coordinates.iter().zip(&self.given).take(self.term.size());

        sds.filter(|(_, given)| given.is_none() && !self.is_scale_given)
            .map(|(&log, _)| -libm::exp(log))
            .sum()
    }

    /// Whether the user's priors are about the effects at an origin that is far from the data.
    pub(super) fn is_given_far_from_data(&self) -> bool {
        self.given.iter().any(Option::is_some)
            && self.term.size() > 1
            && self.described_to_raw[(0, 0)] > FAR_ORIGIN
    }

    /// A line for each of `names`, which are those of the sds and correlations.
    pub(super) fn describe(&self, names: &[String]) -> Vec<String> {
        names
            .iter()
            .enumerate()
            .map(|(at, name)| format!("{name} ~ {}", self.prior_of(at)))
            .collect()
    }

    fn prior_of(&self, at: usize) -> String {
        let size = self.term.size();
        let is_turned = size > 1 && self.given.iter().all(Option::is_none);
        let proviso = if is_turned { ", with the term's columns made orthogonal" } else { "" };

        match self.given[at] {
            Some(prior) => prior.to_string(),
            None if at < size => {
                let mean = short(self.scale * self.described_to_raw[(at, at)]);
                format!("exponential(mean {mean}){proviso}")
            }
            None => format!("LKJ(1){proviso}"),
        }
    }
}
