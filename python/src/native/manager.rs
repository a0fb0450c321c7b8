//! `vssdd.Manager`.

use std::collections::HashSet;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};
use vssdd::{Compiled, Context, Matching, Node, Problem, Source, Upkeep, VtreeKind, write_file};

use super::arguments::{self, Any, Integer};
use super::diagram::Diagram;
use super::source::{self, Input, reading};
use super::vtree::Vtree;
use super::{FORMS, detached, form_named, limits};
use crate::convert::{FileName, Reduction, duration, written};
use crate::errors::{OrRaise, invalid};
use crate::signals;

type This<'py> = Bound<'py, Manager>;

/// A vtree, and the store of the diagrams over it. It frees what no diagram needs.
///
/// `vtree` is a `Vtree`, the path of one, or for a balanced one a number of variables or a list of their names. With `search` the manager
/// looks for a better vtree whenever its diagrams have doubled in size. Calls from several threads take turns.
#[pyclass(frozen, weakref, module = "vssdd")]
pub(super) struct Manager {
    /// The constant true, with the annotations that the manager's diagrams start with.
    pub model: Compiled,
}

/// As `Compiled::load_all`, from a pickle.
fn read(py: Python<'_>, data: &[u8]) -> PyResult<(Compiled, Vec<Compiled>)> {
    detached(py, || Compiled::load_all(&Source::from_bytes(data, "the pickle", signals::limits())?))
}

/// Whether it is a collection, and neither a path nor a file.
fn lists_names(argument: &Any<'_>) -> PyResult<bool> {
    Ok(argument.len().is_ok()
        && arguments::check_is_collection(argument, "names").is_ok()
        && !argument.hasattr("read")?)
}

fn between(low: Option<Integer<i64>>, high: Option<Integer<i64>>) -> std::ops::RangeInclusive<i64> {
    low.map_or(i64::MIN, |own| own.0)..=high.map_or(i64::MAX, |own| own.0)
}

impl Manager {
    /// A diagram in a new manager, which takes its annotations.
    pub fn around(py: Python<'_>, compiled: Compiled) -> PyResult<Diagram> {
        let model = compiled.with_diagram(compiled.diagram().context().constant(true));
        Diagram::new(compiled, &Bound::new(py, Manager { model })?)
    }

    pub fn context(&self) -> &Context {
        self.model.diagram().context()
    }

    fn make(slf: &This<'_>, call: impl FnOnce(&Context) -> vssdd::Result<vssdd::Diagram> + Send) -> PyResult<Diagram> {
        let this = slf.get();
        Diagram::new(this.model.with_diagram(detached(slf.py(), || call(this.context()))?), slf)
    }

    pub fn ask<T: Send>(&self, py: Python<'_>, question: impl FnOnce(&mut vssdd::Manager) -> T + Send) -> PyResult<T> {
        detached(py, || self.context().try_with_manager(|manager| Ok(question(manager))))
    }

    /// A value as it is, in this manager.
    pub fn copy_of(slf: &This<'_>, compiled: &Compiled) -> PyResult<Diagram> {
        let context = slf.get().context();
        Diagram::new(compiled.with_diagram(detached(slf.py(), || context.import(compiled.diagram()))?), slf)
    }

    /// The manager that a deep copy's diagrams and vtrees belong to: its copy of this one, if it has made one so far.
    /// If not, they need no copies, since they never change, and this manager then has to stay too.
    pub fn in_deep_copy<'py>(slf: &This<'py>, memo: &Any<'py>) -> PyResult<This<'py>> {
        Ok(memo.call_method1("setdefault", (slf.as_ptr().addr(), slf))?.cast_into()?)
    }

    fn literals(&self, items: &Any<'_>) -> PyResult<Vec<i32>> {
        arguments::literals(items, self.model.names())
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
        let mut problem = Problem::default();
        let vtree = if lists_names(vtree)? {
            let names = vtree.try_iter()?.map(|name| name?.extract()).collect::<PyResult<Vec<String>>>()?;
            let mut seen = HashSet::new();
            if let Some(twice) = names.iter().find(|&name| !seen.insert(name)) {
                return Err(invalid(format!("two variables are named `{twice}`")));
            }
            let vtree = vssdd::Vtree::new(names.len().try_into()?, VtreeKind::Balanced).or_raise()?;
            problem.formula.declare(vtree.variable_count()).or_raise()?;
            problem.set_names((1..).zip(names).collect()).or_raise().map(|()| vtree)?
        } else if vtree.hasattr("__index__")? {
            vssdd::Vtree::new(vtree.extract::<Integer<u32>>()?.0, VtreeKind::Balanced).or_raise()?
        } else {
            Vtree::given(vtree)?
        };
        let builder = Context::builder(&vtree).form(form_named(form)?).upkeep(upkeep);
        let builder = builder.limits(limits(timeout, memory_limit)?);
        Ok(Manager { model: detached(py, || Compiled::new(builder.build()?.constant(true), &problem))? })
    }

