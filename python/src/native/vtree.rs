//! `vssdd.Vtree`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};
use vssdd::{Context, Source, VtreeId, write_file};

use super::detached;
use crate::convert::{FileName, Numbers, Reduction, text, vtree_kind, written};
use crate::errors::{OrRaise, invalid};
use crate::signals;

/// A full binary tree with a variable at each leaf, or a node of one. It never changes.
///
/// `variables` is their number, or their order from left to right. `kind` is "balanced", "right", "left",
/// "vertical", "blocks" or "random".
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Vtree {
    tree: Arc<vssdd::Vtree>,
    id: VtreeId,
    /// The manager whose vtree this is a copy of, and whose ids it has.
    origin: Option<Context>,
}

impl Vtree {
    pub fn of(tree: vssdd::Vtree, origin: Option<Context>) -> Vtree {
        Vtree { id: tree.root(), tree: tree.into(), origin }
    }

    pub fn at(&self, id: VtreeId) -> Vtree {
        Vtree { tree: self.tree.clone(), id, origin: self.origin.clone() }
    }

    fn subtree(&self) -> PyResult<vssdd::Vtree> {
        self.tree.subtree(self.id).or_raise()
    }

    pub fn id_in(&self, context: &Context) -> PyResult<VtreeId> {
        let id = Some(self.id).filter(|_| self.origin.as_ref() == Some(context));
        id.ok_or_else(|| invalid("the vtree node is not of this manager's vtree: take it from manager.vtree"))
    }

    /// A vtree argument: a `Vtree`, or the path of a `.vtree` file.
    pub fn given(argument: &Bound<'_, PyAny>) -> PyResult<vssdd::Vtree> {
        match argument.cast::<Vtree>() {
            Ok(vtree) => vtree.get().subtree(),
            Err(_) => {
                let name: FileName = argument.extract()?;
                let path = name.existing()?;
                detached(argument.py(), || Source::open(path, signals::limits())?.vtree())
            }
        }
    }
}

#[pymethods]
impl Vtree {
    #[new]
    #[pyo3(signature = (variables, kind="balanced"))]
    fn new(variables: &Bound<'_, PyAny>, kind: &str) -> PyResult<Vtree> {
        let tree = match variables.try_iter() {
            Ok(_) => vssdd::Vtree::with_order(&variables.extract::<Numbers<u32>>()?.0, vtree_kind(kind)?),
            Err(_) => vssdd::Vtree::new(variables.extract()?, vtree_kind(kind)?),
        };
        Ok(Vtree::of(tree.or_raise()?, None))
    }

    /// Reads a `.vtree` file.
    #[staticmethod]
    fn read(path: &Bound<'_, PyAny>) -> PyResult<Vtree> {
        Ok(Vtree::of(Vtree::given(path)?, None))
    }

    /// The tree of one variable, to be joined with others.
    #[staticmethod]
    fn leaf(variable: u32) -> PyResult<Vtree> {
        Ok(Vtree::of(vssdd::Vtree::single(variable).or_raise()?, None))
    }

    /// The tree with these two children.
    #[staticmethod]
    fn join(left: &Vtree, right: &Vtree) -> PyResult<Vtree> {
        Ok(Vtree::of(vssdd::Vtree::join(&left.subtree()?, &right.subtree()?).or_raise()?, None))
    }

    /// So many copies under a top of the given kind. Copy t has each variable raised by `t * stride`.
    #[pyo3(signature = (times, stride, kind="blocks"))]
    fn repeat(&self, times: u32, stride: u32, kind: &str) -> PyResult<Vtree> {
        Ok(Vtree::of(self.subtree()?.repeat(times, stride, vtree_kind(kind)?).or_raise()?, None))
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
    fn variables(&self) -> PyResult<Vec<u32>> {
        Ok(self.subtree()?.variable_order())
    }

    /// Writes a `.vtree` file.
    fn save(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        detached(py, || write_file(&path.0, |out| self.tree.write(self.id, out)))
    }

    /// A drawing for Graphviz.
    fn dot(&self) -> PyResult<String> {
        text(|out| self.tree.write_dot(self.id, out)).or_raise()
    }

    fn _repr_svg_<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let leaves = slf.get().tree.leaf_count(slf.get().id);
        slf.py().import("vssdd._picture")?.call_method1("svg", (slf, leaves))
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Vtree> {
        Ok(Vtree::of(vssdd::Vtree::parse(data, "the pickled vtree").or_raise()?, None))
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        let data = written(|out| slf.get().tree.write(slf.get().id, out)).or_raise()?;
        Ok((slf.getattr("_restore")?, (PyBytes::new(slf.py(), &data),)))
    }

    fn __eq__(&self, other: &Vtree) -> PyResult<bool> {
        Ok(self.subtree()? == other.subtree()?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.__repr__()?.into_pyobject(py)?.hash()
    }

    fn __repr__(&self) -> PyResult<String> {
        Ok(format!("<Vtree {}>", self.subtree()?))
    }
}
