//! What a formula carries beside its clauses: weights, a projection, multipliers and names.

use std::borrow::Cow;
use std::ffi::{c_char, c_int};

use super::arguments::{self, new_string};
use super::entry::{VssddManager, on_manager};
use super::errors::{Outcome, guard, invalid};
use super::formulas::{VssddFormula, lines, list, on_formula, problem, problem_mut};
use super::handles::VssddNode;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::{Carrier, Error, Problem};

/// For `vssdd_losses`: a circuit.
pub const VSSDD_CARRIER_CIRCUIT: c_int = 1;
/// For `vssdd_losses`: a d-DNNF file.
pub const VSSDD_CARRIER_NNF: c_int = 2;
/// For `vssdd_losses`: a `.sdd` file.
pub const VSSDD_CARRIER_SDD: c_int = 3;

fn literal_in(problem: &Problem, literal: VssddLiteral) -> Outcome<i32> {
    let (literal, count) = (arguments::literal(literal)?, problem.formula.variable_count());
    if !(1..=count).contains(&literal.unsigned_abs()) {
        return Err(Error::literal_out_of_range(literal.into(), count).into());
    }
    Ok(literal)
}

/// 1 if the file gave weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_has_weights(formula: *const VssddFormula) -> c_int {
    on_formula("vssdd_formula_has_weights", formula, |problem| Ok(problem.weights.is_some().into()))
}

/// A literal's weight; 1 if the file gave none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight(literal: VssddLiteral, formula: *const VssddFormula) -> VssddWmc {
    on_formula("vssdd_formula_weight", formula, |problem| Ok(problem.weight(literal_in(problem, literal)?)))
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
    on_formula("vssdd_formula_var_name", formula, |problem| {
        match problem.name(arguments::variable(var)?).filter(|_| literal_in(problem, var).is_ok()) {
            Some(name) => new_string(name),
            None => Ok(std::ptr::null_mut()),
        }
    })
}

/// A literal's weight as it was written, as "p/q" or "p". Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight_str(literal: VssddLiteral, formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_weight_str", formula, |problem| {
        new_string(problem.exact_weight(literal_in(problem, literal)?)?)
    })
}

/// The factor of both counts from `c MUST MULTIPLY BY`, in decimal; release it with `vssdd_string_free`. NULL, and no
/// error, if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_multiplier(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_multiplier", formula, |problem| {
        problem.multiplier.as_ref().map_or(Ok(std::ptr::null_mut()), |factor| new_string(factor))
    })
}

/// As `vssdd_formula_multiplier`, for a factor "p/q" of the weighted count alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight_multiplier(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_weight_multiplier", formula, |problem| {
        problem.weight_multiplier.as_ref().map_or(Ok(std::ptr::null_mut()), |factor| new_string(factor))
    })
}

/// A new array of the `*count` literals in a text such as `2 -rain "wet grass"`: numbers, or the formula's names.
/// Release it with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_literals(
    text: *const c_char,
    count: *mut VssddSize,
    formula: *const VssddFormula,
) -> *mut VssddLiteral {
    on_formula("vssdd_formula_literals", formula, |problem| {
        let literals = problem.literals(&arguments::string(text, "the text")?.to_string_lossy())?;
        list(literals.into_iter().map(VssddLiteral::from), count)
    })
}

/// Sets a literal's weight from a text such as "0.3", "3e-1" or "1/3", exactly, and returns 1. The formula becomes
/// weighted, with 1 for the literals that have no weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_set_weight(
    literal: VssddLiteral,
    weight: *const c_char,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_set_weight", || {
        let weight = Problem::parse_weight(&arguments::string(weight, "the weight")?.to_string_lossy())?;
        Ok(problem_mut(formula)?.set_weight(arguments::literal(literal)?, weight).map(|()| 1)?)
    })
}

/// Projects on `vars[0..count)`, and returns 1. NULL removes the projection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_set_projection(
    count: VssddSize,
    vars: *const VssddLiteral,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_set_projection", || {
        let problem = problem_mut(formula)?;
        match vars.is_null() {
            true => problem.projection = None,
            false => problem.set_projection(arguments::variables(vars, count)?)?,
        }
        Ok(1)
    })
}

/// Names a variable, and returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_set_var_name(
    var: VssddLiteral,
    name: *const c_char,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_set_var_name", || {
        let problem = problem_mut(formula)?;
        let variable = literal_in(problem, var).and(arguments::variable(var))?;
        if let Cow::Owned(all) = problem.all_names() {
            problem.set_names(all)?;
        }
        problem.names.insert(variable, arguments::string(name, "the name")?.to_string_lossy().into());
        Ok(1)
    })
}

/// The warnings from reading a formula and from changing its annotations, one to a line; "" if there are none. Release
/// them with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_warnings(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_warnings", formula, |problem| new_string(lines(&problem.warnings)))
}

/// Warnings about the ways in which the counts of a `VSSDD_CARRIER_` of a node differ from those under `annotations`,
/// one to a line; "" if they are the same. Release them with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_losses(
    carrier: c_int,
    annotations: *const VssddFormula,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut c_char {
    on_manager("vssdd_losses", manager, |state| {
        let carrier = match carrier {
            VSSDD_CARRIER_CIRCUIT => Carrier::Circuit,
            VSSDD_CARRIER_NNF => Carrier::Nnf,
            VSSDD_CARRIER_SDD => Carrier::Sdd,
            _ => return Err(invalid(format!("{carrier} is not a carrier"))),
        };
        new_string(lines(&state.engine.losses(state.node(node)?, problem(annotations)?, carrier)?))
    })
}
