//! This library's own format, and opening a file of any kind.

use std::ffi::{c_char, c_int, c_void};

use super::VssddSize;
use super::arguments::{self, Output, allocated, bytes};
use super::compile::VssddOptions;
use super::entry::{VssddManager, on_manager};
use super::errors::{Outcome, guard};
use super::files::{BUFFER, buffer, save};
use super::formulas::{VssddFormula, problem, read, wrap};
use super::handles::VssddNode;
use crate::{CompileOptions, FileKind, Limits, Manager, Node, Problem, Source, same_file};

/// A formula. Any text that is of no other kind is taken for one.
pub const VSSDD_FILE_DIMACS: c_int = 1;
/// Diagrams in this library's own format.
pub const VSSDD_FILE_SAVED: c_int = 2;
/// A `.sdd` file.
pub const VSSDD_FILE_SDD: c_int = 3;
/// A `.vtree` file.
pub const VSSDD_FILE_VTREE: c_int = 4;
/// A feature model in the Universal Variability Language.
pub const VSSDD_FILE_UVL: c_int = 5;

/// What a file holds, by its content, as a `VSSDD_FILE_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_file_kind(path: *const c_char) -> c_int {
    guard("vssdd_file_kind", || {
        Ok(match Source::open(arguments::path(path)?, Limits::default())?.kind() {
            FileKind::Dimacs => VSSDD_FILE_DIMACS,
            FileKind::Saved => VSSDD_FILE_SAVED,
            FileKind::Sdd => VSSDD_FILE_SDD,
            FileKind::Vtree => VSSDD_FILE_VTREE,
            FileKind::Uvl => VSSDD_FILE_UVL,
        })
    })
}

/// 1 if both paths lead to one regular file, through links of either kind, so that saving to one destroys the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_same_file(a: *const c_char, b: *const c_char) -> c_int {
    guard("vssdd_same_file", || Ok(same_file(arguments::path(a)?, arguments::path(b)?).into()))
}

/// The diagram of a file of any kind: a formula is compiled, a saved file gives its first diagram, and a `.sdd` file
/// is read on the options' vtree. `flags` joins `VSSDD_FORMULA_` constants. `options` may be NULL; their limits cover
/// the reading too. `*manager` becomes a new manager, and `*formula` a new formula with the file's weights,
/// projection, multipliers and names. The caller frees both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_open(
    path: *const c_char,
    flags: c_int,
    options: *const VssddOptions,
    formula: *mut *mut VssddFormula,
    manager: *mut *mut VssddManager,
) -> *mut VssddNode {
    guard("vssdd_open", || {
        open(|limits| Ok(Source::open(arguments::path(path)?, limits)?), flags, options, formula, manager)
    })
}

/// As `vssdd_open`, from memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_open_buffer(
    data: *const c_void,
    size: usize,
    flags: c_int,
    options: *const VssddOptions,
    formula: *mut *mut VssddFormula,
    manager: *mut *mut VssddManager,
) -> *mut VssddNode {
    guard("vssdd_open_buffer", || {
        open(|limits| Ok(Source::from_bytes(bytes(data, size)?, BUFFER, limits)?), flags, options, formula, manager)
    })
}

unsafe fn open<'a>(
    source: impl FnOnce(Limits) -> Outcome<Source<'a>>,
    flags: c_int,
    options: *const VssddOptions,
    formula: *mut *mut VssddFormula,
    manager: *mut *mut VssddManager,
) -> Outcome<*mut VssddNode> {
    let (formula, manager, mut opened) = (Output::new(formula)?, Output::new(manager)?, None);
    let options = options.as_ref().map_or_else(CompileOptions::default, |options| options.for_engine());
    let problem = read(flags, |reading| {
        let (engine, node, problem) = Manager::open(&source(options.limits.clone())?, reading, options)?;
        opened = Some(VssddManager::wrap_with(engine, &[node])?);
        Ok(problem)
    })?;
    let (wrapped, handles) = opened.expect("the reader has succeeded");
    formula.fill([wrap(problem)]);
    manager.fill([wrapped]);
    Ok(handles[0])
}

