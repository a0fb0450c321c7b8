//! Formulas: from files, from memory, or clause by clause.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int, c_void};

use super::arguments::{self, Output, allocated};
use super::errors::{Failure, Fault, Outcome, c_text, guard, invalid};
use super::handles::free;
use super::{VssddLiteral, VssddSize};
use crate::{Annotations, Formula, Limits, NormalForm, Problem, ReadOptions, Source, Warning};

/// A CNF or a DNF, with any weights, projection, multipliers and names that its file gave.
pub struct VssddFormula(pub(super) Problem);

/// Reads `p cnf` as a DNF, or makes a new formula one.
pub const VSSDD_FORMULA_DNF: c_int = 1;
/// Projects on the `c ind` lines even if that hides a weight.
pub const VSSDD_FORMULA_PROJECT_IND: c_int = 2;
/// Reads the clauses alone, as the SDD package does. No fault in the annotations is then an error.
pub const VSSDD_FORMULA_ONLY: c_int = 8;
/// Reads formula text, such as `wet <-> rain | hose`.
pub const VSSDD_FORMULA_TEXT: c_int = 16;
/// Counts over all variables in spite of `c ind` lines.
pub const VSSDD_FORMULA_IGNORE_IND: c_int = 32;
/// Reads a file that has fewer clauses or higher variables than its header says.
pub const VSSDD_FORMULA_IGNORE_HEADER: c_int = 64;

thread_local! {
    static WARNINGS: RefCell<CString> = RefCell::default();
}

pub(super) fn read_options(flags: c_int) -> Outcome<ReadOptions> {
    let known = [
        VSSDD_FORMULA_DNF,
        VSSDD_FORMULA_PROJECT_IND,
        VSSDD_FORMULA_ONLY,
        VSSDD_FORMULA_TEXT,
        VSSDD_FORMULA_IGNORE_IND,
        VSSDD_FORMULA_IGNORE_HEADER,
    ];
    if flags & !known.iter().sum::<c_int>() != 0 {
        return Err(invalid(format!("{flags} is not a valid combination of flags")));
    }
    let [dnf, project_on_ind, formula_only, formula_text, ignore_ind, ignore_header] =
        known.map(|flag| flags & flag != 0);
    Ok(ReadOptions { dnf, project_on_ind, formula_only, formula_text, ignore_ind, ignore_header, log_weights: false })
}

/// Keeps a reader's warnings for `vssdd_last_warnings`.
pub(super) fn keep_warnings(warnings: &[Warning]) {
    // Fails only while the thread is being torn down, as in an `atexit` handler.
    let _ = WARNINGS.try_with(|kept| kept.replace(c_text(&lines(warnings))));
}

fn read(source: crate::Result<Source>, flags: c_int) -> Outcome<*mut VssddFormula> {
    keep_warnings(&[]);
    let problem = source?.problem(read_options(flags)?)?;
    keep_warnings(&problem.warnings);
    Ok(wrap(problem))
}

pub(super) fn lines(items: &[impl ToString]) -> String {
    items.iter().map(|item| item.to_string() + "\n").collect::<String>().replace('\0', " ")
}

pub(super) fn wrap(problem: Problem) -> *mut VssddFormula {
    Box::into_raw(Box::new(VssddFormula(problem)))
}

pub(super) unsafe fn problem<'a>(formula: *const VssddFormula) -> Outcome<&'a Problem> {
    Ok(&formula.as_ref().ok_or(Fault::NullHandle("the formula"))?.0)
}

pub(super) unsafe fn annotations_of<'a>(formula: *const VssddFormula) -> Option<&'a Annotations> {
    formula.as_ref().map(|formula| &formula.0.annotations)
}

pub(super) unsafe fn problem_mut<'a>(formula: *mut VssddFormula) -> Outcome<&'a mut Problem> {
    Ok(&mut formula.as_mut().ok_or(Fault::NullHandle("the formula"))?.0)
}

pub(super) unsafe fn on_formula<T: Failure>(
    call: &'static str,
    formula: *const VssddFormula,
    body: impl FnOnce(&Problem) -> Outcome<T>,
) -> T {
    guard(call, || body(problem(formula)?))
}

pub(super) unsafe fn list(
    items: impl Iterator<Item = VssddLiteral>,
    count: *mut VssddSize,
) -> Outcome<*mut VssddLiteral> {
    let (count, items) = (Output::new(count)?, items.collect::<Vec<_>>());
    allocated(&items).inspect(|_| count.fill([items.len()]))
}

/// The warnings from the last formula that this thread read, one to a line; "" if there were none. Valid until it
/// reads another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_last_warnings() -> *const c_char {
    guard("vssdd_last_warnings", || Ok(WARNINGS.try_with(|kept| kept.borrow().as_ptr()).unwrap_or(c"".as_ptr())))
}

