//! The questions after the count: conflicts, costs, diagnoses, minimal models and comparisons.

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;

use super::arguments::{self, Output, new_string};
use super::compile::{VssddOptions, for_engine};
use super::entry::{VssddManager, enter, making};
use super::errors::{Fault, Outcome, guard};
use super::formulas::{VssddFormula, lines, list, on_formula};
use super::handles::{VssddNode, free};
use super::inference::{VssddInference, as_values, no_model, on_inference};
use super::remembered::Remembered;
use super::streams::VssddModels;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::{Comparison, Core, WideFloat};

/// A new array of `*count` of the assumed literals that have no model, and of which none can be dropped. Release it with
/// `free`. NULL, and no error, if there is a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_conflict(
    count: *mut VssddSize,
    inference: *mut VssddInference,
) -> *mut VssddLiteral {
    on_inference("vssdd_inference_conflict", inference, |inference| {
        Output::new(count)?.fill([0]);
        inference.conflict()?.map_or(Ok(null_mut()), |literals| list(literals.into_iter().map(Into::into), count))
    })
}

/// Makes `literals[i]` cost `costs[i]` in later queries, and all other literals nothing, and returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_set_costs(
    count: VssddSize,
    literals: *const VssddLiteral,
    costs: *const f64,
    inference: *mut VssddInference,
) -> c_int {
    on_inference("vssdd_inference_set_costs", inference, |_| {
        let costs = arguments::array(costs, count)?.iter().map(|&cost| cost.into());
        *(*inference).costs.lock() = arguments::literals(literals, count)?.into_iter().zip(costs).collect();
        Ok(1)
    })
}

/// The same from the name of an attribute, such as "price", or from a list such as "gps=3 -wifi=0.5".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_set_costs_str(text: *const c_char, inference: *mut VssddInference) -> c_int {
    on_inference("vssdd_inference_set_costs_str", inference, |inner| {
        *(*inference).costs.lock() =
            inner.annotations.costs(&arguments::string(text, "the text")?.to_string_lossy())?;
        Ok(1)
    })
}

/// A stream of every model, from the cheapest up. Each is found when it is asked for, and `vssdd_models_value` gives its
/// cost. Release it with `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_cheapest_new(inference: *mut VssddInference) -> *mut VssddModels {
    on_inference("vssdd_inference_cheapest_new", inference, |inner| {
        let (models, values) = (inner.cheapest(&(*inference).costs.lock())?, as_values(inner));
        Ok(VssddModels::ranked(
            models.map(move |next| next.map(|(model, cost)| (values(model), WideFloat::from(&cost)))),
        ))
    })
}

/// The same from the heaviest down, with each model's weight. It is an error if a weight is negative.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_likeliest_new(inference: *mut VssddInference) -> *mut VssddModels {
    on_inference("vssdd_inference_likeliest_new", inference, |inference| {
        let (models, values) = (inference.likeliest()?, as_values(inference));
        Ok(VssddModels::ranked(models.map(move |next| next.map(|(model, weight)| (values(model), weight)))))
    })
}

/// A line for each total that a model costs, in ascending order: the total, a space, and the exact number of those models.
/// The costs must be whole. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_count_by_cost_str(inference: *mut VssddInference) -> *mut c_char {
    on_inference("vssdd_inference_count_by_cost_str", inference, |inner| {
        let counts = inner.count_by_cost(&(*inference).costs.lock())?;
        new_string(lines(&Vec::from_iter(counts.iter().map(|(total, count)| format!("{total} {count}")))))
    })
}

/// Finds the assignment to `vars[0..count)` with the greatest weighted count, and returns that count, or its natural
/// logarithm if `log_mode` is not 0. `literals[i]` gets the literal of `vars[i]`. It is an error if there is no model, or a
/// weight is negative.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_marginal_map(
    count: VssddSize,
    vars: *const VssddLiteral,
    literals: *mut VssddLiteral,
    log_mode: c_int,
    inference: *mut VssddInference,
) -> VssddWmc {
    on_inference("vssdd_inference_marginal_map", inference, |inference| {
        let (variables, output) = (arguments::variables(vars, count)?, Output::new(literals)?);
        let (best, weight) = inference.marginal_map(&variables)?.ok_or_else(no_model)?;
        let weight = arguments::weight(weight, log_mode)?;
        output.fill(variables.iter().map(|&it| best[best.partition_point(|other| other.unsigned_abs() < it)].into()));
        Ok(weight)
    })
}

/// A stream of disjoint terms whose disjunction is the function under the present assumptions. A variable that a term
/// lacks has the value -1. Release it with `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_cubes_new(inference: *mut VssddInference) -> *mut VssddModels {
    on_inference("vssdd_inference_cubes_new", inference, |inference| {
        let variables = inference.variable_count() as usize;
        Ok(VssddModels::wrap(inference.cubes()?.map(move |cube| {
            let mut values = vec![-1i8; variables];
            cube.iter().for_each(|&literal| values[literal.unsigned_abs() as usize - 1] = (literal > 0).into());
            values
        })))
    })
}

