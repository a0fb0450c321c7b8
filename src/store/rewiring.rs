//! What a vtree edit borrows from a store: the right to change nodes in place, and the counts that follow them.

use std::ops::Deref;

use super::liveness::LiveSize;
use super::{Body, Builder, Edge, Element, Entry, Liveness, NodeIndex, Nodes};
use crate::error::Result;
use crate::limits::Allowance;
use crate::vtree::{Place, Vtree};

/// A node keeps its index and its function, so parents, handles and cached results stay valid.
pub(crate) struct Rewiring<'a> {
    pub builder: Builder<'a>,
    liveness: &'a mut Liveness,
}

impl Deref for Rewiring<'_> {
    type Target = Nodes;

    #[inline(always)]
    fn deref(&self) -> &Nodes {
        &self.builder
    }
}

impl<'a> Rewiring<'a> {
    pub(super) fn new(builder: Builder<'a>, liveness: &'a mut Liveness) -> Self {
        Rewiring { builder, liveness }
    }

    /// For edits that keep the classes.
    pub fn vtree_mut(&mut self) -> &mut Vtree {
        &mut self.builder.nodes_mut().vtree
    }

    pub fn total(&self) -> LiveSize {
        self.liveness.total()
    }

    /// The size of a place's class.
    pub fn at(&self, place: Place) -> LiveSize {
        self.liveness.at(self, place)
    }

    pub fn cost(&self) -> u64 {
        self.liveness.cost()
    }

    /// The part of the cost that a place's class causes.
    pub fn cost_at(&self, place: Place) -> u64 {
        self.weight(place) * self.at(place).signed.elements as u64
    }

    pub fn weight(&self, place: Place) -> u64 {
        self.liveness.weight(self, place)
    }

    /// Sets what one live element of a place's class adds to the cost.
    pub fn set_weight(&mut self, place: Place, weight: u64) {
        self.liveness.set_weight(&self.builder, place, weight);
    }

    /// Runs `attempt` under a further allowance, and leaves the scratch stack as it was.
    pub fn within<T>(&mut self, allowance: Allowance, attempt: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (meter, base) = (self.builder.meter, self.builder.scratch.len());
        let result = meter.within(allowance, || attempt(self));
        self.builder.scratch.truncate(base);
        result
    }

    /// Unlists the live nodes of a class that `is_taken` picks, and discards its dead ones, telling `on_dead`.
    /// Their parents must be discarded before anything else happens.
    pub fn take_up(
        &mut self,
        home: Place,
        mut is_taken: impl FnMut(&Nodes, Entry, &[Element]) -> bool,
        mut on_dead: impl FnMut(Entry),
    ) {
        self.builder.nodes_mut().sift(home, |nodes, entry| {
            if self.liveness.is_live(entry.node) {
                return !is_taken(nodes, entry, nodes.stored(Edge::to(entry.node)));
            }
            nodes.discard(entry.node);
            on_dead(entry);
            false
        });
    }

    /// Discards a class's dead nodes. Their parents must be discarded before anything else happens.
    pub fn discard_dead_at(&mut self, home: Place) {
        if self.held_at(home).nodes > self.at(home).live.nodes {
            self.take_up(home, |_, _, _| false, |_| ());
        }
    }

    pub fn discard_all_dead(&mut self) {
        self.liveness.discard_dead(self.builder.nodes_mut());
    }

    /// Brings back a discarded node, and lists it again.
    pub fn reinstate(&mut self, entry: Entry, home: Place) {
        let body = self.node(Edge::to(entry.node)).body;
        self.builder.nodes_mut().rehouse(entry.node, home, body);
        self.liveness.note_fallen(entry.node);
        self.list(entry);
    }

    /// Gives an unlisted node another home, and the elements `scratch[base..]`, which it pops.
    pub fn rewrite(&mut self, node: NodeIndex, home: Place, base: usize) -> Result<()> {
        self.liveness.reserve(&self.builder)?;
        let body = self.builder.new_body(base)?;
        self.relocate(node, home, body);
        Ok(())
    }

    /// Gives an unlisted node another home, and a body that it has or had.
    pub fn relocate(&mut self, node: NodeIndex, home: Place, body: Body) {
        self.liveness.relocate(self.builder.nodes_mut(), node, home, body);
    }

    pub fn list(&mut self, entry: Entry) {
        self.builder.nodes_mut().list(entry);
    }

    pub fn unlist(&mut self, entry: Entry) {
        self.builder.nodes_mut().unlist(entry);
    }
}
