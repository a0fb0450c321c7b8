//! `vssdd.compile`, `vssdd.count` and `vssdd.load`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use pyo3::prelude::*;
use vssdd::{CompileOptions, Compiled, Compiler, FileKind, Form, Limits, Names};

use super::arguments::{self, Integer, Overrides};
use super::diagram::Diagram;
use super::manager::Manager;
use super::source::{self, Input, reading};
use super::vtree::Vtree;
use super::{detached, form_named, limits};
use crate::convert::{duration, integer, real, warn};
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

/// The diagram of a formula, in a manager of its own.
///
/// `source` is what `parse` gives, an iterable of clauses with numbers or with names, or a path or an open file: DIMACS,
/// UVL, a saved diagram or, beside `vtree`, a `.sdd` file. The diagram keeps the file's weights, projection, multiplier and names.
///
/// - `vtree`: a `Vtree` or the path of one, which is kept exactly. By default one is chosen. A saved diagram
///   has its own vtree and form.
/// - `variables`: the least number of variables. `dnf`: the clauses are the terms of a DNF.
/// - `weights`, `names`: in place of the file's; see `Diagram.annotate`.
/// - `project`: the variables to keep. The others are forgotten while compiling, so assuming one is an error.
/// - `project_ind`: the file's `c ind` lines are its projection, as with the command's `--project-ind`.
/// - `form`: "trimmed", "normalized" or "uncompressed".
/// - `search`: whether a chosen vtree is improved by a short search. `shrink`: further seconds for a smaller size.
/// - `threads`: the result does not depend on it.
/// - `timeout`, `memory_limit`: in seconds and bytes. The manager keeps them for each later call.
/// - `progress`: called with a `Progress` about twenty times a second. If it raises, so does this call.
#[pyfunction]
#[pyo3(signature = (
    source, vtree=None, *, variables=Integer(0), dnf=false, weights=None, names=None, project=None, project_ind=false,
    form="trimmed", search=true, shrink=0.0, threads=1, timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn compile<'py>(
    source: &Bound<'py, PyAny>,
    vtree: Option<&Bound<'py, PyAny>>,
    variables: Integer<u32>,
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
    let (known, overrides) = (source::known(names.as_ref())?, Overrides { weights, project, names });
    match Input::new(source, variables.0, known.as_ref(), reading, &options.limits)? {
        Input::Formula(mut problem) => {
            problem.formula.declare(options.vtree.as_ref().map_or(0, vssdd::Vtree::variable_count)).or_raise()?;
            overrides.apply(&mut problem)?;
            options.projection = problem.projection.clone().filter(|_| is_projected);
            warn(py, &std::mem::take(&mut problem.warnings))?;
            Manager::around(py, detached(py, || Compiler::from(options).compile_problem(&problem))?)
        }
        Input::Diagram(file) => {
            if file.kind() == FileKind::Saved && (options.vtree.is_some() || options.form != Form::Trimmed) {
                return Err(invalid("a saved diagram has its own vtree and form: Manager.adopt moves it to others"));
            }
            let time = options.shrink;
            let loaded = detached(py, || Compiler::from(options).load(&file, reading))?;
            let mut problem = loaded.problem().clone();
            problem.warnings = loaded.take_warnings();
            overrides.apply(&mut problem)?;
            let compiled = detached(py, move || {
                let annotated = loaded.with_annotations(&problem)?;
                drop(loaded);
                let compiled = if is_projected { annotated.forget_hidden(&[])? } else { annotated };
                if !time.is_zero() {
                    compiled.diagram().context().shrink(time)?;
                }
                Ok(compiled)
            });
            Manager::around(py, compiled?)
        }
    }
}

/// The diagram which says that `step` holds between each of `steps` states and the next.
///
/// `step` is a source over two states of `width` variables each. State t of the result, from 0, has the variables from
/// `t * width + 1` on. `weights` and `names` are those of the first state, and repeat: "rain" becomes "rain.0", "rain.1"
/// and so on. The other keywords are those of `compile`, and `vtree` and `project` are about the result's variables.
#[pyfunction]
#[pyo3(signature = (
    step, width, steps, weights=None, *, vtree=None, dnf=false, names=None, project=None, project_ind=false,
    form="trimmed", search=true, shrink=0.0, threads=1, timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn unroll<'py>(
    step: &Bound<'py, PyAny>,
    width: Integer<u32>,
    steps: Integer<u32>,
    weights: Option<Bound<'py, PyAny>>,
    vtree: Option<&Bound<'py, PyAny>>,
    dnf: bool,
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
    let (py, Integer(width), Integer(steps)) = (step.py(), width, steps);
    let mut options = options(limits(timeout, memory_limit)?, threads, progress);
    (options.form, options.search, options.shrink) = (form_named(form)?, search, duration(shrink)?);
    options.vtree = vtree.map(Vtree::given).transpose()?;
    let Input::Formula(mut step) = Input::new(
        step,
        width.saturating_mul(2),
        source::known(names.as_ref())?.as_ref(),
        reading(dnf, project_ind),
        &options.limits,
    )?
    else {
        return Err(invalid("the step must be a formula, not a saved diagram"));
    };
    Overrides { names, ..Overrides::default() }.apply(&mut step)?;
    if let Some(weights) = weights {
        step.set_weights(arguments::weights(&weights, &Names::new(&step), width)?).or_raise()?;
    }
    if let Some(shown) = project {
        options.projection = Some(arguments::variables(&shown, &Names::new(&step.unrolled(width, steps).or_raise()?))?);
    }
    Manager::around(py, detached(py, || Compiler::from(options).unroll(&step, width, steps))?)
}

/// The counts of a formula, without its diagram, which is often far less work.
///
/// The arguments are those of `compile`. The counts are over the projection, which is the file's unless `project`
/// gives one, and cover the models that have the literals of `assume`.
#[pyfunction]
#[pyo3(signature = (
    source, *, variables=Integer(0), dnf=false, weights=None, project=None, project_ind=false, assume=None, threads=1,
    timeout=None, memory_limit=None, progress=None
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub(super) fn count<'py>(
    source: &Bound<'py, PyAny>,
    variables: Integer<u32>,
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
    let Input::Formula(mut problem) =
        Input::new(source, variables.0, None, reading(dnf, project_ind), &options.limits)?
    else {
        return Err(invalid("the file holds a diagram: open it with compile, and ask that"));
    };
    Overrides { weights, project, names: None }.apply(&mut problem)?;
    warn(py, &problem.warnings)?;
    let assumed = assume.map_or(Ok(Vec::new()), |assume| arguments::literals(assume, &Names::new(&problem)))?;
    let count = detached(py, || problem.count_assuming(&assumed, options))?;
    let weighted = count.weighted.map(|weighted| real(py, weighted)).transpose()?;
    Ok(Count { models: integer(py, &count.models)?.unbind(), weighted: weighted.map(Bound::unbind) })
}

/// All diagrams of a saved file, in one manager that keeps the limits.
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
    diagrams.into_iter().map(|compiled| Diagram::new(compiled, &manager)).collect()
}
