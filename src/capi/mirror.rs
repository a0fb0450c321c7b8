//! The C handles of one manager: memory that callers point to and read, kept in step with the engine.
//!
//! Handles for every vtree node and literal take hundreds of bytes a variable. With an implicit vtree they wait until
//! the caller first asks for a vtree node; until then the mirror is not *linked*, and its handles are on no list.

use std::collections::VecDeque;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use super::VssddLiteral;
use super::handles::{Link, Owner, VssddNode, VssddVtree};
use crate::limits::check_available;
use crate::manager::Reshaping;
use crate::{Manager, Node, NodeKind, Result, Vtree, VtreeId};

/// A collected node's address is used again only after this many others were collected, so that using a stale
/// handle is caught, and does not act on another function.
const QUARANTINE: usize = 1 << 16;
/// Chunks double from the first length to the last, since many programs make thousands of tiny managers.
const FIRST_CHUNK: usize = 32;
/// It takes 1 MiB, from which on [`check_available`] asks the system.
const LARGEST_CHUNK: usize = 1 << 14;
/// Two vtree nodes and two literals, each with its entry in a table and a word for the allocator.
const BYTES_PER_VARIABLE: usize = 2 * (size_of::<VssddVtree>() + size_of::<VssddNode>() + 4 * size_of::<usize>());

/// Every pointer held here, and every link between the handles, is null or to memory that the mirror owns until it is
/// dropped, and that never moves. The links are used only under the manager's lock.
pub(super) struct Mirror {
    pub owner: *mut Owner,
    /// The slot that `vssdd_vtree_location` gives out for the root.
    pub root: Box<Link<VssddVtree>>,
    /// A chunk never grows past its capacity, so its nodes never move.
    chunks: Vec<Vec<VssddNode>>,
    retired: VecDeque<*mut VssddNode>,
    /// By `Node::index`; null where a node has no handle.
    terminals: Vec<*mut VssddNode>,
    decisions: Vec<*mut VssddNode>,
    /// By vtree id; empty until it is linked.
    vtrees: Vec<*mut VssddVtree>,
}

impl Drop for Mirror {
    fn drop(&mut self) {
        for &vtree in self.vtrees.iter().filter(|vtree| !vtree.is_null()) {
            // SAFETY: `link` boxed it, and only the mirror frees a manager's vtree nodes.
            drop(unsafe { Box::from_raw(vtree) });
        }
    }
}

/// Sets the links from a vtree node's handle to its children's and back, and makes those that `handles` lacks.
unsafe fn link(tree: &Vtree, id: VtreeId, owner: *mut Owner, handles: &mut [*mut VssddVtree]) {
    let mut handle = |id: VtreeId| {
        let slot = &mut handles[id.0 as usize];
        if slot.is_null() {
            let constrained = if id == tree.root() { tree.constrained } else { 0 };
            *slot = VssddVtree::allocate(owner, id, tree.variable(id).unwrap_or(0), constrained);
        }
        *slot
    };
    let vtree = handle(id);
    (*vtree).set_var_count(tree.leaf_count(id) as VssddLiteral);
    (*vtree).position.store(tree.position(id), Relaxed);
    if id == tree.root() {
        (*vtree).parent.set(null_mut());
    }
    if let Some((left, right)) = tree.children(id) {
        for (slot, child) in [(&(*vtree).left, handle(left)), (&(*vtree).right, handle(right))] {
            slot.set(child);
            (*child).parent.set(vtree);
        }
    }
}

/// Handles for a tree that the caller will own.
pub(super) unsafe fn owned(tree: &Vtree) -> *mut VssddVtree {
    let mut handles = vec![null_mut(); tree.id_count()];
    tree.preorder(tree.top).for_each(|place| link(tree, tree[place].id, null_mut(), &mut handles));
    handles[tree.root().0 as usize]
}

impl Mirror {
    /// Fails unless there is memory for [`Mirror::new`], which cannot report a failure.
    pub fn check_room(engine: &Manager) -> Result<()> {
        let each = if engine.vtree().is_implicit() { 2 * size_of::<usize>() } else { BYTES_PER_VARIABLE };
        check_available(each * engine.variable_count() as usize)
    }

    pub fn new(owner: *mut Owner, engine: &mut Manager) -> Mirror {
        let (chunks, retired, terminals, decisions, vtrees) = Default::default();
        let mut mirror = Mirror { owner, root: Box::default(), chunks, retired, terminals, decisions, vtrees };
        engine.take_changes();
        mirror.terminals = vec![null_mut(); 2 * engine.variable_count() as usize + 2];
        for value in [false, true] {
            mirror.terminals[usize::from(value)] = mirror.allocate(engine.constant(value));
        }
        if !engine.vtree().is_implicit() {
            mirror.link_all(engine);
        }
        mirror
    }

