//! The memory that a caller's pointers point to.
//!
//! `sddapi.h` declares the leading fields of a node and of a vtree node, so their order is fixed.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64};

use super::VssddLiteral;
use crate::{Manager, Node, NodeKind, VtreeId};

/// The manager of a handle, of which the handle knows only the address.
pub(super) enum Owner {}

/// A Boolean function in a manager.
#[repr(C, align(64))]
pub struct VssddNode {
    pub(super) vtree: Cell<*mut VssddVtree>,
    pub(super) vtree_next: Cell<*mut VssddNode>,
    vtree_previous: Cell<*mut VssddNode>,
    pub(super) manager: *mut Owner,
    // The rest is read without the lock, and but for the bit is written under it.
    /// 0 once the node is collected.
    id: AtomicU64,
    code: AtomicU32,
    size: AtomicU32,
    /// The array of `2 * size` handles that `vssdd_node_elements` has lent, or null.
    elements: AtomicPtr<*mut VssddNode>,
    pub(super) bit: AtomicBool,
}

impl VssddNode {
    pub(super) fn new(manager: *mut Owner, node: Node) -> Self {
        let (vtree, vtree_next, vtree_previous, id, code, size, elements, bit) = Default::default();
        let handle = VssddNode { vtree, vtree_next, vtree_previous, manager, id, code, size, elements, bit };
        handle.occupy(node);
        handle
    }

    /// Makes a new or vacated handle stand for a node.
    pub(super) fn occupy(&self, node: Node) {
        self.bit.store(false, Relaxed);
        self.code.store(node.code(), Relaxed);
        self.id.store(node.id(), Relaxed);
    }

    /// Marks the node as collected, and takes it off its list, whose links must be valid.
    pub(super) unsafe fn vacate(&self) {
        self.id.store(0, Relaxed);
        self.set_size(0);
        let (vtree, previous, next) = (self.vtree.take(), self.vtree_previous.take(), self.vtree_next.take());
        if let Some(next) = next.as_ref() {
            next.vtree_previous.set(previous);
        }
        previous.as_ref().map_or(&(*vtree).nodes, |previous| &previous.vtree_next).set(next);
    }

    /// Puts a handle that is on no list at the head of a vtree node's.
    pub(super) unsafe fn push_front(handle: *mut VssddNode, vtree: *mut VssddVtree) {
        let next = (*vtree).nodes.replace(handle);
        if let Some(next) = next.as_ref() {
            next.vtree_previous.set(handle);
        }
        (*handle).vtree.set(vtree);
        (*handle).vtree_next.set(next);
        (*handle).vtree_previous.set(null_mut());
    }

    #[inline(always)]
    pub(super) fn id(&self) -> u64 {
        self.id.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> NodeKind {
        NodeKind::of_code(self.code.load(Relaxed))
    }

    /// Given its own manager.
    #[inline(always)]
    pub(super) fn node_in(&self, engine: &Manager) -> Node {
        engine.node_from(self.id(), self.code.load(Relaxed))
    }

    #[inline(always)]
    pub(super) fn size(&self) -> u32 {
        self.size.load(Relaxed)
    }

    /// Takes back the lent array too.
    pub(super) fn set_size(&self, size: usize) {
        let lent = self.elements.load(Relaxed);
        if !lent.is_null() {
            self.elements.store(null_mut(), Relaxed);
            // SAFETY: `lend` boxed it with this length, and the size has not changed since.
            drop(unsafe { Box::from_raw(std::ptr::slice_from_raw_parts_mut(lent, 2 * self.size() as usize)) });
        }
        self.size.store(size as u32, Relaxed);
    }

    /// Null until an array is lent.
    #[inline(always)]
    pub(super) fn elements(&self) -> *mut *mut VssddNode {
        self.elements.load(Acquire)
    }

    /// `children` has a prime and a sub for each element.
    pub(super) fn lend(&self, children: Box<[*mut VssddNode]>) {
        debug_assert!(children.len().is_multiple_of(2));
        self.set_size(children.len() / 2);
        self.elements.store(Box::into_raw(children).cast(), Release);
    }
}

impl Drop for VssddNode {
    fn drop(&mut self) {
        self.set_size(0);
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
    pub(super) manager: *mut Owner,
    pub(super) data: Cell<*mut c_void>,
    pub(super) search_state: Cell<*mut c_void>,
    pub(super) id: VtreeId,
    pub(super) variable: u32,
    /// Kept only outside a manager, since one swap may change any number of them.
    pub(super) position: Cell<u32>,
    /// At a root outside a manager: the number of X variables.
    pub(super) constrained: u32,
    pub(super) bit: Cell<bool>,
}

impl VssddVtree {
    pub(super) fn allocate(manager: *mut Owner, id: VtreeId, variable: u32, constrained: u32) -> *mut VssddVtree {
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

/// Frees a boxed handle, unless it is NULL.
pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}
