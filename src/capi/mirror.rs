//! The C handles of one manager: memory that callers point to and read, kept in step with the engine.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use super::VssddLiteral;
use super::handles::{VssddManager, VssddNode, VssddVtree};
use crate::manager::Revision;
use crate::{Manager, Node, NodeKind, Vtree, VtreeId};

/// A collected node's address is used again only after this many others were collected, so that using a stale
/// handle is caught, and does not act on another function.
const QUARANTINE: usize = 1 << 16;

/// Every pointer held here is to memory that the mirror owns until it is dropped.
pub(super) struct Mirror {
    pub owner: *mut VssddManager,
    seen: Revision,
    /// A chunk never grows past its capacity, so its nodes never move.
    chunks: Vec<Vec<VssddNode>>,
    retired: VecDeque<*mut VssddNode>,
    /// By `Node::index`; null where a decision has no handle.
    terminals: Vec<*mut VssddNode>,
    decisions: Vec<*mut VssddNode>,
    /// The decisions' handles, oldest first.
    listed: Vec<*mut VssddNode>,
    /// By vtree id.
    vtrees: Vec<*mut VssddVtree>,
}

impl Default for Mirror {
    fn default() -> Self {
        let (seen, chunks, retired, terminals, decisions, listed, vtrees) = Default::default();
        Mirror { owner: null_mut(), seen, chunks, retired, terminals, decisions, listed, vtrees }
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        for &vtree in self.vtrees.iter().filter(|vtree| !vtree.is_null()) {
            drop(unsafe { Box::from_raw(vtree) });
        }
    }
}

/// Brings `handles`, by vtree id, in line with a tree: it makes the missing ones and sets every link.
pub(super) unsafe fn link_vtrees(tree: &Vtree, owner: *mut VssddManager, handles: &mut Vec<*mut VssddVtree>) {
    handles.resize(tree.id_count(), null_mut());
    for place in tree.preorder(tree.top) {
        let slot = &tree[place];
        if handles[slot.id.0 as usize].is_null() {
            let constrained = if place == tree.top { tree.constrained } else { 0 };
            handles[slot.id.0 as usize] = VssddVtree::allocate(owner, slot.id, slot.variable, constrained);
        }
        let handle = handles[slot.id.0 as usize];
        let parent = tree.parent(slot.id).map_or(null_mut(), |parent| handles[parent.0 as usize]);
        (*handle).parent.set(parent);
        (*handle).var_count.set(slot.leaves() as VssddLiteral);
        (*handle).position.set(tree.position_at(place));
        if let Some(parent) = parent.as_ref() {
            if tree[slot.parent].left == place { &parent.left } else { &parent.right }.set(handle);
        }
    }
}

impl Mirror {
    pub fn attach(&mut self, owner: *mut VssddManager, engine: &Manager) {
        (self.owner, self.seen) = (owner, engine.revision);
        for value in [false, true] {
            let handle = self.allocate(engine.constant(value));
            self.terminals.push(handle);
        }
        self.refresh_vtree(engine);
    }

    pub fn vtree(&self, node: VtreeId) -> *mut VssddVtree {
        self.vtrees[node.0 as usize]
    }

    #[inline]
    pub fn handle(&mut self, engine: &Manager, node: Node) -> *mut VssddNode {
        if node.kind() != NodeKind::Decision {
            return self.terminals[node.index()];
        }
        if self.decisions.len() <= node.index() {
            self.decisions.resize(node.index() + 1, null_mut());
        }
        if self.decisions[node.index()].is_null() {
            let handle = self.allocate(node);
            self.decisions[node.index()] = handle;
            self.listed.push(handle);
            self.enlist(engine, handle);
        }
        self.decisions[node.index()]
    }

    fn allocate(&mut self, node: Node) -> *mut VssddNode {
        let fresh = VssddNode {
            vtree: Cell::new(null_mut()),
            vtree_next: Cell::new(null_mut()),
            manager: self.owner,
            node: Cell::new(node),
            elements: Cell::new(None),
            is_collected: false.into(),
            bit: false.into(),
        };
        if self.retired.len() > QUARANTINE
            && let Some(handle) = self.retired.pop_front()
        {
            unsafe { *handle = fresh };
            return handle;
        }
        if self.chunks.last().is_none_or(|chunk| chunk.len() == chunk.capacity()) {
            self.chunks.push(Vec::with_capacity(32 << self.chunks.len().min(9)));
        }
        let chunk = self.chunks.last_mut().expect("just made");
        chunk.push(fresh);
        unsafe { chunk.as_mut_ptr().add(chunk.len() - 1) }
    }

    /// Puts a handle at the head of its vtree node's list.
    fn enlist(&self, engine: &Manager, handle: *mut VssddNode) {
        let node = unsafe { &*handle };
        if let Ok(Some(place)) = engine.vtree_of(node.node.get()) {
            node.vtree.set(self.vtree(place));
            node.vtree_next.set(unsafe { &*node.vtree.get() }.nodes.replace(handle));
        }
    }

    fn retire(&mut self, handle: *mut VssddNode) {
        let node = unsafe { &*handle };
        node.is_collected.store(true, Relaxed);
        node.elements.set(None);
        node.vtree.set(null_mut());
        node.vtree_next.set(null_mut());
        self.retired.push_back(handle);
    }

    #[inline]
    pub fn refresh(&mut self, engine: &Manager) {
        if self.seen != engine.revision {
            self.catch_up(engine);
        }
    }

    #[cold]
    fn catch_up(&mut self, engine: &Manager) {
        let (seen, now) = (std::mem::replace(&mut self.seen, engine.revision), engine.revision);
        if seen.reshapings != now.reshapings {
            self.refresh_vtree(engine);
        }
        if seen.collections == now.collections {
            return;
        }
        let mut listed = std::mem::take(&mut self.listed);
        for &handle in &listed {
            unsafe { &*(*handle).vtree.get() }.nodes.set(null_mut());
        }
        listed.retain(|&handle| {
            let node = unsafe { &*handle };
            let survives = engine.contains(node.node.get());
            if survives {
                self.enlist(engine, handle);
            } else {
                self.decisions[node.node.get().index()] = null_mut();
                self.retire(handle);
            }
            if seen.rewrites != now.rewrites {
                node.elements.set(None);
            }
            survives
        });
        self.listed = listed;
    }

    fn refresh_vtree(&mut self, engine: &Manager) {
        unsafe {
            link_vtrees(engine.vtree(), self.owner, &mut self.vtrees);
            (*self.owner).root.set(self.vtree(engine.vtree().root()));
        }
        let wanted = 2 * engine.variable_count() as usize + 2;
        for handle in self.terminals.split_off(wanted.min(self.terminals.len())) {
            // A later variable may get this leaf again.
            unsafe { &*(*handle).vtree.get() }.nodes.set(null_mut());
            self.retire(handle);
        }
        for variable in self.terminals.len() as i32 / 2..=engine.variable_count() as i32 {
            let pair = [variable, -variable].map(|literal| self.allocate(engine.terminal(literal)));
            self.terminals.extend(pair);
            // A leaf lists the positive literal first.
            pair.into_iter().rev().for_each(|handle| self.enlist(engine, handle));
        }
    }
}
