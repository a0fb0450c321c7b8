//! Managers: their life, their limits, references and collection.

use std::ffi::{c_int, c_void};
use std::io::Write;

use super::arguments::{self, Output};
use super::entry::{State, VssddManager, VssddVtreeSearchFunc, enter, on_manager, on_vtree};
use super::errors::{Outcome, guard, invalid};
use super::handles::{VssddNode, VssddVtree};
use super::vtrees::tree_below;
use super::{VssddLiteral, VssddSize};
use crate::{Form, Manager, Scope};

/// A manager over a copy of the vtree, whose variables must be 1..n. Release it with `vssdd_manager_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_new(vtree: *const VssddVtree) -> *mut VssddManager {
    on_vtree("vssdd_manager_new", vtree, |vtree| new_manager(vtree, Form::Trimmed))
}

/// As `vssdd_manager_new`, for one of the `VSSDD_FORM_` constants.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_new_with_form(vtree: *const VssddVtree, form: c_int) -> *mut VssddManager {
    on_vtree("vssdd_manager_new_with_form", vtree, |vtree| new_manager(vtree, arguments::form(form)?))
}

unsafe fn new_manager(vtree: &VssddVtree, form: Form) -> Outcome<*mut VssddManager> {
    VssddManager::wrap(Manager::with_form(&tree_below(vtree), form)?)
}

/// A manager over a balanced vtree, with automatic collection and search if `automatic` is not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_create(var_count: VssddLiteral, automatic: c_int) -> *mut VssddManager {
    guard("vssdd_manager_create", || {
        let mut engine = Manager::balanced(arguments::variable(var_count)?)?;
        engine.set_automatic(automatic != 0);
        VssddManager::wrap(engine)
    })
}

/// A new manager with the same vtree and annotations, and default settings. `nodes[0..count)` are overwritten with their copies in
/// it, which have no references.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_copy(
    count: VssddSize,
    nodes: *mut *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddManager {
    on_manager("vssdd_manager_copy", manager, |state| {
        let (engine, copies) = state.engine.duplicate(&state.nodes(nodes, count)?)?;
        let (copy, handles) = VssddManager::wrap_with(engine, &copies, state.remembered.clone())?;
        if count > 0 {
            Output::new(nodes)?.fill(handles);
        }
        Ok(copy)
    })
}

/// Frees a manager with its vtree and all its nodes. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_free(manager: *mut VssddManager) {
    guard("vssdd_manager_free", || {
        if !manager.is_null() {
            if enter(manager, |state| Ok(state.is_in_callback))? {
                return Err(invalid("a manager cannot be freed by its own search function"));
            }
            drop(Box::from_raw(manager));
        }
        Ok(())
    })
}

/// Prints the manager's statistics and limits on standard output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_print(manager: *mut VssddManager) {
    on_manager("vssdd_manager_print", manager, |state| {
        let report = state.engine.report()?;
        // What the caller has printed so far comes first.
        libc::fflush(std::ptr::null_mut());
        let mut out = std::io::stdout();
        Ok(out.write_all(report.as_bytes()).and_then(|()| out.flush()).map_err(crate::Error::from)?)
    })
}

/// The manager's form, as a `VSSDD_FORM_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_form(manager: *const VssddManager) -> c_int {
    on_manager("vssdd_manager_form", manager, |state| {
        Ok(arguments::FORMS.iter().find(|form| form.1 == state.engine.form()).map_or(0, |form| form.0))
    })
}

/// Lets Apply, quantification, `vssdd_rename`, `vssdd_compose`, `vssdd_restrict`, a system's images and global cardinality
/// minimisation collect and search before they return.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_auto_gc_and_minimize_on(manager: *mut VssddManager) {
    on_manager("vssdd_manager_auto_gc_and_minimize_on", manager, |state| set_automatic(state, true))
}

/// Ends automatic collection and search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_auto_gc_and_minimize_off(manager: *mut VssddManager) {
    on_manager("vssdd_manager_auto_gc_and_minimize_off", manager, |state| set_automatic(state, false))
}

fn set_automatic(state: &mut State, is_on: bool) -> Outcome<()> {
    state.engine.set_automatic(is_on);
    Ok(())
}

/// 1 if collection and search are automatic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_is_auto_gc_and_minimize_on(manager: *const VssddManager) -> c_int {
    on_manager("vssdd_manager_is_auto_gc_and_minimize_on", manager, |state| Ok(state.engine.is_automatic().into()))
}

/// Lets the calls that may search in automatic mode collect when it is due, and before they fail for lack of memory. The
/// vtree never changes by that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_auto_gc_on(manager: *mut VssddManager) {
    on_manager("vssdd_manager_auto_gc_on", manager, |state| set_collecting(state, true))
}

/// Ends that. Automatic mode, which searches too, stays as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_auto_gc_off(manager: *mut VssddManager) {
    on_manager("vssdd_manager_auto_gc_off", manager, |state| set_collecting(state, false))
}

fn set_collecting(state: &mut State, is_on: bool) -> Outcome<()> {
    state.engine.set_collecting(is_on);
    Ok(())
}

