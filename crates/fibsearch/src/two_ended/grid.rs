//! Which cells there are, when each can be evaluated, and which slots it uses.
//!
//! ```text
//! slot    0     1    2    3    …   2m − 1   2m …
//! holds   zero  a_1  c_1  a_2  …   a_m      five values for each cell
//! ```
//!
//! A cell on an axis lacks a neighbour. It gets a stand-in whose slots point at letters of the word
//! and at zero. The stand-in's inverse gap of zero switches off the rest of the formula, so these
//! cells run the same operations as all others.

use super::cell::{Cell, Slots, ZERO};
use std::{
    collections::HashMap,
    ops::{Range, RangeBounds},
};

/// The place of the cell that decides H(u+1, v+1).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    u: usize,
    v: usize,
}

impl Place {
    /// The depth at which the last moment that the cell needs is chosen.
    fn depth(self) -> usize {
        let last_g = 2 * self.u + self.v + 1;
        let last_f = self.u + 2 * self.v + 1;

        // The moments come in the order g_1, f_1, g_2, f_2, ….
        (2 * last_g - 1).max(2 * last_f)
    }
}

pub(super) struct Grid {
    /// The slot after the word, 2m.
    word_end: usize,
    /// In the order of evaluation.
    places: Vec<Place>,
    slots_of: HashMap<Place, Slots>,
}

impl Grid {
    /// The cells that a word of this degree must pass, without those deeper than `deepest_cell`.
    pub(super) fn new(degree: usize, deepest_cell: usize) -> Self {
        let word_end = 2 * degree;

        // H(u+1, v+1) is a condition when its size, u + v + 2, is at most m.
        let mut places = Vec::new();
        for diagonal in 0..degree - 1 {
            for u in 0..=diagonal {
                places.push(Place { u, v: diagonal - u });
            }
        }
        places.retain(|place| place.depth() <= deepest_cell);

        // A cell may read another of the same depth, but only on an earlier diagonal. The sort is
        // stable, so that one stays first.
        places.sort_by_key(|place| place.depth());

        let mut slots_of = HashMap::new();
        for (number, &place) in places.iter().enumerate() {
            slots_of.insert(place, Slots::starting_at(word_end + number * Slots::COUNT));
        }

        Self { word_end, places, slots_of }
    }

    pub(super) fn slot_count(&self) -> usize {
        self.word_end + self.places.len() * Slots::COUNT
    }

    pub(super) fn word_slots(&self) -> Range<usize> {
        1..self.word_end
    }

    /// The slot of the letter that leads to `depth`. Odd depths take the next letter from the left
    /// end, and even depths the next from the right end.
    pub(super) fn letter_slot(&self, depth: usize) -> usize {
        if depth % 2 == 1 { depth.div_ceil(2) } else { self.word_end - depth / 2 }
    }

    /// The cells that are completed at these depths, in the order of evaluation.
    pub(super) fn cells(&self, depths: impl RangeBounds<usize>) -> Vec<Cell> {
        let wanted = self.places.iter().filter(|place| depths.contains(&place.depth()));
        wanted.map(|&place| self.cell(place)).collect()
    }

    fn cell(&self, place: Place) -> Cell {
        let Place { u, v } = place;

        // A cell's a is stored by the cell to its south, and its b by the one to its west. On an axis
        // there is no such neighbour, and any slot will do: the term has a factor of zero.
        let south_east_a = if v == 0 { ZERO } else { self.south_of(u + 1, v - 1).next_a };
        let north_west_b = if u == 0 { ZERO } else { self.west_of(u - 1, v + 1).next_b };

        Cell {
            own: self.slots_of[&place],
            south: self.south_of(u, v),
            west: self.west_of(u, v),
            south_east_a,
            north_west_b,
        }
    }

    fn south_of(&self, u: usize, v: usize) -> Slots {
        if v > 0 {
            return self.slots_of[&Place { u, v: v - 1 }];
        }

        // The letter a_k is in slot 2k − 1, and the letter c_k in slot 2k. At (u, 0) the coefficient
        // c is the letter a_{u+1}, and the coefficient a is the letter c_u, or zero at the corner.
        let next_a = if u == 0 { ZERO } else { 2 * u };
        Slots { c: 2 * u + 1, next_a, ..Slots::ZEROS }
    }

    fn west_of(&self, u: usize, v: usize) -> Slots {
        if u > 0 {
            return self.slots_of[&Place { u: u - 1, v }];
        }

        // At (0, v), d is the letter a_{m−v} and b is the letter c_{m−v}, or zero at the corner.
        let next_b = if v == 0 { ZERO } else { self.word_end - 2 * v };
        Slots { d: self.word_end - 2 * v - 1, next_b, ..Slots::ZEROS }
    }
}
