//! Formulas: from files, from memory, or clause by clause.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int, c_void};

use super::arguments::{self, Output, allocated};
use super::errors::{Failure, Fault, Outcome, c_text, guard, invalid};
use super::handles::free;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::{Error, Formula, NormalForm, Problem, ReadOptions};

/// A CNF or a DNF, with any weights, projection and names that its file gave.
pub struct VssddFormula(pub(super) Problem);

/// Reads `p cnf` as a DNF, or makes a new formula one.
pub const VSSDD_FORMULA_DNF: c_int = 1;
/// Reads `c ind` lines as a projection.
pub const VSSDD_FORMULA_PROJECT_IND: c_int = 2;

thread_local! {
    static WARNINGS: RefCell<CString> = RefCell::default();
}

fn read_options(flags: c_int) -> Outcome<ReadOptions> {
    if flags & !(VSSDD_FORMULA_DNF | VSSDD_FORMULA_PROJECT_IND) != 0 {
        return Err(invalid(format!("{flags} is not a valid combination of flags")));
    }
    let has = |flag| flags & flag != 0;
    Ok(ReadOptions { dnf: has(VSSDD_FORMULA_DNF), project_on_ind: has(VSSDD_FORMULA_PROJECT_IND), log_weights: false })
}

/// Runs a reader, and keeps its warnings for `vssdd_last_warnings`.
pub(super) fn read(flags: c_int, reader: impl FnOnce(ReadOptions) -> Outcome<Problem>) -> Outcome<Problem> {
    let problem = reader(read_options(flags)?);
    let warnings = problem.iter().flat_map(|problem| &problem.warnings);
    WARNINGS.set(c_text(&warnings.flat_map(|warning| [warning, "\n"]).collect::<String>()));
    problem
}

fn wrap(problem: Problem) -> *mut VssddFormula {
    Box::into_raw(Box::new(VssddFormula(problem)))
}

pub(super) unsafe fn problem<'a>(formula: *const VssddFormula) -> Outcome<&'a Problem> {
    Ok(&formula.as_ref().ok_or(Fault::NullHandle("the formula"))?.0)
}

unsafe fn on_formula<T: Failure>(
    call: &'static str,
    formula: *const VssddFormula,
    body: impl FnOnce(&Problem) -> Outcome<T>,
) -> T {
    guard(call, || body(problem(formula)?))
}

unsafe fn list(items: impl Iterator<Item = VssddLiteral>, count: *mut VssddSize) -> Outcome<*mut VssddLiteral> {
    let (count, items) = (Output::new(count)?, items.collect::<Vec<_>>());
    allocated(&items).inspect(|_| count.fill([items.len()]))
}

/// The warnings from the last formula that this thread read, one to a line; "" if there were none. Valid until it
/// reads another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_last_warnings() -> *const c_char {
    guard("vssdd_last_warnings", || Ok(WARNINGS.with_borrow(|warnings| warnings.as_ptr())))
}

/// A formula without clauses; `flags` is 0 or `VSSDD_FORMULA_DNF`. Release it with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_new(var_count: VssddLiteral, flags: c_int) -> *mut VssddFormula {
    guard("vssdd_formula_new", || {
        let normal_form = if read_options(flags)?.dnf { NormalForm::Dnf } else { NormalForm::Cnf };
        let (formula, (weights, projection, names, warnings)) =
            (Formula::new(normal_form, arguments::variable(var_count)?)?, Default::default());
        Ok(wrap(Problem { formula, weights, projection, names, warnings }))
    })
}

/// Reads a DIMACS file; `flags` joins `VSSDD_FORMULA_` constants. Release the result with `vssdd_formula_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_read(path: *const c_char, flags: c_int) -> *mut VssddFormula {
    guard("vssdd_formula_read", || read(flags, |options| Ok(Problem::read(arguments::path(path)?, options)?)).map(wrap))
}

/// As `vssdd_formula_read`, from memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_read_buffer(
    data: *const c_void,
    size: usize,
    flags: c_int,
) -> *mut VssddFormula {
    guard("vssdd_formula_read_buffer", || {
        read(flags, |options| Ok(Problem::parse(arguments::bytes(data, size)?, super::files::BUFFER, options)?))
            .map(wrap)
    })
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
        let problem = &mut formula.as_mut().ok_or(Fault::NullHandle("the formula"))?.0;
        Ok(problem.formula.add_clause(&arguments::literals(literals, count)?).map(|()| 1)?)
    })
}

/// The number of variables, used or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_var_count(formula: *const VssddFormula) -> VssddLiteral {
    on_formula("vssdd_formula_var_count", formula, |problem| Ok(problem.formula.variable_count() as VssddLiteral))
}

/// The number of clauses or terms.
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

/// 1 if the file gave weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_has_weights(formula: *const VssddFormula) -> c_int {
    on_formula("vssdd_formula_has_weights", formula, |problem| Ok(problem.weights.is_some().into()))
}

/// A literal's weight; 1 if the file gave none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight(literal: VssddLiteral, formula: *const VssddFormula) -> VssddWmc {
    on_formula("vssdd_formula_weight", formula, |problem| {
        let (literal, count) = (arguments::literal(literal)?, problem.formula.variable_count());
        if !(1..=count).contains(&literal.unsigned_abs()) {
            return Err(Error::literal_out_of_range(literal.into(), count).into());
        }
        let pair = problem.weights.as_ref().and_then(|weights| weights.get(literal.unsigned_abs() as usize - 1));
        Ok(pair.map_or(1.0, |pair| if literal > 0 { pair.0 } else { pair.1 }))
    })
}

/// A new array of the `*count` variables that the file projects on; release it with `free`. NULL, and no error, if
/// it has no projection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_projection(
    count: *mut VssddSize,
    formula: *const VssddFormula,
) -> *mut VssddLiteral {
    on_formula("vssdd_formula_projection", formula, |problem| match &problem.projection {
        Some(variables) => list(variables.iter().map(|&variable| variable as VssddLiteral), count),
        None => Ok(std::ptr::null_mut()),
    })
}

/// The name that the file gave a variable; release it with `vssdd_string_free`. NULL, and no error, if it gave
/// none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_var_name(var: VssddLiteral, formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_var_name", formula, |problem| match problem.names.get(&arguments::variable(var)?) {
        Some(name) => Ok(allocated(name.as_bytes())?.cast()),
        None => Ok(std::ptr::null_mut()),
    })
}