/// Writes into `lowest[v]` the lowest shown variable that equals v in every model, which may be v itself, and returns 1. The
/// array has n + 1 entries. It is an error if there is no model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_atomic_sets(
    lowest: *mut VssddLiteral,
    inference: *mut VssddInference,
) -> c_int {
    on_inference("vssdd_inference_atomic_sets", inference, |inference| {
        let (output, mut all) = (Output::new(lowest)?, Vec::from_iter(0..=inference.variable_count()));
        for set in inference.atomic_sets()?.ok_or_else(no_model)? {
            set.iter().for_each(|&variable| all[variable as usize] = set[0]);
        }
        output.fill(all.into_iter().map(|variable| variable as VssddLiteral));
        Ok(1)
    })
}

/// Of the models that have `literals[0..count)`, those from which no set of true variables can be dropped: a fault tree's
/// minimal cut sets. It follows the projection that the manager remembers, and never collects or searches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_minimal_models(
    count: VssddSize,
    literals: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_minimal_models", manager, |state| {
        let (node, assumed) = (state.node(node)?, arguments::literals(literals, count)?);
        Ok(state.remembered.lend(&mut state.engine, node, |it| it.minimal_models(&assumed))?)
    })
}

/// Compares two versions by the names and projections that their managers remember; a name that one lacks is false in it.
/// Of the models with `literals[0..count)`, `*added` gets those that only the new version has, and `*removed` those that
/// only the old one has. Both have no reference, and are in the returned manager, which the caller frees. That has the
/// new version's variables, annotations and limits, followed by the variables that only the old one names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compare(
    count: VssddSize,
    literals: *const VssddLiteral,
    added: *mut *mut VssddNode,
    removed: *mut *mut VssddNode,
    old_node: *mut VssddNode,
    old_manager: *mut VssddManager,
    new_node: *mut VssddNode,
    new_manager: *mut VssddManager,
) -> *mut VssddManager {
    guard("vssdd_compare", || {
        let (outputs, assumed) = ([Output::new(added)?, Output::new(removed)?], arguments::literals(literals, count)?);
        let version = |node, manager| {
            enter(manager, |state| {
                let node = state.node(node)?;
                Ok(state.remembered.lend(&mut state.engine, node, |it| it.version())?)
            })
        };
        let mut comparison = Comparison::of(version(old_node, old_manager)?, version(new_node, new_manager)?)?;
        let (engine, [(first, annotations), (second, _)]) = comparison.differences_of(&assumed)?;
        let remembered = Remembered { annotations, first: Some(first), held: None };
        let (manager, handles) = VssddManager::wrap_with(engine, &[first, second], remembered)?;
        outputs.iter().zip(handles).for_each(|(output, handle)| output.fill([handle]));
        Ok(manager)
    })
}

/// Lines of a source and assumed literals that have no model, and of which none can be dropped.
pub struct VssddCore(Core);

unsafe fn core<'a>(core: *const VssddCore) -> Outcome<&'a Core> {
    Ok(&core.as_ref().ok_or(Fault::NullHandle("the core"))?.0)
}

/// Why a formula has no model with `literals[0..count)`. It compiles nothing, and takes only the limits of `options`, which
/// may be NULL. Release it with `vssdd_core_free`. NULL, and no error, if there is a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_core_new(
    count: VssddSize,
    literals: *const VssddLiteral,
    formula: *const VssddFormula,
    options: *const VssddOptions,
) -> *mut VssddCore {
    on_formula("vssdd_core_new", formula, |problem| {
        let core = problem.core(&arguments::literals(literals, count)?, &for_engine(options).limits)?;
        Ok(core.map_or(null_mut(), |core| Box::into_raw(Box::new(VssddCore(core)))))
    })
}

/// A new array of the `*count` numbers of its lines, from 1 and ascending. Release it with `free`. For a formula that was
/// built or added to in memory they are positions: those of the clauses, and then of the parities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_core_lines(count: *mut VssddSize, core: *const VssddCore) -> *mut VssddLiteral {
    guard("vssdd_core_lines", || list(self::core(core)?.lines.iter().map(|&line| line as VssddLiteral), count))
}

/// The same for its literals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_core_literals(count: *mut VssddSize, core: *const VssddCore) -> *mut VssddLiteral {
    guard("vssdd_core_literals", || list(self::core(core)?.literals.iter().map(|&literal| literal.into()), count))
}

/// Its lines in the files that a feature model imports, each as "path:number" on a line. Release it with
/// `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_core_imported_str(core: *const VssddCore) -> *mut c_char {
    guard("vssdd_core_imported_str", || {
        new_string(lines(&Vec::from_iter(
            self::core(core)?.imported.iter().map(|(path, line)| format!("{path}:{line}")),
        )))
    })
}

/// Frees a core. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_core_free(core: *mut VssddCore) {
    free(core);
}
