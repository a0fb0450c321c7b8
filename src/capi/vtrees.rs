//! Making and navigating vtrees.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::Ordering::Relaxed;

use super::arguments::{array, by_variable, variable, variables, vtree_kind};
use super::entry::{State, VssddManager, enter, on_manager, on_vtree, on_vtree_handle, reading};
use super::errors::{Fault, Outcome, guard, invalid};
use super::handles::VssddVtree;
use super::mirror::owned;
use super::{VssddLiteral, VssddSize};
use crate::vtree::Builder;
use crate::{Vtree, VtreeId};

/// The nodes of a subtree, children first.
unsafe fn postorder(top: *const VssddVtree) -> Vec<*const VssddVtree> {
    let (mut order, mut pending) = (Vec::new(), vec![top]);
    while let Some(node) = pending.pop() {
        order.push(node);
        if (*node).variable == 0 {
            pending.extend([(*node).left.get().cast_const(), (*node).right.get()]);
        }
    }
    order.reverse();
    order
}

/// The tree that the handles below `top` form.
pub(super) unsafe fn tree_below(top: &VssddVtree) -> Vtree {
    if top.parent.get().is_null()
        && !top.manager.is_null()
        && let Ok(whole) = enter(top.manager.cast(), |state| Ok(state.engine.vtree().clone()))
    {
        return whole;
    }
    let (mut builder, mut parts) = (Builder::default(), Vec::new());
    for node in postorder(top) {
        let part = match (*node).variable {
            0 => {
                let children = parts.split_off(parts.len() - 2);
                builder.join(children[0], children[1])
            }
            variable => builder.leaf(variable),
        };
        parts.push(part);
    }
    let mut tree = builder.finish(parts[0]);
    tree.constrained = if top.manager.is_null() { top.constrained } else { 0 };
    tree
}

fn check_owned_root(vtree: &VssddVtree) -> Outcome<()> {
    let is_owned = vtree.manager.is_null() && vtree.parent.get().is_null();
    if is_owned { Ok(()) } else { Err(invalid("the vtree must be a root that the caller owns")) }
}

/// A vtree over the variables 1..n, which the caller owns. The type is "left", "right", "vertical", "balanced",
/// "blocks" (powers of two on the left) or "random".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_new(var_count: VssddLiteral, kind: *const c_char) -> *mut VssddVtree {
    guard("vssdd_vtree_new", || Ok(owned(&Vtree::new(variable(var_count)?, vtree_kind(kind)?)?)))
}

/// As `vssdd_vtree_new`, with the variables `order[0..n)`, a permutation of 1..n, from left to right.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_new_with_var_order(
    var_count: VssddLiteral,
    order: *const VssddLiteral,
    kind: *const c_char,
) -> *mut VssddVtree {
    guard("vssdd_vtree_new_with_var_order", || {
        let order = array(order, variable(var_count)? as usize)?;
        let order: Vec<u32> = order.iter().map(|&entry| variable(entry)).collect::<Outcome<_>>()?;
        Ok(owned(&Vtree::with_order(&order, vtree_kind(kind)?)?))
    })
}

/// A vtree in which a node on the rightmost path holds exactly the variables v for which `is_x[v]` is 0. Search
/// keeps it so. The array has n + 1 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_new_X_constrained(
    var_count: VssddLiteral,
    is_x: *const VssddLiteral,
    kind: *const c_char,
) -> *mut VssddVtree {
    guard("vssdd_vtree_new_X_constrained", || {
        let marks = by_variable(is_x, variable(var_count)?)?;
        let is_x: Vec<bool> = marks.iter().map(|&mark| mark != 0).collect();
        Ok(owned(&Vtree::x_constrained(&is_x, vtree_kind(kind)?)?))
    })
}

/// A vtree that keeps the variables of each group close, and gives repeated parts one shape. A group is what one move or
/// constraint touches. Each list in `together`, such as a bit and its next value, gets a subtree of its own. Both arrays
/// have lists of variables that each end in 0, and their lengths count those too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_new_for_groups(
    var_count: VssddLiteral,
    groups_length: VssddSize,
    groups: *const VssddLiteral,
    together_length: VssddSize,
    together: *const VssddLiteral,
) -> *mut VssddVtree {
    guard("vssdd_vtree_new_for_groups", || {
        let arrays = [variables(groups, groups_length)?, variables(together, together_length)?];
        let [groups, together] = arrays.each_ref().map(|all| Vec::from_iter(all.split(|&entry| entry == 0)));
        Ok(owned(&Vtree::for_groups(variable(var_count)?, &groups, &together)?))
    })
}

