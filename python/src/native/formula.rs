//! `vssdd.parse` and its result.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use vssdd::{Problem, ReadOptions, Source};

use super::arguments::Any;
use super::{detached, source};
use crate::convert::{Reduction, warn};
use crate::signals;

/// Formula text that has been read: a source for `compile`, `count`, `unroll` and `Manager.compile`.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Formula {
    pub problem: Arc<Problem>,
    text: Py<PyBytes>,
}

/// Reads formula text, such as "wet <-> rain | hose", from a `str` or `bytes`, a `pathlib.Path` or an open file.
///
/// A fault is a `ValueError` with its line and column.
#[pyfunction]
pub(super) fn parse(text: &Any<'_>) -> PyResult<Formula> {
    let (py, limits) = (text.py(), signals::limits());
    if text.extract::<&str>().is_ok_and(|text| std::path::Path::new(text).is_file()) {
        warn(py, &[format!("{text} is taken as a formula: to read that file, give a pathlib.Path")])?;
    }
    let encoded = text.is_instance_of::<PyString>().then(|| text.call_method1("encode", ("utf-8", "surrogateescape")));
    let text = encoded.transpose()?.unwrap_or(text.clone());
    let file = match text.cast::<PyBytes>().map(|bytes| bytes.as_bytes()) {
        Ok(bytes) => detached(py, || Source::from_bytes(bytes, "the formula", limits))?,
        Err(_) => source::file(&text, &limits)?,
    };
    let mut options = ReadOptions::default();
    options.formula_text = true;
    let mut problem = detached(py, || file.problem(options))?;
    warn(py, &std::mem::take(&mut problem.warnings))?;
    Ok(Formula { problem: problem.into(), text: PyBytes::new(py, file.content()).unbind() })
}

#[pymethods]
impl Formula {
    /// The names of the variables, from variable 1 up.
    #[getter]
    fn names(&self) -> Vec<&String> {
        self.problem.names.values().collect()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduction<'py, (Py<PyBytes>,)> {
        Ok((py.import("vssdd")?.getattr("parse")?, (self.text.clone_ref(py),)))
    }

    fn __repr__(&self) -> String {
        format!("<Formula over {} variables>", self.problem.names.len())
    }
}
