//! Arguments as PySDD takes them.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyTuple};

use crate::convert::{Packed, unpacked};
use crate::errors::OrRaise;

/// A vtree type, named by `str` or `bytes`.
#[derive(Clone, Copy)]
pub(super) struct Kind(pub vssdd::VtreeKind);

impl Kind {
    pub const BALANCED: Kind = Kind(vssdd::VtreeKind::Balanced);
}

impl FromPyObject<'_, '_> for Kind {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match name.cast::<PyBytes>() {
            Ok(bytes) => String::from_utf8_lossy(bytes.as_bytes()).parse().map(Kind).or_raise(),
            Err(_) => name.extract::<&str>()?.parse().map(Kind).or_raise(),
        }
    }
}

/// The truth of any object. Programs pass 0 and 1 as often as `False` and `True`.
pub(super) struct Flag(pub bool);

impl FromPyObject<'_, '_> for Flag {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        value.is_truthy().map(Flag)
    }
}

/// An integer as PySDD takes it: any number will do, and loses its fraction.
#[derive(Clone, Copy)]
pub(super) struct Truncated<T>(pub T);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Truncated<T> {
    type Error = PyErr;

    #[inline]
    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let whole = value.extract::<T>().map_err(Into::into).or_else(|error| match value.hasattr("__int__")? {
            true => value.call_method0("__int__")?.extract().map_err(Into::into),
            false => Err(error),
        });
        whole.map(Truncated)
    }
}

/// The numbers of any iterable. An array of the very type is copied at once.
pub(super) struct Numbers<T>(pub Vec<T>);

impl<'py, T: Packed + FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Numbers<T> {
    type Error = PyErr;

    fn extract(items: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if !items.is_instance_of::<PyList>()
            && !items.is_instance_of::<PyTuple>()
            && let Some(numbers) = unpacked(&items, None)
        {
            return Ok(Numbers(numbers));
        }
        items.try_iter()?.map(|item| Ok(item?.extract::<Truncated<T>>()?.0)).collect::<PyResult<_>>().map(Numbers)
    }
}
