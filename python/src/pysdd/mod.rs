//! PySDD's classes, on the manager with explicit references. Every size is that of plain SDDs.
//!
//! Programs make millions of short calls here, so, as in PySDD, no call gives up the interpreter's lock, and that
//! lock is the only one.

// Each depends only on those above it.
mod arguments;
mod equality;
mod state;

mod classes;

mod fnf;
mod models;
mod variables;
mod vtree;
mod wmc;

mod manager;

mod node;

use pyo3::prelude::*;

/// The classes, in a module of their own, since `vssdd` has another `Vtree`.
pub fn module(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    let module = PyModule::new(py, "pysdd")?;
    module.add_class::<fnf::Fnf>()?;
    module.add_class::<classes::SddManager>()?;
    module.add_class::<classes::SddNode>()?;
    module.add_class::<classes::Vtree>()?;
    module.add_class::<wmc::WmcManager>()?;
    equality::install::<classes::SddNode>(py)?;
    equality::install::<classes::Vtree>(py)?;
    Ok(module)
}
