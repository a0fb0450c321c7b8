//! The way from a caller's pointer to a locked manager, which each entry point takes.

use std::cell::RefCell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::errors::{Failure, Fault, Outcome, guard, invalid};
use super::handles::{VssddNode, VssddVtree, free};
use super::lock::{BiasedLock, Guard};
use super::mirror::Mirror;
use super::remembered::Remembered;
use crate::query::Annotated;
use crate::{Error, ErrorKind, Interrupt, Manager, Node, VtreeId};

/// A search for automatic mode. It is given a subtree's root and returns that subtree's new root.
pub type VssddVtreeSearchFunc = Option<unsafe extern "C" fn(*mut VssddVtree, *mut VssddManager) -> *mut VssddVtree>;

/// A vtree and the diagrams over it.
pub struct VssddManager {
    /// The lock is held across a callback, and the borrow is not: that is what lets a callback call in again.
    state: BiasedLock<RefCell<State>>,
    /// Outside the lock, for other threads and signal handlers.
    pub(super) interrupt: Interrupt,
}

pub(super) struct State {
    pub engine: Manager,
    pub mirror: Mirror,
    pub remembered: Remembered,
    pub options: *mut c_void,
    pub search: VssddVtreeSearchFunc,
    pub is_in_callback: bool,
    /// The engine's count of vtree edits, for the weighted counters; `FREED` once the manager is gone.
    pub edits: Arc<AtomicU64>,
}

pub(super) const FREED: u64 = u64::MAX;

impl Drop for State {
    fn drop(&mut self) {
        self.edits.store(FREED, Ordering::Relaxed);
    }
}

impl VssddManager {
    pub(super) unsafe fn wrap(mut engine: Manager) -> Outcome<*mut VssddManager> {
        Mirror::check_room(&engine)?;
        let place = Box::<VssddManager>::new_uninit();
        let manager = Box::into_raw(place).cast::<VssddManager>();
        let (interrupt, mirror) = (engine.limits_mut().interrupt.clone(), Mirror::new(manager.cast(), &mut engine));
        let edits = Arc::new(AtomicU64::new(engine.edit_count()));
        let remembered = Remembered::default();
        let state =
            State { engine, mirror, remembered, options: null_mut(), search: None, is_in_callback: false, edits };
        manager.write(VssddManager { state: BiasedLock::new(RefCell::new(state)), interrupt });
        Ok(manager)
    }

    /// A new manager, and handles for some of its nodes.
    pub(super) unsafe fn wrap_with(
        engine: Manager,
        nodes: &[Node],
        remembered: Remembered,
    ) -> Outcome<(*mut VssddManager, Vec<*mut VssddNode>)> {
        let manager = VssddManager::wrap(engine)?;
        let handles = enter(manager, |state| {
            state.remembered = remembered;
            state.handles(nodes.iter().copied())
        });
        Ok((manager, handles.inspect_err(|_| free(manager))?))
    }
}

impl State {
    #[inline(always)]
    fn refresh(&mut self) {
        if self.engine.has_untold_changes() {
            self.mirror.catch_up(&mut self.engine);
            self.edits.store(self.engine.edit_count(), Ordering::Relaxed);
        }
    }

    #[inline(always)]
    pub fn handle(&mut self, node: Node) -> Outcome<*mut VssddNode> {
        self.refresh();
        Ok(self.mirror.handle(&self.engine, node)?)
    }

    /// For an iterator that knows its length. The result has no spare capacity.
    #[inline]
    pub fn handles(&mut self, nodes: impl Iterator<Item = Node>) -> Outcome<Vec<*mut VssddNode>> {
        let mut handles = Vec::new();
        handles.try_reserve_exact(nodes.size_hint().0).map_err(Error::from)?;
        for node in nodes {
            handles.push(self.handle(node)?);
        }
        Ok(handles)
    }

    /// Lends a node with the annotations that the handle remembers.
    pub unsafe fn annotated<T>(
        &mut self,
        handle: *const VssddNode,
        call: impl FnOnce(&mut Annotated) -> crate::Result<T>,
    ) -> Outcome<T> {
        let node = self.node(handle)?;
        Ok(self.remembered.lend(&mut self.engine, node, call)?)
    }

    /// These literals, unless one is of a forgotten variable.
    pub fn kept<L: AsRef<[i32]>>(&self, literals: L) -> Outcome<L> {
        self.remembered.annotations.check_kept(literals.as_ref().iter().map(|literal| literal.unsigned_abs()))?;
        Ok(literals)
    }

