//! Compiling formulas, and the options for it.

use std::ffi::{c_char, c_int, c_void};
use std::ops::ControlFlow;
use std::time::Duration;

use super::arguments::{self, Output};
use super::entry::{VssddManager, making};
use super::errors::{Fault, Outcome, guard, invalid, report};
use super::formulas::{VSSDD_FORMULA_ONLY, VssddFormula, problem, read, wrap};
use super::handles::{VssddNode, VssddVtree, free};
use super::vtrees::tree_below;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::{CompileOptions, Error, Form, Formula, Limits, Manager, Node, Phase, Problem, Progress, Vtree};

/// The state of a compilation. Later releases may add fields at the end.
#[repr(C)]
pub struct VssddProgress {
    /// "planning", "compiling" or "shrinking"; a static string.
    pub phase: *const c_char,
    /// Steps of work so far. The total is not known in advance.
    pub work: u64,
    /// Elements in the store.
    pub size: usize,
    /// Bytes that the store takes.
    pub memory: usize,
    /// Time since the compilation began.
    pub seconds: f64,
}

/// Is told of a compilation's progress, on the compiling thread. A result other than 0 interrupts it.
pub type VssddProgressFunc = Option<unsafe extern "C" fn(progress: *const VssddProgress, data: *mut c_void) -> c_int>;

/// Options for `vssdd_compile`.
#[derive(Default)]
pub struct VssddOptions {
    vtree: Option<Vtree>,
    form: Form,
    skips_search: bool,
    shrink: Option<Duration>,
    time: Option<Duration>,
    memory: Option<usize>,
    threads: usize,
    projection: Option<Vec<u32>>,
    keeps_best: bool,
    progress: VssddProgressFunc,
    /// The address of the caller's data, which only the callback looks at.
    data: usize,
}

impl VssddOptions {
    pub(super) unsafe fn for_engine(&self) -> CompileOptions {
        let mut options = CompileOptions::default();
        (options.vtree, options.form, options.search) = (self.vtree.clone(), self.form, !self.skips_search);
        options.shrink = self.shrink.unwrap_or_default();
        (options.threads, options.projection) = (self.threads, self.projection.clone());
        options.limits = Limits { time: self.time, memory: self.memory, ..Limits::default() };
        if let (Some(callback), data) = (self.progress, self.data) {
            options.on_progress(move |progress| {
                match callback(&describe(progress), std::ptr::with_exposed_provenance_mut(data)) {
                    0 => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                }
            });
        }
        options
    }
}

fn describe(progress: &Progress) -> VssddProgress {
    let phase = match progress.phase {
        Phase::Planning => c"planning",
        Phase::Compiling => c"compiling",
        Phase::Shrinking => c"shrinking",
    };
    let Progress { work, size, memory, elapsed, .. } = *progress;
    VssddProgress { phase: phase.as_ptr(), work, size, memory, seconds: elapsed.as_secs_f64() }
}

unsafe fn set(call: &'static str, options: *mut VssddOptions, change: impl FnOnce(&mut VssddOptions) -> Outcome<()>) {
    guard(call, || change(options.as_mut().ok_or(Fault::NullHandle("the options"))?));
}

/// Options with their defaults: a vtree of the compiler's choice, the trimmed form, and no limits. Release them
/// with `vssdd_options_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_new() -> *mut VssddOptions {
    Box::into_raw(Box::default())
}

/// Frees options. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_free(options: *mut VssddOptions) {
    free(options);
}

/// Compiles on exactly this vtree, which is copied. NULL lets the compiler choose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_vtree(vtree: *const VssddVtree, options: *mut VssddOptions) {
    set("vssdd_options_set_vtree", options, |options| {
        options.vtree =
            vtree.as_ref().map(|top| super::entry::locked(top.manager.cast(), || Ok(tree_below(top)))).transpose()?;
        Ok(())
    });
}

/// The form of the result, as a `VSSDD_FORM_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_form(form: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_form", options, |options| arguments::form(form).map(|form| options.form = form));
}

/// Whether a vtree of the compiler's choice is improved by a short search. It is by default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_search(search: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_search", options, |options| {
        options.skips_search = search == 0;
        Ok(())
    });
}

/// Further time to spend on a smaller VS size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_shrink(seconds: f64, options: *mut VssddOptions) {
    set("vssdd_options_set_shrink", options, |options| arguments::seconds(seconds).map(|time| options.shrink = time));
}

/// Limits the wall-clock time of the compilation, and of each later call on its manager; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_time_limit(seconds: f64, options: *mut VssddOptions) {
    set("vssdd_options_set_time_limit", options, |options| arguments::seconds(seconds).map(|time| options.time = time));
}

/// Limits the memory of the compilation, and of its manager; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_memory_limit(bytes: usize, options: *mut VssddOptions) {
    set("vssdd_options_set_memory_limit", options, |options| {
        options.memory = arguments::memory_limit(bytes);
        Ok(())
    });
}

/// The most threads to work on; 1 by default. The result does not depend on it, and the limits cover them together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_threads(threads: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_threads", options, |options| {
        let count = usize::try_from(threads).ok().filter(|&count| count > 0);
        options.threads = count.ok_or_else(|| invalid(format!("{threads} is not a number of threads")))?;
        Ok(())
    });
}

