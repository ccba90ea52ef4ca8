//! Which parts of the latent vector the normal approximation joins, and the information between them.
//!
//! Joining all of them is cheap for one grouping and for nested ones. Many crossed groups, or very many
//! coefficients, would fill the factor, so a part that costs too much keeps only its own blocks. The
//! sampler's linear layer then has to learn what was left out.

use super::coefficients::Coefficients;
use super::rows::Rows;
use cud_lanes::{LANES, Lanes};
use cud_sparse::Pattern;
use nalgebra::DMatrix;

/// A factorisation may take this many products, this many more for each unknown, and one for each entry of
/// the rows. A gradient then costs a few times more, which is less than leaving a part out would.
const CHEAP_PRODUCTS: usize = 20_000;
const PRODUCTS_PER_UNKNOWN: usize = 200;

pub(super) struct Coupling {
    pub(super) pattern: Pattern,
    joined: Joined,
}

#[derive(Clone, Default)]
struct Joined {
    coefficients: bool,
    terms: Vec<usize>,
}

impl Coupling {
    pub(super) fn new(rows: &Rows) -> Self {
        Self::within(
            rows,
            CHEAP_PRODUCTS + PRODUCTS_PER_UNKNOWN * rows.latent_len() + rows.count * rows.width,
        )
    }

    /// Joins the coefficients, and then the terms from the smallest, as far as `extra_products` go.
    pub(super) fn within(rows: &Rows, extra_products: usize) -> Self {
        let apart = Joined::default();
        let pattern = Pattern::new(apart.links(rows), usize::MAX).expect("there is no limit");
        let most_products = pattern.products() + extra_products;
        let mut best = Self { pattern, joined: apart };

        let mut smallest_first: Vec<usize> = (0..rows.terms.len()).collect();
        smallest_first.sort_by_key(|&term| std::cmp::Reverse(rows.terms[term].latent.start));

        // Without groups the coefficients' covariance hardly changes, so the linear layer serves as well.
        if !rows.terms.is_empty() {
            best.try_joining(Joined { coefficients: true, terms: Vec::new() }, rows, most_products);
        }
        for term in smallest_first {
            let mut more = best.joined.clone();
            more.terms.push(term);
            best.try_joining(more, rows, most_products);
        }
        best
    }

    pub(super) fn is_complete(&self, rows: &Rows) -> bool {
        self.joined.coefficients && self.joined.terms.len() == rows.terms.len()
    }

    fn try_joining(&mut self, joined: Joined, rows: &Rows, most_products: usize) {
        if let Some(pattern) = Pattern::new(joined.links(rows), most_products) {
            *self = Self { pattern, joined };
        }
    }

    /// That of the likelihood in the latent vector, from that in each row's linear predictor.
    pub(super) fn information(&self, rows: &Rows, of_rows: &[Lanes]) -> Vec<f64> {
        let mut products = DMatrix::zeros(rows.fixed, rows.fixed);
        for (block, &weight) in of_rows.iter().enumerate() {
            if self.joined.coefficients {
                rows.add_products(block, weight, &mut products);
            } else {
                for (at, &column) in rows.columns(block)[..rows.fixed].iter().enumerate() {
                    products[(at, at)] += (weight * column * column).sum();
                }
            }
        }

        let mut matrix = self.of_coefficients(rows, |row, column| products[(row, column)]);
        for row in 0..rows.count {
            for term in 0..rows.terms.len() {
                self.add_row(rows, row, term, of_rows[row / LANES].0[row % LANES], &mut matrix);
            }
        }
        matrix
    }

    /// That of the coefficients' prior, at these multipliers.
    pub(super) fn prior_information(
        &self,
        rows: &Rows,
        prior: &Coefficients,
        multipliers: &[f64],
    ) -> Vec<f64> {
        let stiffnesses: Vec<f64> =
            prior.given.iter().map(|one| one.stiffness(multipliers)).collect();

        self.of_coefficients(rows, |row, column| {
            let given = prior.given.iter().zip(&stiffnesses);
            let of_given: f64 = given
                .map(|(one, stiffness)| stiffness * one.factors[row] * one.factors[column])
                .sum();
            if row == column { of_given + prior.precisions[row] } else { of_given }
        })
    }

    /// A matrix that is zero but between coefficients.
    fn of_coefficients(&self, rows: &Rows, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        self.pattern.matrix(|row, column| match column.checked_sub(rows.effects) {
            Some(column) => entry(row - rows.effects, column),
            None => 0.0,
        })
    }

    /// Adds what one row gives to the columns of its group's effects in one term.
    fn add_row(&self, rows: &Rows, row: usize, term: usize, information: f64, matrix: &mut [f64]) {
        let own = &rows.terms[term];
        let joined_at = self.joined.terms.iter().position(|&other| other == term);

        for (effect, own_column) in own.columns.clone().enumerate() {
            let column = rows.place(row, term) + effect;
            let weight = information * rows.entry(row, own_column);
            let mut add = |first: usize, columns: std::ops::Range<usize>| {
                for (entry, other) in matrix[first..].iter_mut().zip(columns) {
                    *entry += weight * rows.entry(row, other);
                }
            };

            add(self.pattern.diagonal(column), own_column..own.columns.end);
            let Some(joined_at) = joined_at else { continue };
            for &later in &self.joined.terms[..joined_at] {
                add(
                    self.pattern.find(rows.place(row, later), column),
                    rows.terms[later].columns.clone(),
                );
            }
            if self.joined.coefficients {
                add(self.pattern.below(column).end - rows.fixed, 0..rows.fixed);
            }
        }
    }
}

impl Joined {
    /// For each place in the latent vector, the later ones that it is joined to. The terms are listed
    /// from the last in that vector.
    fn links(&self, rows: &Rows) -> Vec<Vec<u32>> {
        let mut below = vec![Vec::new(); rows.latent_len()];
        let mut link = |column: usize, later: std::ops::Range<usize>| {
            below[column].extend(later.map(|row| row as u32));
        };

        for (term, placed) in rows.terms.iter().enumerate() {
            let size = placed.term.size();
            for column in placed.latent.clone() {
                link(column, column + 1..column + size - (column - placed.latent.start) % size);
                if self.coefficients && self.terms.contains(&term) {
                    link(column, rows.effects..rows.latent_len());
                }
            }
        }
        for column in (rows.effects..rows.latent_len()).filter(|_| self.coefficients) {
            link(column, column + 1..rows.latent_len());
        }

        for (at, &term) in self.terms.iter().enumerate() {
            for &later in &self.terms[..at] {
                for (own, other) in groups_that_meet(rows, term, later) {
                    for column in own..own + rows.terms[term].term.size() {
                        link(column, other..other + rows.terms[later].term.size());
                    }
                }
            }
        }
        below
    }
}

/// The places of each pair of groups of two terms that share a row.
fn groups_that_meet(rows: &Rows, first: usize, second: usize) -> Vec<(usize, usize)> {
    let mut pairs: Vec<_> =
        (0..rows.count).map(|row| (rows.place(row, first), rows.place(row, second))).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
