//! Vtree edits, search, and their limits.

use std::ffi::c_int;

use super::VssddSize;
use super::arguments::{self, positive};
use super::entry::{State, VssddManager, on_manager};
use super::errors::Outcome;
use super::handles::VssddVtree;
use crate::{SearchSettings, VtreeId};

/// Turns `w = (a x = (b c))` into `x = (w = (a b) c)`, given x. Every edit first collects in that subtree. It
/// returns 1, or 0 with the vtree as before if `limited` is not 0 and a limit was hit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_rotate_left(
    x: *mut VssddVtree,
    manager: *mut VssddManager,
    limited: c_int,
) -> c_int {
    on_manager("vssdd_vtree_rotate_left", manager, |state| {
        Ok(state.engine.rotate_left(state.vtree(x)?, limited != 0)?.into())
    })
}

/// Turns `x = (w = (a b) c)` into `w = (a x = (b c))`, given x. Returns as `vssdd_vtree_rotate_left` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_rotate_right(
    x: *mut VssddVtree,
    manager: *mut VssddManager,
    limited: c_int,
) -> c_int {
    on_manager("vssdd_vtree_rotate_right", manager, |state| {
        Ok(state.engine.rotate_right(state.vtree(x)?, limited != 0)?.into())
    })
}

/// Exchanges the children of an inner node. Returns as `vssdd_vtree_rotate_left` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_swap(x: *mut VssddVtree, manager: *mut VssddManager, limited: c_int) -> c_int {
    on_manager("vssdd_vtree_swap", manager, |state| Ok(state.engine.swap(state.vtree(x)?, limited != 0)?.into()))
}

fn minimize(state: &mut State, top: VtreeId, limited: bool) -> Outcome<*mut VssddVtree> {
    let top = state.engine.minimize(top, limited)?;
    state.vtree_handle(top)
}

/// Collects in a subtree, searches it for a smaller live SDD size, and returns its new root; borrowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_minimize(vtree: *mut VssddVtree, manager: *mut VssddManager) -> *mut VssddVtree {
    on_manager("vssdd_vtree_minimize", manager, |state| minimize(state, state.vtree(vtree)?, false))
}

/// As `vssdd_vtree_minimize`, within the limits set for search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_vtree_minimize_limited(
    vtree: *mut VssddVtree,
    manager: *mut VssddManager,
) -> *mut VssddVtree {
    on_manager("vssdd_vtree_minimize_limited", manager, |state| minimize(state, state.vtree(vtree)?, true))
}

/// `vssdd_vtree_minimize` on the root: every unreferenced node is lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_minimize(manager: *mut VssddManager) {
    on_manager("vssdd_manager_minimize", manager, |state| minimize(state, state.engine.vtree().root(), false).map(drop))
}

/// `vssdd_vtree_minimize_limited` on the root: every unreferenced node is lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_minimize_limited(manager: *mut VssddManager) {
    on_manager("vssdd_manager_minimize_limited", manager, |state| {
        minimize(state, state.engine.vtree().root(), true).map(drop)
    })
}

/// Collects, then spends up to this much time on a vtree with a smaller live VS size. Returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_shrink(seconds: f64, manager: *mut VssddManager) -> c_int {
    on_manager("vssdd_manager_shrink", manager, |state| {
        Ok(state.engine.shrink(arguments::seconds(seconds)?.unwrap_or_default()).map(|()| 1)?)
    })
}

unsafe fn set<T>(
    call: &'static str,
    manager: *const VssddManager,
    value: Outcome<T>,
    field: fn(&mut SearchSettings) -> &mut T,
) {
    on_manager(call, manager, |state| {
        *field(state.engine.search_settings_mut()) = value?;
        Ok(())
    });
}

/// Passes of a search repeat while one gains more than this many percent. The default is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_search_convergence_threshold(
    percent: f32,
    manager: *mut VssddManager,
) {
    set("vssdd_manager_set_vtree_search_convergence_threshold", manager, Ok(percent.into()), |settings| {
        &mut settings.convergence_percent
    });
}

/// Automatic mode leaves a right-linear vtree only for diagrams that are so many times smaller, since Apply is quickest
/// there. The default is 2.5. At 1 it searches that vtree like any other, as the SDD package does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_search_linear_gain(ratio: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_search_linear_gain", manager, Ok(ratio.into()), |settings| &mut settings.linear_gain);
}

/// The time for one limited search; 0 means no limit. The default is 180.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_search_time_limit(seconds: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_search_time_limit", manager, arguments::seconds(seconds.into()), |settings| {
        &mut settings.search_time
    });
}

/// The time for the twelve arrangements of three subtrees; 0 means no limit. The default is 60.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_fragment_time_limit(seconds: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_fragment_time_limit", manager, arguments::seconds(seconds.into()), |settings| {
        &mut settings.fragment_time
    });
}

/// The time for one limited edit; 0 means no limit. The default is 30.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_operation_time_limit(seconds: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_operation_time_limit", manager, arguments::seconds(seconds.into()), |settings| {
        &mut settings.edit_time
    });
}

/// The time for rewriting one node in a limited edit; 0 means no limit. The default is 10.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_apply_time_limit(seconds: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_apply_time_limit", manager, arguments::seconds(seconds.into()), |settings| {
        &mut settings.apply_time
    });
}

/// A limited edit fails if the subtree's live size passes both 16 and this many times the baseline; 0 means no
/// limit. The default is 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_operation_size_limit(ratio: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_operation_size_limit", manager, positive(ratio.into()), |settings| {
        &mut settings.size_ratio
    });
}

/// A limited edit fails if the store grows to this many times what it was plus 100 MB; 0 means no limit. The
/// default is 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_operation_memory_limit(ratio: f32, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_operation_memory_limit", manager, positive(ratio.into()), |settings| {
        &mut settings.memory_ratio
    });
}

/// The most elements in an intermediate product of a limited right rotation or swap. The default is 8192.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_set_vtree_cartesian_product_limit(size: VssddSize, manager: *mut VssddManager) {
    set("vssdd_manager_set_vtree_cartesian_product_limit", manager, Ok(size), |settings| &mut settings.product_size);
}

/// Takes a subtree's live SDD size as the baseline of limited edits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_init_vtree_size_limit(vtree: *mut VssddVtree, manager: *mut VssddManager) {
    on_manager("vssdd_manager_init_vtree_size_limit", manager, |state| {
        Ok(state.engine.set_size_baseline(state.vtree(vtree)?)?)
    })
}

/// Refreshes the baseline, assuming that nothing outside its subtree has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_manager_update_vtree_size_limit(manager: *mut VssddManager) {
    on_manager("vssdd_manager_update_vtree_size_limit", manager, |state| Ok(state.engine.update_size_baseline()?))
}
