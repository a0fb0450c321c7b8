//! `==` without PyO3's wrapper, which made it half as slow again as PySDD's.
//!
//! The stable ABI cannot change a slot of a finished class, but a class can be given a base that has the slot.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use pyo3::prelude::*;
use pyo3::pyclass::boolean_struct::True;
use pyo3::{PyClass, ffi};

pub(super) trait Equality: PyClass<Frozen = True> + Sync {
    /// It must not panic.
    fn equals(&self, other: &Self) -> bool;
}

unsafe extern "C" fn compare<T: Equality>(
    a: *mut ffi::PyObject,
    b: *mut ffi::PyObject,
    op: c_int,
) -> *mut ffi::PyObject {
    // SAFETY: the interpreter calls a slot with its lock held and two live objects.
    let (py, [a, b]) = unsafe {
        let py = Python::assume_attached();
        (py, [a, b].map(|object| Borrowed::from_ptr(py, object)))
    };
    match (a.cast::<T>(), b.cast::<T>()) {
        (Ok(a), Ok(b)) if op == ffi::Py_EQ || op == ffi::Py_NE => {
            pyo3::types::PyBool::new(py, a.get().equals(b.get()) == (op == ffi::Py_EQ)).to_owned().into_ptr()
        }
        _ => py.NotImplemented().into_ptr(),
    }
}

/// Gives a class `==` and `!=`. It keeps its own `__hash__`, and without one it is unhashable.
pub(super) fn install<T: Equality>(py: Python<'_>) -> PyResult<()> {
    let mut slots = [
        ffi::PyType_Slot { slot: ffi::Py_tp_richcompare, pfunc: compare::<T> as *mut c_void },
        ffi::PyType_Slot { slot: 0, pfunc: null_mut() },
    ];
    let mut spec = ffi::PyType_Spec {
        name: c"vssdd.pysdd.sdd._Comparable".as_ptr(),
        basicsize: 0,
        itemsize: 0,
        flags: (ffi::Py_TPFLAGS_DEFAULT | ffi::Py_TPFLAGS_BASETYPE) as _,
        slots: slots.as_mut_ptr(),
    };
    // SAFETY: the slots end with a zero, the name is static, and the result is a new reference or null.
    let base = unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyType_FromSpec(&raw mut spec)) }?;
    py.get_type::<T>().setattr("__bases__", (base,))
}
