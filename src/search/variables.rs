//! Preparing vtree nodes for a change of their own, and the changes that rewrite no diagram: adding, moving and
//! removing variables.

use crate::error::{Error, Result};
use crate::store::{Class, Store};
use crate::vtree::{Grouping, Place, Side, VtreeId};

impl Store {
    /// Takes vtree nodes and their ancestors out of their classes, and returns their new places.
    pub fn isolate<const N: usize>(&mut self, nodes: [VtreeId; N]) -> Result<[Place; N]> {
        let places = |store: &Store| nodes.map(|node| store.vtree.place_of(node).expect("checked by the caller"));
        if !places(self).iter().all(|&place| self.vtree.stands_alone(place)) {
            // A second split suggests a search by hand, which is better served by splitting once and for all.
            let shared_from = if self.fully_shared { 0 } else { self.search_granularity()? };
            self.regroup(Grouping { shared_from, isolated: &places(self) })?;
        }
        Ok(places(self))
    }

    /// Adds the next variable as the sibling of a vtree node.
    pub fn add_variable(&mut self, sibling: VtreeId, side: Side) -> Result<()> {
        let [sibling] = self.isolate([sibling])?;
        self.vtree.add_variable(sibling, side)?;
        self.classes.resize(self.vtree.class_count as usize, Class::default());
        self.note_reshaping();
        Ok(())
    }

    /// Makes an unused variable's leaf the sibling of another leaf.
    pub fn move_variable(&mut self, leaf: VtreeId, sibling: VtreeId, side: Side) -> Result<()> {
        self.check_unused(leaf)?;
        if leaf != sibling {
            let [leaf, sibling] = self.isolate([leaf, sibling])?;
            self.tidy();
            self.vtree.move_leaf(leaf, sibling, side);
            self.note_reshaping();
        }
        Ok(())
    }

    /// Removes the highest variable, which must be unused.
    pub fn remove_last_variable(&mut self) -> Result<()> {
        let leaf = self.vtree[self.vtree.leaf(self.vtree.variable_count().max(1))].id;
        self.check_unused(leaf)?;
        self.isolate([leaf])?;
        self.tidy();
        self.vtree.remove_last_variable();
        self.note_reshaping();
        Ok(())
    }

    fn check_unused(&self, leaf: VtreeId) -> Result<()> {
        let leaf = self.vtree.place_of(leaf)?;
        let problem = if leaf == self.vtree.top {
            "is the only one"
        } else if self.is_used(leaf)? {
            "is used by a node"
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!(
            "variable {} {problem}, so it cannot be moved or removed",
            self.vtree[leaf].variable
        )))
    }
}
