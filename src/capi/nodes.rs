//! Terminals, and looking inside a node.

use std::ffi::{c_int, c_uint};
use std::sync::atomic::Ordering::Relaxed;

use super::arguments::{self, Output};
use super::entry::{State, VssddManager, at_hand_or, on_handle, on_manager, on_node};
use super::errors::{Fault, Outcome, guard, invalid};
use super::handles::{VssddNode, VssddVtree};
use super::{VssddLiteral, VssddSize};
use crate::{Node, NodeKind};

#[inline(always)]
unsafe fn constant(call: &'static str, value: bool, manager: *const VssddManager) -> *mut VssddNode {
    at_hand_or(
        (call, value, manager),
        |state| state.mirror.known_handle(state.engine.constant(value)),
        |call, value, manager| on_manager(call, manager, |state| state.handle(state.engine.constant(value))),
    )
}

/// The constant true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_true(manager: *const VssddManager) -> *mut VssddNode {
    constant("vssdd_manager_true", true, manager)
}

/// The constant false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_false(manager: *const VssddManager) -> *mut VssddNode {
    constant("vssdd_manager_false", false, manager)
}

/// Variable v for `v`, and its negation for `-v`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_literal(literal: VssddLiteral, manager: *const VssddManager) -> *mut VssddNode {
    let look_up = |state: &State| state.mirror.known_terminal(state.engine.terminal_index(literal.try_into().ok()?)?);
    at_hand_or((literal, (), manager), look_up, |literal, (), manager| {
        on_manager("vssdd_manager_literal", manager, |state| {
            let node = state.engine.literal(arguments::literal(literal)?)?;
            state.handle(node)
        })
    })
}

/// 1 for the constant true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_is_true(node: *mut VssddNode) -> c_int {
    on_handle("vssdd_node_is_true", node, |node| (node.kind() == NodeKind::Constant(true)).into())
}

/// 1 for the constant false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_is_false(node: *mut VssddNode) -> c_int {
    on_handle("vssdd_node_is_false", node, |node| (node.kind() == NodeKind::Constant(false)).into())
}

/// 1 for a literal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_is_literal(node: *mut VssddNode) -> c_int {
    on_handle("vssdd_node_is_literal", node, |node| matches!(node.kind(), NodeKind::Literal(_)).into())
}

/// 1 for a decision node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_is_decision(node: *mut VssddNode) -> c_int {
    on_handle("vssdd_node_is_decision", node, |node| (node.kind() == NodeKind::Decision).into())
}

/// The number of the node's own elements; 0 for a terminal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_size(node: *mut VssddNode) -> c_uint {
    on_handle("vssdd_node_size", node, |node| node.size())
}

/// The literal of a literal node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_literal(node: *mut VssddNode) -> VssddLiteral {
    match node.as_ref().filter(|node| node.id() != 0).map(VssddNode::kind) {
        Some(NodeKind::Literal(literal)) => literal.into(),
        _ => refuse_as_literal(node),
    }
}

#[cold]
#[inline(never)]
unsafe extern "C" fn refuse_as_literal(node: *const VssddNode) -> VssddLiteral {
    on_node("vssdd_node_literal", node, |_, _| Err(invalid("the node is not a literal")))
}

/// A decision node's primes and subs in turn, in descending order of the subs' ids: the most recently made sub comes
/// first. The array is borrowed until the node is collected, or a vtree edit or search runs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_elements(node: *mut VssddNode) -> *mut *mut VssddNode {
    match node.as_ref().map(VssddNode::elements) {
        Some(lent) if !lent.is_null() => lent,
        _ => unlent_elements(node),
    }
}

#[inline(never)]
unsafe extern "C" fn unlent_elements(node: *const VssddNode) -> *mut *mut VssddNode {
    on_node("vssdd_node_elements", node, |state, decision| lend_elements(state, decision, &*node))
}

fn lend_elements(state: &mut State, decision: Node, handle: &VssddNode) -> Outcome<*mut *mut VssddNode> {
    if decision.kind() != NodeKind::Decision {
        return Err(invalid("the node is not a decision node"));
    }
    // Another thread may have been quicker.
    if handle.elements().is_null() {
        let children = state.engine.elements(decision)?.into_iter().flat_map(|(prime, sub)| [prime, sub]);
        handle.lend(state.handles(children)?.into());
    }
    Ok(handle.elements())
}

/// Every node of a diagram once, terminals too, each after its primes and subs. `count` gets their number. Release the
/// array with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_topological_sort(node: *mut VssddNode, count: *mut VssddSize) -> *mut *mut VssddNode {
    on_node("vssdd_topological_sort", node, |state, node| {
        let (count, order) = (Output::new(count)?, state.engine.topological_order(node)?);
        let handles = state.handles(order.into_iter())?;
        let array = arguments::allocated(&handles)?;
        count.fill([handles.len()]);
        Ok(array)
    })
}

/// Stores the low bit of `bit` for the caller.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_set_bit(bit: c_int, node: *mut VssddNode) {
    on_handle("vssdd_node_set_bit", node, |node| node.bit.store(bit & 1 == 1, Relaxed))
}

/// The caller's bit; 0 at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_node_bit(node: *mut VssddNode) -> c_int {
    on_handle("vssdd_node_bit", node, |node| node.bit.load(Relaxed).into())
}

/// A number that no other node of the manager has or will have; 0 for a collected node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_id(node: *mut VssddNode) -> VssddSize {
    guard("vssdd_id", || id_of(node))
}

/// 1 if the node that had this id has been collected. It is safe on a stale handle while the manager lives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_garbage_collected(node: *mut VssddNode, id: VssddSize) -> c_int {
    guard("vssdd_garbage_collected", || id_of(node).map(|present| (present == 0 || present != id).into()))
}

#[inline(always)]
unsafe fn id_of(node: *const VssddNode) -> Outcome<VssddSize> {
    Ok(node.as_ref().ok_or(Fault::NullHandle("the node"))?.id() as VssddSize)
}

/// The vtree node where the node sits; borrowed. NULL for a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_of(node: *mut VssddNode) -> *mut VssddVtree {
    match node.as_ref().map(|node| (node.vtree.get(), node.kind())) {
        Some((vtree, kind)) if !vtree.is_null() || matches!(kind, NodeKind::Constant(_)) => vtree,
        _ => unlinked_vtree_of(node),
    }
}

#[inline(never)]
unsafe extern "C" fn unlinked_vtree_of(node: *const VssddNode) -> *mut VssddVtree {
    on_node("vssdd_vtree_of", node, |state, _| state.root_handle().map(|_| (*node).vtree.get()))
}

/// The caller's references to a decision node, plus its live parents as plain SDDs; 0 for a terminal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_ref_count(node: *mut VssddNode) -> c_uint {
    on_node("vssdd_ref_count", node, |state, node| Ok(state.engine.reference_count(node)?))
}
