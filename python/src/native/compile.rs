//! `vssdd.compile`, `vssdd.count` and `vssdd.load`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use vssdd::{CompileOptions, FileKind, Form, Formula, Limits, Names, NormalForm, Problem, ReadOptions, Source};

use super::annotations::{self, Overrides};
use super::diagram::Diagram;
use super::manager::Manager;
use super::vtree::Vtree;
use super::{detached, form_named, limits};
use crate::convert::{FileName, Numbers, duration, integer, real, warn};
use crate::errors::{OrRaise, invalid};
use crate::signals;

/// The state of a compilation, as a `progress` function is told of it.
#[pyclass(frozen, get_all, module = "vssdd")]
#[derive(Debug)]
pub(super) struct Progress {
    /// "planning", "compiling" or "shrinking".
    phase: String,
    /// The steps of work so far. The total is not known in advance.
    work: u64,
    /// The elements in the store.
    size: usize,
    /// The bytes that the store takes.
    memory: usize,
    /// The seconds since it began.
    elapsed: f64,
}

#[pymethods]
impl Progress {
    fn __repr__(&self) -> String {
        format!("<{self:?}>")
    }
}

/// The result of `count`.
#[pyclass(frozen, get_all, module = "vssdd")]
pub(super) struct Count {
    /// The exact number of models, over the projection if there is one.
    models: Py<PyAny>,
    /// The sum of the models' weights; `None` without weights.
    weighted: Option<Py<PyAny>>,
}

#[pymethods]
impl Count {
    #[new]
    fn new(models: Py<PyAny>, weighted: Option<Py<PyAny>>) -> Count {
        Count { models, weighted }
    }

    fn __getnewargs__(&self) -> (&Py<PyAny>, &Option<Py<PyAny>>) {
        (&self.models, &self.weighted)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        PyString::new(py, "Count(models={!r}, weighted={!r})")
            .call_method1("format", self.__getnewargs__())
            .map(Bound::unbind)
    }
}

/// What a `source` argument holds.
pub(super) enum Input {
    Formula(Box<Problem>),
    /// A saved diagram, or a `.sdd` file.
    Diagram(Source<'static>),
}

pub(super) fn reading(dnf: bool, project_ind: bool) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.dnf, options.project_on_ind) = (dnf, project_ind);
    options
}

impl Input {
    pub fn new(source: &Bound<'_, PyAny>, variables: u32, reading: ReadOptions, limits: &Limits) -> PyResult<Input> {
        let py = source.py();
        if source.is_instance_of::<PyString>() || source.is_instance_of::<PyBytes>() || source.hasattr("__fspath__")? {
            let name: FileName = source.extract()?;
            let path = name.existing()?;
            let file = detached(py, || Source::open(path, limits.clone()))?;
            if matches!(file.kind(), FileKind::Saved | FileKind::Sdd) {
                return Ok(Input::Diagram(file));
            }
            let mut problem = detached(py, || file.problem(reading))?;
            warn(py, &std::mem::take(&mut problem.warnings))?;
            problem.formula.declare(variables).or_raise()?;
            return Ok(Input::Formula(problem.into()));
        }
        let mut formula =
            Formula::new(if reading.dnf { NormalForm::Dnf } else { NormalForm::Cnf }, variables).or_raise()?;
        for clause in source.try_iter()? {
            formula.add_clause(&clause?.extract::<Numbers<i32>>()?.0).or_raise()?;
            py.check_signals()?;
        }
        Ok(Input::Formula(Problem::from(formula).into()))
    }
}

