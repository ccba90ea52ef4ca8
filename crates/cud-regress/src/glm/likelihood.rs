//! The log-likelihood and its gradient, in one pass over the rows.
//!
//! A row costs its columns, and one read and one write for each effect, however many groups there are.

use super::kernels::{Gaussian, Kernel, Logit, NegativeBinomial, Poisson, Probit};
use super::rows::Rows;
use super::slopes::Slopes;
use crate::Family;
use crate::special::{MILLS, digamma};
use cud_lanes::Lanes;
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

/// Each stage of a pass takes this many blocks. The processor can then overlap their long chains of operations.
const BLOCKS_AT_ONCE: usize = 16;

pub(super) struct Likelihood {
    pub(super) rows: Rows,
    pub(super) family: Family,
    /// For the negative binomial, each distinct count with the weight of its rows.
    tallies: Vec<(f64, f64)>,
}

/// Runs `$body` with the family's kernel. It is a macro so that each is compiled into its own loop.
macro_rules! with_kernel {
    ($family:expr, $log_dispersion:expr, $kernel:ident => $body:expr) => {
        match $family {
            Family::Gaussian => {
                let $kernel =
                    Gaussian { log_sd: $log_dispersion, per_sd: libm::exp(-$log_dispersion) };
                $body
            }
            Family::Logit => {
                let $kernel = Logit;
                $body
            }
            Family::Probit => {
                let $kernel = Probit(&MILLS);
                $body
            }
            Family::Poisson => {
                let $kernel = Poisson;
                $body
            }
            Family::NegativeBinomial => {
                let $kernel = NegativeBinomial {
                    log_size: $log_dispersion,
                    size: libm::exp($log_dispersion),
                };
                $body
            }
        }
    };
}

impl Likelihood {
    pub(super) fn new(rows: Rows, family: Family) -> Self {
        let mut counts = Vec::new();
        if family == Family::NegativeBinomial {
            counts.extend(
                rows.singles().map(|row| ((row.response / row.weight).round(), row.weight)),
            );
            counts.sort_by(|a, b| a.0.total_cmp(&b.0));
        }

        let tally = |equal: &[(f64, f64)]| (equal[0].0, equal.iter().map(|row| row.1).sum());
        Self { rows, family, tallies: counts.chunk_by(|a, b| a.0 == b.0).map(tally).collect() }
    }

    /// Up to a constant. It adds the derivatives to `slopes`.
    pub(super) fn evaluate(
        &self,
        level: Level,
        latent: &[f64],
        log_dispersion: f64,
        slopes: &mut Slopes,
    ) -> f64 {
        let of_rows = with_kernel!(self.family, log_dispersion, kernel => {
            dispatch!(level, simd => self.pass(simd, &kernel, latent, slopes))
        });

        if self.tallies.is_empty() {
            of_rows
        } else {
            of_rows + self.gamma_terms(libm::exp(log_dispersion), slopes)
        }
    }

    /// For each block, minus the second derivative in each row's linear predictor.
    pub(super) fn information(&self, latent: &[f64], log_dispersion: f64) -> Vec<Lanes> {
        let blocks = 0..self.rows.blocks.len();
        let mut all: Vec<Lanes> = dispatch!(cud_base::simd::level(), simd => {
            blocks.map(|number| self.predictor(simd, number, latent)).collect()
        });

        for (own, block) in all.iter_mut().zip(&self.rows.blocks) {
            *own = with_kernel!(self.family, log_dispersion, kernel => kernel.information(block, *own));
        }
        all
    }

