//! `WmcManager`.

use std::cell::RefCell;

use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit};
use vssdd::WeightedCounter;

use super::arguments::{Flag, Numbers};
use super::classes::{Literal, SddNode};
use super::state::UnderGil;
use crate::errors::{OrRaise, invalid};
use crate::signals;

/// Weighted model counts of a node, over all of its manager's variables. Every weight is 1 at first.
///
/// In log mode, weights and results are natural logarithms.
#[pyclass(frozen, subclass, module = "vssdd.pysdd.sdd")]
pub(super) struct WmcManager {
    counter: UnderGil<RefCell<WeightedCounter>>,
    node: UnderGil<RefCell<Py<SddNode>>>,
}

impl WmcManager {
    #[inline]
    fn with<T>(&self, call: impl FnOnce(&mut WeightedCounter) -> vssdd::Result<T>) -> PyResult<T> {
        let busy = |_| PyRuntimeError::new_err("the weighted counter is in the middle of another call");
        call(&mut *self.counter.try_borrow_mut().map_err(busy)?).or_raise()
    }
}

#[inline]
fn number(literal: Literal) -> PyResult<i32> {
    literal.0.ok_or_else(|| PyTypeError::new_err("the node is not a literal"))
}

#[pymethods]
impl WmcManager {
    #[new]
    #[pyo3(signature = (node, log_mode=Flag(true)), text_signature = "(node, log_mode=1)")]
    pub fn new(node: &Bound<'_, SddNode>, log_mode: Flag) -> PyResult<Self> {
        let (state, root) = (node.get().state(), node.get().node);
        let counter = state.run(|engine| engine.weighted_counter(root, log_mode.0))?;
        state.prevents_transformation.set(true);
        Ok(WmcManager { counter: UnderGil(counter.into()), node: UnderGil(node.clone().unbind().into()) })
    }

    // Subclasses pass their arguments up, which `object` would refuse.
    #[pyo3(signature = (*_arguments, **_keywords))]
    fn __init__(&self, _arguments: &Bound<'_, PyAny>, _keywords: Option<&Bound<'_, PyDict>>) {}

    /// The node that is counted.
    #[getter]
    fn get_node(&self, py: Python<'_>) -> Py<SddNode> {
        self.node.borrow().clone_ref(py)
    }

    #[setter]
    fn set_node(&self, node: Py<SddNode>) {
        self.node.replace(node);
    }

    /// 0, or minus infinity in log mode.
    #[getter]
    fn zero_weight(&self) -> PyResult<f64> {
        self.with(|counter| Ok(counter.zero()))
    }

    /// 1, or 0 in log mode.
    #[getter]
    fn one_weight(&self) -> PyResult<f64> {
        self.with(|counter| Ok(counter.one()))
    }

    /// The weighted count under the present weights.
    fn propagate(&self) -> PyResult<f64> {
        signals::begin_call();
        self.with(WeightedCounter::propagate)
    }

    /// Sets the weight of a literal, given as a number or a node.
    fn set_literal_weight(&self, literal: Literal, weight: f64) -> PyResult<()> {
        match number(literal)? {
            // ProbLog keeps the weight of true under 0, and passes it on with the others.
            0 => Ok(()),
            literal => self.with(|counter| counter.set_weight(literal, weight)),
        }
    }

    /// Sets the weights of the literals -n, ..., -1, 1, ..., n from 2n numbers in that order.
    fn set_literal_weights_from_array(&self, weights: Numbers<f64>) -> PyResult<()> {
        let (given, present) = (weights.0.len(), self.with(|counter| Ok(counter.variable_count()))?);
        if given > 2 * present as usize {
            return Err(invalid(format!("{given} weights are too many for {present} variables")));
        }
        let literals = (-(given as i32 / 2)..0).chain(1..=given as i32 / 2);
        self.with(|counter| {
            literals.zip(weights.0).try_for_each(|(literal, weight)| counter.set_weight(literal, weight))
        })
    }

    /// The weight of a literal.
    fn literal_weight(&self, literal: Literal) -> PyResult<f64> {
        let literal = number(literal)?;
        self.with(|counter| counter.weight(literal))
    }

    /// The derivative of the last propagated count by a literal's weight.
    fn literal_derivative(&self, literal: Literal) -> PyResult<f64> {
        let literal = number(literal)?;
        self.with(|counter| counter.derivative(literal))
    }

    /// A literal's share of the last propagated count.
    fn literal_pr(&self, literal: Literal) -> PyResult<f64> {
        let literal = number(literal)?;
        self.with(|counter| counter.probability(literal))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.node.try_borrow().ok().as_deref())
    }
}
