//! Questions about functions: counts, entailment and models.

use std::ffi::{c_char, c_int};

use super::arguments::{self, allocated, new_string};
use super::entry::{VssddManager, on_manager, on_node};
use super::errors::report;
use super::handles::VssddNode;
use super::streams::VssddModels;
use super::{VssddLiteral, VssddModelCount, VssddSize};
use crate::{BigUint, Error, ErrorKind};

/// Reports an overflow itself, since its value then is not the usual one of a failure.
fn saturated(call: &str, count: BigUint) -> VssddModelCount {
    count.try_into().unwrap_or_else(|_| {
        report(call, Error::new(ErrorKind::Overflow, "the model count does not fit 64 bits").into());
        VssddModelCount::MAX
    })
}

/// The number of models over just the variables that occur in the diagram. Past 64 bits it returns `ULLONG_MAX`
/// with `VSSDD_ERROR_OVERFLOW`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_model_count(node: *mut VssddNode, manager: *mut VssddManager) -> VssddModelCount {
    on_manager("vssdd_model_count", manager, |state| {
        Ok(saturated("vssdd_model_count", state.engine.local_model_count(state.node(node)?)?))
    })
}

/// The number of models over all of the manager's variables. Past 64 bits it returns `ULLONG_MAX` with
/// `VSSDD_ERROR_OVERFLOW`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_global_model_count(node: *mut VssddNode, manager: *mut VssddManager) -> VssddModelCount {
    on_manager("vssdd_global_model_count", manager, |state| {
        Ok(saturated("vssdd_global_model_count", state.engine.model_count(state.node(node)?)?))
    })
}

/// `vssdd_model_count` exactly, in decimal. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_model_count_str(node: *mut VssddNode, manager: *mut VssddManager) -> *mut c_char {
    on_manager("vssdd_model_count_str", manager, |state| new_string(state.engine.local_model_count(state.node(node)?)?))
}

/// `vssdd_global_model_count` exactly, in decimal. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_global_model_count_str(node: *mut VssddNode, manager: *mut VssddManager) -> *mut c_char {
    on_manager("vssdd_global_model_count_str", manager, |state| {
        new_string(state.engine.model_count(state.node(node)?)?)
    })
}

/// The number of assignments to `vars[0..count)` that extend to a model, in decimal. Release it with
/// `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_projected_model_count_str(
    count: VssddSize,
    vars: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut c_char {
    on_manager("vssdd_projected_model_count_str", manager, |state| {
        let variables = state.kept(arguments::literals(vars, count)?)?;
        new_string(state.engine.projected_model_count(state.node(node)?, &variables)?)
    })
}

/// The fewest true variables in a model; -1 for false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_minimum_cardinality(node: *mut VssddNode) -> VssddLiteral {
    on_node("vssdd_minimum_cardinality", node, |state, node| {
        Ok(state.engine.minimum_cardinality(node)?.map_or(-1, |fewest| fewest as VssddLiteral))
    })
}

/// A new array of n + 1 entries, with 1 at each variable that occurs in the diagram. Release it with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_variables(node: *mut VssddNode, manager: *mut VssddManager) -> *mut c_int {
    on_manager("vssdd_variables", manager, |state| {
        let mut marks = vec![0; state.engine.variable_count() as usize + 1];
        for variable in state.engine.variables(state.node(node)?)? {
            marks[variable as usize] = 1;
        }
        allocated(&marks)
    })
}

/// 1 if the function has a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_is_consistent(node: *mut VssddNode) -> c_int {
    on_node("vssdd_is_consistent", node, |state, node| Ok(state.engine.is_consistent(node)?.into()))
}

/// 1 if every assignment is a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_is_valid(node: *mut VssddNode) -> c_int {
    on_node("vssdd_is_valid", node, |state, node| Ok(state.engine.is_valid(node)?.into()))
}

/// 1 if every model satisfies the clause `literals[0..count)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_entails_clause(
    count: VssddSize,
    literals: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_entails_clause", manager, |state| {
        Ok(state.engine.entails_clause(state.node(node)?, &state.kept(arguments::literals(literals, count)?)?)?.into())
    })
}

/// 1 if every assignment that satisfies the term `literals[0..count)` is a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_is_implicant(
    count: VssddSize,
    literals: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_is_implicant", manager, |state| {
        Ok(state.engine.has_implicant(state.node(node)?, &state.kept(arguments::literals(literals, count)?)?)?.into())
    })
}

/// 1 if every model of the premise is one of the conclusion. It takes polynomial time and builds no node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_entails(
    premise: *mut VssddNode,
    conclusion: *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_entails", manager, |state| {
        Ok(state.engine.entails(state.node(premise)?, state.node(conclusion)?)?.into())
    })
}

/// 1 if two nodes have the same models.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_equivalent(a: *mut VssddNode, b: *mut VssddNode, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_equivalent", manager, |state| {
        Ok(state.engine.are_equivalent(state.node(a)?, state.node(b)?)?.into())
    })
}

/// A stream of every model over all of the manager's variables, each once, with polynomial delay. Release it with
/// `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_models_new(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddModels {
    on_manager("vssdd_models_new", manager, |state| {
        let cubes = state.engine.cubes(state.node(node)?, &[], &Default::default())?;
        let models = cubes.models((1..=state.engine.variable_count()).collect());
        Ok(VssddModels::wrap(models.map(|model| model.into_iter().map(|literal| literal > 0).collect::<Vec<_>>())))
    })
}

/// An endless stream of uniformly drawn models. Release it with `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_samples_new(
    seed: u64,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddModels {
    on_manager("vssdd_samples_new", manager, |state| {
        Ok(VssddModels::wrap(state.engine.sampler(state.node(node)?, seed)?))
    })
}
