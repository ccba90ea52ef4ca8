//! A short cut through the lowest levels of the tree.
//!
//! Most of the walk is in children with only a few rows left, so those of one group of lanes get
//! plain nested loops that stay in registers. The loops only ask whether there is a dependent set,
//! and do not stop at one. A failure is rare, and the general code then finds it again.
//!
//! So a zero row may be taken as a pivot here. That gives nonsense below it, but no panic with the
//! packings of [`Words`](super::kernel::Words), and the zero has already settled the answer.

use super::kernel::Kernel;
use gf::packed::Packing;

/// Whether the child at `slot`, with `height` rows left, is low and has no dependent set below it.
/// `rows` is the parent's table.
#[inline(always)]
pub(super) fn is_clear<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize, height: usize) -> bool {
    match height {
        1 => !fails_within_1(kernel, rows, slot),
        2 => !fails_within_2(kernel, rows, slot),
        3 => !fails_within_3(kernel, rows, slot),
        4 => !fails_within_4(kernel, rows, slot),
        5 => !fails_within_5(kernel, rows, slot),
        _ => false,
    }
}

/// The table of the child that takes the first row at `slot` as its pivot.
#[inline(always)]
fn child_table<K: Kernel, const HEIGHT: usize>(
    kernel: K,
    rows: &[K::Row],
    slot: usize,
) -> [K::Row; HEIGHT] {
    // Neither changes a value. They show the compiler that the indices below are in bounds.
    let rows = &rows[..=HEIGHT];
    let slot = slot % K::LANES;

    let pivot = kernel.packing().pivot(K::lanes(&rows[0])[slot]);
    let mut table = [kernel.zero(); HEIGHT];
    for i in 0..HEIGHT {
        let advanced = kernel.advance(&rows[i], &rows[i + 1], slot);
        table[i] = kernel.eliminate(&advanced, &pivot);
    }
    table
}

/// Whether one more row can make the child at `slot` dependent.
#[inline(always)]
fn fails_within_1<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize) -> bool {
    let [first_row] = child_table::<K, 1>(kernel, rows, slot);
    kernel.has_zero(&first_row, slot)
}

/// Defines the same test for up to `$height` more rows, from `$lower`, the test for one fewer.
/// A generic function cannot call itself with `HEIGHT - 1` in stable Rust.
macro_rules! define_fails_within {
    ($name:ident, $height:literal, $lower:ident) => {
        #[inline(always)]
        fn $name<K: Kernel>(kernel: K, rows: &[K::Row], slot: usize) -> bool {
            let table = child_table::<K, $height>(kernel, rows, slot);

            let mut fails = kernel.has_zero(&table[0], slot);
            for next_slot in 0..slot + 1 {
                fails |= $lower(kernel, &table, next_slot);
            }
            fails
        }
    };
}

define_fails_within!(fails_within_2, 2, fails_within_1);
define_fails_within!(fails_within_3, 3, fails_within_2);
define_fails_within!(fails_within_4, 4, fails_within_3);
define_fails_within!(fails_within_5, 5, fails_within_4);
