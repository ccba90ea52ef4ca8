//! Linear algebra on packed rows.

use gf::packed::Packing;

/// The rows of the identity matrix of a size of at least 1.
pub(crate) fn identity<P: Packing>(packing: P, size: usize) -> Vec<P::Vector> {
    let mut rows = vec![packing.pack(&[1])];
    for i in 1..size {
        rows.push(packing.shift_up(rows[i - 1]));
    }

    rows
}

/// `row` times the matrix with these rows.
pub(crate) fn times_matrix<P: Packing>(
    packing: P,
    row: P::Vector,
    matrix: &[P::Vector],
) -> P::Vector {
    let mut sum = P::ZERO;
    for (i, &term) in matrix.iter().enumerate() {
        sum = packing.add(sum, packing.scale(term, packing.digit(row, i)));
    }

    sum
}

/// Every linear combination of the basis, with zero first.
pub(crate) fn combinations<P: Packing>(packing: P, basis: &[P::Vector]) -> Vec<P::Vector> {
    let field = packing.field();

    let mut all = vec![P::ZERO];
    for &vector in basis {
        let mut extended = Vec::with_capacity(all.len() * field.order() as usize);
        for factor in field.elements() {
            let multiple = packing.scale(vector, factor);
            extended.extend(all.iter().map(|&other| packing.add(other, multiple)));
        }

        all = extended;
    }

    all
}

/// A row during elimination.
struct Tracked<V> {
    row: V,
    /// The combination of the given rows that it equals.
    recipe: V,
}

/// A basis of the combinations of `rows` that vanish. The rows have `columns` digits, and `units`
/// is an [`identity`] with a row for each of them.
///
/// This is Gaussian elimination. A row that never becomes a pivot ends as zero, so its recipe is
/// such a combination.
pub(crate) fn dependencies<P: Packing>(
    packing: P,
    rows: impl Iterator<Item = P::Vector>,
    columns: usize,
    units: &[P::Vector],
) -> Vec<P::Vector> {
    let field = packing.field();
    let mut rest: Vec<_> = rows.zip(units).map(|(row, &recipe)| Tracked { row, recipe }).collect();

    for column in 0..columns {
        let Some(found) = rest.iter().position(|other| packing.digit(other.row, column) != 0)
        else {
            continue;
        };
        let pivot = rest.swap_remove(found);

        // With −1 in this column, the pivot clears a digit when it is added that many times.
        let leading = packing.digit(pivot.row, column);
        let scale = field.neg(field.inv(leading).unwrap_or(0));
        let row_multiples = packing.multiples(packing.scale(pivot.row, scale));
        let recipe_multiples = packing.multiples(packing.scale(pivot.recipe, scale));

        for Tracked { row, recipe } in &mut rest {
            let factor = packing.digit(*row, column);
            *row = packing.add(*row, packing.multiple(&row_multiples, factor));
            *recipe = packing.add(*recipe, packing.multiple(&recipe_multiples, factor));
        }
    }

    rest.into_iter().map(|vanished| vanished.recipe).collect()
}
