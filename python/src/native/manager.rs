//! `vssdd.Manager`.

use std::collections::HashSet;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};
use vssdd::{Changes, CompileOptions, Compiled, Context, Limits, Source, VtreeKind, write_file, written};

use super::arguments::{self, Any, FORMS, Integer, form_named};
use super::calls::{detached, limits};
use super::classes::{Diagram, Manager, Vtree};
use super::source::{self, reading};
use crate::convert::{FileName, Reduction, duration};
use crate::errors::{OrRaise, invalid};
use crate::signals;

type This<'py> = Bound<'py, Manager>;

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
    low.map_or(i64::MIN, |low| low.0)..=high.map_or(i64::MAX, |high| high.0)
}

impl Manager {
    /// A diagram in a new manager, which takes its annotations.
    pub fn around(py: Python<'_>, compiled: Compiled) -> PyResult<Diagram> {
        let model = compiled.constant(true);
        Ok(Diagram { compiled, manager: Py::new(py, Manager { model })? })
    }

    fn holding(slf: &This<'_>, call: impl FnOnce(&Compiled) -> vssdd::Result<Compiled> + Send) -> PyResult<Diagram> {
        let model = &slf.get().model;
        Ok(Diagram { compiled: detached(slf.py(), || call(model))?, manager: slf.clone().unbind() })
    }

    fn make(slf: &This<'_>, call: impl FnOnce(&Context) -> vssdd::Result<vssdd::Diagram> + Send) -> PyResult<Diagram> {
        Manager::holding(slf, |model| model.sibling(call(model.diagram().context())?))
    }

    pub fn limits(&self, py: Python<'_>) -> PyResult<Limits> {
        self.ask(py, |manager| manager.limits_mut().clone())
    }

    /// A copy in this manager, with the same variable numbers and annotations.
    pub fn copy_of(slf: &This<'_>, compiled: &Compiled) -> PyResult<Diagram> {
        Manager::holding(slf, |model| compiled.copy_in(model.diagram().context()))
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
        let (py, mut changes) = (vtree.py(), Changes::default());
        let vtree = if lists_names(vtree)? {
            let names = vtree.try_iter()?.map(|name| name?.extract()).collect::<PyResult<Vec<String>>>()?;
            let mut seen = HashSet::new();
            if let Some(twice) = names.iter().find(|&name| !seen.insert(name)) {
                return Err(invalid(format!("two variables are named `{twice}`")));
            }
            changes.names = (1..).zip(names).collect();
            vssdd::Vtree::new(changes.names.len().try_into()?, VtreeKind::Balanced).or_raise()?
        } else if vtree.hasattr("__index__")? {
            vssdd::Vtree::new(arguments::integer(vtree)?, VtreeKind::Balanced).or_raise()?
        } else {
            Vtree::given(vtree)?
        };
        let (form, limits) = (form_named(form)?, limits(timeout, memory_limit)?);
        let model = detached(py, || {
            let mut manager = vssdd::Manager::with_form(&vtree, form)?;
            manager.set_automatic(search);
            *manager.limits_mut() = limits;
            Compiled::from(Context::from(manager).constant(true)).annotate(changes)
        });
        Ok(Manager { model: model? })
    }

    /// The variables are 1 up to this number.
    #[getter]
    pub fn variable_count(&self, py: Python<'_>) -> PyResult<u32> {
        self.ask(py, |manager| manager.variable_count())
    }

    /// The vtree as it is now.
    #[getter]
    fn vtree(slf: &This<'_>) -> PyResult<Vtree> {
        Vtree::of_manager(slf)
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
        slf.get().claim_for_each(slf.py(), count as u32)?;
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

    /// The diagram of a source, as `vssdd.compile` takes one, on this manager's vtree. It has the source's annotations,
    /// and the manager's where the source has none. If both have names, variables are matched by those.
    #[pyo3(signature = (source, *, dnf=false, project_ind=false, ignore_ind=false, ignore_header=false))]
    fn compile(
        slf: &This<'_>,
        source: &Any<'_>,
        dnf: bool,
        project_ind: bool,
        ignore_ind: bool,
        ignore_header: bool,
    ) -> PyResult<Diagram> {
        let (mut options, reading) = (CompileOptions::default(), reading(dnf, project_ind, ignore_ind, ignore_header));
        options.limits = slf.get().limits(slf.py())?;
        let mut input = source::input(source, 0, slf.get().model.names(), reading, &options)?;
        let problem =
            input.problem_mut().ok_or_else(|| invalid("the file holds a diagram: use vssdd.load and adopt"))?;
        Manager::holding(slf, |model| model.compile(problem))
    }

    /// The same function, with its annotations, in this manager. It takes linear time if the vtrees are equal.
    ///
    /// Variables are matched by name if both sides have names, and otherwise by number. `by_name` insists on one way.
    #[pyo3(signature = (diagram, *, by_name=None))]
    fn adopt(slf: &This<'_>, diagram: &Diagram, by_name: Option<bool>) -> PyResult<Diagram> {
        let theirs = &diagram.compiled;
        if by_name == Some(true) && (slf.get().model.names().is_empty() || theirs.names().is_empty()) {
            return Err(invalid("variables cannot be matched by name, since one side has no names"));
        }
        Manager::holding(slf, |model| {
            let is_by_number = by_name == Some(false) && !model.names().is_empty();
            if is_by_number { model.adopt(&theirs.without_names()) } else { model.adopt(theirs) }
        })
    }

    /// Reads a `.sdd` file, with any weights in its comments. It may have been saved under another vtree.
    fn read_sdd(slf: &This<'_>, path: &Any<'_>) -> PyResult<Diagram> {
        let file = source::file(path, &slf.get().limits(slf.py())?)?;
        Manager::holding(slf, |model| model.read_sdd(&file))
    }

    /// Saves the vtree and these diagrams, each with its annotations, for `vssdd.load`.
    fn save(&self, py: Python<'_>, path: FileName, diagrams: Vec<Bound<'_, Diagram>>) -> PyResult<()> {
        let values = Vec::from_iter(diagrams.iter().map(|diagram| &diagram.get().compiled));
        detached(py, || write_file(&path.0, |out| self.model.write_all(&values, out)))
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

    /// A node of its vtree is pickled beside it too, as the turns that lead there from the root.
    fn _restore_vtree(slf: &This<'_>, turns: &str) -> PyResult<Vtree> {
        Vtree::of_manager(slf)?.descendant(turns)
    }

    fn __reduce__<'py>(slf: &This<'py>) -> Reduction<'py, (Bound<'py, PyBytes>, bool)> {
        let (py, this) = (slf.py(), slf.get());
        let data = detached(py, || written(|out| this.model.write_all(&[], out)))?;
        Ok((slf.getattr("_restore")?, (PyBytes::new(py, &data), this.ask(py, |manager| manager.is_automatic())?)))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Manager of {} variables>", self.variable_count(py)?))
    }
}
