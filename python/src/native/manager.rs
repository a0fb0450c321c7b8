//! `vssdd.Manager`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};
use vssdd::{Context, Formula, Limits, Node, NormalForm, Problem, Source, Upkeep, VtreeKind, write_file};

use super::annotations::{self, Annotations};
use super::compile::{Input, reading};
use super::diagram::Diagram;
use super::vtree::Vtree;
use super::{FORMS, detached, form_named, limits};
use crate::convert::{FileName, Reduction, duration, written};
use crate::errors::{OrRaise, invalid};
use crate::signals;

type This<'py> = Bound<'py, Manager>;

/// A vtree, and the store of the diagrams over it. It frees what no diagram needs.
///
/// `vtree` is a `Vtree`, the path of one, or a number of variables for a balanced one. With `search` the manager
/// looks for a better vtree whenever its diagrams have doubled in size. Calls from several threads take turns.
#[pyclass(frozen, weakref, module = "vssdd")]
pub(super) struct Manager {
    pub context: Context,
    /// Those of the file that it came from, with which its diagrams start.
    annotations: Arc<Annotations>,
}

/// A manager, its nodes and their annotations, from what `write_annotated` wrote.
fn read(py: Python<'_>, data: &[u8]) -> PyResult<(vssdd::Manager, Vec<Node>, Problem)> {
    detached(py, || vssdd::Manager::load_annotated(&Source::from_bytes(data, "the pickle", signals::limits())?))
}

impl Manager {
    /// The diagrams of these nodes.
    pub fn adopt(py: Python<'_>, engine: vssdd::Manager, nodes: &[Node], problem: Problem) -> PyResult<Vec<Diagram>> {
        let (context, diagrams) = detached(py, || Context::from_manager(engine, nodes))?;
        let annotations = Annotations::new(problem).or_raise()?;
        let manager = Bound::new(py, Manager { context, annotations: annotations.clone() })?;
        Ok(diagrams.into_iter().map(|diagram| Diagram::new(diagram, &manager, annotations.clone())).collect())
    }

    fn make(slf: &This<'_>, call: impl FnOnce(&Context) -> vssdd::Result<vssdd::Diagram> + Send) -> PyResult<Diagram> {
        let Manager { context, annotations } = slf.get();
        Ok(Diagram::new(detached(slf.py(), || call(context))?, slf, annotations.clone()))
    }

    fn ask<T: Send>(&self, py: Python<'_>, question: impl FnOnce(&Context) -> T + Send) -> PyResult<T> {
        detached(py, || Ok(question(&self.context)))
    }

    fn change_limits(&self, py: Python<'_>, change: impl FnOnce(&mut Limits) + Send) -> PyResult<()> {
        self.ask(py, |context| context.with_manager(|manager| change(manager.limits_mut())))
    }
}

#[pymethods]
impl Manager {
    #[new]
    #[pyo3(signature = (vtree, *, form="trimmed", search=false, timeout=None, memory_limit=None))]
    fn new(
        vtree: &Bound<'_, PyAny>,
        form: &str,
        search: bool,
        timeout: Option<f64>,
        memory_limit: Option<usize>,
    ) -> PyResult<Manager> {
        let (py, upkeep) = (vtree.py(), if search { Upkeep::CollectAndSearch } else { Upkeep::Collect });
        let vtree = match vtree.hasattr("__index__")? {
            true => vssdd::Vtree::new(vtree.extract()?, VtreeKind::Balanced).or_raise()?,
            false => Vtree::given(vtree)?,
        };
        let builder = Context::builder(&vtree).form(form_named(form)?).upkeep(upkeep);
        let builder = builder.limits(limits(timeout, memory_limit)?);
        let problem = Problem::from(Formula::new(NormalForm::Cnf, vtree.variable_count()).or_raise()?);
        Ok(Manager { context: detached(py, || builder.build())?, annotations: Annotations::new(problem).or_raise()? })
    }

    /// The variables are 1 up to this number.
    #[getter]
    pub fn variable_count(&self, py: Python<'_>) -> PyResult<u32> {
        self.ask(py, Context::variable_count)
    }

    /// The vtree as it is now.
    #[getter]
    pub fn vtree(&self, py: Python<'_>) -> PyResult<Vtree> {
        Ok(Vtree::of(self.ask(py, Context::vtree)?, Some(self.context.clone())))
    }

    /// "trimmed", "normalized" or "uncompressed".
    #[getter]
    fn form(&self, py: Python<'_>) -> PyResult<Option<&str>> {
        let form = self.ask(py, Context::form)?;
        Ok(FORMS.iter().find(|named| named.1 == form).map(|named| named.0))
    }

    /// The bytes in use, as the memory limit counts them.
    #[getter]
    fn memory(&self, py: Python<'_>) -> PyResult<usize> {
        self.ask(py, Context::memory)
    }

    /// The seconds after which a call raises `TimeoutError`, or `None`.
    #[getter]
    fn get_timeout(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        self.ask(py, |context| context.limits().time.map(|time| time.as_secs_f64()))
    }

    #[setter]
    fn set_timeout(&self, py: Python<'_>, seconds: Option<f64>) -> PyResult<()> {
        let time = seconds.map(duration).transpose()?;
        self.change_limits(py, |limits| limits.time = time)
    }

    /// The bytes at which a call raises `MemoryError`, or `None`.
    #[getter]
    fn get_memory_limit(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.ask(py, |context| context.limits().memory)
    }

    #[setter]
    fn set_memory_limit(&self, py: Python<'_>, bytes: Option<usize>) -> PyResult<()> {
        self.change_limits(py, |limits| limits.memory = bytes)
    }

