//! Ctrl-C within a long call.
//!
//! Python only notes a signal, and runs its handler when it has control again. So a long call gives it control now
//! and then, and stops if a handler raises. Whatever handlers a program or a notebook has installed keep working.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pyo3::ffi;
use pyo3::prelude::*;
use vssdd::{Interrupt, Limits};

/// Too short for a person to notice, and twenty times what a busy interpreter takes to hand over its lock.
const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
enum Watch {
    /// The call has not looked for signals yet. Most calls look only once, so the clock starts at the second look.
    Begun,
    Working,
    DueAt(Instant),
    Handling,
}

thread_local! {
    static WATCH: Cell<Watch> = const { Cell::new(Watch::Begun) };
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// No limits but that a signal handler may stop a call.
pub fn limits() -> Limits {
    Limits { interrupt: Interrupt::default().or_when(has_handler_raised), ..Limits::default() }
}

#[inline]
pub fn begin_call() {
    WATCH.set(Watch::Begun);
}

/// Whether this thread runs a handler in the middle of a call, which may hold a manager's lock.
pub fn is_handling() -> bool {
    matches!(WATCH.get(), Watch::Handling)
}

/// Keeps an exception from a handler or a callback until the call has unwound.
pub fn keep_raised(error: PyErr) {
    RAISED.set(Some(error));
}

pub fn take_raised() -> Option<PyErr> {
    RAISED.take()
}

/// Calls a function from within a call that has released the interpreter's lock.
///
/// The function may switch to another greenlet, which makes calls of its own. PyO3 counts a thread's attachments as if
/// they nested, so it must see none while the function runs.
pub fn call_back(function: &Py<PyAny>, argument: &Py<PyAny>) -> PyResult<()> {
    // SAFETY: the interpreter's lock is held between the first call and the last, and both objects outlive them.
    let has_raised = unsafe {
        let (state, end) = (ffi::PyGILState_Ensure(), std::ptr::null_mut::<ffi::PyObject>());
        let result = ffi::PyObject_CallFunctionObjArgs(function.as_ptr(), argument.as_ptr(), end);
        ffi::Py_DecRef(result);
        ffi::PyGILState_Release(state);
        result.is_null()
    };
    if has_raised { Err(Python::attach(PyErr::fetch)) } else { Ok(()) }
}

pub fn has_handler_raised() -> bool {
    match WATCH.get() {
        Watch::Begun => WATCH.set(Watch::Working),
        Watch::Working => WATCH.set(Watch::DueAt(Instant::now() + INTERVAL)),
        Watch::DueAt(due) if Instant::now() >= due => return run_handlers(),
        Watch::DueAt(_) | Watch::Handling => {}
    }
    false
}

#[cold]
fn run_handlers() -> bool {
    // SAFETY: it reads a thread-local value, and may be called without the interpreter's lock.
    let is_python_thread = !unsafe { ffi::PyGILState_GetThisThreadState() }.is_null();
    WATCH.set(Watch::Handling);
    let raised = is_python_thread.then(|| Python::try_attach(|py| py.check_signals().err())).flatten().flatten();
    WATCH.set(Watch::Working);
    raised.map(keep_raised).is_some()
}
