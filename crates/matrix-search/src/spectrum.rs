//! The terms of the criterion, kept in a form in which a local move is cheap to try.
//!
//! Each short dual vector adds a term: a weight times the energies of its two or three Walsh
//! indices. Many vectors share an index, so each index is stored once and the terms refer to it by
//! number. A move changes the digits of some indices, and leaves the list of terms as it is.

use crate::{
    Error,
    dual::{MOST_COORDINATES, visit_short},
    walsh::Walsh,
};
use gf::{Field, Matrix};
use std::{collections::HashMap, ops::ControlFlow::Continue};

/// A dual vector may be longer than m by as many digits as fit these bits, and always by one. Each
/// further digit makes b times as many vectors to list.
const SLACK_BITS: u32 = 4;

/// The number of the empty index, which has energy 1 and pads the pairs.
const PADDING: u32 = 0;

/// The matrix I + `factor` E(`target`, `source`), with `source` ≤ `target`, in the role of L⁻¹.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub(crate) target: usize,
    pub(crate) source: usize,
    pub(crate) factor: u8,
}

impl Move {
    /// L⁻¹.
    pub(crate) fn matrix(self, field: Field, degree: usize) -> Result<Matrix, Error> {
        let identity = Matrix::identity(field, degree)?;
        let mut rows: Vec<_> = identity.rows().map(<[u8]>::to_vec).collect();

        let entry = &mut rows[self.target][self.source];
        *entry = field.add(*entry, self.factor);

        Ok(Matrix::from_rows(field, rows)?)
    }

    #[inline]
    fn changes(self, index: &[u8]) -> bool {
        index.get(self.target).is_some_and(|&digit| digit != 0)
    }

    /// Digits x become Lx, so an index k becomes kL⁻¹.
    #[inline]
    fn apply(self, field: Field, index: &mut [u8]) {
        let change = field.mul(self.factor, index[self.target]);
        index[self.source] = field.add(index[self.source], change);
    }
}

/// The term of one dual vector.
struct Term {
    weight: f64,
    index_numbers: [u32; MOST_COORDINATES],
}

impl Term {
    #[inline]
    fn value(&self, energies: &[f64]) -> f64 {
        let mut product = self.weight;
        for &number in &self.index_numbers {
            product *= energies[number as usize];
        }

        product
    }
}

fn sum(terms: &[Term], energies: &[f64]) -> f64 {
    terms.iter().map(|term| term.value(energies)).sum()
}

/// Numbers the distinct indices in the order in which they are met, after [`PADDING`].
struct Numbering {
    indices: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, u32>,
}

impl Numbering {
    fn new() -> Self {
        Self { indices: vec![Vec::new()], numbers: HashMap::new() }
    }

    fn number_of(&mut self, index: &[u8]) -> u32 {
        if let Some(&number) = self.numbers.get(index) {
            return number;
        }

        let number = self.indices.len() as u32;
        self.indices.push(index.to_vec());
        self.numbers.insert(index.to_vec(), number);

        number
    }
}

pub(crate) struct Spectrum {
    field: Field,
    indices: Vec<Vec<u8>>,
    /// One for each index.
    energies: Vec<f64>,
    terms: Vec<Term>,
    total: f64,
}

impl Spectrum {
    pub(crate) fn new(transition: &Matrix, walsh: &Walsh) -> Result<Self, Error> {
        let field = transition.field();
        let slack = (1u32 << SLACK_BITS).ilog(field.order()).max(1) as usize;

        let mut numbering = Numbering::new();
        let mut terms = Vec::new();
        let flow = visit_short(transition, slack, &mut |weight, indices| {
            let mut index_numbers = [PADDING; MOST_COORDINATES];
            for (number, index) in index_numbers.iter_mut().zip(indices) {
                *number = numbering.number_of(index);
            }

            terms.push(Term { weight, index_numbers });
            Continue(())
        });
        if flow.is_break() {
            return Err(Error::TooUneven);
        }

        let indices = numbering.indices;
        let mut energies = vec![1.0];
        energies.extend(indices[1..].iter().map(|index| walsh.energy(index)));

        let total = sum(&terms, &energies);
        Ok(Self { field, indices, energies, terms, total })
    }

    /// The criterion over N².
    pub(crate) fn total(&self) -> f64 {
        self.total
    }

    /// Makes the move if it lowers the total, and returns whether it did.
    pub(crate) fn try_move(&mut self, step: Move, walsh: &Walsh) -> bool {
        let energies = self.energies_after(step, walsh);
        let total = sum(&self.terms, &energies);
        if total >= self.total {
            return false;
        }

        for index in &mut self.indices {
            if step.changes(index) {
                step.apply(self.field, index);
            }
        }
        self.energies = energies;
        self.total = total;

        true
    }

    fn energies_after(&self, step: Move, walsh: &Walsh) -> Vec<f64> {
        let mut energies = self.energies.clone();
        let mut moved = Vec::new();

        for (energy, index) in energies.iter_mut().zip(&self.indices) {
            if step.changes(index) {
                moved.clone_from(index);
                step.apply(self.field, &mut moved);
                *energy = walsh.energy(&moved);
            }
        }

        energies
    }
}
