//! This library's own format, and opening a file of any kind.

use std::ffi::{c_char, c_int, c_void};
use std::io::Write;

use super::VssddSize;
use super::arguments::{self, Output, allocated, bytes};
use super::compile::{VssddOptions, finish, read};
use super::entry::{State, VssddManager, on_manager};
use super::errors::{Outcome, guard, invalid};
use super::files::{BUFFER, buffer, save};
use super::formulas::{VssddFormula, problem, wrap};
use super::handles::{VssddNode, free};
use super::remembered::Remembered;
use crate::api::{self, Loaded};
use crate::{Annotations, FileKind, Formula, Limits, Problem, Source, same_file};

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
        let manager = Output::new(formula).and(Output::new(manager))?;
        let input = read(|limits| Ok(Source::open(arguments::path(path)?, limits)?), flags, options)?;
        finish("vssdd_open", input, options, false, formula, manager)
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
        let manager = Output::new(formula).and(Output::new(manager))?;
        let input = read(|limits| Ok(Source::from_bytes(bytes(data, size)?, BUFFER, limits)?), flags, options)?;
        finish("vssdd_open_buffer", input, options, false, formula, manager)
    })
}

/// What writes some roots with a formula's annotations, or else with the remembered ones.
unsafe fn content<'a>(
    state: &'a State,
    roots: *const *mut VssddNode,
    count: VssddSize,
    formula: Option<&Problem>,
) -> Outcome<impl FnOnce(&mut dyn Write) -> crate::Result<()> + use<'a>> {
    let State { engine, remembered, .. } = state;
    let given = formula.map(|formula| remembered.beside(engine, Some(&formula.annotations))).transpose()?;
    let (annotations, roots) = (given.unwrap_or(remembered.annotations.clone()), state.nodes(roots, count)?);
    let each =
        roots.iter().map(|&root| remembered.of(engine, root, &annotations)).collect::<crate::Result<Vec<_>>>()?;
    Ok(move |out: &mut dyn Write| {
        api::write(engine, &annotations, roots.into_iter().zip(each.iter().map(|it| &**it)), out)
    })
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
        save(path, content(state, roots, count, Some(problem(formula)?))?)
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
        buffer(size, content(state, roots, count, Some(problem(formula)?))?)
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
        let (formula, source) = (Output::new(formula)?, Source::open(arguments::path(path)?, Limits::default())?);
        let (manager, mut formulas) = load(&source, count, roots, Wanted::OneFormula)?;
        formula.fill(formulas.pop().map(wrap));
        Ok(manager)
    })
}

/// The same for a file whose diagrams differ in their annotations. `*formulas` becomes a new array with a new formula for
/// each root; release it with `free`, and each of them with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_load_each(
    path: *const c_char,
    count: *mut VssddSize,
    roots: *mut *mut *mut VssddNode,
    formulas: *mut *mut *mut VssddFormula,
) -> *mut VssddManager {
    guard("vssdd_manager_load_each", || {
        let (formulas, source) = (Output::new(formulas)?, Source::open(arguments::path(path)?, Limits::default())?);
        let (manager, each) = load(&source, count, roots, Wanted::FormulaForEach)?;
        formulas.fill([allocated(&Vec::from_iter(each.into_iter().map(wrap)))?]);
        Ok(manager)
    })
}

/// Saves the vtree and `roots[0..count)` in this library's own format, which keeps the sharing, with the annotations
/// that the manager remembers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_save(
    path: *const c_char,
    count: VssddSize,
    roots: *const *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_manager_save", manager, |state| save(path, content(state, roots, count, None)?))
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
        buffer(size, content(state, roots, count, None)?)
    })
}

/// A new manager from a file in this library's own format. It remembers the file's annotations. `*roots` becomes a new
/// array of `*count` unreferenced nodes; release it with `free`. A file with a multiplier is refused, and so is one whose
/// diagrams differ in their annotations: see `vssdd_manager_load_annotated` and `vssdd_manager_load_each`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_load(
    path: *const c_char,
    count: *mut VssddSize,
    roots: *mut *mut *mut VssddNode,
) -> *mut VssddManager {
    guard("vssdd_manager_load", || {
        Ok(load(&Source::open(arguments::path(path)?, Limits::default())?, count, roots, Wanted::NoFormula)?.0)
    })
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
        Ok(load(&Source::from_bytes(bytes(data, size)?, BUFFER, Limits::default())?, count, roots, Wanted::NoFormula)?
            .0)
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    NoFormula,
    OneFormula,
    FormulaForEach,
}

unsafe fn load(
    source: &Source,
    count: *mut usize,
    roots: *mut *mut *mut VssddNode,
    wanted: Wanted,
) -> Outcome<(*mut VssddManager, Vec<Problem>)> {
    let (count, roots) = (Output::new(count)?, Output::new(roots)?);
    let Loaded { manager: engine, annotations, diagrams } = api::load(source)?;
    let (nodes, mut each): (Vec<_>, Vec<_>) = diagrams.into_iter().unzip();
    let mut remembered = Remembered {
        annotations: each.first().cloned().unwrap_or(annotations),
        first: nodes.first().copied(),
        held: None,
    };
    if wanted == Wanted::FormulaForEach {
        remembered = Remembered::default();
    } else if each.iter().any(|other| other.for_another_function() != remembered.annotations.for_another_function()) {
        return Err(invalid("the diagrams differ in their annotations, which only vssdd_manager_load_each passes on"));
    } else if wanted == Wanted::NoFormula {
        remembered.annotations.refuse_multiplier("only vssdd_manager_load_annotated passes on")?;
    } else {
        (each, remembered.held) = (vec![remembered.annotations.clone()], Some(remembered.annotations.shown.clone()));
    }
    let blank = Problem::from(Formula::new(Default::default(), engine.variable_count())?);
    let formulas = each.iter().map(|it| Problem { annotations: Annotations::clone(it), ..blank.clone() }).collect();
    let (manager, handles) = VssddManager::wrap_with(engine, &nodes, remembered)?;
    roots.fill([allocated(&handles).inspect_err(|_| free(manager))?]);
    count.fill([handles.len()]);
    Ok((manager, formulas))
}
