//! `Vtree`: a node of a free-standing vtree, or of a manager's.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit};
use vssdd::{Manager, Scope, VtreeId, write_file_in_place};

use super::arguments::{Flag, Kind, Numbers, Truncated};
use super::classes::{SddManager, SddNode, Tree, Vtree};
use super::equality::Equality;
use super::state::{State, UnderGil};
use crate::convert::{FileName, text};
use crate::errors::{OrRaise, invalid};

impl Equality for Vtree {
    fn equals(&self, other: &Vtree) -> bool {
        self.ids_with(other).is_some_and(|(a, b)| a == b)
    }
}

impl Vtree {
    fn at(tree: Tree, id: VtreeId, is_ref: bool) -> Vtree {
        Vtree { place: UnderGil(Some((tree, id)).into()), is_ref: UnderGil(is_ref.into()) }
    }

    pub fn free(tree: vssdd::Vtree) -> Vtree {
        let root = tree.root();
        Vtree::at(Tree::Free(tree.into()), root, false)
    }

    #[inline]
    pub fn within(manager: &Bound<'_, SddManager>, id: VtreeId) -> Vtree {
        Vtree::at(Tree::Of(manager.clone().unbind()), id, true)
    }

    #[inline]
    pub fn look<T>(&self, look: impl FnOnce(&vssdd::Vtree, VtreeId) -> T) -> PyResult<T> {
        match &*self.place.borrow() {
            Some((Tree::Free(tree), id)) => Ok(look(tree, *id)),
            Some((Tree::Of(manager), id)) => {
                let look = |engine: &mut Manager| engine.vtree().has_node(*id).then(|| look(engine.vtree(), *id));
                manager.get().state.with(look)?.ok_or_else(|| invalid("the vtree node has been removed"))
            }
            None => Err(invalid("the vtree is empty")),
        }
    }

    /// Another node of the same tree.
    #[inline]
    fn relative(
        &self,
        py: Python<'_>,
        find: impl FnOnce(&vssdd::Vtree, VtreeId) -> Option<VtreeId>,
    ) -> PyResult<Option<Vtree>> {
        Ok(self.look(find)?.zip(self.place.borrow().as_ref()).map(|(id, (tree, _))| match tree {
            Tree::Free(tree) => Vtree::at(Tree::Free(tree.clone()), id, true),
            Tree::Of(manager) => Vtree::within(manager.bind(py), id),
        }))
    }

    /// The ids of two nodes, if they are of one tree.
    #[inline]
    fn ids_with(&self, other: &Vtree) -> Option<(VtreeId, VtreeId)> {
        match (self.place.borrow().as_ref()?, other.place.borrow().as_ref()?) {
            ((Tree::Free(ours), a), (Tree::Free(theirs), b)) if Arc::ptr_eq(ours, theirs) => Some((*a, *b)),
            ((Tree::Of(ours), a), (Tree::Of(theirs), b)) if ours.is(theirs) => Some((*a, *b)),
            _ => None,
        }
    }

    pub fn id_in(&self, manager: &Bound<'_, SddManager>) -> PyResult<VtreeId> {
        if !matches!(&*self.place.borrow(), Some((Tree::Of(owner), _)) if manager.is(owner)) {
            return Err(invalid("the vtree node is not of this manager's vtree: take it from manager.vtree()"));
        }
        self.look(|_, id| id)
    }

    /// Asks for the sizes of the diagram nodes here. They are 0 in a vtree that belongs to no manager.
    #[inline]
    fn figures<T: Default>(
        &self,
        scope: fn(VtreeId) -> Scope,
        ask: impl FnOnce(&mut Manager, Scope) -> vssdd::Result<T>,
    ) -> PyResult<T> {
        match &*self.place.borrow() {
            Some((Tree::Of(manager), id)) => manager.get().state.run(|engine| ask(engine, scope(*id))),
            _ => Ok(T::default()),
        }
    }

