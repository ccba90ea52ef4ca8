//! The walk one node at a time, over any field.

use super::{Walk, cell::Cell};

/// A node and its ancestors. Each slot is written at one depth only, so going back up is just
/// dropping a letter.
pub(super) struct Path {
    /// In the order chosen: from the left end and the right end in turn.
    pub(super) letters: Vec<u8>,
    pub(super) slots: Vec<u8>,
}

impl Path {
    /// The path from the root to the node with these letters.
    pub(super) fn along(walk: &Walk, letters: &[u8]) -> Self {
        let mut path = Self { letters: Vec::new(), slots: vec![0; walk.program.slot_count] };
        path.move_to(walk, letters);
        path
    }

    /// Goes to another node of the tree.
    pub(super) fn move_to(&mut self, walk: &Walk, letters: &[u8]) {
        let shared = self.letters.iter().zip(letters).take_while(|(a, b)| a == b).count();
        self.letters.truncate(shared);

        for &letter in &letters[shared..] {
            self.push(walk, letter);
        }
    }

    /// Goes down to the child with this letter, if there is one.
    pub(super) fn push(&mut self, walk: &Walk, letter: u8) -> bool {
        let step = &walk.program.steps[self.letters.len()];
        self.slots[step.letter_slot] = letter;

        let alive = self.passes(walk, &step.cells);
        if alive {
            self.letters.push(letter);
        }

        alive
    }

    /// Evaluates the cells until one has a gap of zero, and returns whether none has.
    fn passes(&mut self, walk: &Walk, cells: &[Cell]) -> bool {
        cells.iter().all(|cell| cell.evaluate(walk.field, &mut self.slots) != 0)
    }

    /// Counts the nodes below this one by depth, and reports the words that pass every test.
    pub(super) fn explore(
        &mut self,
        walk: &Walk,
        counts: &mut [u64],
        found: &mut dyn FnMut(&[u8]),
    ) {
        let depth = self.letters.len();
        let Some(step) = walk.program.steps.get(depth) else {
            if let Some(tail) = &walk.program.tail
                && self.passes(walk, tail)
            {
                found(&self.slots[1..=depth]);
            }
            return;
        };

        for letter in step.letters(walk.field) {
            if self.push(walk, letter) {
                counts[depth + 1] += 1;
                self.explore(walk, counts, found);
                self.letters.pop();
            }
        }
    }
}
