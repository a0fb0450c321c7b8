//! A manager's variables: their leaves and their order, and adding, moving and removing them.

use std::ffi::{c_char, c_int};

use super::VssddLiteral;
use super::arguments::{Output, literal, literals};
use super::entry::{State, VssddManager, on_manager, reading};
use super::errors::{Outcome, invalid};
use super::handles::VssddVtree;
use crate::{Side, VtreeId};

/// The number of variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_var_count(manager: *const VssddManager) -> VssddLiteral {
    let count = |state: &State| state.engine.variable_count() as VssddLiteral;
    reading("vssdd_manager_var_count", manager, |state| Some(count(state)), |state| Ok(count(state)))
}

/// Writes the variables from left to right into `order[0..n)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_var_order(order: *mut VssddLiteral, manager: *const VssddManager) {
    on_manager("vssdd_manager_var_order", manager, |state| {
        Output::new(order)?
            .fill(state.engine.vtree().variable_order().into_iter().map(|variable| variable as VssddLiteral));
        Ok(())
    })
}

/// 1 if a decision node that has not been collected mentions the variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_is_var_used(var: VssddLiteral, manager: *const VssddManager) -> c_int {
    on_manager("vssdd_manager_is_var_used", manager, |state| Ok(state.engine.is_variable_used(literal(var)?)?.into()))
}

/// A variable's leaf; borrowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_vtree_of_var(
    var: VssddLiteral,
    manager: *const VssddManager,
) -> *mut VssddVtree {
    let look_up = |state: &State| {
        let literal = state.mirror.known_terminal(state.engine.terminal_index(var.try_into().ok()?)?)?;
        Some((*literal).vtree.get()).filter(|leaf| !leaf.is_null())
    };
    reading("vssdd_manager_vtree_of_var", manager, look_up, move |state| state.vtree_handle(leaf(state, var)?))
}

/// The lowest vtree node over the variables of `literals[0..count)`; borrowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_lca_of_literals(
    count: c_int,
    literals: *const VssddLiteral,
    manager: *const VssddManager,
) -> *mut VssddVtree {
    on_manager("vssdd_manager_lca_of_literals", manager, |state| state.vtree_handle(lca(state, count, literals)?))
}

/// Adds variable n + 1 as the left sibling of the first leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_add_var_before_first(manager: *mut VssddManager) {
    on_manager("vssdd_manager_add_var_before_first", manager, |state| {
        add(state, end(state, Side::Before), Side::Before)
    })
}

/// Adds variable n + 1 as the right sibling of the last leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_add_var_after_last(manager: *mut VssddManager) {
    on_manager("vssdd_manager_add_var_after_last", manager, |state| add(state, end(state, Side::After), Side::After))
}

/// Adds variable n + 1 as the left sibling of a variable's leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_add_var_before(target: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_manager_add_var_before", manager, |state| add(state, leaf(state, target)?, Side::Before))
}

/// Adds variable n + 1 as the right sibling of a variable's leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_add_var_after(target: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_manager_add_var_after", manager, |state| add(state, leaf(state, target)?, Side::After))
}

/// Adds variable n + 1 as the left sibling of the lowest vtree node over `literals[0..count)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_add_var_before_lca(
    count: c_int,
    literals: *const VssddLiteral,
    manager: *mut VssddManager,
) {
    on_manager("vssdd_add_var_before_lca", manager, |state| add(state, lca(state, count, literals)?, Side::Before))
}

/// Adds variable n + 1 as the right sibling of the lowest vtree node over `literals[0..count)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_add_var_after_lca(
    count: c_int,
    literals: *const VssddLiteral,
    manager: *mut VssddManager,
) {
    on_manager("vssdd_add_var_after_lca", manager, |state| add(state, lca(state, count, literals)?, Side::After))
}

/// Makes an unused variable the left sibling of the first leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_move_var_before_first(var: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_move_var_before_first", manager, |state| {
        move_to(state, var, end(state, Side::Before), Side::Before)
    })
}

/// Makes an unused variable the right sibling of the last leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_move_var_after_last(var: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_move_var_after_last", manager, |state| move_to(state, var, end(state, Side::After), Side::After))
}

/// Makes an unused variable the left sibling of another's leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_move_var_before(var: VssddLiteral, target: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_move_var_before", manager, |state| move_to(state, var, leaf(state, target)?, Side::Before))
}

/// Makes an unused variable the right sibling of another's leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_move_var_after(var: VssddLiteral, target: VssddLiteral, manager: *mut VssddManager) {
    on_manager("vssdd_move_var_after", manager, |state| move_to(state, var, leaf(state, target)?, Side::After))
}

/// Makes an unused variable the left or the right sibling of any vtree node, for a `side` of 'l' or 'r'.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_move_var_in_vtree(
    var: VssddLiteral,
    side: c_char,
    sibling: *mut VssddVtree,
    manager: *mut VssddManager,
) {
    on_manager("vssdd_move_var_in_vtree", manager, |state| match side.to_ne_bytes() {
        [b'l'] => move_to(state, var, state.vtree(sibling)?, Side::Before),
        [b'r'] => move_to(state, var, state.vtree(sibling)?, Side::After),
        _ => Err(invalid("the side must be 'l' or 'r'")),
    })
}

/// Removes variable n, which must be unused and not the only one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_remove_var_added_last(manager: *mut VssddManager) {
    on_manager("vssdd_remove_var_added_last", manager, |state| Ok(state.engine.remove_last_variable()?))
}

fn leaf(state: &State, variable: VssddLiteral) -> Outcome<VtreeId> {
    Ok(state.engine.leaf_of(literal(variable)?)?)
}

/// The first or the last leaf.
fn end(state: &State, side: Side) -> VtreeId {
    let (vtree, mut node) = (state.engine.vtree(), state.engine.vtree().root());
    while let Some((left, right)) = vtree.children(node) {
        node = if side == Side::Before { left } else { right };
    }
    node
}

unsafe fn lca(state: &State, count: c_int, items: *const VssddLiteral) -> Outcome<VtreeId> {
    let items = literals(items, count.try_into().unwrap_or(0))?;
    let leaves = items.into_iter().map(|literal| state.engine.leaf_of(literal)).collect::<crate::Result<Vec<_>>>()?;
    let lca = leaves.into_iter().reduce(|a, b| state.engine.vtree().lowest_common_ancestor(a, b));
    lca.ok_or_else(|| invalid("at least one literal is needed"))
}

fn add(state: &mut State, sibling: VtreeId, side: Side) -> Outcome<()> {
    state.engine.add_variable(sibling, side)?;
    Ok(())
}

fn move_to(state: &mut State, variable: VssddLiteral, sibling: VtreeId, side: Side) -> Outcome<()> {
    Ok(state.engine.move_variable_beside(literal(variable)?, sibling, side)?)
}