    fn edit(
        &self,
        manager: &Bound<'_, SddManager>,
        limited: Flag,
        edit: fn(&mut Manager, VtreeId, bool) -> vssdd::Result<bool>,
    ) -> PyResult<i32> {
        let id = self.id_in(manager)?;
        manager.get().state.run(|engine| edit(engine, id, limited.0).map(i32::from))
    }
}

/// The first `count` entries of the argument `name`.
fn first<'a, T>(items: &'a [T], count: usize, name: &str) -> PyResult<&'a [T]> {
    items.get(..count).ok_or_else(|| invalid(format!("{name} needs {count} entries, but has {}", items.len())))
}

#[pymethods]
#[allow(non_snake_case, reason = "PySDD's names")]
impl Vtree {
    #[new]
    #[pyo3(
        signature = (var_count=None, var_order=None, vtree_type=Kind::BALANCED, filename=None, is_X_var=None),
        text_signature = "(var_count=None, var_order=None, vtree_type='balanced', filename=None, is_X_var=None)"
    )]
    fn new(
        var_count: Option<Truncated<u32>>,
        var_order: Option<Numbers<u32>>,
        vtree_type: Kind,
        filename: Option<FileName>,
        is_X_var: Option<Numbers<i64>>,
    ) -> PyResult<Vtree> {
        match (var_count, filename, var_order, is_X_var) {
            (Some(_), Some(_), ..) => Err(invalid("give var_count or filename, but not both")),
            (.., Some(_), Some(_)) => Err(invalid("give var_order or is_X_var, but not both")),
            (_, Some(filename), ..) => Vtree::from_file(filename),
            (count, _, Some(order), _) => {
                Vtree::new_with_var_order(count.unwrap_or(Truncated(order.0.len() as u32)), order, vtree_type)
            }
            (Some(count), _, _, Some(marks)) => Vtree::new_with_X_constrained(count, marks, vtree_type),
            (Some(count), ..) => vssdd::Vtree::new(count.0, vtree_type.0).map(Vtree::free).or_raise(),
            (None, ..) => Ok(Vtree { place: UnderGil::default(), is_ref: UnderGil::default() }),
        }
    }

    // Subclasses pass their arguments up, which `object` would refuse.
    #[pyo3(signature = (*_arguments, **_keywords))]
    fn __init__(&self, _arguments: &Bound<'_, PyAny>, _keywords: Option<&Bound<'_, PyDict>>) {}

    /// Whether the tree belongs to a manager or to another `Vtree`. Setting it has no effect on the tree's life.
    #[getter]
    fn get_is_ref(&self) -> bool {
        self.is_ref.get()
    }

    #[setter]
    fn set_is_ref(&self, is_ref: Flag) {
        self.is_ref.set(is_ref.0);
    }

    /// Reads a `.vtree` file.
    #[staticmethod]
    fn from_file(filename: FileName) -> PyResult<Vtree> {
        vssdd::Vtree::read(filename.existing()?).map(Vtree::free).or_raise()
    }

    /// A vtree with these variables from left to right.
    #[staticmethod]
    fn new_with_var_order(var_count: Truncated<u32>, var_order: Numbers<u32>, vtree_type: Kind) -> PyResult<Vtree> {
        let order = first(&var_order.0, var_count.0 as usize, "var_order")?;
        vssdd::Vtree::with_order(order, vtree_type.0).map(Vtree::free).or_raise()
    }

    /// A vtree in which one node on the rightmost path holds just the variables v with `is_X_var[v] == 0`.
    #[staticmethod]
    fn new_with_X_constrained(var_count: Truncated<u32>, is_X_var: Numbers<i64>, vtree_type: Kind) -> PyResult<Vtree> {
        let marks = &first(&is_X_var.0, var_count.0 as usize + 1, "is_X_var")?[1..];
        let is_x: Vec<bool> = marks.iter().map(|&mark| mark != 0).collect();
        vssdd::Vtree::x_constrained(&is_x, vtree_type.0).map(Vtree::free).or_raise()
    }

    /// The nodes that sit here, dead or live. For a leaf, its positive and its negative literal.
    fn get_sdd_nodes(&self, manager: &Bound<'_, SddManager>) -> PyResult<Vec<SddNode>> {
        let id = self.id_in(manager)?;
        SddNode::make_all(manager, |engine| State::nodes_at(engine, id))
    }

    /// The nodes that sit here, or if there are none, the root nodes of both children.
    fn get_sdd_rootnodes(&self, manager: &Bound<'_, SddManager>) -> PyResult<Vec<SddNode>> {
        let (mut pending, mut roots) = (vec![self.id_in(manager)?], Vec::new());
        SddNode::make_all(manager, |engine| {
            while let Some(id) = pending.pop() {
                let nodes = State::nodes_at(engine, id)?;
                if let Some((left, right)) = engine.vtree().children(id).filter(|_| nodes.is_empty()) {
                    pending.extend([right, left]);
                }
                roots.extend(nodes);
            }
            Ok(roots)
        })
    }

    /// The number of live and dead elements in this subtree.
    fn size(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_usage)?.total().elements)
    }

    /// The number of live elements in this subtree.
    fn live_size(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_live_size)?.elements)
    }

    /// The number of dead elements in this subtree.
    fn dead_size(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_usage)?.dead.elements)
    }

    /// The number of live and dead decisions in this subtree.
    fn count(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_usage)?.total().nodes)
    }

    /// The number of live decisions in this subtree.
    fn live_count(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_live_size)?.nodes)
    }

    /// The number of dead decisions in this subtree.
    fn dead_count(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::Within, Manager::sdd_usage)?.dead.nodes)
    }

    /// The number of live and dead elements at this very node.
    fn size_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_usage)?.total().elements)
    }

    /// The number of live elements at this very node.
    fn live_size_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_live_size)?.elements)
    }

    /// The number of dead elements at this very node.
    fn dead_size_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_usage)?.dead.elements)
    }

    /// The number of live and dead decisions at this very node.
    fn count_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_usage)?.total().nodes)
    }

    /// The number of live decisions at this very node.
    fn live_count_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_live_size)?.nodes)
    }

    /// The number of dead decisions at this very node.
    fn dead_count_at(&self) -> PyResult<usize> {
        Ok(self.figures(Scope::At, Manager::sdd_usage)?.dead.nodes)
    }

    /// Writes this subtree as a `.vtree` file.
    fn save(&self, filename: FileName) -> PyResult<()> {
        self.look(|tree, id| write_file_in_place(&filename.0, |out| tree.write(id, out)))?.or_raise()
    }

    /// Makes this object the root of a `.vtree` file's tree.
    fn read(&self, filename: FileName) -> PyResult<()> {
        let read = Vtree::from_file(filename)?.place.take();
        let mut place = self.place.try_borrow_mut().map_err(|_| invalid("the vtree is in the middle of a call"))?;
        let former = std::mem::replace(&mut *place, read);
        // Dropping the former tree may free its manager and run finalizers, which must find this object unborrowed.
        drop(place);
        drop(former);
        Ok(())
    }

    /// Writes a drawing for Graphviz.
    fn save_as_dot(&self, filename: FileName) -> PyResult<()> {
        self.look(|tree, id| write_file_in_place(&filename.0, |out| tree.write_dot(id, out)))?.or_raise()
    }

    /// A drawing for Graphviz.
    fn dot(&self) -> PyResult<String> {
        self.look(|tree, id| text(|out| tree.write_dot(id, out)))?.or_raise()
    }

    /// 1 for a leaf, else 0.
    fn is_leaf(&self) -> PyResult<i32> {
        self.look(|tree, id| tree.variable(id).is_some().into())
    }

    /// The left child; `None` at a leaf.
    fn left(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        self.relative(py, |tree, id| Some(tree.children(id)?.0))
    }

    /// The right child; `None` at a leaf.
    fn right(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        self.relative(py, |tree, id| Some(tree.children(id)?.1))
    }

    /// The parent; `None` at the root.
    fn parent(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        self.relative(py, vssdd::Vtree::parent)
    }

    /// The root of the whole tree.
    fn root(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        self.relative(py, |tree, _| Some(tree.root()))
    }

    /// Rotates this right child up. Returns 0, with nothing changed, if `limited` and a limit is in the way.
    fn rotate_left(&self, sddmanager: &Bound<'_, SddManager>, limited: Flag) -> PyResult<i32> {
        self.edit(sddmanager, limited, Manager::rotate_left)
    }

    /// Rotates the left child up. Returns 0, with nothing changed, if `limited` and a limit is in the way.
    fn rotate_right(&self, sddmanager: &Bound<'_, SddManager>, limited: Flag) -> PyResult<i32> {
        self.edit(sddmanager, limited, Manager::rotate_right)
    }

    /// Exchanges the children. Returns 0, with nothing changed, if `limited` and a limit is in the way.
    fn swap(&self, sddmanager: &Bound<'_, SddManager>, limited: Flag) -> PyResult<i32> {
        self.edit(sddmanager, limited, Manager::swap)
    }

    /// Whether the first node is the second or lies below it.
    #[staticmethod]
    fn is_sub(vtree1: &Vtree, vtree2: &Vtree) -> PyResult<bool> {
        let Some((inner, outer)) = vtree1.ids_with(vtree2) else { return Ok(false) };
        vtree2.look(|tree, _| tree.has_node(inner) && tree.contains(outer, inner))
    }

    /// The lowest node that contains the first two. `root` is not needed.
    #[staticmethod]
    fn lca(py: Python<'_>, vtree1: &Vtree, vtree2: &Vtree, root: &Bound<'_, PyAny>) -> PyResult<Option<Vtree>> {
        let _ = root;
        let (a, b) = vtree1.ids_with(vtree2).ok_or_else(|| invalid("the nodes are in different vtrees"))?;
        vtree1.relative(py, |tree, _| tree.has_node(b).then(|| tree.lowest_common_ancestor(a, b)))
    }

    /// The number of leaves at or below this node.
    fn var_count(&self) -> PyResult<u32> {
        self.look(vssdd::Vtree::leaf_count)
    }

    /// A leaf's variable; 0 for an inner node.
    fn var(&self) -> PyResult<u32> {
        self.look(|tree, id| tree.variable(id).unwrap_or(0))
    }

    /// The node's index in an in-order walk of the whole tree.
    fn position(&self) -> PyResult<u32> {
        self.look(vssdd::Vtree::position)
    }

    /// Always `None`, as in PySDD: the location is a C pointer. Use `parent` or `root` after an edit.
    fn location(&self, manager: &Bound<'_, SddManager>) -> PyResult<()> {
        self.id_in(manager).map(drop)
    }

    /// Collects in this subtree, searches it for a smaller live size, and returns its new root.
    pub fn minimize(&self, manager: &Bound<'_, SddManager>) -> PyResult<Vtree> {
        let id = self.id_in(manager)?;
        Ok(Vtree::within(manager, manager.get().state.run(|engine| engine.minimize(id, false))?))
    }

    /// Takes this subtree's live size as the one that limited edits are measured against.
    pub fn init_vtree_size_limit(&self, manager: &Bound<'_, SddManager>) -> PyResult<()> {
        let id = self.id_in(manager)?;
        manager.get().state.run(|engine| engine.set_size_baseline(id))
    }

    /// The variables at and below this node, from left to right.
    fn _variables(&self) -> PyResult<Vec<u32>> {
        self.look(|tree, id| Ok(tree.subtree(id)?.variable_order()))?.or_raise()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        match self.place.try_borrow().as_deref() {
            Ok(Some((Tree::Of(manager), _))) => visit.call(manager),
            _ => Ok(()),
        }
    }
}
