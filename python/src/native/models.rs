//! The iterator over models.

use pyo3::prelude::*;

use super::answers::Naming;
use super::arguments::Any;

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
