//! What a diagram keeps in order to answer many questions, and the iterator over models.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use vssdd::{Inference, Problem};

/// An `Inference` that is made for the first question, and again if the manager has gained variables since.
#[derive(Default)]
pub(super) struct Oracle(Mutex<Option<Box<(Inference, u32)>>>);

impl Oracle {
    pub fn ask<T>(
        &self,
        diagram: &vssdd::Diagram,
        problem: impl FnOnce() -> Problem,
        assumptions: &[i32],
        question: impl FnOnce(&mut Inference) -> vssdd::Result<T>,
    ) -> vssdd::Result<T> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let variables = diagram.context().variable_count();
        let (inference, _) = &mut **match kept.take().filter(|known| known.1 == variables) {
            Some(known) => kept.insert(known),
            None => kept.insert(Box::new((diagram.inference(problem().inference_options()?)?, variables))),
        };
        *inference.limits_mut() = diagram.context().limits();
        inference.assume(assumptions)?;
        question(inference)
    }
}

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