    /// The variables are 1 up to this number.
    #[getter]
    pub fn variable_count(&self, py: Python<'_>) -> PyResult<u32> {
        self.ask(py, |manager| manager.variable_count())
    }

    /// The vtree as it is now.
    #[getter]
    pub fn vtree(slf: &This<'_>) -> PyResult<Vtree> {
        Ok(Vtree::of(slf.get().ask(slf.py(), |manager| manager.vtree().clone())?, Some(slf.clone().unbind())))
    }

    /// "trimmed", "normalized" or "uncompressed".
    #[getter]
    fn form(&self, py: Python<'_>) -> PyResult<Option<&str>> {
        let form = self.ask(py, |manager| manager.form())?;
        Ok(FORMS.iter().find(|named| named.1 == form).map(|named| named.0))
    }

    /// The bytes in use, as the memory limit counts them.
    #[getter]
    fn memory(&self, py: Python<'_>) -> PyResult<usize> {
        self.ask(py, |manager| manager.memory())
    }

    /// The seconds after which a call raises `TimeoutError`, or `None`.
    #[getter]
    fn get_timeout(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        self.ask(py, |manager| manager.limits_mut().time.map(|time| time.as_secs_f64()))
    }

    #[setter]
    fn set_timeout(&self, py: Python<'_>, seconds: Option<f64>) -> PyResult<()> {
        let time = seconds.map(duration).transpose()?;
        self.ask(py, |manager| manager.limits_mut().time = time)
    }

    /// The bytes at which a call raises `MemoryError`, or `None`.
    #[getter]
    fn get_memory_limit(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.ask(py, |manager| manager.limits_mut().memory)
    }

    #[setter]
    fn set_memory_limit(&self, py: Python<'_>, bytes: Option<usize>) -> PyResult<()> {
        self.ask(py, |manager| manager.limits_mut().memory = bytes)
    }

    /// From any thread, makes the running call, or else the next that does any work, raise `InterruptedError`.
    fn interrupt(&self) {
        self.context().interrupt().request();
    }

    /// False or true.
    fn constant(slf: &This<'_>, value: bool) -> PyResult<Diagram> {
        Manager::make(slf, |context| context.adopt(|manager| Ok(manager.constant(value))))
    }

    /// Variable v for `v`, and its negation for `-v`. A name will do too.
    fn literal(slf: &This<'_>, literal: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literal = arguments::literal(literal, slf.get().model.names())?;
        Manager::make(slf, |context| context.literal(literal))
    }

    /// The diagram of each variable, from 1 up.
    fn variables(slf: &This<'_>) -> PyResult<Vec<Diagram>> {
        let count = slf.get().variable_count(slf.py())? as i32;
        (1..=count).map(|variable| Manager::make(slf, |context| context.literal(variable))).collect()
    }

    /// The disjunction of some literals.
    fn clause(slf: &This<'_>, literals: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literals = slf.get().literals(literals)?;
        Manager::make(slf, |context| context.clause(&literals))
    }

    /// The conjunction of some literals.
    fn term(slf: &This<'_>, literals: &Bound<'_, PyAny>) -> PyResult<Diagram> {
        let literals = slf.get().literals(literals)?;
        Manager::make(slf, |context| context.term(&literals))
    }

    /// Between `low` and `high` of the literals are true, both included. A repeated literal counts each time.
    #[pyo3(signature = (literals, low=Some(Integer(0)), high=None), text_signature = "($self, literals, low=0, high=None)")]
    fn cardinality(
        slf: &This<'_>,
        literals: &Any<'_>,
        low: Option<Integer<i64>>,
        high: Option<Integer<i64>>,
    ) -> PyResult<Diagram> {
        let literals = slf.get().literals(literals)?;
        Manager::make(slf, |context| context.cardinality(&literals, between(low, high)))
    }

    /// The coefficients of the true literals add up to between `low` and `high`, both included.
    ///
    /// `terms` maps literals to integers of either sign, or lists such pairs. A sum beyond 64 bits is an `OverflowError`.
    #[pyo3(signature = (terms, low=None, high=None))]
    fn linear(
        slf: &This<'_>,
        terms: &Any<'_>,
        low: Option<Integer<i64>>,
        high: Option<Integer<i64>>,
    ) -> PyResult<Diagram> {
        let terms = arguments::terms(terms, slf.get().model.names())?;
        Manager::make(slf, |context| context.linear(&terms, between(low, high)))
    }

    /// An odd number of the literals is true.
    fn parity(slf: &This<'_>, literals: &Any<'_>) -> PyResult<Diagram> {
        let literals = slf.get().literals(literals)?;
        Manager::make(slf, |context| context.parity(&literals))
    }

