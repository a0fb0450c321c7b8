//! The handle types, and the way from a pointer to a locked manager.
//!
//! `sddapi.h` declares the leading fields of a node and of a vtree node, so their order is fixed.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::{ReentrantMutex, ReentrantMutexGuard};

use super::VssddLiteral;
use super::errors::{Failure, Fault, Outcome, guard, invalid};
use super::mirror::Mirror;
use crate::{Error, ErrorKind, Interrupt, Manager, Node, VtreeId};

/// A Boolean function in a manager.
#[repr(C)]
pub struct VssddNode {
    pub(super) vtree: Cell<*mut VssddVtree>,
    pub(super) vtree_next: Cell<*mut VssddNode>,
    pub(super) manager: *mut VssddManager,
    pub(super) node: Cell<Node>,
    /// The array that `vssdd_node_elements` has lent.
    pub(super) elements: Cell<Option<Box<[*mut VssddNode]>>>,
    /// These two are read without the lock.
    pub(super) is_collected: AtomicBool,
    pub(super) bit: AtomicBool,
}

impl VssddNode {
    /// Only a collection ever changes this.
    #[inline]
    fn present(&self) -> Outcome<Node> {
        if self.is_collected.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Stale, "the node has been garbage collected").into());
        }
        Ok(self.node.get())
    }
}

/// A vtree node. Outside a manager these links are the tree itself; inside, they mirror the manager's.
#[repr(C)]
pub struct VssddVtree {
    pub(super) parent: Cell<*mut VssddVtree>,
    pub(super) left: Cell<*mut VssddVtree>,
    pub(super) right: Cell<*mut VssddVtree>,
    pub(super) nodes: Cell<*mut VssddNode>,
    pub(super) var_count: Cell<VssddLiteral>,
    pub(super) manager: *mut VssddManager,
    pub(super) data: Cell<*mut c_void>,
    pub(super) search_state: Cell<*mut c_void>,
    pub(super) id: VtreeId,
    pub(super) variable: u32,
    pub(super) position: Cell<u32>,
    /// At a root outside a manager: the number of X variables.
    pub(super) constrained: u32,
    pub(super) bit: Cell<bool>,
}

impl VssddVtree {
    pub(super) fn allocate(
        manager: *mut VssddManager,
        id: VtreeId,
        variable: u32,
        constrained: u32,
    ) -> *mut VssddVtree {
        Box::into_raw(Box::new(VssddVtree {
            parent: Cell::new(null_mut()),
            left: Cell::new(null_mut()),
            right: Cell::new(null_mut()),
            nodes: Cell::new(null_mut()),
            var_count: Cell::new(1),
            manager,
            data: Cell::new(null_mut()),
            search_state: Cell::new(null_mut()),
            id,
            variable,
            position: Cell::new(0),
            constrained,
            bit: Cell::new(false),
        }))
    }
}

/// A search for automatic mode. It is given a subtree's root and returns that subtree's new root.
pub type VssddVtreeSearchFunc = Option<unsafe extern "C" fn(*mut VssddVtree, *mut VssddManager) -> *mut VssddVtree>;

/// A vtree and the diagrams over it.
pub struct VssddManager {
    /// The lock is held across a callback, and the borrow is not: that is what lets a callback call in again.
    state: ReentrantMutex<RefCell<State>>,
    /// Outside the lock, for other threads and signal handlers.
    pub(super) interrupt: Interrupt,
    /// The slot that `vssdd_vtree_location` gives out for the root.
    pub(super) root: Cell<*mut VssddVtree>,
}

pub(super) struct State {
    pub engine: Manager,
    pub mirror: Mirror,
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
    pub(super) unsafe fn wrap(mut engine: Manager) -> *mut VssddManager {
        let interrupt = engine.limits_mut().interrupt.clone();
        let edits = Arc::new(AtomicU64::new(engine.revision.edits));
        let state = State {
            engine,
            mirror: Mirror::default(),
            options: null_mut(),
            search: None,
            is_in_callback: false,
            edits,
        };
        let state = ReentrantMutex::new(RefCell::new(state));
        let manager = Box::into_raw(Box::new(VssddManager { state, interrupt, root: Cell::new(null_mut()) }));
        let lock = (*manager).state.lock();
        let state = &mut *lock.borrow_mut();
        state.mirror.attach(manager, &state.engine);
        manager
    }

    /// A new manager, and handles for some of its nodes.
    pub(super) unsafe fn wrap_with(
        engine: Manager,
        nodes: &[Node],
    ) -> Outcome<(*mut VssddManager, Vec<*mut VssddNode>)> {
        let manager = VssddManager::wrap(engine);
        Ok((manager, enter(manager, |state| Ok(nodes.iter().map(|&node| state.handle(node)).collect()))?))
    }
}

