//! The library's errors as Python's built-in exceptions.

use pyo3::exceptions::{
    PyInterruptedError, PyMemoryError, PyNotImplementedError, PyOSError, PyOverflowError, PyRuntimeError,
    PyTimeoutError, PyValueError,
};
use pyo3::prelude::*;
use vssdd::ErrorKind;

use crate::signals;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for vssdd::Result<T> {
    #[inline]
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

#[cold]
fn exception(error: vssdd::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::InvalidArgument | ErrorKind::Stale | ErrorKind::WrongManager | ErrorKind::Parse => {
            PyValueError::new_err(message)
        }
        ErrorKind::Io => PyOSError::new_err(message),
        ErrorKind::Overflow => PyOverflowError::new_err(message),
        ErrorKind::Unsupported => PyNotImplementedError::new_err(message),
        ErrorKind::TimeLimit => PyTimeoutError::new_err(message),
        ErrorKind::MemoryLimit => PyMemoryError::new_err(message),
        ErrorKind::Interrupted => signals::take_raised().unwrap_or_else(|| PyInterruptedError::new_err(message)),
        _ => PyRuntimeError::new_err(message),
    }
}

#[cold]
pub fn invalid(message: impl Into<String>) -> PyErr {
    PyValueError::new_err(message.into())
}