    /// The diagram of a source, as `vssdd.compile` takes one, on this manager's vtree. It has the source's annotations, if
    /// any. If the manager has names, those in clauses, formula text and feature models are matched with them.
    #[pyo3(signature = (source, *, dnf=false))]
    fn compile(slf: &This<'_>, source: &Bound<'_, PyAny>, dnf: bool) -> PyResult<Diagram> {
        let (py, this) = (slf.py(), slf.get());
        let (variables, limits) = this.ask(py, |manager| (manager.variable_count(), manager.limits_mut().clone()))?;
        // Formula text and feature models bring their own variables, which are then matched by name.
        let known = Some(&**this.model.names()).filter(|_| !this.model.problem().names.is_empty());
        let Input::Formula(problem) =
            Input::new(source, if known.is_some() { 0 } else { variables }, known, reading(dnf, false), &limits)?
        else {
            return Err(invalid("the file holds a diagram: use read_sdd, or vssdd.load and adopt"));
        };
        Diagram::new(detached(py, || this.model.compile(&problem))?, slf)
    }

    /// The same function, with its annotations, in this manager. It takes linear time if the vtrees are equal.
    ///
    /// Variables are matched by number, with a warning if their names disagree, or else `by_name`.
    #[pyo3(signature = (diagram, *, by_name=false))]
    pub fn adopt(slf: &This<'_>, diagram: &Diagram, by_name: bool) -> PyResult<Diagram> {
        let (model, matching) = (&slf.get().model, if by_name { Matching::ByName } else { Matching::ByNumber });
        Diagram::new(detached(slf.py(), || model.adopt(&diagram.compiled, matching))?, slf)
    }

    /// Reads a `.sdd` file. It may have been saved under another vtree.
    fn read_sdd(slf: &This<'_>, path: &Any<'_>) -> PyResult<Diagram> {
        let file = source::file(path, &slf.get().ask(slf.py(), |manager| manager.limits_mut().clone())?)?;
        Manager::make(slf, |context| context.parse_sdd(file.content(), file.name()))
    }

    /// Saves the vtree and these diagrams, with the annotations of the first, for `vssdd.load`.
    fn save(&self, py: Python<'_>, path: FileName, diagrams: Vec<Bound<'_, Diagram>>) -> PyResult<()> {
        let nodes: Vec<Node> = diagrams.iter().map(|diagram| diagram.get().inner().node()).collect();
        let problem = diagrams.first().map_or(&self.model, |first| &first.get().compiled).problem();
        let write =
            |manager: &mut vssdd::Manager| write_file(&path.0, |out| manager.write_annotated(&nodes, problem, out));
        detached(py, || self.context().try_with_manager(write))
    }

    /// Adds a variable to the right of the vtree's root, and returns its number.
    fn add_variable(&self, py: Python<'_>) -> PyResult<u32> {
        detached(py, || self.context().add_variable())
    }

    /// Frees at once what no diagram needs.
    fn collect_garbage(&self, py: Python<'_>) -> PyResult<()> {
        self.ask(py, vssdd::Manager::collect_garbage)
    }

    /// Searches for a vtree on which the diagrams have a smaller SDD size.
    fn minimize(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.context().minimize())
    }

    /// Spends up to so many seconds on a vtree with a smaller VS size. Stopping it early keeps the best so far.
    fn shrink(&self, py: Python<'_>, seconds: f64) -> PyResult<()> {
        let time = duration(seconds)?;
        detached(py, || self.context().shrink(time))
    }

    /// Pickles of version 1 have no `search`.
    #[classmethod]
    #[pyo3(signature = (data, search=false))]
    fn _restore(class: &Bound<'_, PyType>, data: &[u8], search: bool) -> PyResult<Manager> {
        let restored = Manager { model: read(class.py(), data)?.0 };
        restored.ask(class.py(), |manager| manager.set_automatic(search)).map(|()| restored)
    }

    /// Diagrams are pickled beside their manager, so that those of one pickle share one again.
    fn _restore_diagram(slf: &This<'_>, data: &[u8]) -> PyResult<Diagram> {
        let saved = read(slf.py(), data)?.1.into_iter().next().ok_or_else(|| invalid("the pickle holds no diagram"))?;
        Manager::copy_of(slf, &saved)
    }

    /// So are the nodes of its vtree, by the turns that lead there from the root.
    fn _restore_vtree(slf: &This<'_>, turns: &str) -> PyResult<Vtree> {
        Manager::vtree(slf)?.descendant(turns)
    }

    fn __reduce__<'py>(slf: &This<'py>) -> Reduction<'py, (Bound<'py, PyBytes>, bool)> {
        let problem = slf.get().model.problem();
        let (data, search) = slf.get().ask(slf.py(), |manager| {
            (written(|out| manager.write_annotated(&[], problem, out)), manager.is_automatic())
        })?;
        Ok((slf.getattr("_restore")?, (PyBytes::new(slf.py(), &data.or_raise()?), search)))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Manager of {} variables>", self.variable_count(py)?))
    }
}
