//! The extension module of the wheel: `vssdd`'s classes, and those of `vssdd.pysdd.sdd`.
//!
//! It converts arguments, results and errors, and leaves all else to the crate's public API.

mod convert;
mod errors;
mod pysdd;
mod signals;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    pysdd::register(module)
}
