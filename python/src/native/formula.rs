//! `vssdd.parse` and its result.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use vssdd::{ReadOptions, Source};

use super::arguments::Any;
use super::calls::detached;
use super::classes::Formula;
use super::source;
use crate::convert::{Reduction, warn};
use crate::errors::invalid;
use crate::signals;

/// Reads formula text, such as "wet <-> rain | hose", from a `str` or `bytes`, a `pathlib.Path` or an open file.
///
/// A fault is a `ValueError` with its line and column.
#[pyfunction]
pub(super) fn parse(text: &Any<'_>) -> PyResult<Formula> {
    let (py, limits) = (text.py(), signals::limits());
    if text.extract::<&str>().is_ok_and(|text| text.contains(['.', '/']) && std::path::Path::new(text).is_file()) {
        return Err(invalid(format!("{text} is the name of a file: to read that, give a pathlib.Path")));
    }
    let encoded = text.is_instance_of::<PyString>().then(|| text.call_method1("encode", ("utf-8", "surrogateescape")));
    let text = encoded.transpose()?.unwrap_or(text.clone());
    let file = match text.cast::<PyBytes>().map(|bytes| bytes.as_bytes()) {
        Ok(bytes) => detached(py, || Source::from_bytes(bytes, "the formula", limits))?,
        Err(_) => source::file(&text, &limits)?,
    };
    let mut options = ReadOptions::default();
    options.formula_text = true;
    let problem = detached(py, || file.problem(options))?;
    warn(py, problem.warnings())?;
    Ok(Formula { problem, text: PyBytes::new(py, file.content()).unbind() })
}

#[pymethods]
impl Formula {
    /// The names of the variables, from variable 1 up.
    #[getter]
    fn names(&self) -> Vec<std::borrow::Cow<'_, str>> {
        (1..).map_while(|variable| self.problem.annotations().names().name(variable)).collect()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduction<'py, (Py<PyBytes>,)> {
        Ok((py.import("vssdd")?.getattr("parse")?, (self.text.clone_ref(py),)))
    }

    fn __repr__(&self) -> String {
        format!("<Formula over {} variables>", self.problem.formula().variable_count())
    }
}
