//! The module `cud._native`: conversions between NumPy and the Rust crates.
//!
//! The Python files in `python/cud` check the arguments, and make the results that users see.
#![cfg(feature = "python")]

mod arrays;
mod catalogue;
mod chain;
mod compiled;
mod density;
mod derive;
mod error;
mod fit;
mod layout;
mod new_rows;
mod old_fits;
mod points;
mod regress;
mod sample;
mod stan;
mod table;
mod waiting;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<catalogue::Generator>()?;
    module.add_class::<points::Rows>()?;
    module.add_function(wrap_pyfunction!(catalogue::catalogue, module)?)?;
    module.add_class::<compiled::Compiled>()?;
    module.add_class::<stan::StanModel>()?;
    module.add_class::<stan::StanPosterior>()?;
    module.add_class::<stan::StanProgram>()?;
    module.add_function(wrap_pyfunction!(stan::read_stan, module)?)?;
    module.add_function(wrap_pyfunction!(stan::with_stan_includes, module)?)?;
    module.add_function(wrap_pyfunction!(stan::stan_json, module)?)?;

    module.add_class::<fit::Fit>()?;
    module.add_function(wrap_pyfunction!(fit::meaningful_digits, module)?)?;
    module.add_class::<layout::Layout>()?;
    module.add_class::<sample::WarmStart>()?;
    module.add_function(wrap_pyfunction!(regress::regress, module)?)?;
    module.add_class::<regress::Regression>()?;
    module.add_class::<new_rows::NewRows>()?;
    module.add_class::<derive::Unknowns>()?;
    module.add_function(wrap_pyfunction!(derive::derive, module)?)?;
    module.add_function(wrap_pyfunction!(fit::improper_prior_warning, module)?)?;
    module.add_function(wrap_pyfunction!(sample::quantities, module)?)?;
    module.add_function(wrap_pyfunction!(sample::sample, module)?)?;
    module.add_function(wrap_pyfunction!(chain::estimate, module)?)
}
