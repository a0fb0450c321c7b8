//! References, collection, and the automatic mode that decides when to collect and search.

use super::{Manager, Node};
use crate::error::{Error, Result};
use crate::search::{Objective, Search, WarmUp};
use crate::store::{Edge, Form, Store};
use crate::vtree::VtreeId;

/// Less garbage than this is worth more as cached results than as free memory.
const HARMLESS_GARBAGE: usize = 4096;

#[derive(Default)]
pub(super) struct Upkeep {
    is_automatic: bool,
    /// The live size after the last search.
    searched_size: usize,
    /// The layer above does the searching, and is told so through `is_search_due`.
    defers_search: bool,
    is_search_due: bool,
    /// The number of nodes at which a store that edits have split is merged again.
    share_at: usize,
}

impl Manager {
    /// Keeps a node and its descendants through collections and searches, until it is released as often.
    pub fn reference(&mut self, node: Node) -> Result<Node> {
        self.edge(node)?;
        if let Some(handle) = node.handle() {
            if self.store.handles[handle].references >= u32::MAX / 2 {
                return Err(Error::invalid("the node has too many references"));
            }
            self.store.handles.reference(handle);
        }
        Ok(node)
    }

    /// Gives up one reference. Nothing is freed before the next collection.
    pub fn release(&mut self, node: Node) -> Result<Node> {
        self.edge(node)?;
        if let Some(handle) = node.handle() {
            if self.store.handles[handle].references == 0 {
                return Err(Error::invalid("the node is dereferenced more often than it was referenced"));
            }
            self.store.handles.release(handle);
        }
        Ok(node)
    }

    /// Frees every dead node, and restores any sharing that vtree edits have split.
    pub fn collect_garbage(&mut self) {
        self.revision.collections += 1;
        self.store.collect();
        // Sharing only saves memory, so it can wait if a limit is in the way.
        if let Err(error) = self.run(|manager| manager.store.share_fully())
            && error.kind() == crate::ErrorKind::Interrupted
        {
            self.store.meter.limits.interrupt.request();
        }
    }

    /// Frees the dead nodes within a subtree, and those above it that reach a decision within.
    pub fn collect_garbage_within(&mut self, top: VtreeId) -> Result<()> {
        self.revision.collections += 1;
        self.store.collect_below(self.vtree().place_of(top)?, |_| Ok(()))
    }

    /// In automatic mode, the calls that say so may collect and search before they return. Their operands need no
    /// reference, but like any dead node may be gone afterwards. The forms without search only collect.
    pub fn set_automatic(&mut self, is_on: bool) {
        self.upkeep.is_automatic = is_on;
    }

    /// Whether automatic mode is on.
    pub fn is_automatic(&self) -> bool {
        self.upkeep.is_automatic
    }

    /// Leaves the searches of automatic mode to the caller, who asks [`take_due_search`](Self::take_due_search).
    pub(crate) fn defer_search(&mut self, defers: bool) {
        self.upkeep.defers_search = defers;
    }

    pub(crate) fn take_due_search(&mut self) -> bool {
        std::mem::take(&mut self.upkeep.is_search_due)
    }

    /// Takes the present live size as the mark from which growth is measured.
    pub(crate) fn note_search(&mut self) {
        self.store.settle();
        self.upkeep.searched_size = self.store.total.signed.elements;
    }

    pub(super) fn note_split(&mut self) {
        self.upkeep.share_at = 2 * self.store.nodes.len() + self.store.vtree.place_count() + HARMLESS_GARBAGE;
    }

    /// Merging walks the whole store, so after edits it waits until the store has doubled.
    #[inline]
    pub(super) fn share_if_due(&mut self) -> Result<()> {
        if self.store.fully_shared || self.store.nodes.len() < self.upkeep.share_at {
            return Ok(());
        }
        self.note_split();
        self.store.share_fully()
    }

    #[inline]
    pub(super) fn build_and_keep_up(&mut self, make: impl FnOnce(&mut Store) -> Result<Edge>) -> Result<Node> {
        let node = self.build(make)?;
        if self.upkeep.is_automatic
            && let Some(handle) = node.handle()
        {
            self.store.handles.reference(handle);
            let outcome = self.keep_up();
            self.store.handles.release(handle);
            outcome?;
        }
        Ok(node)
    }

    pub(super) fn keep_up(&mut self) -> Result<()> {
        self.store.settle();
        let total = self.store.total;
        if self.form() == Form::Trimmed && total.signed.elements > 2 * self.upkeep.searched_size {
            self.upkeep.is_search_due = self.upkeep.defers_search;
            if !self.upkeep.defers_search {
                self.note_rewrite();
                let search = Search::new(Objective::SddSize, &self.settings, WarmUp::NONE);
                self.store.minimize(self.store.vtree.root(), search)?;
            }
            self.note_search();
        } else if total.dead().nodes > total.live.nodes + self.store.classes.len() + HARMLESS_GARBAGE {
            self.revision.collections += 1;
            self.store.collect();
        }
        Ok(())
    }
}
