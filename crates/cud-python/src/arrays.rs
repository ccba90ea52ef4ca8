//! Moving small arrays to and from a user's function, at the least cost for each call.

use mcqmc::Statistic;
use numpy::{PyArray, PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods, ndarray};
use pyo3::prelude::*;

/// A new array of `values`, which hold rows of `width`. The user may keep or change it.
pub(crate) fn matrix<'py>(
    py: Python<'py>,
    values: &[f64],
    width: usize,
) -> Bound<'py, PyArray2<f64>> {
    let view = ndarray::ArrayView2::from_shape((values.len() / width, width), values);

    PyArray::from_array(py, &view.expect("the values are whole rows"))
}

/// Copies `object` to `out` if it is an array of doubles with exactly this shape. Anything else is
/// left to Python, which converts it or says what is wrong.
pub(crate) fn copy_if_exact(object: &Bound<'_, PyAny>, shape: &[usize], out: &mut [f64]) -> bool {
    let Ok(array) = object.cast::<numpy::PyArrayDyn<f64>>() else { return false };
    if array.shape() != shape || !array.is_c_contiguous() {
        return false;
    }

    array.to_vec().map(|values| out.copy_from_slice(&values)).is_ok()
}

/// A row for each statistic: its value, standard error, and the two ends of its interval.
pub(crate) fn statistics<'py>(
    py: Python<'py>,
    statistics: impl Iterator<Item = Statistic>,
) -> Bound<'py, PyArray2<f64>> {
    let rows = statistics.flat_map(|one| one.parts());

    matrix(py, &rows.collect::<Vec<_>>(), 4)
}

/// What `function` gives for `rows` of this `width`.
pub(crate) fn called(
    function: &Bound<'_, PyAny>,
    rows: &[f64],
    width: usize,
) -> PyResult<Vec<f64>> {
    let returned = function.call1((matrix(function.py(), rows, width),))?;

    Ok(returned.cast::<PyArray1<f64>>()?.to_vec()?)
}
