//! From the crates' errors to Python's.

use pyo3::{PyErr, exceptions::PyValueError};

/// The crates' errors are about the values that they were given.
pub(crate) fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The same, in the words of Python's arguments.
pub(crate) fn fit_error(error: cud_fit::Error) -> PyErr {
    let cud_fit::Error::UnknownNames { unknown, known } = error else { return value_error(error) };

    let [known, unknown] = [known, unknown].map(|names| names.join("', '"));
    value_error(format!("var_names must be some of ['{known}'], not ['{unknown}']"))
}