/// Projects on `vars[0..count)`, which are copied: the other variables are forgotten. NULL removes the projection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_projection(
    count: VssddSize,
    vars: *const VssddLiteral,
    options: *mut VssddOptions,
) {
    set("vssdd_options_set_projection", options, |options| {
        options.projection = (!vars.is_null()).then(|| arguments::variables(vars, count)).transpose()?;
        Ok(())
    });
}

/// Whether `vssdd_compile` returns the smallest diagram so far when a limit or an interrupt arrives during
/// shrinking. It sets the thread's error all the same. By default it returns NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_keep_best(keep: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_keep_best", options, |options| {
        options.keeps_best = keep != 0;
        Ok(())
    });
}

/// Has `vssdd_compile` call `callback` with `data` about twenty times a second. It may call this library. Later
/// calls on the new manager report no progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_progress(
    callback: VssddProgressFunc,
    data: *mut c_void,
    options: *mut VssddOptions,
) {
    set("vssdd_options_set_progress", options, |options| {
        (options.progress, options.data) = (callback, data.expose_provenance());
        Ok(())
    });
}

unsafe fn for_engine(options: Option<&VssddOptions>) -> CompileOptions {
    options.map_or_else(CompileOptions::default, |options| options.for_engine())
}

unsafe fn compile(
    formula: &Formula,
    options: Option<&VssddOptions>,
    manager: Output<*mut VssddManager>,
) -> Outcome<*mut VssddNode> {
    hand_over("vssdd_compile", Manager::compile_keeping_best(formula, for_engine(options))?, options, manager)
}

unsafe fn hand_over(
    call: &str,
    (engine, node, stopped): (Manager, Node, Option<Error>),
    options: Option<&VssddOptions>,
    manager: Output<*mut VssddManager>,
) -> Outcome<*mut VssddNode> {
    match stopped {
        Some(error) if options.is_some_and(|options| options.keeps_best) => report(call, error.into()),
        Some(error) => return Err(error.into()),
        None => {}
    }
    let (wrapped, handles) = VssddManager::wrap_with(engine, &[node])?;
    manager.fill([wrapped]);
    Ok(handles[0])
}

/// Reads a DIMACS file, chooses a vtree and compiles. `*manager` becomes a new manager, which the caller frees; the
/// node in it has no reference. A multiplier gives a warning: `vssdd_open` passes annotations on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compile_file(path: *const c_char, manager: *mut *mut VssddManager) -> *mut VssddNode {
    guard("vssdd_compile_file", || {
        let manager = Output::new(manager)?;
        let problem = read(VSSDD_FORMULA_ONLY, |options| Ok(Problem::read(arguments::path(path)?, options)?))?;
        compile(&problem.formula, None, manager)
    })
}

/// As `vssdd_compile_file`, for a formula in memory. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compile(
    formula: *const VssddFormula,
    options: *const VssddOptions,
    manager: *mut *mut VssddManager,
) -> *mut VssddNode {
    guard("vssdd_compile", || compile(&problem(formula)?.formula, options.as_ref(), Output::new(manager)?))
}

/// As `vssdd_compile`, for the function that says that `step` holds between each of `steps` states and the next. The step
/// is over two states of `width` variables each, and state t of the result, from 0, has the variables from t * `width` +
/// 1 on. Unless `annotations` is NULL, `*annotations` becomes a new formula in which the weights, the projection and the
/// names of the step's first state repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_unroll(
    step: *const VssddFormula,
    width: VssddLiteral,
    steps: VssddLiteral,
    options: *const VssddOptions,
    annotations: *mut *mut VssddFormula,
    manager: *mut *mut VssddManager,
) -> *mut VssddNode {
    guard("vssdd_unroll", || {
        let (step, manager, options) = (problem(step)?, Output::new(manager)?, options.as_ref());
        let (width, steps) = (arguments::variable(width)?, arguments::variable(steps)?);
        let mut whole = step.unrolled(width, steps)?;
        options.and_then(|own| own.projection.clone()).map_or(Ok(()), |shown| whole.set_projection(shown))?;
        let node = hand_over(
            "vssdd_unroll",
            Manager::unroll(&step.formula, width, steps, for_engine(options))?,
            options,
            manager,
        )?;
        if let Ok(annotations) = Output::new(annotations) {
            annotations.fill([wrap(whole)]);
        }
        Ok(node)
    })
}

/// The exact number of models in decimal, found without keeping a diagram. Release it with `vssdd_string_free`. It is
/// over the options' projection, or else the formula's own. `*weighted` becomes the weighted count and `*log_weighted`
/// the natural logarithm of its magnitude, which has a wider range; without weights, every literal weighs 1.
/// `options` and both outputs may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_count_formula(
    formula: *const VssddFormula,
    options: *const VssddOptions,
    weighted: *mut VssddWmc,
    log_weighted: *mut VssddWmc,
) -> *mut c_char {
    guard("vssdd_count_formula", || {
        let count = problem(formula)?.count(for_engine(options.as_ref()))?;
        let decimal = arguments::new_string(&count.models)?;
        let weight = count.weighted.unwrap_or_else(|| (&count.models).into());
        for (target, value) in [(weighted, weight.to_f64()), (log_weighted, weight.abs().ln())] {
            Output::new(target).iter().for_each(|output| output.fill([value]));
        }
        Ok(decimal)
    })
}

/// Compiles on the vtree of an existing manager, under its limits. It never collects or searches there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_compile(
    formula: *const VssddFormula,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_manager_compile", manager, |state| Ok(state.engine.compile_here(&problem(formula)?.formula)?))
}
