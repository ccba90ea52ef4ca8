//! The test for t = 0 at s = 3, as a fixed list of operations on numbered slots.
//!
//! The multiple orthogonal polynomials Q(u, v) of the two moment sequences satisfy
//!
//! ```text
//! x Q(u, v) = Q(u+1, v) + c Q(u, v) + a Q(u−1, v) + b Q(u, v−1)
//!           = Q(u, v+1) + d Q(u, v) + a Q(u−1, v) + b Q(u, v−1)
//! ```
//!
//! and the determinant H(u+1, v+1) is non-zero exactly when c ≠ d. On the axes the coefficients are
//! the letters of the word, read from its two ends. Inside, each cell follows from its neighbours in
//! a dozen field operations, so no polynomial or determinant is ever formed.

use gf::Field;
use std::collections::{BTreeSet, HashMap};

/// The slot that always holds zero. Slots 1 to 2m − 1 hold the word.
const ZERO: usize = 0;

/// The arithmetic of one value, or of a vector of them.
pub(super) trait Arithmetic: Copy {
    type Value: Copy;
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn sub(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// Zero gives zero.
    fn inv(self, a: Self::Value) -> Self::Value;
}

/// The slots of what the cell (u, v) hands on.
#[derive(Clone, Copy, Default)]
struct Slots {
    c: usize,
    d: usize,
    /// 1 / (c − d).
    inverse: usize,
    /// a at (u, v+1).
    a: usize,
    /// b at (u+1, v).
    b: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    own: Slots,
    /// The cell (u, v−1).
    south: Slots,
    /// The cell (u−1, v).
    west: Slots,
    /// a at (u+1, v−1).
    far_a: usize,
    /// b at (u−1, v+1).
    far_b: usize,
}

impl Cell {
    /// Fills the cell's slots, and returns c − d.
    #[inline(always)]
    pub(super) fn evaluate<A: Arithmetic>(&self, f: A, slots: &mut [A::Value]) -> A::Value {
        let Self { own, south, west, far_a, far_b } = self;
        let (a, b) = (slots[south.a], slots[west.b]);
        let (south_inverse, west_inverse) = (slots[south.inverse], slots[west.inverse]);
        let sum = f.add(a, b);
        let c = f.add(
            slots[south.c],
            f.mul(f.sub(f.add(slots[*far_a], slots[south.b]), sum), south_inverse),
        );
        let d = f.add(
            slots[west.d],
            f.mul(f.sub(sum, f.add(slots[west.a], slots[*far_b])), west_inverse),
        );
        let gap = f.sub(c, d);
        slots[own.c] = c;
        slots[own.d] = d;
        slots[own.inverse] = f.inv(gap);
        slots[own.a] = f.mul(f.mul(a, west_inverse), gap);
        slots[own.b] = f.mul(f.mul(b, south_inverse), gap);
        gap
    }

    fn inputs(&self) -> [usize; 10] {
        let Self { south: s, west: w, .. } = self;
        [s.c, s.inverse, s.a, s.b, w.d, w.inverse, w.a, w.b, self.far_a, self.far_b]
    }
}

/// The choice of one letter.
pub(super) struct Step {
    /// The depth that it leads to.
    depth: usize,
    pub(super) letter_slot: usize,
    /// The cells that the letter completes.
    pub(super) cells: Vec<Cell>,
    /// The slots, filled so far, that are needed later.
    pub(super) live: Vec<usize>,
}

impl Step {
    pub(super) fn letters(&self, field: Field) -> impl Iterator<Item = u8> + use<> {
        let (first, count) = match self.depth {
            1 | 2 => (self.depth - 1, 1),
            // Letters at even places are the c_k, which are not zero.
            _ => (usize::from(self.letter_slot.is_multiple_of(2)), usize::MAX),
        };
        field.elements().skip(first).take(count)
    }
}

pub(super) struct Program {
    pub(super) steps: Vec<Step>,
    /// The cells left when the word is complete; none if the walk only counts nodes.
    pub(super) tail: Option<Vec<Cell>>,
    pub(super) slot_count: usize,
}

impl Program {
    pub(super) fn new(max_depth: usize, completes_words: bool) -> Self {
        let degree = max_depth / 2 + 1;
        let end = 2 * degree;
        // The cell (u, v) needs the moments g_{2u+v+1} and f_{u+2v+1}.
        let depth_of = |&(u, v): &(usize, usize)| (4 * u + 2 * v + 1).max(2 * u + 4 * v + 2);
        let mut places: Vec<_> =
            (0..degree - 1).flat_map(|sum| (0..=sum).map(move |u| (u, sum - u))).collect();
        places.retain(|place| completes_words || depth_of(place) <= max_depth);
        places.sort_by_key(depth_of);

        let slots_of: HashMap<_, _> = (places.iter().zip((end..).step_by(5)))
            .map(|(&place, at)| {
                (place, Slots { c: at, d: at + 1, inverse: at + 2, a: at + 3, b: at + 4 })
            })
            .collect();
        // Beyond the axes stand the letters, with an inverse of zero that switches the rest off.
        let left = |u: usize| Slots { c: 2 * u + 1, a: 2 * u, ..Slots::default() };
        let right = |v: usize| Slots {
            d: end - 2 * v - 1,
            b: if v == 0 { ZERO } else { end - 2 * v },
            ..Slots::default()
        };
        let south = |u: usize, v: usize| if v == 0 { left(u) } else { slots_of[&(u, v - 1)] };
        let west = |u: usize, v: usize| if u == 0 { right(v) } else { slots_of[&(u - 1, v)] };
        let cell = |&(u, v): &(usize, usize)| Cell {
            own: slots_of[&(u, v)],
            south: south(u, v),
            west: west(u, v),
            far_a: if v == 0 { ZERO } else { south(u + 1, v - 1).a },
            far_b: if u == 0 { ZERO } else { west(u - 1, v + 1).b },
        };
        let cells_at = |wanted: &dyn Fn(usize) -> bool| -> Vec<Cell> {
            places.iter().filter(|place| wanted(depth_of(place))).map(cell).collect()
        };

        let (mut steps, mut filled) = (Vec::new(), BTreeSet::new());
        for depth in 1..=max_depth {
            let letter_slot = if depth % 2 == 1 { depth.div_ceil(2) } else { end - depth / 2 };
            let cells = cells_at(&|at| at == depth);
            filled.insert(letter_slot);
            filled.extend(cells.iter().flat_map(|cell| cell.own.c..=cell.own.b));
            let mut needed: BTreeSet<usize> =
                cells_at(&|at| at > depth).iter().flat_map(Cell::inputs).collect();
            needed.extend((1..end).filter(|_| completes_words));
            steps.push(Step {
                depth,
                letter_slot,
                cells,
                live: filled.intersection(&needed).copied().collect(),
            });
        }
        let tail = completes_words.then(|| cells_at(&|at| at > max_depth));
        Self { steps, tail, slot_count: end + 5 * places.len() }
    }
}
