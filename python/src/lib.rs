//! The extension module of the wheel: `vssdd`'s classes, and those of `vssdd.pysdd.sdd`.
//!
//! It converts arguments, results and errors, and leaves all else to the crate's public API.

mod convert;
mod errors;
mod native;
mod pysdd;
mod signals;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    native::register(module)?;
    module.add("pysdd", pysdd::module(module.py())?)
}

/// Runs the `vssdd` command, and returns its exit status. The first argument is the command's name.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| vssdd::command::run(arguments))
}
