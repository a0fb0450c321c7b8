//! `SddNode.models()`: the models below one vtree node, in the order of the elements.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use pyo3::{PyTraverseError, PyVisit};
use vssdd::{Manager, Node, NodeKind, VtreeId};

use super::classes::{SddNode, Vtree};
use crate::errors::invalid;

/// A function that is yet to be satisfied below a vtree node. Goals form stacks that share their tails.
#[derive(Clone, Copy)]
struct Goal {
    node: Node,
    at: VtreeId,
    next: Option<usize>,
}

#[derive(Clone, Copy)]
enum Way {
    Assign(u32, u8),
    Split([(Node, VtreeId); 2]),
}

/// A way to satisfy a goal, and the state to try it from.
struct Choice {
    way: Way,
    next: Option<usize>,
    goals: usize,
    values: usize,
}

/// An iterator over the models of an `SddNode`.
#[pyclass(module = "vssdd.pysdd.sdd")]
pub(super) struct Models {
    /// Holding the root keeps every node of the search alive.
    root: Py<SddNode>,
    start: Option<VtreeId>,
    goals: Vec<Goal>,
    untried: Vec<Choice>,
    values: Vec<(u32, u8)>,
}

impl Models {
    pub fn new(root: &Bound<'_, SddNode>, vtree: Option<&Vtree>) -> PyResult<Models> {
        let node = root.get();
        let start = match vtree {
            Some(vtree) => vtree.id_in(node.manager.bind(root.py()))?,
            None => node.state().brief(|engine| Ok(engine.vtree_of(node.node)?.unwrap_or(engine.vtree().root())))?,
        };
        let root = root.clone().unbind();
        Ok(Models { root, start: Some(start), goals: Vec::new(), untried: Vec::new(), values: Vec::new() })
    }

    fn offer_ways(&mut self, engine: &mut Manager, Goal { node, at, next }: Goal) -> vssdd::Result<()> {
        let (goals, values) = (self.goals.len(), self.values.len());
        let mut offer = |way| self.untried.push(Choice { way, next, goals, values });
        let (home, anything, vtree) = (engine.vtree_of(node)?, engine.constant(true), engine.vtree());
        if !vtree.has_node(at) || home.is_some_and(|home| !vtree.contains(at, home)) {
            return Ok(());
        }
        match (vtree.children(at), node.kind()) {
            (None, NodeKind::Literal(literal)) => offer(Way::Assign(literal.unsigned_abs(), (literal > 0).into())),
            (None, _) => {
                [1, 0].into_iter().for_each(|value| offer(Way::Assign(vtree.variable(at).unwrap_or(0), value)))
            }
            (Some((left, right)), _) if home == Some(at) => {
                let elements = engine.elements(node)?.into_iter().rev();
                for (prime, sub) in elements.filter(|(_, sub)| sub.kind() != NodeKind::Constant(false)) {
                    offer(Way::Split([(prime, left), (sub, right)]));
                }
            }
            (Some((left, right)), _) if home.is_some_and(|home| vtree.contains(left, home)) => {
                offer(Way::Split([(node, left), (anything, right)]));
            }
            (Some((left, right)), _) => offer(Way::Split([(anything, left), (node, right)])),
        }
        Ok(())
    }

    /// Leaves the next model in `values`, if there is one.
    fn advance(&mut self, engine: &mut Manager) -> vssdd::Result<bool> {
        if let Some(at) = self.start.take() {
            self.offer_ways(engine, Goal { node: self.root.get().node, at, next: None })?;
        }
        while let Some(Choice { way, mut next, goals, values }) = self.untried.pop() {
            self.goals.truncate(goals);
            self.values.truncate(values);
            match way {
                Way::Assign(variable, value) => self.values.push((variable, value)),
                Way::Split(parts) => {
                    for (node, at) in parts.into_iter().rev() {
                        self.goals.push(Goal { node, at, next });
                        next = Some(self.goals.len() - 1);
                    }
                }
            }
            let Some(next) = next else { return Ok(true) };
            self.offer_ways(engine, self.goals[next])?;
        }
        Ok(false)
    }
}

#[pymethods]
impl Models {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let root = self.root.clone_ref(py);
        if root.get().node.kind() == NodeKind::Constant(false) {
            return Err(invalid("False has no models"));
        }
        let is_found = root.get().state().brief(|engine| self.advance(engine))?;
        is_found.then(|| self.values.iter().copied().into_py_dict(py)).transpose()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.root)
    }
}
