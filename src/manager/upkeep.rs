//! References, collection, and restoring the sharing after vtree edits.

use super::{Manager, Node, Scope, Usage};
use crate::error::{Error, ErrorKind, Result};
use crate::vtree::VtreeId;

/// Less garbage than this is worth more as cached results than as free memory.
const HARMLESS_GARBAGE: usize = 4096;

#[derive(Default)]
pub(super) struct Upkeep {
    /// The number of nodes at which a store that edits have split is merged again.
    share_at: usize,
    /// The meter reading from which a collection merges it.
    share_after_work: u64,
}

impl Manager {
    /// Keeps a node and its descendants through collections and searches, until it is released as often.
    #[inline(always)]
    pub fn reference(&mut self, node: Node) -> Result<Node> {
        self.check(node)?;
        if let Some(handle) = node.handle() {
            if self.store.handles()[handle].references >= u32::MAX / 2 {
                return Err(Error::invalid("the node has too many references"));
            }
            self.store.handles_mut().reference(handle);
        }
        Ok(node)
    }

    /// Gives up one reference. Nothing is freed before the next collection.
    #[inline(always)]
    pub fn release(&mut self, node: Node) -> Result<Node> {
        self.check(node)?;
        if let Some(handle) = node.handle() {
            if self.store.handles()[handle].references == 0 {
                return Err(Error::invalid("the node is dereferenced more often than it was referenced"));
            }
            self.store.handles_mut().release(handle);
        }
        Ok(node)
    }

    /// Frees every dead node. It restores any sharing that vtree edits have split, unless the manager is large and
    /// has done little work since: that would cost far more than the edits did.
    pub fn collect_garbage(&mut self) {
        self.changes.note_collection();
        self.store.collect();
        if self.store.is_fully_shared() || self.store.meter.work() < self.upkeep.share_after_work {
            return;
        }
        // Sharing only saves memory, so it can wait if a limit is in the way.
        if let Err(error) = self.run(|manager| manager.store.share_fully())
            && error.kind() == ErrorKind::Interrupted
        {
            self.store.meter.limits.interrupt.request();
        }
    }

    /// Collects, within a subtree if one is given, if more than this fraction of the plain SDDs' nodes there is dead.
    /// Returns whether it did.
    ///
    /// It also does if that much of the store is dead, since intermediate results take memory too. In a large manager
    /// whose [`sdd_usage`](Self::sdd_usage) nobody reads, only that counts, which spares a walk over the garbage.
    pub(crate) fn collect_garbage_if(&mut self, fraction: f64, top: Option<VtreeId>) -> Result<bool> {
        let scope = top.map_or(Scope::All, Scope::Within);
        let stored = self.store_usage(scope)?;
        let is_counted = self.store.handles().is_census_wanted() || self.store.has_few_plain_nodes();
        let is_due = if is_counted {
            self.store.meter.start_call();
            self.store.take_census()?;
            let plain = self.usage_in_census(scope)?;
            let with_unseen = Usage { dead: stored.dead, ..plain };
            plain.is_deader_than(fraction)
                || stored.dead.nodes > HARMLESS_GARBAGE && with_unseen.is_deader_than(fraction)
        } else {
            stored.is_deader_than(fraction) && self.store.can_afford_collection()
        };
        match top.filter(|_| is_due) {
            Some(top) => self.collect_garbage_within(top)?,
            None if is_due => self.collect_garbage(),
            None => {}
        }
        Ok(is_due)
    }

    /// Frees the dead nodes within a subtree, and those above it that reach a decision within through dead nodes.
    pub(crate) fn collect_garbage_within(&mut self, top: VtreeId) -> Result<()> {
        self.changes.note_collection();
        self.store.collect_below(self.vtree().place_of(top)?, |_| Ok(()))
    }

    pub(super) fn note_split(&mut self) {
        self.upkeep.share_at = 2 * self.store.node_count() + self.store.vtree.place_count() + HARMLESS_GARBAGE;
        let cost = self.store.held().elements + self.store.vtree.place_count();
        self.upkeep.share_after_work = self.store.meter.work() + cost.saturating_sub(HARMLESS_GARBAGE) as u64;
    }

    /// Merging walks the whole store, so after edits it waits until the store has doubled.
    #[inline]
    pub(super) fn share_if_due(&mut self) -> Result<()> {
        if self.store.is_fully_shared() || self.store.node_count() < self.upkeep.share_at {
            return Ok(());
        }
        self.note_split();
        self.store.share_fully()
    }
}