impl State {
    #[inline]
    pub fn handle(&mut self, node: Node) -> *mut VssddNode {
        self.mirror.refresh(&self.engine);
        self.mirror.handle(&self.engine, node)
    }

    pub fn vtree_handle(&mut self, node: VtreeId) -> *mut VssddVtree {
        self.mirror.refresh(&self.engine);
        self.mirror.vtree(node)
    }

    #[inline]
    pub unsafe fn node(&self, handle: *const VssddNode) -> Outcome<Node> {
        let handle = handle.as_ref().ok_or(Fault::NullHandle("the node"))?;
        if handle.manager != self.mirror.owner {
            return Err(Error::new(ErrorKind::WrongManager, "the node belongs to another manager").into());
        }
        handle.present()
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
#[inline]
pub(super) unsafe fn enter<T>(manager: *const VssddManager, body: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    let lock = lock(manager)?;
    borrowing(&lock, body)
}

#[inline]
unsafe fn lock<'a>(manager: *const VssddManager) -> Outcome<ReentrantMutexGuard<'a, RefCell<State>>> {
    Ok(manager.as_ref().ok_or(Fault::NullHandle("the manager"))?.state.lock())
}

#[inline]
fn borrowing<T>(state: &RefCell<State>, body: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    let state = &mut *state.try_borrow_mut().map_err(|_| invalid("the manager is in the middle of another call"))?;
    let outcome = body(state);
    state.mirror.refresh(&state.engine);
    state.edits.store(state.engine.revision.edits, Ordering::Relaxed);
    outcome
}

/// Holds the manager's lock, if there is a manager, across several entries.
#[inline]
pub(super) unsafe fn locked<T>(manager: *const VssddManager, body: impl FnOnce() -> T) -> T {
    let _lock = manager.as_ref().map(|manager| manager.state.lock());
    body()
}

/// An entry point that takes a manager.
#[inline]
pub(super) unsafe fn on_manager<T: Failure>(
    call: &'static str,
    manager: *const VssddManager,
    body: impl FnOnce(&mut State) -> Outcome<T>,
) -> T {
    guard(call, || enter(manager, body))
}

/// An entry point that takes a node, and finds the manager through it.
#[inline]
pub(super) unsafe fn on_node<T: Failure>(
    call: &'static str,
    node: *const VssddNode,
    body: impl FnOnce(&mut State, Node) -> Outcome<T>,
) -> T {
    guard(call, || enter(manager_of(node)?, |state| body(state, state.node(node)?)))
}

/// An entry point that needs only the node's handle. Walks over a diagram are mostly such calls, and the manager's
/// lock would triple their time.
#[inline]
pub(super) unsafe fn on_handle<T: Failure>(
    call: &'static str,
    node: *const VssddNode,
    body: impl FnOnce(Node) -> Outcome<T>,
) -> T {
    guard(call, || body(node.as_ref().ok_or(Fault::NullHandle("the node"))?.present()?))
}

pub(super) unsafe fn manager_of(node: *const VssddNode) -> Outcome<*mut VssddManager> {
    Ok(node.as_ref().ok_or(Fault::NullHandle("the node"))?.manager)
}

/// An entry point that takes a vtree node, inside a manager or not.
#[inline]
pub(super) unsafe fn on_vtree<T: Failure>(
    call: &'static str,
    vtree: *const VssddVtree,
    body: impl FnOnce(&VssddVtree) -> Outcome<T>,
) -> T {
    guard(call, || {
        let vtree = vtree.as_ref().ok_or(Fault::NullHandle("the vtree"))?;
        locked(vtree.manager, || body(vtree))
    })
}

/// An entry point that returns a node. If automatic mode wants the caller's search function, it is called here,
/// with the result referenced.
#[inline]
pub(super) unsafe fn making(
    call: &'static str,
    manager: *const VssddManager,
    body: impl FnOnce(&mut State) -> Outcome<Node>,
) -> *mut VssddNode {
    guard(call, || {
        let lock = lock(manager)?;
        let (node, handle, search) = borrowing(&lock, |state| {
            let node = body(state)?;
            let is_due = state.engine.take_due_search() && !state.is_in_callback;
            let search = state.search.filter(|_| is_due);
            if search.is_some() {
                state.engine.reference(node)?;
                state.is_in_callback = true;
            }
            Ok((node, state.handle(node), search))
        })?;
        if let Some(search) = search {
            search((*manager).root.get(), manager.cast_mut());
            borrowing(&lock, |state| {
                state.is_in_callback = false;
                state.engine.note_search();
                Ok(state.engine.release(node)?)
            })?;
        }
        Ok(handle)
    })
}

/// Frees a boxed handle, unless it is NULL.
pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}
