//! What a formula carries beside its clauses: weights, a projection, multipliers and names.

use std::ffi::{c_char, c_int};
use std::sync::Arc;

use super::arguments::{self, new_string};
use super::entry::{VssddManager, on_manager};
use super::errors::{Outcome, guard, invalid};
use super::formulas::{VssddFormula, annotations_of, lines, list, on_formula, problem_mut};
use super::handles::VssddNode;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::error::check_literals;
use crate::{Changes, Limits, Problem, Weight};

/// For `vssdd_losses`: a circuit.
pub const VSSDD_CARRIER_CIRCUIT: c_int = 1;
/// For `vssdd_losses`: a d-DNNF file.
pub const VSSDD_CARRIER_NNF: c_int = 2;
/// For `vssdd_losses`: a `.sdd` file.
pub const VSSDD_CARRIER_SDD: c_int = 3;

fn literal_in(problem: &Problem, literal: VssddLiteral) -> Outcome<i32> {
    let literal = arguments::literal(literal)?;
    Ok(check_literals([literal], problem.formula.variable_count()).map(|()| literal)?)
}

fn weight_in(problem: &Problem, literal: VssddLiteral) -> Outcome<Weight> {
    let (literal, weights) = (literal_in(problem, literal)?, problem.annotations.weights.clone().unwrap_or_default());
    Ok(weights.of(literal.unsigned_abs())[usize::from(literal < 0)].clone())
}

/// 1 if the file gave weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_has_weights(formula: *const VssddFormula) -> c_int {
    on_formula("vssdd_formula_has_weights", formula, |problem| Ok(problem.annotations.weights.is_some().into()))
}

/// A literal's weight; 1 if the file gave none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight(literal: VssddLiteral, formula: *const VssddFormula) -> VssddWmc {
    on_formula("vssdd_formula_weight", formula, |problem| Ok(weight_in(problem, literal)?.value))
}

/// A new array of the `*count` variables that the file projects on; release it with `free`. NULL, and no error, if
/// it has no projection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_projection(
    count: *mut VssddSize,
    formula: *const VssddFormula,
) -> *mut VssddLiteral {
    on_formula("vssdd_formula_projection", formula, |problem| match &problem.annotations.shown {
        Some(variables) => list(variables.iter().map(|variable| variable as VssddLiteral), count),
        None => Ok(std::ptr::null_mut()),
    })
}

/// The name that the file gave a variable; release it with `vssdd_string_free`. NULL, and no error, if it gave
/// none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_var_name(var: VssddLiteral, formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_var_name", formula, |problem| {
        match problem.annotations.names.name(arguments::variable(var)?).filter(|_| literal_in(problem, var).is_ok()) {
            Some(name) => new_string(name),
            None => Ok(std::ptr::null_mut()),
        }
    })
}

/// A literal's weight as it was written, as "p/q" or "p". Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight_str(literal: VssddLiteral, formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_weight_str", formula, |problem| new_string(weight_in(problem, literal)?.exact()))
}

/// The factor of both counts from `c MUST MULTIPLY BY`, in decimal; release it with `vssdd_string_free`. NULL, and no
/// error, if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_multiplier(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_multiplier", formula, |problem| {
        problem.annotations.multiplier.as_ref().map_or(Ok(std::ptr::null_mut()), |factor| new_string(factor))
    })
}

/// As `vssdd_formula_multiplier`, for a factor "p/q" of the weighted count alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_weight_multiplier(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_weight_multiplier", formula, |problem| {
        problem.annotations.weight_multiplier.as_ref().map_or(Ok(std::ptr::null_mut()), |factor| new_string(factor))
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
        let literals = problem.annotations.names.parse(&arguments::string(text, "the text")?.to_string_lossy())?;
        check_literals(literals.iter().copied(), problem.formula.variable_count())?;
        list(literals.into_iter().map(VssddLiteral::from), count)
    })
}

