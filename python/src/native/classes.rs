//! The classes that refer to each other. Their methods are in files of their own.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use vssdd::{Compiled, Context, Problem, VtreeId};

use super::calls::detached;

/// A vtree, and the store of the diagrams over it. It frees what no diagram needs.
///
/// `vtree` is a `Vtree`, the path of one, or for a balanced one a number of variables or a list of their names. With
/// `search` the manager looks for a better vtree whenever its diagrams have doubled in size. Calls from several threads
/// take turns.
#[pyclass(frozen, weakref, module = "vssdd")]
pub(super) struct Manager {
    /// The constant true, with the annotations that the manager's diagrams start with.
    pub model: Compiled,
}

impl Manager {
    pub fn context(&self) -> &Context {
        self.model.diagram().context()
    }

    pub fn ask<T: Send>(&self, py: Python<'_>, question: impl FnOnce(&mut vssdd::Manager) -> T + Send) -> PyResult<T> {
        detached(py, || self.context().try_with_manager(|manager| Ok(question(manager))))
    }

    /// Fails unless the memory limit has room for an object, or two vtree nodes, for each of so many variables.
    pub fn claim_for_each(&self, py: Python<'_>, variables: u32) -> PyResult<()> {
        detached(py, || self.context().try_with_manager(|it| it.limits_mut().claim(128 * variables as usize)))
    }

    /// The manager for the diagrams and vtrees of a deep copy. That is this manager's copy if `memo` has one. Otherwise
    /// they are shared, as they never change, and `memo` notes that the manager is shared with them.
    pub fn in_deep_copy<'py>(slf: &Bound<'py, Self>, memo: &Bound<'py, PyAny>) -> PyResult<Bound<'py, Self>> {
        Ok(memo.call_method1("setdefault", (slf.as_ptr().addr(), slf))?.cast_into()?)
    }
}

/// A Boolean function. It never changes, and equal functions of one manager are equal diagrams.
///
/// Combine diagrams with `&`, `|`, `^` and `~`. A literal is a signed variable, or a name such as "rain" or "-rain".
/// Where several are wanted, one string will do, as in "2 -rain", or a mapping, as in {2: True, "rain": False}.
///
/// A diagram carries annotations: weights, a projection, names and a multiplier. Every query follows them. A result has
/// those of all its operands, and it is an error if they disagree. The queries that take `assume` cover the models that
/// have those literals, without building a diagram. With names, their lists and dictionaries can be read by name too, as
/// in `marginals()["rain"]`, and have a method `named`.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Diagram {
    pub compiled: Compiled,
    /// The manager that it belongs to.
    #[pyo3(get)]
    pub manager: Py<Manager>,
}

/// Formula text that has been read: a source for `compile`, `count`, `unroll` and `Manager.compile`.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Formula {
    pub problem: Problem,
    pub text: Py<PyBytes>,
}

/// A full binary tree with a variable at each leaf, or a node of one. It never changes.
///
/// `variables` is their number, or their order from left to right. `kind` is "balanced", "right", "left",
/// "vertical", "blocks" or "random".
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Vtree {
    pub tree: Arc<vssdd::Vtree>,
    pub id: VtreeId,
    /// The manager whose vtree this is a copy of, and whose ids it has.
    pub origin: Option<Arc<Py<Manager>>>,
}
