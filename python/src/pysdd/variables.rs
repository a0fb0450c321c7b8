//! The ways in which `SddManager`'s methods name variables and their places.

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList, PyRange, PySlice};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};
use vssdd::{Side, VtreeId};

use super::arguments::Truncated;
use super::classes::{SddManager, SddNode};
use super::state::State;
use crate::errors::invalid;

/// The vtree node that a variable is put beside.
pub(super) enum Target {
    /// The outermost leaf on that side.
    End,
    Leaf(i32),
    /// The lowest node above these literals.
    Above(Vec<i64>),
}

impl Target {
    pub fn find(&self, state: &State, side: Side) -> PyResult<VtreeId> {
        let found = state.brief(|engine| {
            let vtree = engine.vtree();
            Ok(match self {
                Target::End => {
                    let outward = |(left, right)| if side == Side::Before { left } else { right };
                    std::iter::successors(Some(vtree.root()), |&node| vtree.children(node).map(outward)).last()
                }
                Target::Leaf(variable) => Some(engine.leaf_of(*variable)?),
                Target::Above(literals) => literals.iter().try_fold(None, |above, &literal| {
                    let leaf = engine.leaf_of(narrow(literal))?;
                    vssdd::Result::Ok(Some(vtree.lowest_common_ancestor(leaf, above.unwrap_or(leaf))))
                })?,
            })
        })?;
        found.ok_or_else(|| invalid("at least one literal is needed"))
    }
}

/// A literal as the library takes it. One beyond 32 bits becomes one that no manager has.
pub(super) fn narrow(literal: i64) -> i32 {
    literal.try_into().unwrap_or(i32::MAX)
}

pub(super) fn add(state: &State, target: Target, side: Side) -> PyResult<()> {
    let sibling = target.find(state, side)?;
    state.run(|engine| engine.add_variable(sibling, side).map(drop))
}

pub(super) fn relocate(state: &State, variable: i32, target: Target, side: Side) -> PyResult<()> {
    let leaf = target.find(state, side)?;
    state.run(|engine| engine.move_variable_beside(variable, leaf, side))
}

/// The variables whose entries are not 0. Entry 0 belongs to none.
pub(super) fn marked(manager: &SddManager, marks: &[i32]) -> PyResult<Vec<i32>> {
    let needed = manager.state.variable_count()? as usize + 1;
    if marks.len() != needed {
        return Err(invalid(format!("exists_map needs {needed} entries, but has {}", marks.len())));
    }
    Ok((1..).zip(&marks[1..]).filter(|(_, mark)| **mark != 0).map(|(variable, _)| variable).collect())
}

/// The node of a literal, or a list of them for a slice or an iterable.
pub(super) fn select<'py>(manager: &Bound<'py, SddManager>, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let py = manager.py();
    let one = |literal: &Bound<'py, PyAny>| {
        SddNode::of_literal(manager, literal.extract::<Truncated<i32>>()?.0).map_err(|error| {
            let is_unknown = error.is_instance_of::<PyValueError>(py);
            if is_unknown { PyKeyError::new_err(error.value(py).to_string()) } else { error }
        })
    };
    let literals = if key.is_instance_of::<PyInt>() {
        None
    } else if key.is_instance_of::<PySlice>() {
        let part = |name, default| PyResult::Ok(key.getattr(name)?.extract::<Option<isize>>()?.unwrap_or(default));
        // As in PySDD, a slice without an end leaves the last variable out.
        let end = part("stop", manager.get().state.variable_count()? as isize)?;
        Some(PyRange::new_with_step(py, part("start", 1)?, end, part("step", 1)?)?.try_iter()?)
    } else {
        key.try_iter().ok()
    };
    match literals {
        Some(literals) => PyList::new(py, literals.map(|literal| one(&literal?)).collect::<PyResult<Vec<_>>>()?)?
            .into_bound_py_any(py),
        None => one(key)?.into_bound_py_any(py),
    }
}

/// A manager's positive literals, to iterate over or to index from 1.
#[pyclass(module = "vssdd.pysdd.sdd")]
pub(super) struct SddManagerVars {
    pub manager: Py<SddManager>,
    pub given: u32,
}

#[pymethods]
impl SddManagerVars {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<SddNode>> {
        if self.given >= self.manager.get().state.variable_count()? {
            return Ok(None);
        }
        self.given += 1;
        SddNode::of_literal(self.manager.bind(py), self.given as i32).map(Some)
    }

    fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        select(self.manager.bind(key.py()), key)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.manager)
    }
}
