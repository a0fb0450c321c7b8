//! `SddNode`.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use pyo3::{PyTraverseError, PyVisit};
use vssdd::{Manager, NodeKind, Operator};

use super::arguments::{Flag, Truncated};
use super::classes::{Literal, SddManager, SddNode, Vtree};
use super::models::Models;
use super::wmc::WmcManager;
use crate::convert::{FileName, print};
use crate::errors::invalid;

impl SddNode {
    #[inline]
    fn combine(&self, other: &Bound<'_, SddNode>, operator: Operator) -> PyResult<SddNode> {
        SddNode::apply(self.manager.bind(other.py()), self, other.get(), operator)
    }
}

#[pymethods]
impl SddNode {
    #[new]
    #[pyo3(signature = (*_arguments))]
    fn new(_arguments: &Bound<'_, PyAny>) -> PyResult<Self> {
        Err(PyTypeError::new_err("an SddNode is made by its SddManager"))
    }

    /// The literal as a signed variable; 0 for any other node.
    #[getter]
    fn literal(&self) -> i32 {
        if let NodeKind::Literal(literal) = self.node.kind() { literal } else { 0 }
    }

    /// Whether the node has been collected.
    fn garbage_collected(&self) -> PyResult<bool> {
        self.state().with(|engine| !engine.contains(self.node))
    }

    /// 1 for a literal, else 0.
    fn is_literal(&self) -> i32 {
        matches!(self.node.kind(), NodeKind::Literal(_)).into()
    }

    /// 1 for the constant true, else 0.
    fn is_true(&self) -> i32 {
        (self.node.kind() == NodeKind::Constant(true)).into()
    }

    /// 1 for the constant false, else 0.
    fn is_false(&self) -> i32 {
        (self.node.kind() == NodeKind::Constant(false)).into()
    }

    /// 1 for a node with elements, else 0.
    fn is_decision(&self) -> i32 {
        (self.node.kind() == NodeKind::Decision).into()
    }

    /// `self & other`.
    fn conjoin(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.combine(other, Operator::AND)
    }

    /// `self | other`.
    fn disjoin(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.combine(other, Operator::OR)
    }

    /// `~self`.
    fn negate(&self, py: Python<'_>) -> PyResult<SddNode> {
        SddManager::negate(self.manager.bind(py), self)
    }

    /// The function that is true where both agree.
    fn equiv(&self, right: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.combine(right, Operator::XOR)?.negate(right.py())
    }

    /// The function with a literal set true.
    fn condition(&self, py: Python<'_>, lit: Literal) -> PyResult<SddNode> {
        SddManager::condition(self.manager.bind(py), lit, self)
    }

