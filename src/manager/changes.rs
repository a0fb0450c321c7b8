//! What has changed under the nodes and vtree nodes that a layer above keeps copies of.

use super::Manager;
use crate::store::Handle;
use crate::vtree::VtreeId;

/// How the vtree has changed.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Reshaping {
    #[default]
    None,
    /// This vtree node has a new parent and a new leaf for a sibling.
    Added(VtreeId),
    /// Two vtree nodes, or one twice, have new links, and their decisions new elements.
    Edited([VtreeId; 2]),
    /// Any vtree node may have new links.
    Relinked,
    /// And any decision may have new elements and a new vtree node.
    Rewritten,
}

#[derive(Default)]
pub(super) struct Changes {
    /// Rises whenever a node may have become invalid.
    pub epoch: u64,
    /// Rises whenever the vtree may have changed.
    pub reshapings: u64,
    /// Rises when it does so at the caller's request.
    pub edits: u64,
    reshaping: Reshaping,
    is_untold: bool,
}

impl Changes {
    pub fn note_collection(&mut self) {
        self.epoch += 1;
        self.is_untold = true;
    }

    pub fn note(&mut self, reshaping: Reshaping) {
        self.note_collection();
        self.reshapings += 1;
        self.reshaping = match (self.reshaping, reshaping) {
            (Reshaping::None, only) => only,
            (Reshaping::Added(_) | Reshaping::Relinked, Reshaping::Added(_) | Reshaping::Relinked) => {
                Reshaping::Relinked
            }
            _ => Reshaping::Rewritten,
        };
    }
}

impl Manager {
    /// How often the caller has changed the vtree.
    pub(crate) fn edit_count(&self) -> u64 {
        self.changes.edits
    }

    #[inline(always)]
    pub(crate) fn has_untold_changes(&self) -> bool {
        self.changes.is_untold
    }

    /// The change of the vtree since the last call, and the indices of the decisions collected since then. Before the
    /// first call no collected decision is noted.
    pub(crate) fn take_changes(&mut self) -> (Reshaping, Vec<Handle>) {
        self.changes.is_untold = false;
        (std::mem::take(&mut self.changes.reshaping), self.store.handles_mut().take_freed())
    }
}
