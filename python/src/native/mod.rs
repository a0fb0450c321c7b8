//! The classes and functions of `vssdd` itself, on the crate's owned diagrams.

mod answers;
mod arguments;
mod circuit;
mod compile;
mod diagram;
mod formula;
mod manager;
mod models;
mod source;
mod vtree;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vssdd::{Form, Limits};

use crate::convert::duration;
use crate::errors::{OrRaise, invalid};
use crate::signals;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<circuit::Circuit>()?;
    module.add_class::<compile::Count>()?;
    module.add_class::<compile::Progress>()?;
    module.add_class::<diagram::Diagram>()?;
    module.add_class::<formula::Formula>()?;
    module.add_class::<manager::Manager>()?;
    module.add_class::<vtree::Vtree>()?;
    module.add_function(wrap_pyfunction!(compile::compile, module)?)?;
    module.add_function(wrap_pyfunction!(compile::count, module)?)?;
    module.add_function(wrap_pyfunction!(formula::parse, module)?)?;
    module.add_function(wrap_pyfunction!(compile::unroll, module)?)?;
    module.add_function(wrap_pyfunction!(compile::load, module)?)
}

/// Runs a call of the library without the interpreter's lock.
///
/// Even the shortest call that takes a manager's lock must come through here: the thread that holds that lock may be
/// waiting for the interpreter's, to look for signals.
fn detached<T: Send>(py: Python<'_>, call: impl FnOnce() -> vssdd::Result<T> + Send) -> PyResult<T> {
    if signals::is_handling() {
        return Err(PyRuntimeError::new_err("a signal handler cannot use vssdd while it holds up another call"));
    }
    signals::begin_call();
    let result = py.detach(call);
    signals::take_raised().map_or_else(|| result.or_raise(), Err)
}

fn limits(timeout: Option<f64>, memory_limit: Option<usize>) -> PyResult<Limits> {
    Ok(Limits { time: timeout.map(duration).transpose()?, memory: memory_limit, ..signals::limits() })
}

const FORMS: [(&str, Form); 3] =
    [("trimmed", Form::Trimmed), ("normalized", Form::Normalized), ("uncompressed", Form::Uncompressed)];

fn form_named(name: &str) -> PyResult<Form> {
    let found = FORMS.iter().find(|form| form.0 == name).map(|form| form.1);
    found.ok_or_else(|| invalid(format!("unknown form \"{name}\": use trimmed, normalized or uncompressed")))
}
