//! The SDD package's files and pictures, to and from files and memory.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;

use super::arguments::{self, Output, allocated, by_variable, bytes};
use super::entry::{State, VssddManager, enter, making, on_manager, on_node, on_vtree};
use super::errors::{Outcome, guard};
use super::handles::{VssddNode, VssddVtree};
use super::mirror::owned;
use super::vtrees::tree_below;
use crate::{Names, Node, Result, Source, Vtree, VtreeId, write_file, write_file_in_place};

/// Stands for a buffer in error messages.
pub(super) const BUFFER: &str = "buffer";

pub(super) unsafe fn save(path: *const c_char, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Outcome<c_int> {
    Ok(write_file(&arguments::path(path)?, content).map(|()| 1)?)
}

unsafe fn save_in_place(path: *const c_char, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Outcome<c_int> {
    Ok(write_file_in_place(&arguments::path(path)?, content).map(|()| 1)?)
}

pub(super) unsafe fn buffer(
    size: *mut usize,
    content: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Outcome<*mut c_char> {
    let written = crate::limits::written(content)?;
    let copy = allocated(&written)?;
    if let Ok(size) = Output::new(size) {
        size.fill([written.len()]);
    }
    Ok(copy.cast())
}

fn write_sdd(state: &mut State, node: Node, out: &mut dyn Write) -> Result<()> {
    state.remembered.lend(&mut state.engine, node, |it| it.write_sdd(out))
}

/// Gives `body` the whole tree that a node is in, since a subtree is written with its positions there.
unsafe fn in_tree<T>(node: &VssddVtree, body: impl FnOnce(&Vtree, VtreeId) -> Outcome<T>) -> Outcome<T> {
    if !node.manager.is_null() {
        return enter(node.manager.cast(), |state| body(state.engine.vtree(), state.vtree(node)?));
    }
    let (mut root, mut turns) = (node, Vec::new());
    while let Some(parent) = root.parent.get().as_ref() {
        turns.push(std::ptr::eq(parent.left.get(), root));
        root = parent;
    }
    let tree = tree_below(root);
    let place =
        turns.iter().rev().fold(tree.top, |place, &left| if left { tree[place].left } else { tree[place].right });
    body(&tree, tree[place].id)
}

/// Saves a `.vtree` file. Every save returns 1 or 0, and a failure leaves any old file whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_save(path: *const c_char, vtree: *const VssddVtree) -> c_int {
    on_vtree("vssdd_vtree_save", vtree, |node| in_tree(node, |tree, top| save(path, |out| tree.write(top, out))))
}

/// As `vssdd_vtree_save`, but writes the named file itself, as `fopen` would, and does not wait for the disk. Whoever
/// holds the file open sees the content, and its folder need not be writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_save_in_place(path: *const c_char, vtree: *const VssddVtree) -> c_int {
    on_vtree("vssdd_vtree_save_in_place", vtree, |node| {
        in_tree(node, |tree, top| save_in_place(path, |out| tree.write(top, out)))
    })
}

/// Draws a vtree for Graphviz.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_save_as_dot(path: *const c_char, vtree: *const VssddVtree) -> c_int {
    on_vtree("vssdd_vtree_save_as_dot", vtree, |node| {
        in_tree(node, |tree, top| save(path, |out| tree.write_dot(top, out)))
    })
}

/// As `vssdd_vtree_save_as_dot`, in place: see `vssdd_vtree_save_in_place`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_save_as_dot_in_place(path: *const c_char, vtree: *const VssddVtree) -> c_int {
    on_vtree("vssdd_vtree_save_as_dot_in_place", vtree, |node| {
        in_tree(node, |tree, top| save_in_place(path, |out| tree.write_dot(top, out)))
    })
}

/// The text of a `.vtree` file. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_to_string(vtree: *const VssddVtree) -> *mut c_char {
    on_vtree("vssdd_vtree_to_string", vtree, |node| {
        in_tree(node, |tree, top| buffer(std::ptr::null_mut(), |out| tree.write(top, out)))
    })
}