    /// From any thread, makes the running call, or else the next that does any work, raise `InterruptedError`.
    fn interrupt(&self) {
        self.context.interrupt().request();
    }

    /// False or true.
    fn constant(slf: &This<'_>, value: bool) -> PyResult<Diagram> {
        Manager::make(slf, |context| Ok(context.constant(value)))
    }

    /// Variable v for `v`, and its negation for `-v`. A name will do too.
    fn literal(slf: &This<'_>, literal: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literal = annotations::literal(literal, &slf.get().annotations.names)?;
        Manager::make(slf, |context| context.literal(literal))
    }

    /// The diagram of each variable, from 1 up.
    fn variables(slf: &This<'_>) -> PyResult<Vec<Diagram>> {
        let count = slf.get().variable_count(slf.py())? as i32;
        (1..=count).map(|variable| Manager::make(slf, |context| context.literal(variable))).collect()
    }

    /// The disjunction of some literals.
    fn clause(slf: &This<'_>, literals: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literals = annotations::literals(literals, &slf.get().annotations.names)?;
        Manager::make(slf, |context| context.clause(&literals))
    }

    /// The conjunction of some literals.
    fn term(slf: &This<'_>, literals: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literals = annotations::literals(literals, &slf.get().annotations.names)?;
        Manager::make(slf, |context| context.term(&literals))
    }

    /// The diagram of clauses or of a DIMACS file on this manager's vtree. It has the file's annotations, if any.
    #[pyo3(signature = (source, *, dnf=false))]
    fn compile(slf: &This<'_>, source: &Bound<'_, PyAny>, dnf: bool) -> PyResult<Diagram> {
        let (py, this) = (slf.py(), slf.get());
        let Input::Formula(problem) =
            Input::new(source, this.variable_count(py)?, reading(dnf, false), &this.ask(py, Context::limits)?)?
        else {
            return Err(invalid("the file holds a diagram: use read_sdd, or vssdd.load and adopt"));
        };
        let diagram = Manager::make(slf, |context| context.compile(&problem.formula))?;
        Ok(if problem.has_annotations() { diagram.with(py, Annotations::new(*problem).or_raise()?) } else { diagram })
    }

    /// The same function, with its annotations, in this manager. It takes linear time if the vtrees are equal.
    #[pyo3(name = "adopt")]
    fn import(slf: &This<'_>, diagram: &Diagram) -> PyResult<Diagram> {
        let copy = Manager::make(slf, |context| context.import(&diagram.inner))?;
        Ok(copy.with(slf.py(), diagram.annotations.clone()))
    }

    /// Reads a `.sdd` file. It may have been saved under another vtree.
    fn read_sdd(slf: &This<'_>, path: FileName) -> PyResult<Diagram> {
        let path = path.existing()?;
        Manager::make(slf, |context| context.read_sdd(path))
    }

    /// Saves the vtree and these diagrams, with the annotations of the first, for `vssdd.load`.
    fn save(&self, py: Python<'_>, path: FileName, diagrams: Vec<Bound<'_, Diagram>>) -> PyResult<()> {
        let nodes: Vec<Node> = diagrams.iter().map(|diagram| diagram.get().inner.node()).collect();
        let problem = &diagrams.first().map_or(&self.annotations, |first| &first.get().annotations).problem;
        let write =
            |manager: &mut vssdd::Manager| write_file(&path.0, |out| manager.write_annotated(&nodes, problem, out));
        detached(py, || self.context.with_manager(write))
    }

    /// Adds a variable to the right of the vtree's root, and returns its number.
    fn add_variable(&self, py: Python<'_>) -> PyResult<u32> {
        detached(py, || self.context.add_variable())
    }

    /// Frees at once what no diagram needs.
    fn collect_garbage(&self, py: Python<'_>) -> PyResult<()> {
        self.ask(py, Context::collect_garbage)
    }

    /// Searches for a vtree on which the diagrams have a smaller SDD size.
    fn minimize(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.context.minimize())
    }

    /// Spends up to so many seconds on a vtree with a smaller VS size. Stopping it early keeps the best so far.
    fn shrink(&self, py: Python<'_>, seconds: f64) -> PyResult<()> {
        let time = duration(seconds)?;
        detached(py, || self.context.shrink(time))
    }

    #[classmethod]
    fn _restore(class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Manager> {
        let (engine, _, problem) = read(class.py(), data)?;
        let (context, _) = Context::from_manager(engine, &[]).or_raise()?;
        Ok(Manager { context, annotations: Annotations::new(problem).or_raise()? })
    }

    /// Diagrams are pickled beside their manager, so that those of one pickle share one again.
    fn _restore_diagram(slf: &This<'_>, data: &[u8]) -> PyResult<Diagram> {
        let (source, nodes, problem) = read(slf.py(), data)?;
        let &node = nodes.first().ok_or_else(|| invalid("the pickle holds no diagram"))?;
        let diagram = Manager::make(slf, move |context| context.adopt(|manager| manager.import(&source, node)))?;
        Ok(diagram.with(slf.py(), Annotations::new(problem).or_raise()?))
    }

    fn __reduce__<'py>(slf: &This<'py>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        let Manager { context, annotations } = slf.get();
        let write =
            |manager: &mut vssdd::Manager| written(|out| manager.write_annotated(&[], &annotations.problem, out));
        let data = detached(slf.py(), || context.with_manager(write))?;
        Ok((slf.getattr("_restore")?, (PyBytes::new(slf.py(), &data),)))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Manager of {} variables>", self.variable_count(py)?))
    }
}
