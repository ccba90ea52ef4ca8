//! The walk 64 nodes at a time. All nodes of one depth run the same operations, so each depth keeps
//! a stack of waiting nodes with one column for each live slot.

use super::{Walk, path::Path, program::Arithmetic};
use fearless_simd::{Simd, mask8x64, prelude::*, u8x64};

const LANES: usize = 64;
/// Fewer than 64 nodes wait when up to 5 × 64 arrive, and a store always writes 64 bytes.
const CAPACITY: usize = 6 * LANES;

#[derive(Default)]
struct Stack {
    columns: Vec<[u8; CAPACITY]>,
    len: usize,
}

pub(super) struct Batches<'a, S: Simd, A> {
    simd: S,
    arithmetic: A,
    walk: &'a Walk,
    slots: Vec<u8x64<S>>,
    /// By depth.
    stacks: Vec<Stack>,
    counts: &'a mut [u64],
    found: &'a mut dyn FnMut(&[u8]),
}

impl<'a, S: Simd, A: Arithmetic<Value = u8x64<S>>> Batches<'a, S, A> {
    pub(super) fn explore(
        simd: S,
        arithmetic: A,
        walk: &'a Walk,
        paths: &[Path],
        counts: &'a mut [u64],
        found: &'a mut dyn FnMut(&[u8]),
    ) {
        let (steps, start) = (&walk.program.steps, walk.split_depth);
        let mut stacks: Vec<Stack> = steps.iter().map(|_| Stack::default()).collect();
        for depth in start..steps.len() {
            stacks[depth].columns = vec![[0; CAPACITY]; steps[depth - 1].live.len()];
        }
        for (column, &slot) in stacks[start].columns.iter_mut().zip(&steps[start - 1].live) {
            column.iter_mut().zip(paths).for_each(|(entry, path)| *entry = path.slots[slot]);
        }
        stacks[start].len = paths.len();
        let slots = vec![u8x64::splat(simd, 0); walk.program.slot_count];
        let mut batches = Self { simd, arithmetic, walk, slots, stacks, counts, found };
        for depth in start..steps.len() {
            if batches.stacks[depth].len > 0 {
                batches.expand(depth);
            }
        }
    }

    /// Expands up to 64 waiting nodes, and then every full batch that this leaves below them.
    #[inline(never)]
    fn expand(&mut self, depth: usize) {
        self.simd.vectorize(
            #[inline(always)]
            || self.make_children(depth),
        );
        while self.stacks.get(depth + 1).is_some_and(|stack| stack.len >= LANES) {
            self.expand(depth + 1);
        }
    }

    #[inline(always)]
    fn make_children(&mut self, depth: usize) {
        let (simd, arithmetic, program) = (self.simd, self.arithmetic, &self.walk.program);
        let slots = &mut self.slots[..];
        let parents = &mut self.stacks[depth];
        let taken = parents.len.min(LANES);
        parents.len -= taken;
        for (column, &slot) in parents.columns.iter().zip(&program.steps[depth - 1].live) {
            slots[slot] = u8x64::from_slice(simd, &column[parents.len..][..LANES]);
        }
        let step = &program.steps[depth];
        for letter in step.letters(self.walk.field) {
            slots[step.letter_slot] = u8x64::splat(simd, letter);
            let mut alive = u64::MAX >> (LANES - taken);
            for cell in &step.cells {
                alive &= !cell.evaluate(arithmetic, slots).simd_eq(0).to_bitmask();
            }
            self.counts[depth + 1] += u64::from(alive.count_ones());
            if let Some(children) = self.stacks.get_mut(depth + 1) {
                let mask = mask8x64::from_bitmask(simd, alive);
                let end = children.len.min(CAPACITY - LANES);
                for (column, &slot) in children.columns.iter_mut().zip(&step.live) {
                    slots[slot].compress(mask).store_slice(&mut column[end..][..LANES]);
                }
                children.len += alive.count_ones() as usize;
            } else if let Some(tail) = &program.tail {
                for cell in tail {
                    if alive == 0 {
                        break;
                    }
                    alive &= !cell.evaluate(arithmetic, slots).simd_eq(0).to_bitmask();
                }
                while alive != 0 {
                    let lane = alive.trailing_zeros() as usize;
                    alive &= alive - 1;
                    (self.found)(
                        &slots[1..=depth + 1]
                            .iter()
                            .map(|letters| letters[lane])
                            .collect::<Vec<_>>(),
                    );
                }
            }
        }
    }
}
