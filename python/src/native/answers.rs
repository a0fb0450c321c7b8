//! Answers that can be read by name. Without names they are plain lists and dictionaries.

use std::borrow::Cow;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};
use pyo3::{IntoPyObjectExt, intern};

use super::arguments::Any;
use crate::convert::Reduction;
use crate::errors::OrRaise;

/// The names that the classes of `vssdd._answers` look up.
#[pyclass(frozen, name = "_Names", module = "vssdd._native")]
pub(super) struct Names(Arc<vssdd::Names>);

#[pymethods]
impl Names {
    fn literal(&self, name: &str) -> Option<i32> {
        self.0.exact_literal(name).ok()
    }

    fn name(&self, variable: u32) -> Option<Cow<'_, str>> {
        self.0.unique_name(variable)
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Names> {
        vssdd::Names::from_bytes(data).map(Names).or_raise()
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        Ok((slf.getattr("_restore")?, (PyBytes::new(slf.py(), &slf.get().0.to_bytes().or_raise()?),)))
    }
}

/// The class that a diagram's answers of one kind get, with its names.
pub(super) struct Naming(Option<(Py<PyAny>, Py<Names>)>);

impl Naming {
    pub fn new(py: Python<'_>, names: &Arc<vssdd::Names>, class: &str) -> PyResult<Naming> {
        if names.is_empty() {
            return Ok(Naming(None));
        }
        let class = py.import(intern!(py, "vssdd._answers"))?.getattr(class)?.unbind();
        Ok(Naming(Some((class, Py::new(py, Names(names.clone()))?))))
    }

    pub fn of<'py>(&self, py: Python<'py>, answer: impl IntoPyObject<'py>) -> PyResult<Any<'py>> {
        let answer = answer.into_bound_py_any(py)?;
        let Some((class, names)) = self.0.as_ref().filter(|_| !answer.is_none()) else { return Ok(answer) };
        let named = class.bind(py).call1((answer,))?;
        named.setattr(intern!(py, "_names"), names).map(|()| named)
    }
}

/// An iterator over models, each a list of literals. It outlives its diagram.
#[pyclass(module = "vssdd")]
pub(super) struct Models(pub Box<dyn Iterator<Item = Vec<i32>> + Send + Sync>, pub Naming);

#[pymethods]
impl Models {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Any<'py>>> {
        // `list` and its kin never look for signals, and the models may be legion.
        py.check_signals()?;
        self.0.next().map(|model| self.1.of(py, model)).transpose()
    }
}
