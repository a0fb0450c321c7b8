//! Sizes of diagrams, and statistics of the store.

use std::ffi::c_int;

use super::VssddSize;
use super::entry::{State, VssddManager, enter, manager_of, on_manager, on_node, on_vtree};
use super::errors::{Outcome, guard, invalid};
use super::handles::{VssddNode, VssddVtree};
use crate::{Manager, Node, Scope, Size, Usage, VtreeId};

/// The VS size: elements summed over distinct structures, a node and its negation counted apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_size(node: *mut VssddNode) -> VssddSize {
    on_node("vssdd_size", node, |state, node| Ok(state.engine.vs_size(&[node])?.elements))
}

/// The number of distinct structures, a node and its negation counted apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_count(node: *mut VssddNode) -> VssddSize {
    on_node("vssdd_count", node, |state, node| Ok(state.engine.vs_size(&[node])?.nodes))
}

/// The size that the function has as a plain SDD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_sdd_size(node: *mut VssddNode) -> VssddSize {
    on_node("vssdd_sdd_size", node, |state, node| Ok(state.engine.sdd_size(&[node])?.elements))
}

/// The number of decision nodes that the function has as a plain SDD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_sdd_count(node: *mut VssddNode) -> VssddSize {
    on_node("vssdd_sdd_count", node, |state, node| Ok(state.engine.sdd_size(&[node])?.nodes))
}

/// The VS size of `roots[0..count)` together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_shared_size(roots: *const *mut VssddNode, count: VssddSize) -> VssddSize {
    guard("vssdd_shared_size", || shared_size(roots, count, Manager::vs_size))
}

/// The size of `roots[0..count)` together as plain SDDs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_sdd_shared_size(roots: *const *mut VssddNode, count: VssddSize) -> VssddSize {
    guard("vssdd_sdd_shared_size", || shared_size(roots, count, Manager::sdd_size))
}

unsafe fn shared_size(
    roots: *const *mut VssddNode,
    count: usize,
    size: fn(&Manager, &[Node]) -> crate::Result<Size>,
) -> Outcome<usize> {
    let Some(&first) = super::arguments::array(roots, count)?.first() else { return Ok(0) };
    enter(manager_of(first)?, |state| Ok(size(&state.engine, &state.nodes(roots, count)?)?.elements))
}

/// Selects live nodes for a figure.
pub const VSSDD_LIVE: c_int = 1;
/// Selects dead nodes for a figure.
pub const VSSDD_DEAD: c_int = 2;
/// Makes a figure count nodes, not elements.
pub const VSSDD_COUNT: c_int = 4;
/// Restricts a figure to the vtree node itself.
pub const VSSDD_AT: c_int = 8;
/// Takes a figure over the vtree node's strict ancestors.
pub const VSSDD_ABOVE: c_int = 16;

const ALL: c_int = VSSDD_LIVE | VSSDD_DEAD;

type Measure = fn(&mut Manager, Scope) -> crate::Result<Usage>;

fn figure(state: &mut State, node: Option<VtreeId>, flags: c_int, measure: Measure) -> Outcome<usize> {
    let scope = match (node, flags & !(ALL | VSSDD_COUNT)) {
        (None, 0) => Scope::All,
        (Some(node), 0) => Scope::Within(node),
        (Some(node), VSSDD_AT) => Scope::At(node),
        (Some(node), VSSDD_ABOVE) => Scope::Above(node),
        _ => return Err(invalid(format!("{flags} is not a valid combination of flags"))),
    };
    let usage = measure(&mut state.engine, scope)?;
    let parts = [(VSSDD_LIVE, usage.live), (VSSDD_DEAD, usage.dead)].into_iter().filter(|(flag, _)| flags & flag != 0);
    let size: Size = parts.map(|(_, size)| size).sum();
    Ok(if flags & VSSDD_COUNT == 0 { size.elements } else { size.nodes })
}

/// The live figures alone are cheaper to keep.
fn plain_measure(flags: c_int) -> Measure {
    if flags & VSSDD_DEAD != 0 {
        return Manager::sdd_usage;
    }
    |engine, scope| Ok(Usage { live: engine.sdd_live_size(scope)?, ..Usage::default() })
}

unsafe fn of_manager(call: &'static str, manager: *const VssddManager, flags: c_int, measure: Measure) -> usize {
    on_manager(call, manager, |state| figure(state, None, flags, measure))
}

