//! Transition systems.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::arguments::{self, Output};
use super::entry::{FREED, VssddManager, making, on_manager};
use super::errors::{Failure, Fault, Outcome, guard};
use super::handles::{VssddNode, free};
use super::{VssddLiteral, VssddSize};
use crate::lock::Lock;
use crate::manager::Steps;
use crate::system::Transitions;
use crate::{Error, ErrorKind};

/// State bits, and the ways in which they can move.
pub struct VssddSystem {
    transitions: Lock<Transitions>,
    manager: *mut VssddManager,
    /// `FREED` once the manager is gone.
    edits: Arc<AtomicU64>,
}

unsafe fn on_system<T: Failure>(
    call: &'static str,
    system: *const VssddSystem,
    body: impl FnOnce(&VssddSystem) -> T,
) -> T {
    let failure = match system.as_ref() {
        Some(system) if system.edits.load(Ordering::Relaxed) != FREED => return body(system),
        Some(_) => Error::new(ErrorKind::Stale, "the system has outlived its manager").into(),
        None => Fault::NullHandle("the system"),
    };
    guard(call, || Outcome::<T>::Err(failure))
}

/// A transition system with `count` state bits and no move yet. Bit i has the variable `current[i]`, and `next[i]` for
/// its next value. A set of states is a function of the current variables. Release it with `vssdd_system_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_new(
    count: VssddSize,
    current: *const VssddLiteral,
    next: *const VssddLiteral,
    manager: *mut VssddManager,
) -> *mut VssddSystem {
    on_manager("vssdd_system_new", manager, |state| {
        let [current, next] = [current, next].map(|variables| state.kept(arguments::literals(variables, count)?));
        let transitions = Lock::new(state.engine.new_system(&Vec::from_iter(current?.into_iter().zip(next?)))?);
        Ok(Box::into_raw(Box::new(VssddSystem { transitions, manager, edits: state.edits.clone() })))
    })
}

/// Frees a system, before or after its manager. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_free(system: *mut VssddSystem) {
    free(system);
}

/// Adds one more way to move, and returns 1. `changes` is the conjunction of the current variables that may change. The
/// other bits keep their values, and it is an error if the relation depends on their next ones. Variables outside the state
/// are free inputs. The system copies the relation, which needs no reference.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_add(
    relation: *mut VssddNode,
    changes: *mut VssddNode,
    system: *mut VssddSystem,
) -> c_int {
    on_system("vssdd_system_add", system, |system| {
        on_manager("vssdd_system_add", system.manager, |state| {
            let (relation, changes) = (state.node(relation)?, state.engine.variables_of_term(state.node(changes)?)?);
            state.engine.add_transition(&mut *system.transitions.lock()?, relation, &changes)?;
            Ok(1)
        })
    })
}

unsafe fn after(
    call: &'static str,
    states: *const VssddNode,
    steps: Steps,
    system: *const VssddSystem,
) -> *mut VssddNode {
    on_system(call, system, |system| {
        making(call, system.manager, |state| {
            Ok(state.engine.take_steps(&mut *system.transitions.lock()?, state.node(states)?, steps)?)
        })
    })
}

/// The states that one move leads to from these.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_image(states: *mut VssddNode, system: *mut VssddSystem) -> *mut VssddNode {
    after("vssdd_system_image", states, Steps::OneForward, system)
}

/// The states from which one move leads into these.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_preimage(states: *mut VssddNode, system: *mut VssddSystem) -> *mut VssddNode {
    after("vssdd_system_preimage", states, Steps::OneBack, system)
}

/// The states that any number of moves lead to from these, found by saturation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_reachable(initial: *mut VssddNode, system: *mut VssddSystem) -> *mut VssddNode {
    after("vssdd_system_reachable", initial, Steps::AnyForward, system)
}

/// A shortest path from `initial` into `target`. `*length` becomes its number of states, which is 0 if there is no path.
/// The result has one state after another, each as a literal of every current variable in the order of
/// `vssdd_system_new`. Release it with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_system_trace(
    initial: *mut VssddNode,
    target: *mut VssddNode,
    length: *mut VssddSize,
    system: *mut VssddSystem,
) -> *mut VssddLiteral {
    on_system("vssdd_system_trace", system, |system| {
        on_manager("vssdd_system_trace", system.manager, |state| {
            let (length, initial, target) = (Output::new(length)?, state.node(initial)?, state.node(target)?);
            let path = state.engine.trace(&mut *system.transitions.lock()?, initial, target)?.unwrap_or_default();
            let literals =
                arguments::allocated(&Vec::from_iter(path.iter().flatten().map(|&it| VssddLiteral::from(it))))?;
            length.fill([path.len()]);
            Ok(literals)
        })
    })
}