    /// The exact number of models over the variables that occur in the diagram.
    fn model_count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.manager.get().model_count(py, self)
    }

    /// The exact number of models over all of the manager's variables.
    fn global_model_count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.manager.get().global_model_count(py, self)
    }

    /// The number of the node's own elements.
    fn node_size(&self) -> PyResult<usize> {
        self.state().brief(|engine| engine.element_count(self.node))
    }

    /// The number of elements in the whole diagram.
    fn size(&self) -> PyResult<usize> {
        self.state().run(|engine| Ok(engine.sdd_size(&[self.node])?.elements))
    }

    /// The number of decisions in the whole diagram.
    fn count(&self) -> PyResult<usize> {
        self.state().run(|engine| Ok(engine.sdd_size(&[self.node])?.nodes))
    }

    /// A decision's (prime, sub) pairs.
    fn elements<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        if self.node.kind() != NodeKind::Decision {
            return Err(invalid("only a decision has elements"));
        }
        let elements = self.state().brief(|engine| {
            let elements = engine.elements(self.node)?;
            for &(prime, sub) in &elements {
                engine.reference(prime)?;
                engine.reference(sub)?;
            }
            Ok(elements)
        })?;
        let adopt = |node| SddNode::adopt(self.manager.bind(py), node);
        PyList::new(py, elements.into_iter().map(|(prime, sub)| (adopt(prime), adopt(sub))))
    }

    /// The bit that the caller may keep with the node; 0 at first.
    fn bit(&self) -> u64 {
        self.state().bit(self.node)
    }

    /// Keeps the lowest bit of a number with the node.
    fn set_bit(&self, bit: Truncated<i64>) {
        self.state().set_bit(self.node, bit.0 as u64 & 1);
    }

    /// The vtree node where this node sits; `None` for a constant.
    fn vtree(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        let at = self.state().brief(|engine| engine.vtree_of(self.node))?;
        Ok(at.map(|at| Vtree::within(self.manager.bind(py), at)))
    }

    /// The same as `vtree`.
    fn vtree2(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        self.vtree(py)
    }

    /// The next node at the same vtree node, or `None`.
    fn vtree_next(&self, py: Python<'_>) -> PyResult<Option<SddNode>> {
        let next = self.state().run(|engine| self.state().next_at_vtree(engine, self.node))?;
        next.map(|next| SddNode::make(self.manager.bind(py), |_| Ok(next))).transpose()
    }

    /// The same function in another manager, or in its own.
    #[pyo3(signature = (manager=None))]
    fn copy(&self, py: Python<'_>, manager: Option<&Bound<'_, SddManager>>) -> PyResult<SddNode> {
        let Some(target) = manager.filter(|&target| !target.is(&self.manager)) else {
            return SddNode::make(self.manager.bind(py), |_| Ok(self.node));
        };
        let import = |source: &mut Manager, engine: &mut Manager| {
            engine.import(source, self.node).and_then(|copy| engine.reference(copy))
        };
        let copy = self.state().run(|source| Ok(target.get().state.run(|engine| import(source, engine))))??;
        Ok(SddNode::adopt(target, copy))
    }

    /// Iterates over the models, as dictionaries from the variables below a vtree node to 0 or 1. The default is the
    /// node's own vtree node, and the root for true.
    #[pyo3(signature = (vtree=None))]
    fn models(slf: &Bound<'_, Self>, vtree: Option<&Vtree>) -> PyResult<Models> {
        Models::new(slf, vtree)
    }

    /// A weighted counter for this function.
    #[pyo3(signature = (log_mode=Flag(true)), text_signature = "($self, log_mode=True)")]
    fn wmc(slf: &Bound<'_, Self>, log_mode: Flag) -> PyResult<WmcManager> {
        WmcManager::new(slf, log_mode)
    }

    /// The number of references and live parents; 0 for a terminal.
    fn ref_count(&self) -> PyResult<u32> {
        self.state().run(|engine| engine.reference_count(self.node))
    }

    /// Adds a reference, which keeps the node when no object does.
    #[pyo3(name = "ref")]
    fn reference(&self) -> PyResult<()> {
        self.state().brief(|engine| engine.reference(self.node).map(drop))
    }

    /// Gives up a reference.
    fn deref(&self) -> PyResult<()> {
        self.state().brief(|engine| match engine.release(self.node) {
            // The SDD package counts a live parent as a reference, so it allows one release too many while there is one.
            Err(_) if engine.reference_count(self.node)? > 0 => Ok(()),
            outcome => outcome.map(drop),
        })
    }

    /// Prints a hexadecimal number that tells the node from all others.
    fn print_ptr(&self) {
        print(&format!("{:x}{:x}\n", self.manager.as_ptr().addr(), self.node.id()));
    }

    /// Writes a `.sdd` file.
    fn save(&self, filename: FileName) -> PyResult<()> {
        self.manager.get().save(filename, self)
    }

    /// Writes a drawing for Graphviz.
    fn save_as_dot(&self, filename: FileName) -> PyResult<()> {
        self.manager.get().save_as_dot(filename, self)
    }

    /// A drawing for Graphviz.
    fn dot(&self) -> PyResult<String> {
        self.manager.get().dot(Some(self))
    }

    fn __and__(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.conjoin(other)
    }

    fn __mul__(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.conjoin(other)
    }

    fn __or__(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.disjoin(other)
    }

    fn __add__(&self, other: &Bound<'_, SddNode>) -> PyResult<SddNode> {
        self.disjoin(other)
    }

    fn __invert__(&self, py: Python<'_>) -> PyResult<SddNode> {
        self.negate(py)
    }

    fn __neg__(&self, py: Python<'_>) -> PyResult<SddNode> {
        self.negate(py)
    }

    fn __hash__(&self) -> u64 {
        self.node.id()
    }

    fn __repr__(&self) -> String {
        let id = self.node.id();
        match self.node.kind() {
            NodeKind::Constant(value) => format!("SddNode(name={},id={id})", if value { "True" } else { "False" }),
            NodeKind::Literal(literal) => format!("SddNode(name={literal},id={id})"),
            NodeKind::Decision => format!("SddNode(name=Decision,id={id})"),
        }
    }

    fn __format__<'py>(&self, format_spec: &Bound<'py, PyString>) -> PyResult<Bound<'py, PyAny>> {
        PyString::new(format_spec.py(), &self.__repr__()).call_method1("__format__", (format_spec,))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.manager)
    }
}