/// A vtree outside a manager has no nodes.
unsafe fn of_vtree(call: &'static str, vtree: *const VssddVtree, flags: c_int, measure: Measure) -> usize {
    on_vtree(call, vtree, |node| {
        if node.manager.is_null() {
            return Ok(0);
        }
        enter(node.manager.cast(), |state| figure(state, Some(state.vtree(vtree)?), flags, measure))
    })
}

/// A figure of the whole manager, as plain SDDs. Dead are the nodes that are not live, at or below the results
/// that the caller was given, and not collected since. `flags` joins `VSSDD_LIVE`, `VSSDD_DEAD` or both, and
/// perhaps `VSSDD_COUNT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_sdd_figure(manager: *const VssddManager, flags: c_int) -> VssddSize {
    of_manager("vssdd_manager_sdd_figure", manager, flags, plain_measure(flags))
}

/// As `vssdd_manager_sdd_figure` for a subtree; or with `VSSDD_AT` or `VSSDD_ABOVE`, for its root or what is above
/// it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_sdd_figure(vtree: *const VssddVtree, flags: c_int) -> VssddSize {
    of_vtree("vssdd_vtree_sdd_figure", vtree, flags, plain_measure(flags))
}

/// The store's elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_size(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_size", manager, ALL, Manager::store_usage)
}

/// The store's live elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_live_size(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_live_size", manager, VSSDD_LIVE, Manager::store_usage)
}

/// The store's dead elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_dead_size(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_dead_size", manager, VSSDD_DEAD, Manager::store_usage)
}

/// The store's nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_count(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_count", manager, ALL | VSSDD_COUNT, Manager::store_usage)
}

/// The store's live nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_live_count(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_live_count", manager, VSSDD_LIVE | VSSDD_COUNT, Manager::store_usage)
}

/// The store's dead nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_dead_count(manager: *const VssddManager) -> VssddSize {
    of_manager("vssdd_manager_dead_count", manager, VSSDD_DEAD | VSSDD_COUNT, Manager::store_usage)
}

/// The store's elements at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_size(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_size", vtree, ALL, Manager::store_usage)
}

/// The store's live elements at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_size(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_size", vtree, VSSDD_LIVE, Manager::store_usage)
}

/// The store's dead elements at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_size(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_size", vtree, VSSDD_DEAD, Manager::store_usage)
}

/// The store's nodes at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_count(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_count", vtree, ALL | VSSDD_COUNT, Manager::store_usage)
}

/// The store's live nodes at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_count(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_count", vtree, VSSDD_LIVE | VSSDD_COUNT, Manager::store_usage)
}

/// The store's dead nodes at or below a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_count(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_count", vtree, VSSDD_DEAD | VSSDD_COUNT, Manager::store_usage)
}

/// The store's elements at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_size_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_size_at", vtree, ALL | VSSDD_AT, Manager::store_usage)
}

/// The store's live elements at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_size_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_size_at", vtree, VSSDD_LIVE | VSSDD_AT, Manager::store_usage)
}

/// The store's dead elements at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_size_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_size_at", vtree, VSSDD_DEAD | VSSDD_AT, Manager::store_usage)
}

/// The store's nodes at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_count_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_count_at", vtree, ALL | VSSDD_COUNT | VSSDD_AT, Manager::store_usage)
}

/// The store's live nodes at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_count_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_count_at", vtree, VSSDD_LIVE | VSSDD_COUNT | VSSDD_AT, Manager::store_usage)
}

/// The store's dead nodes at a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_count_at(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_count_at", vtree, VSSDD_DEAD | VSSDD_COUNT | VSSDD_AT, Manager::store_usage)
}

/// The store's elements above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_size_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_size_above", vtree, ALL | VSSDD_ABOVE, Manager::store_usage)
}

/// The store's live elements above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_size_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_size_above", vtree, VSSDD_LIVE | VSSDD_ABOVE, Manager::store_usage)
}

/// The store's dead elements above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_size_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_size_above", vtree, VSSDD_DEAD | VSSDD_ABOVE, Manager::store_usage)
}

/// The store's nodes above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_count_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_count_above", vtree, ALL | VSSDD_COUNT | VSSDD_ABOVE, Manager::store_usage)
}

/// The store's live nodes above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_live_count_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_live_count_above", vtree, VSSDD_LIVE | VSSDD_COUNT | VSSDD_ABOVE, Manager::store_usage)
}

/// The store's dead nodes above a vtree node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_dead_count_above(vtree: *const VssddVtree) -> VssddSize {
    of_vtree("vssdd_vtree_dead_count_above", vtree, VSSDD_DEAD | VSSDD_COUNT | VSSDD_ABOVE, Manager::store_usage)
}