/// A vtree of one leaf, which the caller owns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_new_leaf_vtree(var: VssddLiteral) -> *mut VssddVtree {
    guard("vssdd_new_leaf_vtree", || Ok(owned(&Vtree::single(variable(var)?)?)))
}

/// The vtree `(left right)`. It adopts two roots that the caller owns, and the caller owns it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_new_internal_vtree(left: *mut VssddVtree, right: *mut VssddVtree) -> *mut VssddVtree {
    guard("vssdd_new_internal_vtree", || {
        let mut leaves = 0;
        for child in [left, right] {
            let child = child.as_ref().ok_or(Fault::NullHandle("a child"))?;
            check_owned_root(child)?;
            leaves += child.var_count();
        }
        if left == right {
            return Err(invalid("the two children must be different vtrees"));
        }
        variable(leaves)?;
        let parent = VssddVtree::allocate(null_mut(), VtreeId(0), 0, 0);
        (*parent).set_var_count(leaves);
        for (slot, child) in [(&(*parent).left, left), (&(*parent).right, right)] {
            slot.set(child);
            (*child).parent.set(parent);
        }
        Ok(parent)
    })
}

/// Numbers the positions of a vtree that was built by hand.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_set_vtree_properties(root: *mut VssddVtree) {
    on_vtree("vssdd_set_vtree_properties", root, |top| {
        if top.manager.is_null() {
            let mut leaves = 0;
            for node in postorder(top).into_iter().map(|node| &*node) {
                leaves += u32::from(node.variable != 0);
                let right = node.right.get().as_ref().map(|right| right.var_count() as u32);
                node.position.store(right.map_or(2 * leaves - 2, |right| 2 * (leaves - right) - 1), Relaxed);
            }
        }
        Ok(())
    })
}

/// A new vtree of `times` copies of a block, under a top of the given type. Copy t has each variable raised by t *
/// `stride`. The caller owns the result, and still owns the block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_repeat(
    block: *const VssddVtree,
    times: VssddLiteral,
    stride: VssddLiteral,
    kind: *const c_char,
) -> *mut VssddVtree {
    on_vtree("vssdd_vtree_repeat", block, |block| {
        Ok(owned(&tree_below(block).repeat(variable(times)?, variable(stride)?, vtree_kind(kind)?)?))
    })
}

/// Frees a whole vtree that the caller owns. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_free(vtree: *mut VssddVtree) {
    guard("vssdd_vtree_free", || {
        if let Some(root) = vtree.as_ref() {
            check_owned_root(root)?;
            postorder(vtree).into_iter().for_each(|node| super::handles::free(node.cast_mut()));
        }
        Ok(())
    })
}

/// The present root of the manager's vtree; borrowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_vtree(manager: *const VssddManager) -> *mut VssddVtree {
    reading(
        "vssdd_manager_vtree",
        manager,
        |state| Some(state.mirror.root.get()).filter(|root| !root.is_null()),
        State::root_handle,
    )
}

/// A copy of the manager's vtree, which the caller owns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_vtree_copy(manager: *const VssddManager) -> *mut VssddVtree {
    on_manager("vssdd_manager_vtree_copy", manager, |state| Ok(owned(state.engine.vtree())))
}

/// A copy of a vtree or of a subtree, without the caller's bits and pointers. The caller owns it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_copy_vtree(vtree: *const VssddVtree) -> *mut VssddVtree {
    on_vtree("vssdd_copy_vtree", vtree, |top| Ok(owned(&tree_below(top))))
}

/// The left child; NULL at a leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_left(vtree: *const VssddVtree) -> *mut VssddVtree {
    on_vtree_handle("vssdd_vtree_left", vtree, |vtree| vtree.left.get())
}

/// The right child; NULL at a leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_right(vtree: *const VssddVtree) -> *mut VssddVtree {
    on_vtree_handle("vssdd_vtree_right", vtree, |vtree| vtree.right.get())
}

/// The parent; NULL at the root.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_parent(vtree: *const VssddVtree) -> *mut VssddVtree {
    on_vtree_handle("vssdd_vtree_parent", vtree, |vtree| vtree.parent.get())
}

/// 1 for a leaf.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_is_leaf(vtree: *const VssddVtree) -> c_int {
    on_vtree_handle("vssdd_vtree_is_leaf", vtree, |vtree| (vtree.variable != 0).into())
}

/// A leaf's variable; 0 for an inner node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_var(vtree: *const VssddVtree) -> VssddLiteral {
    on_vtree_handle("vssdd_vtree_var", vtree, |vtree| vtree.variable as VssddLiteral)
}