/// Sets a literal's weight from a text such as "0.3", "3e-1" or "1/3", exactly, and returns 1. The formula becomes
/// weighted, with 1 for the literals that have no weight. It is an error to weigh a hidden variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_set_weight(
    literal: VssddLiteral,
    weight: *const c_char,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_set_weight", || {
        let weight = arguments::string(weight, "the weight")?.to_string_lossy().parse()?;
        let problem = problem_mut(formula)?;
        let literal = literal_in(problem, literal)?;
        Ok(problem.annotations.set_weight(literal, weight).map(|()| 1)?)
    })
}

/// Projects on `vars[0..count)`, and returns 1. NULL removes the projection. It is an error to hide a weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_set_projection(
    count: VssddSize,
    vars: *const VssddLiteral,
    formula: *mut VssddFormula,
) -> c_int {
    guard("vssdd_formula_set_projection", || {
        let problem = problem_mut(formula)?;
        if vars.is_null() {
            problem.annotations = problem.annotations.unprojected(problem.formula.variable_count());
            return Ok(1);
        }
        Ok(problem
            .annotate(Changes { projection: Some(arguments::variables(vars, count)?), ..Changes::default() })
            .map(|()| 1)?)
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
        let name = arguments::string(name, "the name")?.to_string_lossy().into();
        Arc::make_mut(&mut problem.annotations.names).insert([(variable, name)], &Limits::default())?;
        Ok(1)
    })
}

/// The warnings from reading a formula, one to a line; "" if there are none. Release them with
/// `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_warnings(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_warnings", formula, |problem| new_string(lines(&problem.warnings)))
}

/// Has the manager remember a formula's annotations in place of its own, and returns 1. Circuits, exports and saved files
/// follow them. They are matched by name, and forgotten variables stay so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_annotate(annotations: *const VssddFormula, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_manager_annotate", manager, |state| {
        let given = &super::formulas::problem(annotations)?.annotations;
        state.remembered.annotations = state.remembered.beside(&state.engine, Some(given))?;
        state.remembered.held = Some(given.shown.clone());
        Ok(1)
    })
}

/// Tells in a line why a `VSSDD_CARRIER_` of a node would not count as under `annotations`: it cannot be made, or the
/// manager remembers others. "" if it would. Release the text with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_losses(
    carrier: c_int,
    annotations: *const VssddFormula,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut c_char {
    on_manager("vssdd_losses", manager, |state| {
        state.node(node)?;
        if ![VSSDD_CARRIER_CIRCUIT, VSSDD_CARRIER_NNF, VSSDD_CARRIER_SDD].contains(&carrier) {
            return Err(invalid(format!("{carrier} is not a carrier")));
        }
        let (ours, theirs) =
            (&state.remembered.annotations, state.remembered.beside(&state.engine, annotations_of(annotations))?);
        let is_alike = (&ours.shown, ours.weighted_factor()) == (&theirs.shown, theirs.weighted_factor())
            && (carrier != VSSDD_CARRIER_SDD || ours.weights == theirs.weights);
        let refusal =
            theirs.refuse_multiplier("such a file cannot hold").err().filter(|_| carrier != VSSDD_CARRIER_CIRCUIT);
        let others = (!is_alike).then(|| "the manager has other annotations: call vssdd_manager_annotate first".into());
        new_string(lines(refusal.map(|error| error.to_string()).or(others).as_slice()))
    })
}

/// A feature model's attributes as JSON: an object with a member for each name, which maps variables to their values.
/// Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_attributes_str(formula: *const VssddFormula) -> *mut c_char {
    on_formula("vssdd_formula_attributes_str", formula, |problem| {
        arguments::new_string(serde_json::json!(problem.annotations.attributes.all()))
    })
}

/// Hides a feature model's abstract features by a projection, so that products differ in concrete ones, and returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_formula_hide_abstract(formula: *mut VssddFormula) -> c_int {
    guard("vssdd_formula_hide_abstract", || {
        let problem = problem_mut(formula)?;
        let projection = Some(problem.annotations.concrete(problem.formula.variable_count()));
        Ok(problem.annotate(Changes { projection, ..Changes::default() }).map(|()| 1)?)
    })
}
