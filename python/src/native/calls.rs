//! What every call into the library needs: its limits, and the release of the interpreter's lock.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use vssdd::Limits;

use crate::convert::duration;
use crate::errors::OrRaise;
use crate::signals;

/// Runs a call of the library without the interpreter's lock.
///
/// Even the shortest call that takes a manager's lock must come through here: the thread that holds that lock may be
/// waiting for the interpreter's, to look for signals.
pub(super) fn detached<T: Send>(py: Python<'_>, call: impl FnOnce() -> vssdd::Result<T> + Send) -> PyResult<T> {
    if signals::is_handling() {
        return Err(PyRuntimeError::new_err("a signal handler cannot use vssdd while it holds up another call"));
    }
    signals::begin_call();
    let result = py.detach(call);
    signals::take_raised().map_or_else(|| result.or_raise(), Err)
}

pub(super) fn limits(timeout: Option<f64>, memory_limit: Option<usize>) -> PyResult<Limits> {
    Ok(Limits { time: timeout.map(duration).transpose()?, memory: memory_limit, ..signals::limits() })
}
