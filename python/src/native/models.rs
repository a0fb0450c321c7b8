//! The iterator over models.

use pyo3::prelude::*;

/// An iterator over models, each a list of literals. It outlives its diagram.
#[pyclass(module = "vssdd")]
pub(super) struct Models(pub Box<dyn Iterator<Item = Vec<i32>> + Send + Sync>);

#[pymethods]
impl Models {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Vec<i32>>> {
        // `list` and its kin never look for signals, and the models may be legion.
        py.check_signals()?;
        Ok(self.0.next())
    }
}
