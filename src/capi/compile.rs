//! Compiling formulas, and the options for it.

use std::ffi::{c_char, c_int, c_void};
use std::ops::ControlFlow;

use super::arguments::{self, Output};
use super::entry::{VssddManager, making};
use super::errors::{Fault, Outcome, guard, invalid, report};
use super::formulas::{VssddFormula, keep_warnings, problem, read_options, wrap};
use super::handles::{VssddNode, VssddVtree, free};
use super::remembered::Remembered;
use super::vtrees::tree_below;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::api::{Product, compile_into};
use crate::{CompileOptions, Formula, Input, Limits, Phase, Progress, Source};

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
    engine: CompileOptions,
    keeps_best: bool,
    progress: VssddProgressFunc,
    /// The address of the caller's data, which only the callback looks at.
    data: usize,
}

/// The engine's options; the defaults for NULL. Each call gets a callback of its own, so that calls may overlap.
pub(super) unsafe fn for_engine(options: *const VssddOptions) -> CompileOptions {
    let Some(options) = options.as_ref() else { return CompileOptions::default() };
    let mut engine = options.engine.clone();
    engine.limits.interrupt = Default::default();
    if let (Some(callback), data) = (options.progress, options.data) {
        engine.on_progress(move |progress| {
            match callback(&describe(progress), std::ptr::with_exposed_provenance_mut(data)) {
                0 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }
        });
    }
    engine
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

/// Compiles on exactly this vtree, which is copied. An inference does not count its further variables. NULL lets the compiler choose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_vtree(vtree: *const VssddVtree, options: *mut VssddOptions) {
    set("vssdd_options_set_vtree", options, |options| {
        options.engine.vtree =
            vtree.as_ref().map(|top| super::entry::locked(top.manager.cast(), || Ok(tree_below(top)))).transpose()?;
        Ok(())
    });
}

/// The form of the result, as a `VSSDD_FORM_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_form(form: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_form", options, |options| arguments::form(form).map(|form| options.engine.form = form));
}

/// Whether a vtree of the compiler's choice is improved by a short search. It is by default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_search(search: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_search", options, |options| {
        options.engine.search = search != 0;
        Ok(())
    });
}

/// Further time to spend on a smaller VS size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_shrink(seconds: f64, options: *mut VssddOptions) {
    set("vssdd_options_set_shrink", options, |options| {
        arguments::seconds(seconds).map(|time| options.engine.shrink = time.unwrap_or_default())
    });
}

/// Limits the wall-clock time of the compilation, and of each later call on its manager; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_time_limit(seconds: f64, options: *mut VssddOptions) {
    set("vssdd_options_set_time_limit", options, |options| {
        arguments::seconds(seconds).map(|time| options.engine.limits.time = time)
    });
}

/// Limits the memory of the compilation, and of its manager; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_memory_limit(bytes: usize, options: *mut VssddOptions) {
    set("vssdd_options_set_memory_limit", options, |options| {
        options.engine.limits.memory = arguments::memory_limit(bytes);
        Ok(())
    });
}

/// The most threads to work on; 1 by default. The result does not depend on it, and the limits cover them together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_threads(threads: c_int, options: *mut VssddOptions) {
    set("vssdd_options_set_threads", options, |options| {
        let count = usize::try_from(threads).ok().filter(|&count| count > 0);
        options.engine.threads = count.ok_or_else(|| invalid(format!("{threads} is not a number of threads")))?;
        Ok(())
    });
}

