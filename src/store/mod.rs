//! The store: every structure once per class of vtree nodes, with its tables and references.
//!
//! It has five parts, each with its own invariant: the [`Nodes`], their [`Liveness`], the callers' [`Handles`], the
//! [`Caches`] and the meter. The layers above borrow only what they need: a [`Reader`] to ask, a [`Builder`] to make
//! nodes, and a [`Rewiring`] to change them in place. What must keep all parts in step stays here: handing out,
//! collecting and regrouping.

mod caches;
mod collect;
mod edge;
mod edge_map;
mod handles;
mod liveness;
mod nodes;
mod rewiring;
mod size;
mod transplant;
mod views;
mod walk;

pub(crate) use caches::{Cache, Caches, Cell, Known, MEASURED_VARIABLES, Pattern, Patterns, TABLE_VARIABLES, Table};
pub(crate) use edge::{Edge, Element, FIRST_DECISION, NodeIndex};
pub(crate) use edge_map::EdgeMap;
pub(crate) use handles::{Handle, Handles, Pin, Population};
pub(crate) use liveness::Liveness;
pub use nodes::Form;
pub(crate) use nodes::{Body, Entry, Nodes};
pub(crate) use rewiring::Rewiring;
pub use size::Size;
pub(crate) use transplant::{Transplant, extract};
pub(crate) use views::{Builder, Reader, return_free_pages};

use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Result;
use crate::limits::{Allowance, Meter};
use crate::vtree::{Grouping, Place, Vtree};

/// Tells whoever keeps results outside a store whether they still hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Generation {
    /// Changes when places may have a new meaning.
    pub vtree: u64,
    /// Changes when nodes may have new indices.
    nodes: u64,
}

impl Generation {
    fn fresh() -> Generation {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Generation { vtree: COUNT.fetch_add(1, Ordering::Relaxed), nodes: 0 }
    }
}

pub(crate) struct Store {
    nodes: Nodes,
    liveness: Liveness,
    handles: Handles,
    caches: Caches,
    /// A stack of partitions under construction, shared by all levels of a recursion.
    scratch: Vec<Element>,
    /// The number of handles after the last collection, until a root or the vtree changes.
    collected_with: Option<usize>,
    /// The meter reading from which a collection is affordable again.
    unfolding_paid_at: u64,
    generation: Generation,
    pub meter: Meter,
}

impl std::ops::Deref for Store {
    type Target = Nodes;

    #[inline(always)]
    fn deref(&self) -> &Nodes {
        &self.nodes
    }
}

impl Store {
    pub fn new(vtree: &Vtree, form: Form, meter: Meter) -> Result<Store> {
        if !vtree.is_implicit() {
            meter.check_memory(Vtree::bytes_for(vtree.variable_count()))?;
            Vtree::check_room(vtree.variable_count().into())?;
        }
        let mut vtree = vtree.regrouped(Grouping::COARSEST);
        vtree.index_variables()?;
        Ok(Store::around(Nodes::new(vtree, form, true), meter))
    }

    fn around(nodes: Nodes, meter: Meter) -> Store {
        let (liveness, handles, caches) = (Liveness::new(&nodes), Handles::default(), Caches::new(nodes.form));
        Store {
            nodes,
            liveness,
            handles,
            caches,
            scratch: Vec::new(),
            collected_with: None,
            unfolding_paid_at: 0,
            generation: Generation::fresh(),
            meter,
        }
    }

    pub fn generation(&self) -> Generation {
        self.generation
    }

