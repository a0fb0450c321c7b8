//! `vssdd.compile`, `vssdd.count` and `vssdd.load`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use pyo3::prelude::*;
use pyo3::types::PyMapping;
use vssdd::{CompileOptions, Compiled, Compiler, Input, Limits, Names};

use super::arguments::{self, Annotating, Any, Integer, form_named};
use super::calls::{detached, limits};
use super::classes::{Diagram, Manager, Vtree};
use super::source::{self, reading};
use crate::convert::{duration, integer, real};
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

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        // An `int` refuses to show more than some thousands of digits.
        let models = py.import("decimal")?.call_method1("Decimal", (&self.models,))?;
        Ok(format!("Count(models={}, weighted={})", models.str()?, (&self.weighted).into_pyobject(py)?.repr()?))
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
            let tell = |progress| signals::call_back(progress, Python::attach(|py| Py::new(py, state))?.as_any());
            let raised = progress.as_ref().map(tell).and_then(Result::err);
            let stops = raised.map(signals::keep_raised).is_some() || signals::has_handler_raised();
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    options
}

/// Applies the keywords to an input, whose weights are for so many variables. A projection goes to the options too.
fn annotate(input: &mut Input, keywords: Annotating, variables: u32, options: &mut CompileOptions) -> PyResult<()> {
    let changes = keywords.changes(input.annotations().names(), variables, &options.limits)?;
    options.projection.clone_from(&changes.projection);
    input.annotate(changes, &options.limits).or_raise()
}

/// The diagram of a formula, in a manager of its own.
///
/// `source` is what `parse` gives, an iterable of clauses with numbers or with names, or a path or an open file: DIMACS,
/// UVL, a saved diagram or, beside `vtree`, a `.sdd` file. The diagram keeps the file's weights, projection, multiplier and names.
///
/// - `vtree`: a `Vtree` or the path of one, which is kept exactly. Its variables beyond the formula's are not counted.
///   By default one is chosen. A saved diagram has its own vtree and form.
/// - `variables`: the least number of variables. `dnf`: the clauses are the terms of a DNF.
/// - `weights`, `probabilities`, `names`: changes to the file's; see `Diagram.annotate`.
/// - `project`: the variables to keep. The others are forgotten while compiling, so any use of one is an error.
/// - `project_ind`, `ignore_ind`, `ignore_header`: as the command's flags of those names.
/// - `form`: "trimmed", "normalized" or "uncompressed".
/// - `search`: whether a chosen vtree is improved by a short search. `shrink`: further seconds for a smaller size.
/// - `threads`: the result does not depend on it.
/// - `timeout`, `memory_limit`: in seconds and bytes. The manager keeps them for each later call.
/// - `progress`: called with a `Progress` about twenty times a second. If it raises, so does this call.
#[pyfunction]
#[pyo3(signature = (
    source, vtree=None, *, variables=0, dnf=false, weights=None, probabilities=None, names=None, project=None,
    project_ind=false, ignore_ind=false, ignore_header=false, form="trimmed", search=true, shrink=0.0, threads=1,
    timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn compile<'py>(
    source: &Any<'py>,
    vtree: Option<&Any<'py>>,
    #[pyo3(from_py_with = arguments::integer)] variables: u32,
    dnf: bool,
    weights: Option<Any<'py>>,
    probabilities: Option<Bound<'py, PyMapping>>,
    names: Option<BTreeMap<u32, String>>,
    project: Option<Any<'py>>,
    project_ind: bool,
    ignore_ind: bool,
    ignore_header: bool,
    form: &str,
    search: bool,
    shrink: f64,
    threads: usize,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Diagram> {
    let (py, reading) = (source.py(), reading(dnf, project_ind, ignore_ind, ignore_header));
    let mut options = options(limits(timeout, memory_limit)?, threads, progress);
    (options.form, options.search, options.shrink) = (form_named(form)?, search, duration(shrink)?);
    options.vtree = vtree.map(Vtree::given).transpose()?;
    let mut input = source::input(source, variables, &names.clone().unwrap_or_default().into(), reading, &options)?;
    let variables = input.variable_count();
    annotate(&mut input, Annotating { weights, probabilities, project, names }, variables, &mut options)?;
    Manager::around(py, detached(py, || Compiler::from(options).finish(input))?)
}