/// Options under which a signal, or an exception from `progress`, stops the work.
fn options(limits: Limits, threads: usize, progress: Option<Py<PyAny>>) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.limits, options.threads) = (limits, threads);
    // While other threads work, the reports may be all that this one does.
    if progress.is_some() || threads > 1 {
        options.on_progress(move |state| {
            let vssdd::Progress { work, size, memory, .. } = *state;
            let state =
                Progress { phase: state.phase.to_string(), work, size, memory, elapsed: state.elapsed.as_secs_f64() };
            let raised = progress.as_ref().and_then(|progress| Python::attach(|py| progress.call1(py, (state,)).err()));
            let stops = raised.map(signals::keep_raised).is_some() || signals::has_handler_raised();
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    options
}

/// The diagram of a formula, in a manager of its own.
///
/// `source` is an iterable of clauses, or the path of a DIMACS file, of a saved diagram or, beside `vtree`, of a
/// `.sdd` file. The diagram keeps the file's weights, projection, multiplier and names.
///
/// - `vtree`: a `Vtree` or the path of one, which is kept exactly. By default one is chosen. A saved diagram
///   has its own vtree and form.
/// - `variables`: the least number of variables. `dnf`: the clauses are the terms of a DNF.
/// - `weights`, `names`: in place of the file's; see `Diagram.annotate`.
/// - `project`: the variables to keep. The others are forgotten while compiling, so assuming one changes nothing.
/// - `project_ind`: the file's `c ind` lines are its projection, as with the command's `--project-ind`.
/// - `form`: "trimmed", "normalized" or "uncompressed".
/// - `search`: whether a chosen vtree is improved by a short search. `shrink`: further seconds for a smaller size.
/// - `threads`: the result does not depend on it.
/// - `timeout`, `memory_limit`: in seconds and bytes. The manager keeps them for each later call.
/// - `progress`: called with a `Progress` about twenty times a second. If it raises, so does this call.
#[pyfunction]
#[pyo3(signature = (
    source, vtree=None, *, variables=0, dnf=false, weights=None, names=None, project=None, project_ind=false,
    form="trimmed", search=true, shrink=0.0, threads=1, timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn compile<'py>(
    source: &Bound<'py, PyAny>,
    vtree: Option<&Bound<'py, PyAny>>,
    variables: u32,
    dnf: bool,
    weights: Option<Bound<'py, PyAny>>,
    names: Option<BTreeMap<u32, String>>,
    project: Option<Bound<'py, PyAny>>,
    project_ind: bool,
    form: &str,
    search: bool,
    shrink: f64,
    threads: usize,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Diagram> {
    let (py, is_projected, reading) = (source.py(), project.is_some(), reading(dnf, project_ind));
    let mut options = options(limits(timeout, memory_limit)?, threads, progress);
    (options.form, options.search, options.shrink) = (form_named(form)?, search, duration(shrink)?);
    options.vtree = vtree.map(Vtree::given).transpose()?;
    let overrides = Overrides { weights, project, names };
    match Input::new(source, variables, reading, &options.limits)? {
        Input::Formula(mut problem) => {
            problem.formula.declare(options.vtree.as_ref().map_or(0, vssdd::Vtree::variable_count)).or_raise()?;
            overrides.apply(&mut problem)?;
            options.projection = problem.projection.clone().filter(|_| is_projected);
            let (manager, node) = detached(py, || vssdd::Manager::compile(&problem.formula, options))?;
            Ok(Manager::adopt(py, manager, &[node], *problem)?.remove(0))
        }
        Input::Diagram(file) => {
            if file.kind() == FileKind::Saved && (options.vtree.is_some() || options.form != Form::Trimmed) {
                return Err(invalid("a saved diagram has its own vtree and form: Manager.adopt moves it to others"));
            }
            let time = options.shrink;
            let (manager, node, mut problem) = detached(py, || vssdd::Manager::open(&file, reading, options))?;
            warn(py, &problem.warnings)?;
            overrides.apply(&mut problem)?;
            let shown = problem.projection.clone().filter(|_| is_projected);
            let mut root = Manager::adopt(py, manager, &[node], problem)?.remove(0);
            if let Some(shown) = shown {
                root = root.derive(py, |root| root.project(&shown))?;
            }
            if !time.is_zero() {
                detached(py, || root.inner.context().shrink(time))?;
            }
            Ok(root)
        }
    }
}

/// The counts of a formula, without its diagram, which is often far less work.
///
/// The arguments are those of `compile`. The counts are over the projection, which is the file's unless `project`
/// gives one, and cover the models that have the literals of `assume`.
#[pyfunction]
#[pyo3(signature = (
    source, *, variables=0, dnf=false, weights=None, project=None, project_ind=false, assume=None, threads=1,
    timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn count<'py>(
    source: &Bound<'py, PyAny>,
    variables: u32,
    dnf: bool,
    weights: Option<Bound<'py, PyAny>>,
    project: Option<Bound<'py, PyAny>>,
    project_ind: bool,
    assume: Option<&Bound<'py, PyAny>>,
    threads: usize,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Count> {
    let py = source.py();
    let options = options(limits(timeout, memory_limit)?, threads, progress);
    let Input::Formula(mut problem) = Input::new(source, variables, reading(dnf, project_ind), &options.limits)? else {
        return Err(invalid("the file holds a diagram: open it with compile, and ask that"));
    };
    Overrides { weights, project, names: None }.apply(&mut problem)?;
    if let Some(assume) = assume {
        let variables = problem.formula.variable_count();
        for literal in annotations::literals(assume, &Names::new(&problem))? {
            if literal.unsigned_abs() > variables {
                return Err(invalid(format!("literal {literal} is out of range: the variables are 1..{variables}")));
            } else if problem.formula.normal_form == NormalForm::Dnf {
                return Err(invalid("a DNF takes assumptions only as a diagram: compile it, and ask that"));
            }
            problem.formula.add_clause(&[literal]).or_raise()?;
        }
    }
    let count = detached(py, || problem.count(options))?;
    let weighted = count.weighted.map(|weighted| real(py, weighted)).transpose()?;
    Ok(Count { models: integer(py, &count.models)?.unbind(), weighted: weighted.map(Bound::unbind) })
}

/// All diagrams of a saved file, in one manager that keeps the limits.
#[pyfunction]
#[pyo3(signature = (path, *, timeout=None, memory_limit=None))]
pub(super) fn load(
    py: Python<'_>,
    path: FileName,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
) -> PyResult<Vec<Diagram>> {
    let (path, limits) = (path.existing()?, limits(timeout, memory_limit)?);
    let (manager, nodes, problem) = detached(py, || vssdd::Manager::load_annotated(&Source::open(path, limits)?))?;
    Manager::adopt(py, manager, &nodes, problem)
}