/// Reads a `.vtree` file. The caller owns the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_read(path: *const c_char) -> *mut VssddVtree {
    guard("vssdd_vtree_read", || Ok(owned(&Vtree::read(arguments::path(path)?)?)))
}

/// Reads the content of a `.vtree` file from memory. The caller owns the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_read_buffer(data: *const c_void, size: usize) -> *mut VssddVtree {
    guard("vssdd_vtree_read_buffer", || Ok(owned(&Vtree::parse(bytes(data, size)?, BUFFER)?)))
}

/// Saves a `.sdd` file for the present vtree. Its comments have the weights and the projection that the manager remembers,
/// and the hidden variables are false in it. A multiplier is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save(path: *const c_char, node: *mut VssddNode) -> c_int {
    on_node("vssdd_save", node, |state, node| save(path, |out| write_sdd(state, node, out)))
}

/// As `vssdd_save`, in place: see `vssdd_vtree_save_in_place`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save_in_place(path: *const c_char, node: *mut VssddNode) -> c_int {
    on_node("vssdd_save_in_place", node, |state, node| save_in_place(path, |out| write_sdd(state, node, out)))
}

/// The text of a `.sdd` file for the present vtree. Release it with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_to_string(node: *mut VssddNode) -> *mut c_char {
    on_node("vssdd_to_string", node, |state, node| buffer(std::ptr::null_mut(), |out| write_sdd(state, node, out)))
}

/// Reads the bare function of a `.sdd` file, which may have been saved under another vtree. `vssdd_open` reads its
/// weights too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_read(path: *const c_char, manager: *mut VssddManager) -> *mut VssddNode {
    making("vssdd_read", manager, |state| {
        Ok(state.engine.read_sdd(&Source::open(arguments::path(path)?, state.engine.limits().clone())?)?)
    })
}

/// Reads the content of a `.sdd` file from memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_read_buffer(
    data: *const c_void,
    size: usize,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_read_buffer", manager, |state| {
        Ok(state.engine.read_sdd(&Source::from_bytes(bytes(data, size)?, BUFFER, state.engine.limits().clone())?)?)
    })
}

/// Draws a function for Graphviz as a plain SDD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save_as_dot(path: *const c_char, node: *mut VssddNode) -> c_int {
    on_node("vssdd_save_as_dot", node, |state, node| save(path, |out| state.engine.write_sdd_dot(&[node], out)))
}

/// As `vssdd_save_as_dot`, in place: see `vssdd_vtree_save_in_place`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save_as_dot_in_place(path: *const c_char, node: *mut VssddNode) -> c_int {
    on_node("vssdd_save_as_dot_in_place", node, |state, node| {
        save_in_place(path, |out| state.engine.write_sdd_dot(&[node], out))
    })
}

/// Draws the nodes at the vtree's root, dead or live, for Graphviz as plain SDDs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_shared_save_as_dot(path: *const c_char, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_shared_save_as_dot", manager, |state| {
        save(path, |out| state.engine.write_sdd_dot(&state.engine.nodes_at_root(), out))
    })
}

/// As `vssdd_shared_save_as_dot`, in place: see `vssdd_vtree_save_in_place`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_shared_save_as_dot_in_place(path: *const c_char, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_shared_save_as_dot_in_place", manager, |state| {
        save_in_place(path, |out| state.engine.write_sdd_dot(&state.engine.nodes_at_root(), out))
    })
}

/// Draws the shared diagram for Graphviz, with shifts on its edges, beside its vtree. `names` is NULL, or has n + 1
/// entries with the name of variable v, or NULL, at v.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save_picture(
    path: *const c_char,
    names: *const *const c_char,
    node: *mut VssddNode,
) -> c_int {
    on_node("vssdd_save_picture", node, |state, node| {
        let names = if names.is_null() { &[] } else { by_variable(names, state.engine.variable_count())? };
        let named = (1..).zip(names).filter(|(_, name)| !name.is_null());
        let names: BTreeMap<u32, String> =
            named.map(|(variable, &name)| (variable, CStr::from_ptr(name).to_string_lossy().into())).collect();
        save(path, |out| state.engine.write_picture(node, &Names::from(names), out))
    })
}