    pub fn vtree_handle(&mut self, node: VtreeId) -> Outcome<*mut VssddVtree> {
        self.refresh();
        self.mirror.link(&self.engine)?;
        Ok(self.mirror.vtree(node))
    }

    pub fn root_handle(&mut self) -> Outcome<*mut VssddVtree> {
        self.vtree_handle(self.engine.vtree().root())
    }

    #[inline(always)]
    pub unsafe fn node(&self, handle: *const VssddNode) -> Outcome<Node> {
        if handle.as_ref().is_some_and(|handle| handle.manager != self.mirror.owner) {
            return Err(Error::foreign_node().into());
        }
        Ok(present(handle)?.node_in(&self.engine))
    }

    pub unsafe fn nodes(&self, handles: *const *mut VssddNode, count: usize) -> Outcome<Vec<Node>> {
        super::arguments::array(handles, count)?.iter().map(|&handle| self.node(handle)).collect()
    }

    pub unsafe fn vtree(&self, handle: *const VssddVtree) -> Outcome<VtreeId> {
        let handle = handle.as_ref().ok_or(Fault::NullHandle("the vtree"))?;
        if handle.manager != self.mirror.owner {
            let message = "the vtree node is not one of this manager's, which has its own copy of the vtree";
            return Err(Error::new(ErrorKind::WrongManager, message).into());
        }
        self.engine.vtree().place_of(handle.id)?;
        Ok(handle.id)
    }
}

/// Runs `body` with the manager locked, and leaves the handles' fields up to date.
#[inline(always)]
pub(super) unsafe fn enter<T>(manager: *const VssddManager, body: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    let lock = lock(manager)?;
    borrowing(&lock, body)
}

#[inline(always)]
unsafe fn lock<'a>(manager: *const VssddManager) -> Outcome<Guard<'a, RefCell<State>>> {
    Ok(manager.as_ref().ok_or(Fault::NullHandle("the manager"))?.state.lock()?)
}

#[inline(always)]
fn borrowing<T>(state: &RefCell<State>, body: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    let state = &mut *state.try_borrow_mut().map_err(|_| invalid("the manager is in the middle of another call"))?;
    let outcome = body(state);
    state.refresh();
    outcome
}

/// Holds the manager's lock, if there is a manager, across several entries.
#[inline(always)]
pub(super) unsafe fn locked<T>(manager: *const VssddManager, body: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let _lock = manager.as_ref().map(|manager| manager.state.lock()).transpose()?;
    body()
}

/// An entry point that takes a manager.
#[inline(always)]
pub(super) unsafe fn on_manager<T: Failure>(
    call: &'static str,
    manager: *const VssddManager,
    body: impl FnOnce(&mut State) -> Outcome<T>,
) -> T {
    guard(call, || enter(manager, body))
}

/// An entry point that takes a node, and finds the manager through it.
#[inline(always)]
pub(super) unsafe fn on_node<T: Failure>(
    call: &'static str,
    node: *const VssddNode,
    body: impl FnOnce(&mut State, Node) -> Outcome<T>,
) -> T {
    guard(call, || enter(manager_of(node)?, |state| body(state, state.node(node)?)))
}

/// An entry point that needs only the node's handle, and so no lock. Walks over a diagram are mostly such calls.
#[inline(always)]
pub(super) unsafe fn on_handle<T: Failure>(
    call: &'static str,
    node: *const VssddNode,
    body: impl FnOnce(&VssddNode) -> T,
) -> T {
    match node.as_ref().filter(|node| node.id() != 0) {
        Some(node) => body(node),
        None => refuse(node, call),
    }
}

#[cold]
#[inline(never)]
#[allow(improper_ctypes_definitions, reason = "as for `out_of_line`")]
unsafe extern "C" fn refuse<T: Failure>(node: *const VssddNode, call: &'static str) -> T {
    guard(call, || present(node).map(|_| T::VALUE))
}

