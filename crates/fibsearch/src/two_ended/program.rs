//! The test for t = 0 at s = 3, as a fixed list of operations on numbered slots.
//!
//! # What is tested
//!
//! Read from its left end, a word is the continued fraction of a series with the coefficients, or
//! moments, g_1, g_2, …. Read from its right end it gives the moments f_1, f_2, …. The word has
//! t = 0 at s = 3 exactly when the determinant H(u, v) is non-zero for all u + v ≤ m, where H(u, v)
//! has the size n = u + v, the rows (g_i, …, g_{i+n−1}) for i < u, and the rows (f_i, …, f_{i+n−1})
//! for i < v, with g_0 = f_0 = 1. The first i letters fix g_1 to g_i, and the last i fix f_1 to
//! f_i. So a small determinant is known long before the middle of the word is chosen, and if it is
//! zero, every word with those ends can be dropped at once.
//!
//! # Why no determinant is formed
//!
//! Let Q(u, v) be the monic polynomial of degree u + v that is orthogonal to the first u powers of
//! x under g, and to the first v under f. These multiple orthogonal polynomials satisfy
//!
//! ```text
//! x Q(u, v) = Q(u+1, v) + c Q(u, v) + a Q(u−1, v) + b Q(u, v−1)
//!           = Q(u, v+1) + d Q(u, v) + a Q(u−1, v) + b Q(u, v−1)
//! ```
//!
//! with four coefficients a, b, c and d at each place (u, v). They are not the letters a_k and c_k.
//! Given the smaller determinants, H(u+1, v+1) is non-zero exactly when the gap c − d at (u, v) is.
//!
//! So picture a grid, with u running east and v north, and a [`Cell`] at each place. On the two
//! axes the recurrence is the word's own, and the coefficients are its letters, read from the two
//! ends. Inside, each cell follows from its neighbours to the south and west in a dozen field
//! operations. Testing a word means filling the grid from the corner outwards until a gap is zero.
//! No moment, polynomial or determinant is ever formed.
//!
//! # Why it is a program
//!
//! Which cells a new letter completes, and where their inputs lie, depends on the depth alone and
//! never on the letters. [`Program::new`] works that out once. It gives each letter and each result
//! a numbered slot in one flat array (see [`Grid`]), and lists the cells to evaluate at each
//! [`Step`]. The cells that remain when the word is complete are the tail.
//!
//! The walk is left with nothing to decide: it writes a letter to its slot, evaluates the step's
//! cells, and drops the node if a gap is zero. All nodes of one depth run the same operations, so
//! a slot can hold one field element (in `path`) or those of 64 nodes (in `batch`).

use super::{cell::Cell, grid::Grid};
use gf::Field;
use std::{collections::BTreeSet, ops::RangeInclusive};

/// The choice of one letter.
pub(super) struct Step {
    /// The depth that it leads to.
    depth: usize,
    pub(super) letter_slot: usize,
    /// The cells that the letter completes.
    pub(super) cells: Vec<Cell>,
    /// The slots, filled so far, that are needed later. A node that waits keeps only these.
    pub(super) live: Vec<usize>,
}

impl Step {
    /// The letters to try, in ascending order.
    #[inline]
    pub(super) fn letters(&self, field: Field) -> RangeInclusive<u8> {
        let last = (field.order() - 1) as u8;

        match self.depth {
            // The gap at the corner is a_1 − a_m, so the two differ in every word that passes.
            // Exactly one affine map of x then makes them 0 and 1, and the walk fixes them so.
            1 => 0..=0,
            2 => 1..=1,
            // Letters in even slots are the c_k, which are not zero.
            _ if self.letter_slot.is_multiple_of(2) => 1..=last,
            _ => 0..=last,
        }
    }
}

pub(super) struct Program {
    /// `steps[d]` leads from a node at depth d to its children.
    pub(super) steps: Vec<Step>,
    /// The cells left when the word is complete; none if the walk only counts nodes.
    pub(super) tail: Option<Vec<Cell>>,
    pub(super) slot_count: usize,
}

impl Program {
    /// The program that completes and tests the words of a degree.
    pub(super) fn for_degree(degree: usize) -> Self {
        Self::new(2 * degree - 1, true)
    }

    /// The program that only counts nodes, down to `max_depth`.
    pub(super) fn to_depth(max_depth: usize) -> Self {
        Self::new(max_depth, false)
    }

    fn new(max_depth: usize, completes_words: bool) -> Self {
        // The least degree with so many letters, so that the two ends never share a slot.
        let degree = max_depth / 2 + 1;
        let deepest_cell = if completes_words { usize::MAX } else { max_depth };
        let grid = Grid::new(degree, deepest_cell);

        let mut steps = Vec::new();
        let mut filled = BTreeSet::new();
        for depth in 1..=max_depth {
            let letter_slot = grid.letter_slot(depth);
            let cells = grid.cells(depth..=depth);

            filled.insert(letter_slot);
            filled.extend(cells.iter().flat_map(Cell::outputs));

            let later_cells = grid.cells(depth + 1..);
            let mut needed: BTreeSet<usize> = later_cells.iter().flat_map(Cell::inputs).collect();
            if completes_words {
                // A word that survives is reported, so all its letters are kept to the end.
                needed.extend(grid.word_slots());
            }

            let live = filled.intersection(&needed).copied().collect();
            steps.push(Step { depth, letter_slot, cells, live });
        }

        let tail = completes_words.then(|| grid.cells(max_depth + 1..));
        Self { steps, tail, slot_count: grid.slot_count() }
    }
}
