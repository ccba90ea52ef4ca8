//! The expected response in new rows, at each draw.
//!
//! A group that was not seen gets effects from the population, which all its rows share. They are random
//! numbers that the draw's own bits seed, so a draw gets the same ones whenever it is asked about.

use crate::layout::Term;
use crate::new_rows::{NewRow, Unseen};
use crate::{Error, NewRows};
use mcqmc_quantile::Random;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// Added to the diagonal of a correlation matrix, which rounding can leave singular.
const RIDGE: f64 = 1e-12;

impl NewRows {
    /// A row for each row of `draws`, which have `width` columns, and a column for each new row.
    pub fn expected(&self, draws: &[f64], width: usize) -> Result<Vec<f64>, Error> {
        if width != self.layout.quantities() {
            return Err(Error::OtherDraws);
        }
        let has_unseen = self.rows.iter().any(NewRow::has_unseen_group);
        let mut all = vec![0.0; draws.len() / width * self.count()];

        all.par_chunks_mut(self.count().max(1)).zip(draws.par_chunks_exact(width)).for_each(
            |(own, draw)| {
                let population = has_unseen.then(|| Population::at(draw, &self.layout.terms));

                for (value, row) in own.iter_mut().zip(&self.rows) {
                    let of_unseen =
                        population.as_ref().map_or(0.0, |population| population.added_to(row));
                    *value = self.family.mean(row.predictor(draw) + of_unseen);
                }
            },
        );
        Ok(all)
    }
}

/// At one draw.
struct Population {
    seed: u64,
    /// For each term, the Cholesky factor of its effects' covariance.
    roots: Vec<DMatrix<f64>>,
}

impl Population {
    fn at(draw: &[f64], terms: &[Term]) -> Self {
        Self {
            seed: cud_base::seed::of_numbers(draw),
            roots: terms.iter().map(|term| root(draw, term)).collect(),
        }
    }

    /// What its unseen groups add to the linear predictor of `row`.
    fn added_to(&self, row: &NewRow) -> f64 {
        let of_group = |Unseen { term, group, factors }: &Unseen| {
            let mut random = Random::new(self.seed, (*term as u64) << 32 | *group as u64);
            let effects = &self.roots[*term] * DVector::from_vec(random.normals(factors.len()));

            cud_lanes::dot(effects.as_slice(), factors)
        };
        row.unseen.iter().map(of_group).sum()
    }
}

fn root(draw: &[f64], term: &Term) -> DMatrix<f64> {
    let mut correlations = DMatrix::from_diagonal_element(term.size(), term.size(), 1.0 + RIDGE);
    for ((first, second), &correlation) in term.pairs().zip(&draw[term.correlations()]) {
        correlations[(second, first)] = correlation;
    }

    let sds = DMatrix::from_diagonal(&DVector::from_column_slice(&draw[term.sds()]));
    sds * nalgebra::Cholesky::new_unchecked(correlations).l()
}
