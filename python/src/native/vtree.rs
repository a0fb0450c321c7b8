//! `vssdd.Vtree`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyType};
use vssdd::{Context, VtreeId, write_file};

use super::arguments::{self, Any, Integer, check_is_collection, integer};
use super::calls::detached;
use super::classes::{Manager, Vtree};
use super::source;
use crate::convert::{FileName, Reduction, text};
use crate::errors::{OrRaise, invalid};
use crate::signals;

impl Vtree {
    fn of(tree: vssdd::Vtree) -> Vtree {
        Vtree { id: tree.root(), tree: tree.into(), origin: None }
    }

    /// A copy of the manager's present vtree.
    pub fn of_manager(manager: &Bound<'_, Manager>) -> PyResult<Vtree> {
        let tree = manager.get().ask(manager.py(), vssdd::Manager::shared_vtree)?.or_raise()?;
        Ok(Vtree { id: tree.root(), tree, origin: Some(Arc::new(manager.clone().unbind())) })
    }

    pub fn at(&self, id: VtreeId) -> Vtree {
        Vtree { tree: self.tree.clone(), id, origin: self.origin.clone() }
    }

    /// The way here from the root, as a letter `l` or `r` for each step.
    fn turns(&self) -> String {
        let above = std::iter::successors(Some(self.id), |&id| self.tree.parent(id));
        let turn = |id| Some(if self.tree.children(self.tree.parent(id)?)?.0 == id { 'l' } else { 'r' });
        above.filter_map(turn).collect::<Vec<_>>().into_iter().rev().collect()
    }

    pub fn descendant(&self, turns: &str) -> PyResult<Vtree> {
        let step = |id, turn| self.tree.children(id).map(|(left, right)| if turn == 'l' { left } else { right });
        let id = turns.chars().try_fold(self.id, step).ok_or_else(|| invalid("the pickled vtree node is damaged"))?;
        Ok(self.at(id))
    }

    /// The manager that this was copied from, unless its vtree has changed since.
    fn present_origin<'py>(&self, py: Python<'py>) -> PyResult<Option<&Bound<'py, Manager>>> {
        let Some(origin) = &self.origin else { return Ok(None) };
        Ok(origin.get().ask(py, |manager| *manager.vtree() == *self.tree)?.then(|| origin.bind(py)))
    }

    /// The tree, for a call that visits every node below this one. The limit of its manager applies.
    fn walked(&self, py: Python<'_>) -> PyResult<&vssdd::Vtree> {
        let claim = |origin: &Arc<Py<Manager>>| origin.get().claim_for_each(py, self.tree.leaf_count(self.id));
        self.origin.iter().try_for_each(claim).map(|()| &*self.tree)
    }

    fn subtree(&self) -> PyResult<vssdd::Vtree> {
        self.tree.subtree(self.id).or_raise()
    }

    pub fn id_in(&self, context: &Context) -> PyResult<VtreeId> {
        let id = Some(self.id).filter(|_| self.origin.as_ref().is_some_and(|origin| origin.get().context() == context));
        id.ok_or_else(|| invalid("the vtree node is not of this manager's vtree: take it from manager.vtree"))
    }

    /// A vtree argument: a `Vtree`, or the path of a `.vtree` file.
    pub fn given(tree: &Any<'_>) -> PyResult<vssdd::Vtree> {
        match tree.cast::<Vtree>() {
            Ok(vtree) => vtree.get().subtree(),
            Err(_) => source::file(tree, &signals::limits()).and_then(|file| detached(tree.py(), || file.vtree())),
        }
    }
}

#[pymethods]
impl Vtree {
    #[new]
    #[pyo3(signature = (variables, kind="balanced"))]
    fn new(variables: &Bound<'_, PyAny>, kind: &str) -> PyResult<Vtree> {
        check_is_collection(variables, "a number of variables, or their order")?;
        let kind = kind.parse().or_raise()?;
        let tree = match variables.try_iter() {
            Ok(order) => vssdd::Vtree::with_order(&order.map(|it| integer(&it?)).collect::<PyResult<Vec<_>>>()?, kind),
            Err(_) => vssdd::Vtree::new(integer(variables)?, kind),
        };
        tree.map(Vtree::of).or_raise()
    }

    /// Reads a `.vtree` file.
    #[staticmethod]
    fn read(path: &Bound<'_, PyAny>) -> PyResult<Vtree> {
        Vtree::given(path).map(Vtree::of)
    }