    /// Makes sure that every vtree node has a handle.
    #[inline]
    pub fn link(&mut self, engine: &Manager) -> Result<()> {
        if self.vtrees.is_empty() {
            check_available(BYTES_PER_VARIABLE * engine.variable_count() as usize)?;
            self.link_all(engine);
        }
        Ok(())
    }

    fn link_all(&mut self, engine: &Manager) {
        let tree = engine.vtree();
        self.vtrees.resize(tree.id_count(), null_mut());
        // SAFETY: each entry of `vtrees` is null, or a handle that `link` boxed and the mirror still owns.
        tree.preorder(tree.top).for_each(|place| unsafe { link(tree, tree[place].id, self.owner, &mut self.vtrees) });
        self.root.set(self.vtree(tree.root()));
        self.terminals.resize(self.terminals.len().max(2 * engine.variable_count() as usize + 2), null_mut());
        (1..=engine.variable_count()).for_each(|variable| self.list_literals(engine, variable));
        let mut decisions: Vec<_> = self.decisions.iter().copied().filter(|handle| !handle.is_null()).collect();
        // SAFETY: they are handles in the chunks.
        decisions.sort_unstable_by_key(|&handle| unsafe { (*handle).id() });
        decisions.into_iter().for_each(|handle| self.enlist(engine, handle));
    }

    /// A leaf lists the positive literal first.
    fn list_literals(&mut self, engine: &Manager, variable: u32) {
        let pair = [1, -1].map(|sign| engine.terminal(sign * variable as i32));
        for node in pair {
            self.terminals[node.index()] = self.known_handle(node).unwrap_or_else(|| self.allocate(node));
        }
        pair.into_iter().rev().for_each(|node| self.enlist(engine, self.terminals[node.index()]));
    }

    pub fn vtree(&self, node: VtreeId) -> *mut VssddVtree {
        self.vtrees[node.0 as usize]
    }

    #[inline(always)]
    pub fn handle(&mut self, engine: &Manager, node: Node) -> Result<*mut VssddNode> {
        self.known_handle(node).map_or_else(|| self.add(engine, node), Ok)
    }

    #[inline(always)]
    pub fn known_handle(&self, node: Node) -> Option<*mut VssddNode> {
        let handles = if node.kind() == NodeKind::Decision { &self.decisions } else { &self.terminals };
        handles.get(node.index()).copied().filter(|handle| !handle.is_null())
    }

    #[inline(always)]
    pub fn known_terminal(&self, index: usize) -> Option<*mut VssddNode> {
        self.terminals.get(index).copied().filter(|handle| !handle.is_null())
    }

    #[inline(never)]
    fn add(&mut self, engine: &Manager, node: Node) -> Result<*mut VssddNode> {
        let is_decision = node.kind() == NodeKind::Decision;
        if is_decision && self.decisions.len() <= node.index() {
            self.decisions.try_reserve(node.index() + 1 - self.decisions.len())?;
            self.decisions.resize(node.index() + 1, null_mut());
        }
        // A walk over the elements charges no meter, so this is what keeps a margin for its small allocations.
        if let Some(length) = self.next_chunk().filter(|_| self.retired.len() <= QUARANTINE) {
            check_available(length * size_of::<VssddNode>())?;
        }
        let handle = self.allocate(node);
        (if is_decision { &mut self.decisions } else { &mut self.terminals })[node.index()] = handle;
        self.enlist(engine, handle);
        Ok(handle)
    }

    /// The length of the chunk that one more handle would need, if the present ones are full.
    fn next_chunk(&self) -> Option<usize> {
        match self.chunks.last() {
            Some(last) => (last.len() == last.capacity()).then(|| LARGEST_CHUNK.min(2 * last.len())),
            None => Some(FIRST_CHUNK),
        }
    }

    fn allocate(&mut self, node: Node) -> *mut VssddNode {
        if self.retired.len() > QUARANTINE
            && let Some(handle) = self.retired.pop_front()
        {
            // SAFETY: a retired handle stays in its chunk.
            unsafe { &*handle }.occupy(node);
            return handle;
        }
        if let Some(length) = self.next_chunk() {
            self.chunks.push(Vec::with_capacity(length));
        }
        let chunk = self.chunks.last_mut().expect("just made");
        chunk.push(VssddNode::new(self.owner, node));
        chunk.as_mut_ptr().wrapping_add(chunk.len() - 1)
    }

    /// Puts a handle at the head of its vtree node's list, with the size that it has now.
    fn enlist(&self, engine: &Manager, handle: *mut VssddNode) {
        // SAFETY: every caller passes a handle in one of the chunks.
        let listed = unsafe { &*handle };
        let node = listed.node_in(engine);
        if let (Ok(Some(place)), Ok(size)) = (engine.vtree_of(node), engine.element_count(node)) {
            // Linking leaves a lent array valid.
            if !listed.vtree.get().is_null() || listed.size() as usize != size {
                listed.set_size(size);
            }
            if let Some(&vtree) = self.vtrees.get(place.0 as usize) {
                // SAFETY: each node of the engine's vtree has a handle, whose list links handles in the chunks.
                unsafe { VssddNode::push_front(handle, vtree) };
            }
        }
    }

