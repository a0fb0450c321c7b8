//! Arguments and results that PyO3 does not convert by itself.

use std::ffi::CString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyUserWarning};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyMemoryView};
use vssdd::{BigUint, Rational, Warning, WideFloat};

use crate::errors::invalid;

/// What `__reduce__` returns: a function and its arguments. Stored pickles name the function, so it must stay.
pub type Reduction<'py, Arguments> = PyResult<(Bound<'py, PyAny>, Arguments)>;

/// A file name, given as `str`, `bytes` or a path object.
pub struct FileName(pub PathBuf);

impl FromPyObject<'_, '_> for FileName {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(FileName(name.py().import("os")?.call_method1("fsdecode", (name,))?.extract()?))
    }
}

impl FileName {
    /// The path of an input. Python's users expect `FileNotFoundError`, which takes the system's error number.
    pub fn existing(&self) -> PyResult<&Path> {
        match self.0.metadata() {
            Ok(_) => Ok(&self.0),
            Err(error) => Err(PyOSError::new_err((
                error.raw_os_error(),
                error.kind().to_string(),
                self.0.clone().into_os_string(),
            ))),
        }
    }
}

pub fn integer<'py>(py: Python<'py>, value: &BigUint) -> PyResult<Bound<'py, PyAny>> {
    match u64::try_from(value) {
        Ok(small) => Ok(small.into_pyobject(py)?.into_any()),
        Err(_) => py.get_type::<PyInt>().call_method1("from_bytes", (PyBytes::new(py, &value.to_bytes_be()), "big")),
    }
}

pub fn fraction<'py>(py: Python<'py>, value: &Rational) -> PyResult<Bound<'py, PyAny>> {
    let (numerator, denominator) = (integer(py, value.numer().magnitude())?, integer(py, value.denom().magnitude())?);
    let numerator = if *value.numer() < 0.into() { numerator.neg()? } else { numerator };
    py.import("fractions")?.call_method1("Fraction", (numerator, denominator))
}

/// A `float`, or a `Decimal` where that would lose the exponent or digits.
pub fn real(py: Python<'_>, value: WideFloat) -> PyResult<Bound<'_, PyAny>> {
    match value.to_normal_f64() {
        Some(double) => Ok(double.into_pyobject(py)?.into_any()),
        None => py.import("decimal")?.call_method1("Decimal", (value.to_string(),)),
    }
}

pub fn duration(seconds: f64) -> PyResult<Duration> {
    if seconds >= 0.0 {
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    } else {
        Err(invalid(format!("{seconds} is not a number of seconds")))
    }
}

/// What one of the library's writers produces.
pub fn text(write: impl FnOnce(&mut dyn Write) -> vssdd::Result<()>) -> vssdd::Result<String> {
    vssdd::written(write).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// Prints as the SDD package does: past `sys.stdout`, and whether or not anybody reads.
pub fn print(text: &str) {
    let mut out = std::io::stdout();
    drop(out.write_all(text.as_bytes()).and_then(|()| out.flush()));
}

/// Passes a reader's warnings on to the `warnings` module.
pub fn warn(py: Python<'_>, warnings: &[Warning]) -> PyResult<()> {
    let category = py.get_type::<PyUserWarning>();
    warnings.iter().try_for_each(|it| PyErr::warn(py, &category, &CString::new(it.to_string().replace('\0', " "))?, 1))
}

/// A type of number that can be copied straight from an array's bytes.
pub trait Packed: Sized {
    /// The letters that the `struct` module has for its kind.
    const FORMATS: &str;

    fn from_bytes(bytes: &[u8]) -> Option<Self>;
}

macro_rules! packed {
    ($($number:ty: $formats:literal),*) => {$(
        impl Packed for $number {
            const FORMATS: &str = $formats;

            fn from_bytes(bytes: &[u8]) -> Option<Self> {
                bytes.try_into().ok().map(Self::from_ne_bytes)
            }
        }
    )*};
}

packed!(f64: "d", i32: "il", i64: "lq", u32: "IL");

/// The numbers of an array of exactly this type and `shape`, which by default is any single axis. It goes through a
/// `memoryview`, since the stable interface has buffers only from Python 3.11 on.
pub fn unpacked<T: Packed>(items: &Bound<'_, PyAny>, shape: Option<&[usize]>) -> Option<Vec<T>> {
    let (py, view) = (items.py(), PyMemoryView::from(items).ok()?);
    let format: char = view.getattr(intern!(py, "format")).and_then(|format| format.extract()).ok()?;
    let found: Vec<usize> = view.getattr(intern!(py, "shape")).and_then(|shape| shape.extract()).ok()?;
    if !T::FORMATS.contains(format) || shape.map_or(found.len() != 1, |shape| shape != found) {
        return None;
    }
    let bytes = view.call_method0(intern!(py, "tobytes")).ok()?;
    let bytes = bytes.cast::<PyBytes>().ok()?.as_bytes();
    let fits = bytes.len() == size_of::<T>() * found.iter().product::<usize>();
    fits.then(|| bytes.chunks(size_of::<T>()).filter_map(T::from_bytes).collect())
}