/// 1 after `vssdd_manager_auto_gc_on`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_is_auto_gc_on(manager: *const VssddManager) -> c_int {
    on_manager("vssdd_manager_is_auto_gc_on", manager, |state| Ok(state.engine.is_collecting().into()))
}

/// Replaces the search of automatic mode. The function may call this library on the same manager.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_minimize_function(search: VssddVtreeSearchFunc, manager: *mut VssddManager) {
    on_manager("vssdd_manager_set_minimize_function", manager, |state| set_search(state, search))
}

/// Restores the default search of automatic mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_unset_minimize_function(manager: *mut VssddManager) {
    on_manager("vssdd_manager_unset_minimize_function", manager, |state| set_search(state, None))
}

fn set_search(state: &mut State, search: VssddVtreeSearchFunc) -> Outcome<()> {
    state.engine.defer_search(search.is_some());
    state.search = search;
    Ok(())
}

/// The caller's pointer; NULL at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_options(manager: *const VssddManager) -> *mut c_void {
    on_manager("vssdd_manager_options", manager, |state| Ok(state.options))
}

/// Stores a pointer of the caller's. The library neither reads nor frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_options(options: *mut c_void, manager: *mut VssddManager) {
    on_manager("vssdd_manager_set_options", manager, |state| {
        state.options = options;
        Ok(())
    })
}

/// Limits the wall-clock time of each later call; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_time_limit(seconds: f64, manager: *mut VssddManager) {
    on_manager("vssdd_manager_set_time_limit", manager, |state| {
        state.engine.limits_mut().time = arguments::seconds(seconds)?;
        Ok(())
    })
}

/// Limits what `vssdd_manager_memory` reports; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_memory_limit(bytes: usize, manager: *mut VssddManager) {
    on_manager("vssdd_manager_set_memory_limit", manager, |state| {
        state.engine.limits_mut().memory = arguments::memory_limit(bytes);
        Ok(())
    })
}

/// Makes the running call, or else the next one that does any work, fail with `VSSDD_ERROR_INTERRUPTED`. It takes
/// no lock, so it is safe in another thread and in a signal handler. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_interrupt(manager: *mut VssddManager) {
    if let Some(manager) = manager.as_ref() {
        manager.interrupt.request();
    }
}

/// The bytes that the manager's vtree, nodes and tables take.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_memory(manager: *const VssddManager) -> usize {
    on_manager("vssdd_manager_memory", manager, |state| Ok(state.engine.memory()))
}

/// Adds a reference, which keeps the node through collections and searches. Returns the node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_ref(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    on_manager("vssdd_ref", manager, |state| Ok(state.engine.reference(state.node(node)?).map(|_| node)?))
}

/// Gives up a reference of the caller's, without collecting. Returns the node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_deref(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    on_manager("vssdd_deref", manager, |state| Ok(state.engine.release(state.node(node)?).map(|_| node)?))
}

/// Frees every dead node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_garbage_collect(manager: *mut VssddManager) {
    on_manager("vssdd_manager_garbage_collect", manager, |state| collect(state, None))
}

/// Frees the dead nodes in a subtree, and those above it that reach a decision node in it through dead nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_garbage_collect(vtree: *mut VssddVtree, manager: *mut VssddManager) {
    on_manager("vssdd_vtree_garbage_collect", manager, |state| collect(state, Some(state.vtree(vtree)?)))
}

/// Collects and returns 1 if more than this fraction of the store's nodes is dead. Where the last collection had to
/// unfold large shared diagrams, it first waits until the calls have done more work than that, unless memory is short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_garbage_collect_if(fraction: f32, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_manager_garbage_collect_if", manager, |state| collect_if(state, fraction, None))
}

/// Collects in a subtree and returns 1 if more than this fraction of the store's nodes there is dead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_garbage_collect_if(
    fraction: f32,
    vtree: *mut VssddVtree,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_vtree_garbage_collect_if", manager, |state| {
        collect_if(state, fraction, Some(state.vtree(vtree)?))
    })
}

/// As `vssdd_vtree_garbage_collect_if`, with the figures of the plain SDDs. It also collects if that much of a large
/// store is dead, since intermediate results take memory too. A NULL vtree means the whole manager.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_sdd_garbage_collect_if(
    fraction: f32,
    vtree: *mut VssddVtree,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_sdd_garbage_collect_if", manager, |state| {
        let top = if vtree.is_null() { None } else { Some(state.vtree(vtree)?) };
        Ok(state.engine.collect_garbage_if(fraction.into(), top)?.into())
    })
}

fn collect(state: &mut State, top: Option<crate::VtreeId>) -> Outcome<()> {
    match top {
        Some(top) => state.engine.collect_garbage_within(top)?,
        None => state.engine.collect_garbage(),
    }
    Ok(())
}

fn collect_if(state: &mut State, fraction: f32, top: Option<crate::VtreeId>) -> Outcome<c_int> {
    let is_due = state.engine.store_usage(top.map_or(Scope::All, Scope::Within))?.is_deader_than(fraction.into());
    let is_due = is_due && state.engine.store.can_afford_collection();
    if is_due {
        collect(state, top)?;
    }
    Ok(is_due.into())
}
