//! Linear dependence among the columns of [X y], read from the R of their QR factorisation.
//!
//! A diagonal entry of R is what is left of its column after the best fit by the earlier columns.

use nalgebra::DMatrix;

/// A column is dependent when less than this part of the terms that cancel in it is left over.
/// That is some hundred times the rounding error, and below what a badly scaled cubic leaves.
const DEPENDENT: f64 = 1e-13;

/// An earlier column is named in a dependence when its term is more than this part of them all.
const INVOLVED: f64 = 1e-9;

/// The first column of X that depends on earlier ones, after those that it needs.
pub(super) fn collinear_columns(triangle: &DMatrix<f64>) -> Option<Vec<usize>> {
    let norms: Vec<f64> = triangle.column_iter().map(|column| column.norm()).collect();
    let design_columns = triangle.ncols() - 1;

    (0..design_columns).find_map(|column| dependence_of(triangle, &norms, column))
}

/// The earlier columns that `column` depends on and then itself, or `None` if it is independent.
fn dependence_of(triangle: &DMatrix<f64>, norms: &[f64], column: usize) -> Option<Vec<usize>> {
    let earlier = triangle.view((0, 0), (column, column));
    let weights = earlier.solve_upper_triangular(&triangle.view((0, column), (column, 1)))?;

    // The rounding error of the fit grows with the sizes of its terms, however much they cancel.
    let terms: Vec<f64> =
        weights.iter().zip(norms).map(|(weight, norm)| weight.abs() * norm).collect();
    let size = norms[column] + terms.iter().sum::<f64>();

    let is_dependent = triangle[(column, column)].abs() <= DEPENDENT * size;
    if !is_dependent {
        return None;
    }

    let mut involved: Vec<usize> = (0..column).filter(|&i| terms[i] > INVOLVED * size).collect();
    involved.push(column);
    Some(involved)
}

/// Whether the last column, the response, depends on the others.
pub(super) fn fits_exactly(triangle: &DMatrix<f64>) -> bool {
    let last = triangle.ncols() - 1;

    triangle[(last, last)].abs() <= DEPENDENT * triangle.column(last).norm()
}