    fn retire(&mut self, engine: &Manager, handle: *mut VssddNode) {
        // SAFETY: a literal or a decision is on the list of a vtree handle, and those last as long as the mirror.
        unsafe { (*handle).vacate(|code| self.known_handle(engine.node_from(0, code)).expect("it is on a list")) };
        // Without memory for the note, the address is never used again.
        if self.retired.try_reserve(1).is_ok() {
            self.retired.push_back(handle);
        }
    }

    #[cold]
    pub fn catch_up(&mut self, engine: &mut Manager) {
        let (reshaping, freed) = engine.take_changes();
        for index in freed {
            if let Some(slot) = self.decisions.get_mut(index as usize).filter(|slot| !slot.is_null()) {
                let handle = std::mem::replace(slot, null_mut());
                self.retire(engine, handle);
            }
        }
        let tree = engine.vtree();
        match reshaping {
            Reshaping::None => {}
            _ if self.vtrees.is_empty() => {
                self.link_all(engine);
                self.relink_all(engine);
                self.relist(
                    engine,
                    tree.preorder(tree.top).filter(|&place| !tree[place].is_leaf()).map(|place| tree[place].id),
                );
            }
            Reshaping::Added(sibling) => {
                let path = std::iter::successors(Some(sibling), |&id| tree.parent(id));
                self.relink(engine, path.clone());
                // Nothing slides if the new leaf is the last, so only it and its sibling need a look. That saves 4%
                // of the instructions of a client that adds 300 variables one by one.
                let is_last = tree[tree.leaf(tree.variable_count())].end == tree[tree.top].end;
                path.take(if is_last { 2 } else { usize::MAX }).for_each(|id| self.renumber_below(tree, id));
            }
            Reshaping::Edited(nodes) => {
                self.relink(engine, nodes.into_iter().flat_map(|id| [Some(id), tree.parent(id)]).flatten());
                self.renumber_below(tree, nodes[0]);
                self.relist(engine, nodes);
            }
            Reshaping::Relinked => self.relink_all(engine),
            Reshaping::Rewritten => {
                self.relink_all(engine);
                let inner = tree.preorder(tree.top).filter(|&place| !tree[place].is_leaf());
                self.relist(engine, inner.map(|place| tree[place].id));
            }
        }
    }

    /// Gives new positions to the subtrees of a node's children that have slid as a whole.
    fn renumber_below(&self, tree: &Vtree, id: VtreeId) {
        // SAFETY: each node of the engine's vtree has a handle.
        let position = |id: VtreeId| unsafe { &(*self.vtree(id)).position };
        for child in tree.children(id).into_iter().flat_map(|(left, right)| [left, right]) {
            if position(child).load(Relaxed) != tree.position(child) {
                let places = tree.place_of(child).into_iter().flat_map(|top| tree.preorder(top));
                places.for_each(|place| position(tree[place].id).store(tree.position_at(place), Relaxed));
            }
        }
    }

    /// Lists the decisions of these vtree nodes afresh, the newest first, and takes back the arrays that they lent.
    fn relist(&self, engine: &Manager, vtree_nodes: impl IntoIterator<Item = VtreeId>) {
        let mut handles = Vec::new();
        for id in vtree_nodes {
            // SAFETY: each node of the engine's vtree has a handle, whose list links handles in the chunks.
            unsafe {
                let mut handle = (*self.vtree(id)).nodes.replace(null_mut());
                while !handle.is_null() {
                    handles.push(((*handle).id(), handle));
                    handle = (*handle).vtree_next.get();
                }
            }
        }
        handles.sort_unstable();
        handles.into_iter().for_each(|(_, handle)| self.enlist(engine, handle));
    }

    fn relink_all(&mut self, engine: &Manager) {
        let tree = engine.vtree();
        self.relink(engine, tree.preorder(tree.top).map(|place| tree[place].id));
    }

    fn relink(&mut self, engine: &Manager, vtree_nodes: impl Iterator<Item = VtreeId>) {
        let tree = engine.vtree();
        self.vtrees.resize(tree.id_count(), null_mut());
        // SAFETY: each entry of `vtrees` is null, or a handle that `link` boxed and the mirror still owns.
        vtree_nodes.for_each(|id| unsafe { link(tree, id, self.owner, &mut self.vtrees) });
        self.root.set(self.vtree(tree.root()));
        let wanted = 2 * engine.variable_count() as usize + 2;
        while self.terminals.len() > wanted {
            let handle = self.terminals.pop().expect("there are too many");
            if !handle.is_null() {
                self.retire(engine, handle);
            }
        }
        for variable in self.terminals.len() as u32 / 2..=engine.variable_count() {
            self.terminals.extend([null_mut(); 2]);
            self.list_literals(engine, variable);
        }
    }
}