/// A formula without clauses; `flags` is 0 or `VSSDD_FORMULA_DNF`. Release it with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_new(var_count: VssddLiteral, flags: c_int) -> *mut VssddFormula {
    guard("vssdd_formula_new", || {
        let normal_form = if read_options(flags)?.dnf { NormalForm::Dnf } else { NormalForm::Cnf };
        Ok(wrap(Formula::new(normal_form, arguments::variable(var_count)?)?.into()))
    })
}

/// Reads a DIMACS file, a UVL feature model or formula text; `flags` joins `VSSDD_FORMULA_` constants. Release the result
/// with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_read(path: *const c_char, flags: c_int) -> *mut VssddFormula {
    guard("vssdd_formula_read", || read(Source::open(arguments::path(path)?, Limits::default()), flags))
}

/// As `vssdd_formula_read`, from memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_read_buffer(
    data: *const c_void,
    size: usize,
    flags: c_int,
) -> *mut VssddFormula {
    guard("vssdd_formula_read_buffer", || {
        read(Source::from_bytes(arguments::bytes(data, size)?, super::files::BUFFER, Limits::default()), flags)
    })
}

/// The same, for a feature model whose imports are relative to `folder`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_read_buffer_in(
    data: *const c_void,
    size: usize,
    folder: *const c_char,
    flags: c_int,
) -> *mut VssddFormula {
    guard("vssdd_formula_read_buffer_in", || {
        let (folder, bytes) = (arguments::path(folder)?, arguments::bytes(data, size)?);
        read(
            Source::from_bytes(bytes, super::files::BUFFER, Limits::default()).map(|it| it.importing_from(folder)),
            flags,
        )
    })
}

/// Reads formula text, such as "wet <-> rain | hose". Release the result with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_parse(text: *const c_char) -> *mut VssddFormula {
    guard("vssdd_parse", || {
        let text = arguments::string(text, "the text")?.to_bytes();
        read(Source::from_bytes(text, "the formula", Limits::default()), VSSDD_FORMULA_TEXT)
    })
}

/// The number of gates. If there are any, the clauses and parities are not the whole formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_gate_count(formula: *const VssddFormula) -> VssddSize {
    on_formula("vssdd_formula_gate_count", formula, |problem| Ok(problem.formula.gate_count()))
}

/// Frees a formula. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_free(formula: *mut VssddFormula) {
    free(formula);
}

/// Appends the clause, or term, `literals[0..count)` and returns 1. A variable above the present count raises it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_add_clause(
    count: VssddSize,
    literals: *const VssddLiteral,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_add_clause", || {
        Ok(problem_mut(formula)?.formula_mut().add_clause(&arguments::literals(literals, count)?).map(|()| 1)?)
    })
}

/// As `vssdd_formula_add_clause`, for a parity: an odd number of the literals is true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_add_parity(
    count: VssddSize,
    literals: *const VssddLiteral,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_add_parity", || {
        Ok(problem_mut(formula)?.formula_mut().add_parity(&arguments::literals(literals, count)?).map(|()| 1)?)
    })
}

/// The number of variables, used or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_var_count(formula: *const VssddFormula) -> VssddLiteral {
    on_formula("vssdd_formula_var_count", formula, |problem| Ok(problem.formula.variable_count() as VssddLiteral))
}

/// The number of clauses or terms, without the parities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_clause_count(formula: *const VssddFormula) -> VssddSize {
    on_formula("vssdd_formula_clause_count", formula, |problem| Ok(problem.formula.clause_count()))
}

/// 1 for a DNF.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_is_dnf(formula: *const VssddFormula) -> c_int {
    on_formula("vssdd_formula_is_dnf", formula, |problem| Ok((problem.formula.normal_form == NormalForm::Dnf).into()))
}

/// A new array of the `*count` literals of the clause with this index, counted from 0. Release it with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_clause(
    index: VssddSize,
    count: *mut VssddSize,
    formula: *const VssddFormula,
) -> *mut VssddLiteral {
    on_formula("vssdd_formula_clause", formula, |problem| {
        if index >= problem.formula.clause_count() {
            return Err(invalid(format!("there is no clause {index}")));
        }
        list(problem.formula.clause(index).iter().map(|&literal| literal.into()), count)
    })
}

/// The number of parities, which a file gives on `x` lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_parity_count(formula: *const VssddFormula) -> VssddSize {
    on_formula("vssdd_formula_parity_count", formula, |problem| Ok(problem.formula.parity_count()))
}

/// As `vssdd_formula_clause`, for a parity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_parity(
    index: VssddSize,
    count: *mut VssddSize,
    formula: *const VssddFormula,
) -> *mut VssddLiteral {
    on_formula("vssdd_formula_parity", formula, |problem| {
        if index >= problem.formula.parity_count() {
            return Err(invalid(format!("there is no parity {index}")));
        }
        list(problem.formula.parity(index).iter().map(|&literal| literal.into()), count)
    })
}
