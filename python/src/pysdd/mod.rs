//! PySDD's classes, on the manager with explicit references. Every size is that of plain SDDs.
//!
//! Programs make millions of short calls here, so, as in PySDD, no call gives up the interpreter's lock, and that
//! lock is the only one.

mod equality;
mod fnf;
mod manager;
mod models;
mod node;
mod state;
mod variables;
mod vtree;
mod wmc;

use std::io::Write;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Truncated, vtree_kind};

/// The classes, in a module of their own, since `vssdd` has another `Vtree`.
pub fn module(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    let module = PyModule::new(py, "pysdd")?;
    module.add_class::<fnf::Fnf>()?;
    module.add_class::<manager::SddManager>()?;
    module.add_class::<node::SddNode>()?;
    module.add_class::<vtree::Vtree>()?;
    module.add_class::<wmc::WmcManager>()?;
    equality::install::<node::SddNode>(py)?;
    equality::install::<vtree::Vtree>(py)?;
    Ok(module)
}

/// A vtree type, named by `str` or `bytes`.
#[derive(Clone, Copy)]
struct Kind(vssdd::VtreeKind);

impl Kind {
    const BALANCED: Kind = Kind(vssdd::VtreeKind::Balanced);
}

impl FromPyObject<'_, '_> for Kind {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match name.cast::<PyBytes>() {
            Ok(bytes) => vtree_kind(&String::from_utf8_lossy(bytes.as_bytes())).map(Kind),
            Err(_) => vtree_kind(name.extract()?).map(Kind),
        }
    }
}

/// The truth of any object. Programs pass 0 and 1 as often as `False` and `True`.
struct Flag(bool);

impl FromPyObject<'_, '_> for Flag {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        value.is_truthy().map(Flag)
    }
}

/// Prints as the SDD package does: past `sys.stdout`, and whether or not anybody reads.
fn print(text: &str) {
    let mut out = std::io::stdout();
    drop(out.write_all(text.as_bytes()).and_then(|()| out.flush()));
}

/// For `from_py_with`.
#[inline]
fn truncated<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>) -> PyResult<T> {
    value.extract::<Truncated<T>>().map(|whole| whole.0)
}