/// An entry point whose answer is often at hand. `look_up` must neither fail nor change what the handles show; if it
/// has no answer, `entry` is the whole call, with all its checks.
#[inline(always)]
pub(super) unsafe fn at_hand_or<A: Copy, B: Copy, T>(
    (a, b, manager): (A, B, *const VssddManager),
    look_up: impl FnOnce(&State) -> Option<T>,
    entry: impl FnOnce(A, B, *const VssddManager) -> T,
) -> T {
    let lock = manager.as_ref().and_then(|manager| manager.state.lock_by_favour());
    // SAFETY: the reference ends with `look_up`, which borrows nothing else.
    let answer = lock.and_then(|state| unsafe { state.try_borrow_unguarded() }.ok().and_then(look_up));
    answer.unwrap_or_else(|| out_of_line(a, b, manager, entry))
}

/// As a C function it cannot unwind, so its caller reaches it by a jump, and needs no stack frame of its own.
#[inline(never)]
extern "C" fn out_of_line<A, B, C, T>(a: A, b: B, c: C, entry: impl FnOnce(A, B, C) -> T) -> T {
    entry(a, b, c)
}

#[inline(always)]
unsafe fn present<'a>(node: *const VssddNode) -> Outcome<&'a VssddNode> {
    let node = node.as_ref().ok_or(Fault::NullHandle("the node"))?;
    if node.id() == 0 { Err(Error::collected_node().into()) } else { Ok(node) }
}

pub(super) unsafe fn manager_of(node: *const VssddNode) -> Outcome<*mut VssddManager> {
    Ok(node.as_ref().ok_or(Fault::NullHandle("the node"))?.manager.cast())
}

/// An entry point that takes a vtree node, inside a manager or not.
#[inline(always)]
pub(super) unsafe fn on_vtree<T: Failure>(
    call: &'static str,
    vtree: *const VssddVtree,
    body: impl FnOnce(&VssddVtree) -> Outcome<T>,
) -> T {
    guard(call, || {
        let vtree = vtree.as_ref().ok_or(Fault::NullHandle("the vtree"))?;
        locked(vtree.manager.cast(), || body(vtree))
    })
}

/// An entry point that only reads or writes a field of a vtree node's handle, and so needs no lock.
#[inline(always)]
pub(super) unsafe fn on_vtree_handle<T: Failure>(
    call: &'static str,
    vtree: *const VssddVtree,
    body: impl FnOnce(&VssddVtree) -> T,
) -> T {
    vtree.as_ref().map_or_else(|| refuse_vtree(call), body)
}

#[cold]
#[inline(never)]
#[allow(improper_ctypes_definitions, reason = "as for `out_of_line`")]
extern "C" fn refuse_vtree<T: Failure>(call: &'static str) -> T {
    guard(call, || Err(Fault::NullHandle("the vtree")))
}

/// An entry point that only reads a little of a manager. `look_up` is as for [`at_hand_or`].
#[inline(always)]
pub(super) unsafe fn reading<T: Failure>(
    call: &'static str,
    manager: *const VssddManager,
    look_up: impl FnOnce(&State) -> Option<T>,
    body: impl FnOnce(&mut State) -> Outcome<T>,
) -> T {
    at_hand_or((call, (), manager), look_up, |call, (), manager| on_manager(call, manager, body))
}

/// An entry point that returns a node. If automatic mode wants the caller's search function, it is called here,
/// with the result referenced.
#[inline(always)]
pub(super) unsafe fn making(
    call: &'static str,
    manager: *const VssddManager,
    body: impl FnOnce(&mut State) -> Outcome<Node>,
) -> *mut VssddNode {
    guard(call, || {
        let lock = lock(manager)?;
        let (node, handle, search) = borrowing(&lock, |state| {
            let node = body(state)?;
            let search = state.search.filter(|_| state.engine.take_due_search() && !state.is_in_callback);
            let handle = state.handle(node)?;
            if search.is_some() {
                state.root_handle()?;
                state.engine.reference(node)?;
                state.is_in_callback = true;
            }
            Ok((node, handle, search))
        })?;
        if let Some(search) = search {
            call_back(search, node, manager, &lock)?;
        }
        Ok(handle)
    })
}

#[cold]
unsafe fn call_back(
    search: unsafe extern "C" fn(*mut VssddVtree, *mut VssddManager) -> *mut VssddVtree,
    result: Node,
    manager: *const VssddManager,
    state: &RefCell<State>,
) -> Outcome<()> {
    let root = state.borrow().mirror.root.get();
    search(root, manager.cast_mut());
    borrowing(state, |state| {
        state.is_in_callback = false;
        state.engine.note_search();
        Ok(state.engine.release(result).map(drop)?)
    })
}