    #[inline(always)]
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(&self.nodes, &self.meter, self.bytes_beside_nodes())
    }

    #[inline(always)]
    pub fn builder(&mut self) -> Builder<'_> {
        let elsewhere = self.handles.bytes() + self.liveness.bytes();
        Builder::new(&mut self.nodes, &mut self.caches, &mut self.scratch, &self.meter, elsewhere)
    }

    /// The reference counts are brought up to date first.
    pub fn rewiring(&mut self) -> Rewiring<'_> {
        self.settle();
        let elsewhere = self.handles.bytes() + self.liveness.bytes();
        let builder = Builder::new(&mut self.nodes, &mut self.caches, &mut self.scratch, &self.meter, elsewhere);
        Rewiring::new(builder, &mut self.liveness)
    }

    #[inline(always)]
    pub fn handles(&self) -> &Handles {
        &self.handles
    }

    #[inline(always)]
    pub fn handles_mut(&mut self) -> &mut Handles {
        &mut self.handles
    }

    /// As of the last [`settle`](Self::settle) or collection.
    pub fn liveness(&self) -> &Liveness {
        &self.liveness
    }

    /// Brings the nodes' reference counts up to date with the handles.
    #[inline]
    pub fn settle(&mut self) -> &Liveness {
        self.settled().1
    }

    #[inline]
    pub fn settled(&mut self) -> (&Nodes, &Liveness) {
        if let Some(changes) = self.handles.root_changes() {
            self.liveness.follow(&self.nodes, changes);
            self.collected_with = None;
        }
        (&self.nodes, &self.liveness)
    }

    /// The handle of a decision that is about to be given to a caller.
    #[inline]
    pub fn hand_out(&mut self, edge: Edge) -> Result<Handle> {
        if let Some(handle) = self.handles.find(edge) {
            return Ok(handle);
        }
        self.liveness.reserve(&self.nodes)?;
        self.handles.name_result(&self.nodes, edge)
    }

    /// Whether a decision is at or below a handle, as far as that shows without a walk.
    pub fn is_surely_held(&self, edge: Edge) -> bool {
        // Counts that lag behind still come from handles, which stay until a collection has settled them.
        self.liveness.is_surely_live(self, edge) || self.handles.find(edge).is_some()
    }

    /// Gives a handle to each decision among the primes and subs of a decision.
    pub fn hand_out_children(&mut self, edge: Edge) -> Result<()> {
        self.handles.name_children(&self.nodes, edge)
    }

    /// Makes the figures of [`Handles::census`] current.
    #[inline]
    pub fn take_census(&mut self) -> Result<()> {
        if self.handles.is_census_current() {
            return Ok(());
        }
        let reader = Reader::new(&self.nodes, &self.meter, self.caches.bytes() + self.liveness.bytes());
        self.handles.take_census(reader)
    }

    /// Keeps a function through collections, regroupings and searches.
    pub fn pin(&mut self, edge: Edge) -> Pin {
        self.handles.pin(&self.nodes, edge)
    }

    pub fn pinned(&self, pin: Pin) -> Edge {
        self.handles.pinned(&self.nodes, pin)
    }

    /// Lets go of a function, and returns its present edge.
    pub fn unpin(&mut self, pin: Pin) -> Edge {
        if let Pin::Decision(handle) = pin {
            self.handles.release(handle);
        }
        self.pinned(pin)
    }

    /// Prepares a store whose handles are all released for a new owner. Its nodes stay, as garbage.
    pub fn forget_handles(&mut self) {
        self.settle();
        (self.handles, self.collected_with) = (Handles::default(), None);
        self.caches.clear(self.node_count());
    }

    /// Runs a change that rewrites the nodes at one place, which stands alone, and leaves the others as they are.
    pub fn rewriting_at<T>(&mut self, place: Place, change: impl FnOnce(&mut Rewiring) -> Result<T>) -> Result<T> {
        self.nodes.list_all()?;
        let withdrawn = self.handles.withdraw(&self.nodes, place);
        let result = self.reshaping(|store| change(&mut store.rewiring()));
        self.handles.readmit(&self.nodes, withdrawn);
        result
    }

    /// Runs a change that may rewrite any node.
    pub fn rewriting<T>(&mut self, change: impl FnOnce(&mut Store) -> Result<T>) -> Result<T> {
        self.nodes.list_all()?;
        self.handles.end_census();
        self.handles.wake(None);
        self.reshaping(change)
    }

    /// Makes [`Nodes::listed_at`] complete, until the next node is made.
    pub fn list_all(&mut self) -> Result<()> {
        self.nodes.list_all()
    }

    /// Runs a change of the vtree that rewrites no node.
    pub fn relinking<T>(&mut self, change: impl FnOnce(&mut Vtree) -> T) -> T {
        let result = self.reshaping(|store| store.nodes.relink(change));
        self.liveness.add_classes(&self.nodes);
        result
    }

    fn reshaping<T>(&mut self, change: impl FnOnce(&mut Store) -> T) -> T {
        self.nodes.begin_reshaping();
        let result = change(self);
        self.nodes.end_reshaping();
        (self.collected_with, self.generation) = (None, Generation::fresh());
        self.caches.forget_leaf_order();
        result
    }

    /// The memory in use, as the memory limit counts it.
    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.nodes.bytes() + self.bytes_beside_nodes()
    }

    #[inline(always)]
    fn bytes_beside_nodes(&self) -> usize {
        self.liveness.bytes() + self.handles.bytes() + self.caches.bytes() + size_of_val(&self.scratch[..])
    }

    /// For work that will visit most of an implicit vtree, or has.
    #[cold]
    pub fn lay_out_vtree(&mut self) -> Result<()> {
        if self.vtree.is_implicit() {
            self.reader().check_room(Vtree::bytes_for(self.vtree.variable_count()))?;
            self.nodes.vtree.lay_out();
        }
        Ok(())
    }

    /// Drops what a failed operation has left under construction.
    pub fn abandon_work(&mut self) {
        self.scratch.clear();
    }

    /// Works in this store as part of the call that `meter` measures.
    pub fn on_behalf_of<T>(&mut self, meter: &Meter, work: impl FnOnce(&mut Store) -> T) -> T {
        self.meter = meter.clone();
        let result = work(self);
        meter.catch_up(&self.meter);
        result
    }

    /// Works in this store while so many bytes elsewhere count against the memory limit too.
    pub fn beside<T>(&mut self, bytes: usize, work: impl FnOnce(&mut Store) -> T) -> T {
        let before = self.meter.reserved.replace(self.meter.reserved.get() + bytes);
        let result = work(self);
        self.meter.reserved.set(before);
        result
    }

    /// Runs `attempt` under a further allowance, and leaves the scratch stack as it was.
    pub fn within<T>(&mut self, allowance: Allowance, attempt: impl FnOnce(&mut Store) -> Result<T>) -> Result<T> {
        let (outer, base) = (self.meter.narrow(allowance), self.scratch.len());
        let result = attempt(self);
        self.scratch.truncate(base);
        self.meter.restore(outer);
        result
    }

    /// Checks each part's own invariant. What makes a node a valid decision is checked with the operations.
    pub fn check_parts(&self) -> Result<()> {
        crate::error::ensure(self.scratch.is_empty(), "the scratch stack is empty", self.scratch.len())?;
        self.nodes.check()?;
        self.handles.check(&self.nodes)?;
        self.liveness.check(&self.nodes, self.handles.counted())
    }

    #[cfg(test)]
    pub fn parts_to_damage(&mut self) -> (&mut Nodes, &mut Liveness) {
        (&mut self.nodes, &mut self.liveness)
    }
}