    #[inline(always)]
    fn predictor<S: Simd>(&self, simd: S, block: usize, latent: &[f64]) -> Lanes {
        let rows = &self.rows;
        let columns = rows.columns(block);

        let mut sum = vector(simd, &rows.blocks[block].offset);
        for (column, &multiplier) in columns.iter().zip(&latent[rows.effects..]) {
            sum += vector(simd, column) * multiplier;
        }

        for (placed, places) in rows.terms.iter().zip(rows.places(block)) {
            for (effect, column) in columns[placed.columns.clone()].iter().enumerate() {
                let mut effects = Lanes::ZERO;
                for (value, &place) in effects.0.iter_mut().zip(places) {
                    *value = latent[place as usize + effect];
                }
                sum += vector(simd, column) * vector(simd, &effects);
            }
        }
        Lanes(sum.to_array())
    }

    #[inline(always)]
    fn pass<S: Simd>(
        &self,
        simd: S,
        kernel: &impl Kernel,
        latent: &[f64],
        slopes: &mut Slopes,
    ) -> f64 {
        let rows = &self.rows;
        let mut value = Lanes::ZERO;
        let mut by_log_dispersion = Lanes::ZERO;
        let mut by_multiplier = vec![Lanes::ZERO; rows.fixed];
        let mut buffer = [Lanes::ZERO; BLOCKS_AT_ONCE];

        for (chunk, blocks) in rows.blocks.chunks(BLOCKS_AT_ONCE).enumerate() {
            let numbers = chunk * BLOCKS_AT_ONCE..;
            let buffer = &mut buffer[..blocks.len()];
            for (predictor, number) in buffer.iter_mut().zip(numbers.clone()) {
                *predictor = self.predictor(simd, number, latent);
            }

            // Each predictor gives way to the derivative in it.
            for (own, block) in buffer.iter_mut().zip(blocks) {
                let terms = kernel.terms(block, *own);
                value += terms.value;
                by_log_dispersion += terms.by_log_dispersion;
                *own = terms.by_predictor;
            }

            for (by_predictor, number) in buffer.iter().zip(numbers) {
                self.pull_back(simd, number, by_predictor, &mut by_multiplier, &mut slopes.latent);
            }
        }

        for (slope, sum) in slopes.latent[rows.effects..].iter_mut().zip(by_multiplier) {
            *slope += sum.sum();
        }
        slopes.log_dispersion += by_log_dispersion.sum();
        value.sum()
    }

    /// Adds one block's part of the derivatives in the multipliers and in the effects.
    #[inline(always)]
    fn pull_back<S: Simd>(
        &self,
        simd: S,
        block: usize,
        by_predictor: &Lanes,
        by_multiplier: &mut [Lanes],
        by_effect: &mut [f64],
    ) {
        let columns = self.rows.columns(block);
        let by_predictor = vector(simd, by_predictor);
        for (sum, column) in by_multiplier.iter_mut().zip(columns) {
            sum.0 = (vector(simd, sum) + vector(simd, column) * by_predictor).to_array();
        }

        for (placed, places) in self.rows.terms.iter().zip(self.rows.places(block)) {
            for (effect, column) in columns[placed.columns.clone()].iter().enumerate() {
                let slopes = (vector(simd, column) * by_predictor).to_array();
                for (slope, &place) in slopes.iter().zip(places) {
                    by_effect[place as usize + effect] += slope;
                }
            }
        }
    }

    /// The sum of ln Γ(y + size) − ln Γ(size), which needs no more than the distinct counts.
    fn gamma_terms(&self, size: f64, slopes: &mut Slopes) -> f64 {
        let of_size = libm::lgamma(size);
        let slope_of_size = digamma(size);
        let mut value = 0.0;

        for &(count, weight) in &self.tallies {
            value += weight * (libm::lgamma(count + size) - of_size);
            slopes.log_dispersion += weight * size * (digamma(count + size) - slope_of_size);
        }
        value
    }
}

/// The loops over columns need true vectors. Given plain lanes, the compiler vectorises them across
/// the columns instead, by gathers that take most of the time.
#[inline(always)]
fn vector<S: Simd>(simd: S, lanes: &Lanes) -> f64x8<S> {
    f64x8::load_array_ref(simd, &lanes.0)
}