    /// A vtree for a solver. It keeps the variables of each group close, and gives repeated parts one shape. A group is
    /// what one move or constraint touches. Each list in `together`, such as a bit and its next value, gets a subtree.
    #[staticmethod]
    #[pyo3(signature = (variable_count, groups, together=None))]
    fn for_groups(variable_count: Integer<u32>, groups: &Any<'_>, together: Option<&Any<'_>>) -> PyResult<Vtree> {
        let lists = |given: Option<&Any<'_>>| -> PyResult<Vec<Vec<u32>>> {
            let Some(given) = given else { return Ok(Vec::new()) };
            given.try_iter()?.map(|list| arguments::variables_in_order(&list?, &Default::default())).collect()
        };
        let (py, groups, together) = (groups.py(), lists(Some(groups))?, lists(together)?);
        detached(py, || vssdd::Vtree::for_groups(variable_count.0, &groups, &together)).map(Vtree::of)
    }

    /// The tree of one variable, to be joined with others.
    #[staticmethod]
    fn leaf(variable: Integer<u32>) -> PyResult<Vtree> {
        vssdd::Vtree::single(variable.0).map(Vtree::of).or_raise()
    }

    /// The tree with these two children.
    #[staticmethod]
    fn join(left: &Vtree, right: &Vtree) -> PyResult<Vtree> {
        vssdd::Vtree::join(&left.subtree()?, &right.subtree()?).map(Vtree::of).or_raise()
    }

    /// So many copies under a top of the given kind. Copy t has each variable raised by `t * stride`.
    #[pyo3(signature = (times, stride, kind="blocks"))]
    fn repeat(&self, times: u32, stride: u32, kind: &str) -> PyResult<Vtree> {
        self.subtree()?.repeat(times, stride, kind.parse().or_raise()?).map(Vtree::of).or_raise()
    }

    /// The left child; `None` at a leaf.
    #[getter]
    fn left(&self) -> Option<Vtree> {
        self.tree.children(self.id).map(|(left, _)| self.at(left))
    }

    /// The right child; `None` at a leaf.
    #[getter]
    fn right(&self) -> Option<Vtree> {
        self.tree.children(self.id).map(|(_, right)| self.at(right))
    }

    /// The parent; `None` at the root.
    #[getter]
    fn parent(&self) -> Option<Vtree> {
        self.tree.parent(self.id).map(|parent| self.at(parent))
    }

    /// The variables at and below this node, from left to right.
    #[getter]
    fn variables(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        Ok(self.walked(py)?.subtree(self.id).or_raise()?.variable_order())
    }

    /// Writes a `.vtree` file.
    fn save(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        self.walked(py).and_then(|tree| detached(py, || write_file(&path.0, |out| tree.write(self.id, out))))
    }

    /// A drawing for Graphviz.
    fn dot(&self, py: Python<'_>) -> PyResult<String> {
        self.walked(py).and_then(|tree| detached(py, || text(|out| tree.write_dot(self.id, out))))
    }

    fn _repr_svg_<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let leaves = slf.get().tree.leaf_count(slf.get().id);
        slf.py().import("vssdd._picture")?.call_method1("svg", (slf, leaves))
    }

    /// For pickles of version 1.
    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Vtree> {
        vssdd::Vtree::parse(data, "the pickled vtree").map(Vtree::of).or_raise()
    }

    #[classmethod]
    fn _restore_node(_class: &Bound<'_, PyType>, preorder: Vec<u32>, turns: &str) -> PyResult<Vtree> {
        Vtree::of(vssdd::Vtree::from_preorder(&preorder).or_raise()?).descendant(turns)
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> Reduction<'py, Bound<'py, PyTuple>> {
        let (py, this) = (slf.py(), slf.get());
        Ok(match this.present_origin(py)? {
            Some(manager) => (manager.getattr("_restore_vtree")?, (this.turns(),).into_pyobject(py)?),
            None => (slf.getattr("_restore_node")?, (this.tree.to_preorder(), this.turns()).into_pyobject(py)?),
        })
    }

    fn __deepcopy__(&self, memo: &Any<'_>) -> PyResult<Vtree> {
        match self.present_origin(memo.py())? {
            Some(manager) => Vtree::of_manager(&Manager::in_deep_copy(manager, memo)?)?.descendant(&self.turns()),
            None => Ok(self.at(self.id)),
        }
    }

    fn __eq__(&self, other: &Vtree) -> PyResult<bool> {
        Ok(self.subtree()? == other.subtree()?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.__repr__(py)?.into_pyobject(py)?.hash()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Vtree {}>", self.walked(py)?.subtree(self.id).or_raise()?))
    }
}