/// Projects on `vars[0..count)`, which are copied: the other variables are forgotten. NULL removes the projection.
/// Compiling fails if it hides a weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_options_set_projection(
    count: VssddSize,
    vars: *const VssddLiteral,
    options: *mut VssddOptions,
) {
    set("vssdd_options_set_projection", options, |options| {
        options.engine.projection = (!vars.is_null()).then(|| arguments::variables(vars, count)).transpose()?;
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

/// Takes the route to its end, and hands the result over. Unless `formula` is NULL, it gets the result's annotations.
/// `is_held` tells whether the caller has the input's as a formula already.
pub(super) unsafe fn finish(
    call: &str,
    input: Input,
    options: *const VssddOptions,
    is_held: bool,
    formula: *mut *mut VssddFormula,
    manager: Output<*mut VssddManager>,
) -> Outcome<*mut VssddNode> {
    let (mut problem, is_formula) = (input.problem.clone(), input.is_formula());
    let Product { manager: engine, node, annotations, stopped, .. } = input.compile(for_engine(options))?;
    match stopped {
        Some(error) if options.as_ref().is_some_and(|options| options.keeps_best) => report(call, error.into()),
        Some(error) => return Err(error.into()),
        None => {}
    }
    if !formula.is_null() {
        if !is_formula {
            *problem.formula_mut() = Formula::default();
        }
        problem.declare(engine.variable_count())?;
        problem.annotations = (*annotations.for_another_function()).clone();
    }
    let held = (is_held || !formula.is_null()).then(|| problem.annotations.shown.clone());
    let (wrapped, handles) =
        VssddManager::wrap_with(engine, &[node], Remembered { annotations, first: Some(node), held })?;
    Output::new(formula).into_iter().zip([problem]).for_each(|(output, problem)| output.fill([wrap(problem)]));
    manager.fill([wrapped]);
    Ok(handles[0])
}

/// Reads a file of any kind under the options' limits.
pub(super) unsafe fn read<'a>(
    source: impl FnOnce(Limits) -> Outcome<Source<'a>>,
    flags: c_int,
    options: *const VssddOptions,
) -> Outcome<Input> {
    keep_warnings(&[]);
    let options = for_engine(options);
    let input = Input::read(&source(options.limits.clone())?, read_options(flags)?, &options)?;
    keep_warnings(&input.problem.warnings);
    Ok(input)
}

/// Reads a DIMACS file, chooses a vtree and compiles. `*manager` becomes a new manager, which the caller frees, and which
/// remembers the file's annotations. The node in it has no reference. A file with a multiplier is refused, since a node's
/// count would lack it: see `vssdd_open`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compile_file(path: *const c_char, manager: *mut *mut VssddManager) -> *mut VssddNode {
    guard("vssdd_compile_file", || {
        let (manager, options) = (Output::new(manager)?, std::ptr::null());
        let input = read(|limits| Ok(Source::open(arguments::path(path)?, limits)?), 0, options)?;
        input.annotations().refuse_multiplier("only vssdd_open passes on")?;
        finish("vssdd_compile_file", input, options, false, std::ptr::null_mut(), manager)
    })
}

/// The same for a formula in memory, whose multiplier an inference applies. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compile(
    formula: *const VssddFormula,
    options: *const VssddOptions,
    manager: *mut *mut VssddManager,
) -> *mut VssddNode {
    guard("vssdd_compile", || {
        finish(
            "vssdd_compile",
            problem(formula)?.clone().into(),
            options,
            true,
            std::ptr::null_mut(),
            Output::new(manager)?,
        )
    })
}

/// As `vssdd_compile`, for the function that says that `step` holds between each of `steps` states and the next. The step
/// is over two states of `width` variables each, and state t of the result, from 0, has the variables from t * `width` +
/// 1 on. For text with primes, `width` is 0. Unless `annotations` is NULL, `*annotations` becomes a new formula in which the weights, the projection and the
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
        let (step, manager) = (Input::from(problem(step)?.clone()), Output::new(manager)?);
        let (width, steps) =
            (Some(arguments::variable(width)?).filter(|&width| width > 0), arguments::variable(steps)?);
        let input = step.unrolled(width, steps, &for_engine(options).limits)?;
        finish("vssdd_unroll", input, options, false, annotations, manager)
    })
}

/// The exact number of models in decimal, found without keeping a diagram. Release it with `vssdd_string_free`. It is
/// over the options' projection, or else the formula's own. `*weighted` becomes the weighted count and `*log_weighted`
/// the natural logarithm of its magnitude, which has a wider range; without weights, every literal weighs 1.
/// `options` and both outputs may be NULL. Without the logarithm, a count beyond the range of a double is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_count_formula(
    formula: *const VssddFormula,
    options: *const VssddOptions,
    weighted: *mut VssddWmc,
    log_weighted: *mut VssddWmc,
) -> *mut c_char {
    guard("vssdd_count_formula", || {
        let count = problem(formula)?.count(for_engine(options))?;
        let weight = count.weighted.unwrap_or_else(|| (&count.models).into());
        if log_weighted.is_null() && !weighted.is_null() {
            arguments::double(weight)?;
        }
        let decimal = arguments::new_string(&count.models)?;
        for (target, value) in [(weighted, weight.to_f64()), (log_weighted, weight.abs().ln())] {
            Output::new(target).iter().for_each(|output| output.fill([value]));
        }
        Ok(decimal)
    })
}

/// Compiles on the vtree of an existing manager, under its limits. It never collects or searches there. If the manager
/// remembers names, those of the formula are matched with them. A forgotten variable is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_compile(
    formula: *const VssddFormula,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_manager_compile", manager, |state| {
        Ok(compile_into(&mut state.engine, &state.remembered.annotations, problem(formula)?)?.0)
    })
}