/// As `vssdd_manager_save`, with a formula's weights, projection, multipliers and names. Its clauses are not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_save_annotated(
    path: *const c_char,
    count: VssddSize,
    roots: *const *mut VssddNode,
    formula: *const VssddFormula,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_manager_save_annotated", manager, |state| {
        let (roots, annotations) = (state.nodes(roots, count)?, problem(formula)?);
        save(path, |out| state.engine.write_annotated(&roots, annotations, out))
    })
}

/// As `vssdd_manager_save_buffer`, with a formula's annotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_save_annotated_buffer(
    size: *mut usize,
    count: VssddSize,
    roots: *const *mut VssddNode,
    formula: *const VssddFormula,
    manager: *mut VssddManager,
) -> *mut c_char {
    on_manager("vssdd_manager_save_annotated_buffer", manager, |state| {
        Output::new(size)?;
        let (roots, annotations) = (state.nodes(roots, count)?, problem(formula)?);
        buffer(size, |out| state.engine.write_annotated(&roots, annotations, out))
    })
}

/// As `vssdd_manager_load`. `*formula` becomes a new formula without clauses that has the saved annotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_load_annotated(
    path: *const c_char,
    count: *mut VssddSize,
    roots: *mut *mut *mut VssddNode,
    formula: *mut *mut VssddFormula,
) -> *mut VssddManager {
    guard("vssdd_manager_load_annotated", || {
        let (formula, mut annotations) = (Output::new(formula)?, Problem::default());
        let manager = load(count, roots, || {
            let (engine, nodes);
            (engine, nodes, annotations) =
                Manager::load_annotated(&Source::open(arguments::path(path)?, Limits::default())?)?;
            Ok((engine, nodes))
        })?;
        formula.fill([wrap(annotations)]);
        Ok(manager)
    })
}

/// Saves the vtree and `roots[0..count)` in this library's own format, which keeps the sharing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_save(
    path: *const c_char,
    count: VssddSize,
    roots: *const *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_manager_save", manager, |state| {
        let roots = state.nodes(roots, count)?;
        save(path, |out| state.engine.write(&roots, out))
    })
}

/// What `vssdd_manager_save` saves, in memory, with its length in `*size`. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_save_buffer(
    size: *mut usize,
    count: VssddSize,
    roots: *const *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut c_char {
    on_manager("vssdd_manager_save_buffer", manager, |state| {
        Output::new(size)?;
        let roots = state.nodes(roots, count)?;
        buffer(size, |out| state.engine.write(&roots, out))
    })
}

/// A new manager from a file in this library's own format. `*roots` becomes a new array of `*count` unreferenced
/// nodes; release it with `free`. A file with a multiplier is refused: see `vssdd_manager_load_annotated`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_load(
    path: *const c_char,
    count: *mut VssddSize,
    roots: *mut *mut *mut VssddNode,
) -> *mut VssddManager {
    guard("vssdd_manager_load", || load(count, roots, || Ok(Manager::load(arguments::path(path)?, Limits::default())?)))
}

/// As `vssdd_manager_load`, from memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_load_buffer(
    data: *const c_void,
    size: usize,
    count: *mut VssddSize,
    roots: *mut *mut *mut VssddNode,
) -> *mut VssddManager {
    guard("vssdd_manager_load_buffer", || {
        load(count, roots, || Ok(Manager::from_bytes(bytes(data, size)?, BUFFER, Limits::default())?))
    })
}

unsafe fn load(
    count: *mut usize,
    roots: *mut *mut *mut VssddNode,
    read: impl FnOnce() -> Outcome<(Manager, Vec<Node>)>,
) -> Outcome<*mut VssddManager> {
    let (count, roots) = (Output::new(count)?, Output::new(roots)?);
    let (engine, nodes) = read()?;
    let (manager, handles) = VssddManager::wrap_with(engine, &nodes)?;
    roots.fill([allocated(&handles).inspect_err(|_| super::handles::free(manager))?]);
    count.fill([handles.len()]);
    Ok(manager)
}