/// The number of leaves at or below a node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_var_count(vtree: *const VssddVtree) -> VssddLiteral {
    on_vtree_handle("vssdd_vtree_var_count", vtree, |vtree| vtree.var_count())
}

/// The node's index in an in-order walk over all nodes: even for leaves, odd for inner nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_position(vtree: *const VssddVtree) -> VssddLiteral {
    on_vtree_handle("vssdd_vtree_position", vtree, |vtree| vtree.position() as VssddLiteral)
}

/// 1 if `inner` is `outer` or lies below it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_is_sub(inner: *const VssddVtree, outer: *const VssddVtree) -> c_int {
    on_vtree_handle("vssdd_vtree_is_sub", inner, |below| {
        on_vtree_handle("vssdd_vtree_is_sub", outer, |top| match top.manager == below.manager {
            true if top.manager.is_null() => (lca(inner, outer) == outer).into(),
            is_same_tree => (is_same_tree && top.span().contains(&below.position())).into(),
        })
    })
}

/// The lowest node that contains both; borrowed. `root` is not needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_lca(
    a: *mut VssddVtree,
    b: *mut VssddVtree,
    root: *mut VssddVtree,
) -> *mut VssddVtree {
    let _ = root;
    on_vtree("vssdd_vtree_lca", a, |_| {
        b.as_ref().ok_or(Fault::NullHandle("the vtree"))?;
        Some(lca(a, b).cast_mut())
            .filter(|lca| !lca.is_null())
            .ok_or_else(|| invalid("the nodes are in different vtrees"))
    })
}

/// The smaller of two different nodes cannot contain the other, so it is the one to climb. NULL for different trees.
unsafe fn lca(mut a: *const VssddVtree, mut b: *const VssddVtree) -> *const VssddVtree {
    while a != b {
        let smaller = if (*a).var_count() < (*b).var_count() { &mut a } else { &mut b };
        *smaller = (**smaller).parent.get();
        if smaller.is_null() {
            return null();
        }
    }
    a
}

/// 1 if two subtrees have the same shape, so that `vssdd_shift` can move a function from one to the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_is_isomorphic(a: *const VssddVtree, b: *const VssddVtree) -> c_int {
    on_vtree("vssdd_vtree_is_isomorphic", a, |first| {
        let second = b.as_ref().ok_or(Fault::NullHandle("the vtree"))?;
        if !first.manager.is_null() && first.manager == second.manager {
            return enter(first.manager.cast(), |state| {
                Ok(state.engine.vtree().is_isomorphic(state.vtree(a)?, state.vtree(b)?).into())
            });
        }
        let shape = |top| postorder(top).into_iter().map(|node| (*node).variable == 0);
        Ok(shape(a).eq(shape(b)).into())
    })
}

/// The address of the slot that points at a node of the manager's vtree. After edits within that subtree, the slot
/// holds its new root.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_location(
    vtree: *mut VssddVtree,
    manager: *mut VssddManager,
) -> *mut *mut VssddVtree {
    on_manager("vssdd_vtree_location", manager, |state| {
        state.vtree(vtree)?;
        Ok(match (*vtree).parent.get().as_ref() {
            Some(parent) if parent.left.get() == vtree => parent.left.as_ptr(),
            Some(parent) => parent.right.as_ptr(),
            None => state.mirror.root.as_ptr(),
        })
    })
}

/// The caller's bit; 0 at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_bit(vtree: *const VssddVtree) -> c_int {
    on_vtree_handle("vssdd_vtree_bit", vtree, |vtree| vtree.bit.load(Relaxed).into())
}

/// Stores the low bit of `bit` for the caller.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_set_bit(bit: c_int, vtree: *mut VssddVtree) {
    on_vtree_handle("vssdd_vtree_set_bit", vtree, |vtree| vtree.bit.store(bit & 1 == 1, Relaxed))
}

/// The caller's pointer; NULL at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_data(vtree: *const VssddVtree) -> *mut c_void {
    on_vtree_handle("vssdd_vtree_data", vtree, |vtree| vtree.data.get())
}

/// Stores a pointer of the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_set_data(data: *mut c_void, vtree: *mut VssddVtree) {
    on_vtree_handle("vssdd_vtree_set_data", vtree, |vtree| vtree.data.set(data))
}

/// The caller's second pointer; NULL at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_search_state(vtree: *const VssddVtree) -> *mut c_void {
    on_vtree_handle("vssdd_vtree_search_state", vtree, |vtree| vtree.search_state.get())
}

/// Stores a second pointer of the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_set_search_state(state: *mut c_void, vtree: *mut VssddVtree) {
    on_vtree_handle("vssdd_vtree_set_search_state", vtree, |vtree| vtree.search_state.set(state))
}
