//! The classes that refer to each other, and how their objects are made. Their methods are in files of their own.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyInt;
use vssdd::{Manager, Node, NodeKind, Operator, VtreeId};

use super::arguments::Truncated;
use super::equality::Equality;
use super::state::{State, UnderGil};

/// A vtree and the diagrams over it. It copies the given vtree, or takes the balanced one over `var_count` variables.
#[pyclass(frozen, subclass, module = "vssdd.pysdd.sdd")]
pub(super) struct SddManager {
    pub state: UnderGil<State>,
    pub root: UnderGil<RefCell<Option<Py<SddNode>>>>,
}

impl SddManager {
    pub fn around(mut engine: Manager) -> SddManager {
        engine.search_settings_mut().linear_gain = 1.0;
        SddManager { state: UnderGil(State::new(engine)), root: UnderGil::default() }
    }
}

/// A Boolean function of an `SddManager`. The object holds one reference to its node for as long as it lives.
#[pyclass(frozen, subclass, module = "vssdd.pysdd.sdd")]
pub(super) struct SddNode {
    pub node: Node,
    /// A number that no other node of the manager has.
    // It is kept as a Python object, so that reading it converts nothing.
    #[pyo3(get)]
    pub id: Py<PyInt>,
    /// The manager that the node belongs to.
    #[pyo3(get)]
    pub manager: Py<SddManager>,
}

impl Drop for SddNode {
    #[inline]
    fn drop(&mut self) {
        if self.node.kind() == NodeKind::Decision {
            self.state().release(self.node);
        }
    }
}

impl Equality for SddNode {
    fn equals(&self, other: &SddNode) -> bool {
        self.node == other.node
    }
}

impl SddNode {
    /// The object for a node that has just been referenced for it.
    #[inline]
    pub fn adopt(manager: &Bound<'_, SddManager>, node: Node) -> SddNode {
        SddNode { node, id: PyInt::new(manager.py(), node.id()).unbind(), manager: manager.clone().unbind() }
    }

    #[inline]
    pub fn of_literal(manager: &Bound<'_, SddManager>, literal: i32) -> PyResult<SddNode> {
        Ok(SddNode::adopt(manager, manager.get().state.brief(|engine| engine.literal(literal))?))
    }

    #[inline]
    pub fn make(
        manager: &Bound<'_, SddManager>,
        call: impl FnOnce(&mut Manager) -> vssdd::Result<Node>,
    ) -> PyResult<SddNode> {
        let node = manager.get().state.run(|engine| call(engine).and_then(|node| engine.reference(node)))?;
        Ok(SddNode::adopt(manager, node))
    }

    pub fn make_all(
        manager: &Bound<'_, SddManager>,
        call: impl FnOnce(&mut Manager) -> vssdd::Result<Vec<Node>>,
    ) -> PyResult<Vec<SddNode>> {
        let nodes: Vec<Node> =
            manager.get().state.run(|engine| call(engine)?.into_iter().map(|node| engine.reference(node)).collect())?;
        Ok(nodes.into_iter().map(|node| SddNode::adopt(manager, node)).collect())
    }

    #[inline]
    pub fn apply(manager: &Bound<'_, SddManager>, a: &SddNode, b: &SddNode, operator: Operator) -> PyResult<SddNode> {
        manager.get().state.check_transformable()?;
        SddNode::make(manager, |engine| engine.apply(a.node, b.node, operator))
    }

    #[inline]
    pub fn state(&self) -> &State {
        &self.manager.get().state
    }

    /// Makes the node its manager's `root`.
    pub fn into_root(self, py: Python<'_>) -> PyResult<Py<SddNode>> {
        let root = Py::new(py, self)?;
        root.get().manager.get().root.replace(Some(root.clone_ref(py)));
        Ok(root)
    }
}

/// A literal, given as a number or as its node. `None` for any other node.
pub(super) struct Literal(pub Option<i32>);

impl FromPyObject<'_, '_> for Literal {
    type Error = PyErr;

    #[inline]
    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let node = if value.is_exact_instance_of::<PyInt>() { None } else { value.cast::<SddNode>().ok() };
        Ok(Literal(match node.map(|node| node.get().node.kind()) {
            Some(NodeKind::Literal(literal)) => Some(literal),
            Some(_) => None,
            None => Some(value.extract::<Truncated<i32>>()?.0),
        }))
    }
}

pub(super) enum Tree {
    Free(Arc<vssdd::Vtree>),
    Of(Py<SddManager>),
}

/// A node of a full binary tree with a variable at each leaf.
///
/// Give `var_count` with a `vtree_type` (left, right, vertical, balanced or random) and perhaps a `var_order` or
/// `is_X_var`; or give a `filename`.
#[pyclass(frozen, subclass, module = "vssdd.pysdd.sdd")]
pub(super) struct Vtree {
    /// `None` until a vtree that was made without arguments reads a file.
    pub place: UnderGil<RefCell<Option<(Tree, VtreeId)>>>,
    pub is_ref: UnderGil<Cell<bool>>,
}
