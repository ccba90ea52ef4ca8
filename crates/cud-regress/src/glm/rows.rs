//! The rows in memory, eight to a block, so that one pass of SIMD gives the likelihood.
//!
//! The effects and the coefficients together are the *latent* vector. It holds the terms from the one
//! with the most groups down, each group after group, and last the coefficients.

use crate::family::Outcome;
use crate::layout::Term;
use crate::{Error, Layout};
use cud_lanes::{LANES, Lanes};
use model_matrix::{Row, SinkError};
use std::ops::Range;

const MAX_UNKNOWNS: usize = 10_000;
/// The design may hold this many numbers, which is 8 GiB.
const MAX_ENTRIES: usize = 1 << 30;
const MAX_ENTRY: f64 = 1e100;

pub(crate) struct Rows {
    pub(super) count: usize,
    /// The number of coefficients, whose columns come first.
    pub(super) fixed: usize,
    /// The number of columns, with those of the terms.
    pub(super) width: usize,
    /// For each block, each of its columns.
    pub(super) entries: Vec<Lanes>,
    pub(super) blocks: Vec<Block>,
    /// For each block and term, where the effects of each row's group begin in the latent vector.
    places: Vec<[u32; LANES]>,
    pub(super) terms: Vec<PlacedTerm>,
    /// Where the coefficients begin in the latent vector.
    pub(super) effects: usize,
}

pub(super) struct PlacedTerm {
    pub(super) term: Term,
    pub(super) columns: Range<usize>,
    pub(super) latent: Range<usize>,
}

/// As in [`Outcome`]. The lanes after the last row have no weight, and so count for nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    pub(super) response: Lanes,
    pub(super) weight: Lanes,
    pub(super) offset: Lanes,
    /// The weight that it has where the columns are measured for the priors.
    pub(super) say: Lanes,
}

/// One row of a [`Block`].
pub(super) struct Single {
    pub(super) response: f64,
    pub(super) weight: f64,
    pub(super) offset: f64,
}

/// The sums over all rows.
pub(super) struct Totals {
    pub(super) events: f64,
    pub(super) weight: f64,
}

impl Rows {
    pub(crate) fn new(layout: &Layout) -> Result<Self, Error> {
        if layout.quantities() > MAX_UNKNOWNS {
            return Err(Error::TooManyUnknowns(layout.quantities()));
        }

        let fixed = layout.coefficients;
        let unplaced = |term: &Term| PlacedTerm {
            term: term.clone(),
            columns: fixed + term.entries.start..fixed + term.entries.end,
            latent: 0..0,
        };
        let mut terms: Vec<PlacedTerm> = layout.terms.iter().map(unplaced).collect();

        let mut by_size: Vec<&mut PlacedTerm> = terms.iter_mut().collect();
        by_size.sort_by_key(|placed| std::cmp::Reverse(placed.term.levels));
        let mut effects = 0;
        for PlacedTerm { term, latent, .. } in by_size {
            *latent = effects..effects + term.levels * term.size();
            effects = latent.end;
        }

        Ok(Self {
            count: 0,
            fixed,
            width: fixed + layout.effects.len(),
            entries: Vec::new(),
            blocks: Vec::new(),
            places: Vec::new(),
            terms,
            effects,
        })
    }

    pub(crate) fn push(&mut self, row: &Row<'_>, outcome: Outcome) -> Result<(), SinkError> {
        let (block, lane) = (self.count / LANES, self.count % LANES);
        if lane == 0 {
            self.add_block()?;
        }

        let entries = row.entries().iter().chain(row.group_entries());
        for (column, &entry) in self.entries[block * self.width..].iter_mut().zip(entries) {
            if entry.abs() > MAX_ENTRY {
                return Err(format!("a term must be within ±1e100, not {entry:e}").into());
            }
            column.0[lane] = entry;
        }

        let places = &mut self.places[block * self.terms.len()..];
        for (places, PlacedTerm { term, latent, .. }) in places.iter_mut().zip(&self.terms) {
            places[lane] = (latent.start + row.groups()[term.grouping] * term.size()) as u32;
        }

        self.blocks[block].response.0[lane] = outcome.value;
        self.blocks[block].weight.0[lane] = outcome.weight;
        self.blocks[block].say.0[lane] = outcome.weight;
        self.blocks[block].offset.0[lane] = row.offset();
        self.count += 1;
        Ok(())
    }

    fn add_block(&mut self) -> Result<(), SinkError> {
        if (self.count + LANES) * (self.width + 3) > MAX_ENTRIES {
            return Err(
                "this model holds its rows in memory, and they are past the limit of 8 GiB".into(),
            );
        }

        self.entries.try_reserve(self.width)?;
        self.entries.resize(self.entries.len() + self.width, Lanes::ZERO);
        self.places.resize(self.places.len() + self.terms.len(), [0; LANES]);
        self.blocks.push(Block::default());
        Ok(())
    }

    pub(super) fn latent_len(&self) -> usize {
        self.effects + self.fixed
    }

    #[inline(always)]
    pub(super) fn columns(&self, block: usize) -> &[Lanes] {
        &self.entries[block * self.width..][..self.width]
    }

    /// For each term.
    #[inline(always)]
    pub(super) fn places(&self, block: usize) -> &[[u32; LANES]] {
        &self.places[block * self.terms.len()..][..self.terms.len()]
    }

    /// Where the effects of a row's group begin, for one term.
    pub(super) fn place(&self, row: usize, term: usize) -> usize {
        self.places(row / LANES)[term][row % LANES] as usize
    }

    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.columns(row / LANES)[column].0[row % LANES]
    }

    pub(super) fn singles(&self) -> impl Iterator<Item = Single> + Clone + '_ {
        (0..self.count).map(|row| {
            let Block { response, weight, offset, .. } = &self.blocks[row / LANES];
            let lane = row % LANES;

            Single { response: response.0[lane], weight: weight.0[lane], offset: offset.0[lane] }
        })
    }

    pub(super) fn totals(&self) -> Totals {
        Totals {
            events: self.singles().map(|row| row.response).sum(),
            weight: self.singles().map(|row| row.weight).sum(),
        }
    }

    /// The mean over the rows, by their say, of a function of a block's columns.
    pub(super) fn mean(&self, function: impl Fn(&[Lanes]) -> Lanes) -> f64 {
        let mut sum = Lanes::ZERO;
        let mut total = Lanes::ZERO;

        for (block, columns) in self.blocks.iter().zip(self.entries.chunks_exact(self.width)) {
            sum += block.say * function(columns);
            total += block.say;
        }
        sum.sum() / total.sum()
    }

    /// Adds to the lower triangle of `products` those of a block's first columns, times `weight`.
    pub(super) fn add_products(
        &self,
        block: usize,
        weight: Lanes,
        products: &mut nalgebra::DMatrix<f64>,
    ) {
        let columns = &self.columns(block)[..self.fixed];

        for (j, &column) in columns.iter().enumerate() {
            let weighted = column * weight;
            for (i, &other) in columns.iter().enumerate().skip(j) {
                products[(i, j)] += (weighted * other).sum();
            }
        }
    }
}

/// The sum of the first columns, each times its factor.
pub(super) fn combination(columns: &[Lanes], factors: &[f64]) -> Lanes {
    columns.iter().zip(factors).fold(Lanes::ZERO, |sum, (&column, &factor)| sum + column * factor)
}
