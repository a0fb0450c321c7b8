//! The memory that a caller's pointers point to.
//!
//! `sddapi.h` declares the leading fields of a node and of a vtree node, so their order is fixed.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicPtr, AtomicU32, AtomicU64};

use super::VssddLiteral;
use crate::{Manager, Node, NodeKind, VtreeId};

/// The manager of a handle, of which the handle knows only the address.
pub(super) enum Owner {}

/// A link that is written under the manager's lock, and may be read without it.
#[repr(transparent)]
pub(super) struct Link<T>(AtomicPtr<T>);

impl<T> Link<T> {
    #[inline(always)]
    pub fn get(&self) -> *mut T {
        self.0.load(Acquire)
    }

    #[inline(always)]
    pub fn set(&self, target: *mut T) {
        self.0.store(target, Release);
    }

    pub fn take(&self) -> *mut T {
        let target = self.get();
        self.set(null_mut());
        target
    }

    pub fn as_ptr(&self) -> *mut *mut T {
        self.0.as_ptr()
    }
}

impl<T> Default for Link<T> {
    fn default() -> Self {
        Link(AtomicPtr::default())
    }
}

/// A Boolean function in a manager.
#[repr(C, align(64))]
pub struct VssddNode {
    pub(super) vtree: Link<VssddVtree>,
    pub(super) vtree_next: Cell<*mut VssddNode>,
    pub(super) manager: *mut Owner,
    // The rest is read without the lock, and but for the bit is written under it.
    /// Null unless both have handles, and the caller has asked for one from the other.
    pub(super) negation: Link<VssddNode>,
    /// 0 once the node is collected.
    id: AtomicU64,
    code: AtomicU32,
    size: AtomicU32,
    /// The array of `2 * size` handles that `vssdd_node_elements` has lent, or null.
    elements: AtomicPtr<*mut VssddNode>,
    /// The code of the node before it on its list, or 0. A pointer would not fit the cache line.
    vtree_previous: Cell<u32>,
    pub(super) bit: AtomicBool,
}

impl VssddNode {
    pub(super) fn new(manager: *mut Owner, node: Node) -> Self {
        let (vtree, vtree_next, vtree_previous, negation, id, code, size, elements, bit) = Default::default();
        let handle = VssddNode { vtree, vtree_next, vtree_previous, manager, negation, id, code, size, elements, bit };
        handle.occupy(node);
        handle
    }

    /// Makes a new or vacated handle stand for a node.
    pub(super) fn occupy(&self, node: Node) {
        self.bit.store(false, Relaxed);
        self.code.store(node.code(), Relaxed);
        self.id.store(node.id(), Relaxed);
    }

    /// Marks the node as collected, and takes it off its list, whose links must be valid. `handle` finds one by its code.
    pub(super) unsafe fn vacate(&self, handle: impl FnOnce(u32) -> *mut VssddNode) {
        self.id.store(0, Relaxed);
        self.set_size(0);
        if let Some(negation) = self.negation.take().as_ref() {
            negation.negation.set(null_mut());
        }
        let (vtree, previous, next) = (self.vtree.take(), self.vtree_previous.take(), self.vtree_next.take());
        if let Some(next) = next.as_ref() {
            next.vtree_previous.set(previous);
        }
        if let Some(vtree) = vtree.as_ref() {
            if previous == 0 { &vtree.nodes } else { &(*handle(previous)).vtree_next }.set(next);
        }
    }

    /// Puts a handle that is on no list at the head of a vtree node's.
    pub(super) unsafe fn push_front(handle: *mut VssddNode, vtree: *mut VssddVtree) {
        let next = (*vtree).nodes.replace(handle);
        if let Some(next) = next.as_ref() {
            next.vtree_previous.set((*handle).code.load(Relaxed));
        }
        (*handle).vtree.set(vtree);
        (*handle).vtree_next.set(next);
        (*handle).vtree_previous.set(0);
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
    pub(super) parent: Link<VssddVtree>,
    pub(super) left: Link<VssddVtree>,
    pub(super) right: Link<VssddVtree>,
    pub(super) nodes: Cell<*mut VssddNode>,
    /// A `long` to the callers.
    var_count: AtomicIsize,
    pub(super) manager: *mut Owner,
    pub(super) position: AtomicU32,
    pub(super) variable: u32,
    pub(super) data: Link<c_void>,
    pub(super) search_state: Link<c_void>,
    pub(super) id: VtreeId,
    /// At a root outside a manager: the number of X variables.
    pub(super) constrained: u32,
    pub(super) bit: AtomicBool,
}

impl VssddVtree {
    pub(super) fn allocate(manager: *mut Owner, id: VtreeId, variable: u32, constrained: u32) -> *mut VssddVtree {
        let (parent, left, right, nodes, position, data, search_state, bit) = Default::default();
        Box::into_raw(Box::new(VssddVtree {
            parent,
            left,
            right,
            nodes,
            var_count: 1.into(),
            manager,
            position,
            variable,
            data,
            search_state,
            id,
            constrained,
            bit,
        }))
    }

    #[inline(always)]
    pub(super) fn var_count(&self) -> VssddLiteral {
        self.var_count.load(Relaxed) as VssddLiteral
    }

    pub(super) fn set_var_count(&self, count: VssddLiteral) {
        self.var_count.store(count as isize, Relaxed);
    }

    #[inline(always)]
    pub(super) fn position(&self) -> u32 {
        self.position.load(Relaxed)
    }

    /// The positions of its first and its last leaf, once they are numbered.
    #[inline(always)]
    pub(super) unsafe fn span(&self) -> std::ops::RangeInclusive<u32> {
        let before = self.left.get().as_ref().map_or(0, |left| 2 * left.var_count() as u32 - 1);
        let first = self.position().wrapping_sub(before);
        first..=first.wrapping_add(2 * self.var_count() as u32 - 2)
    }
}

/// Frees a boxed handle, unless it is NULL.
pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}