/// The diagram which says that `step` holds between each of `steps` states and the next.
///
/// In formula text, `a'` is `a` in the next state, and no `width` is needed. Any other `step` is a source over two states
/// of `width` variables each, and state t of the result, from 0, has the variables from `t * width + 1` on. `weights`,
/// `probabilities` and `names` are those of the first state and step, and repeat: "rain" becomes "rain.0", "rain.1" and
/// so on. The other keywords are those of `compile`, and `vtree` and `project` are about the result's variables.
#[pyfunction]
#[pyo3(signature = (
    step, width=None, steps=None, weights=None, *, probabilities=None, vtree=None, dnf=false, names=None, project=None,
    project_ind=false, ignore_ind=false, ignore_header=false, form="trimmed", search=true, shrink=0.0, threads=1,
    timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn unroll<'py>(
    step: &Any<'py>,
    width: Option<Integer<u32>>,
    steps: Option<Integer<u32>>,
    weights: Option<Any<'py>>,
    probabilities: Option<Bound<'py, PyMapping>>,
    vtree: Option<&Any<'py>>,
    dnf: bool,
    names: Option<BTreeMap<u32, String>>,
    project: Option<Any<'py>>,
    project_ind: bool,
    ignore_ind: bool,
    ignore_header: bool,
    form: &str,
    search: bool,
    shrink: f64,
    threads: usize,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Diagram> {
    let (py, width, reading) = (step.py(), width.map(|it| it.0), reading(dnf, project_ind, ignore_ind, ignore_header));
    let Integer(steps) = steps.ok_or_else(|| invalid("unroll needs the number of states, as steps=..."))?;
    let mut options = options(limits(timeout, memory_limit)?, threads, progress);
    (options.form, options.search, options.shrink) = (form_named(form)?, search, duration(shrink)?);
    options.vtree = vtree.map(Vtree::given).transpose()?;
    let known = Names::from(names.clone().unwrap_or_default());
    let mut step = source::input(step, 0, &known, reading, &options)?;
    let first = step.declare_states(width).or_raise()?;
    annotate(&mut step, Annotating { weights, probabilities, project: None, names }, first, &mut options)?;
    let input = step.unrolled(width, steps, &options.limits).or_raise()?;
    options.projection = project.map(|shown| arguments::variables(&shown, input.annotations().names())).transpose()?;
    Manager::around(py, detached(py, || Compiler::from(options).finish(input))?)
}

/// The counts of a formula, without its diagram, which is often far less work.
///
/// The arguments are those of `compile`. The counts are over the projection, which is the file's unless `project`
/// gives one, and cover the models that have the literals of `assume`.
#[pyfunction]
#[pyo3(signature = (
    source, *, variables=0, dnf=false, weights=None, probabilities=None, project=None, project_ind=false,
    ignore_ind=false, ignore_header=false, assume=None, threads=1, timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn count<'py>(
    source: &Any<'py>,
    #[pyo3(from_py_with = arguments::integer)] variables: u32,
    dnf: bool,
    weights: Option<Any<'py>>,
    probabilities: Option<Bound<'py, PyMapping>>,
    project: Option<Any<'py>>,
    project_ind: bool,
    ignore_ind: bool,
    ignore_header: bool,
    assume: Option<&Any<'py>>,
    threads: usize,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Count> {
    let (py, reading) = (source.py(), reading(dnf, project_ind, ignore_ind, ignore_header));
    let mut options = options(limits(timeout, memory_limit)?, threads, progress);
    let mut input = source::input(source, variables, &Names::default(), reading, &options)?;
    let variables = input.variable_count();
    annotate(&mut input, Annotating { weights, probabilities, project, names: None }, variables, &mut options)?;
    let assumed = assume.map_or(Ok(Vec::new()), |assume| arguments::literals(assume, input.annotations().names()))?;
    let count = detached(py, || input.count(&assumed, options))?;
    let weighted = count.weighted.map(|weighted| real(py, weighted)).transpose()?;
    Ok(Count { models: integer(py, &count.models)?.unbind(), weighted: weighted.map(Bound::unbind) })
}

/// All diagrams of a saved file, each with its annotations, in one manager that keeps the limits.
#[pyfunction]
#[pyo3(signature = (path, *, timeout=None, memory_limit=None))]
pub(super) fn load(
    py: Python<'_>,
    path: &Bound<'_, PyAny>,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
) -> PyResult<Vec<Diagram>> {
    let file = source::file(path, &limits(timeout, memory_limit)?)?;
    let (model, diagrams) = detached(py, || Compiled::load_all(&file))?;
    let manager = Bound::new(py, Manager { model })?;
    Ok(diagrams.into_iter().map(|compiled| Diagram { compiled, manager: manager.clone().unbind() }).collect())
}
