//! The decision nodes over a vtree. Invariant: a structure is held once, and can be found by its elements.
//!
//! A decision node is stored for the *home* of its class. Its elements are edges as they read at that home, sorted
//! by prime; under an edge with a shift, the same shift is added to each.

mod compact;
mod unique;

use std::ops::Range;

pub(crate) use unique::Entry;

use super::{Edge, Element, FIRST_DECISION, NodeIndex, Size};
use crate::error::{Error, Result};
use crate::hash::prefetch;
use crate::vtree::{NOWHERE, Place, Vtree};

/// The kind of VS-SDD that a manager holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Compressed and trimmed: canonical, and the only form with vtree edits and search.
    #[default]
    Trimmed,
    /// Compressed, lightly trimmed and normalized: canonical. Every function but the constants sits at the vtree's
    /// root, and every prime and sub directly below its node.
    Normalized,
    /// Trimmed but not compressed: Apply takes O(|α||β|), and equal functions may be different nodes.
    Uncompressed,
}

/// Where a node's elements are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub start: u32,
    pub len: u32,
}

impl Body {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredNode {
    pub body: Body,
    /// `NOWHERE` once the node is discarded. Its index is not used again before the next compaction.
    pub home: Place,
}

#[derive(Clone, Default)]
struct Class {
    table: hashbrown::HashTable<Entry>,
    held: Size,
}

/// A table entry takes 9 bytes, and tables are about two thirds full.
const TABLE_BYTES_PER_NODE: usize = 14;

/// The fields `vtree` and `form` are read-only outside the store, since nothing there can borrow this mutably.
pub(crate) struct Nodes {
    pub vtree: Vtree,
    pub form: Form,
    nodes: Vec<StoredNode>,
    elements: Vec<Element>,
    classes: Vec<Class>,
    held: Size,
    /// Above this index, a node that directly follows one of its children is in no table. No edit has made an older
    /// node the parent of those from here on.
    listed_until: NodeIndex,
    is_fully_shared: bool,
    is_reshaping: bool,
}

impl Nodes {
    /// For a vtree that has its classes and leaves.
    pub(super) fn new(vtree: Vtree, form: Form, is_fully_shared: bool) -> Nodes {
        let terminal = StoredNode { body: Body { start: 0, len: 0 }, home: 0 };
        Nodes {
            classes: vec![Class::default(); vtree.class_count as usize],
            vtree,
            form,
            nodes: vec![terminal; FIRST_DECISION as usize],
            elements: Vec::new(),
            held: Size::default(),
            listed_until: FIRST_DECISION,
            is_fully_shared,
            is_reshaping: false,
        }
    }

    #[inline(always)]
    pub fn node(&self, edge: Edge) -> &StoredNode {
        &self.nodes[edge.node() as usize]
    }

    #[inline(always)]
    pub fn prefetch(&self, edge: Edge) {
        prefetch(&self.nodes, edge.node() as usize);
    }

    #[inline(always)]
    pub fn prefetch_body(&self, edge: Edge) {
        prefetch(&self.elements, self.node(edge).body.start as usize);
    }

    /// The vtree node of a literal or a decision.
    #[inline(always)]
    pub fn place(&self, edge: Edge) -> Place {
        self.node(edge).home + edge.shift()
    }

    #[inline(always)]
    pub fn is_discarded(&self, edge: Edge) -> bool {
        // Asking the totals first spares Apply a visit to the node, while none is discarded.
        self.nodes.len() != self.held.nodes + FIRST_DECISION as usize && self.node(edge).home == NOWHERE
    }

    /// The elements as stored: at the home, and uncomplemented.
    #[inline(always)]
    pub fn stored(&self, edge: Edge) -> &[Element] {
        self.body(self.node(edge).body)
    }

    #[inline(always)]
    pub fn body(&self, body: Body) -> &[Element] {
        &self.elements[body.range()]
    }

    /// A stored element by its index in a [`Body`]'s range, for loops that add nodes as they go.
    #[inline(always)]
    pub fn element(&self, index: usize) -> Element {
        self.elements[index]
    }

    /// The elements of the function that the edge stands for.
    #[inline(always)]
    pub fn elements_of(&self, edge: Edge) -> impl ExactSizeIterator<Item = Element> + DoubleEndedIterator + '_ {
        self.stored(edge).iter().map(move |element| element.under(edge))
    }

    /// The decisions among a function's primes and subs.
    #[inline(always)]
    pub fn children(&self, edge: Edge) -> impl Iterator<Item = Edge> + '_ {
        self.elements_of(edge).flat_map(|element| [element.prime, element.sub]).filter(|child| child.is_decision())
    }

    /// The edge of a literal that is known to be in range.
    #[inline]
    pub fn literal(&self, literal: i32) -> Edge {
        Edge::literal(self.vtree.leaf(literal.unsigned_abs()), literal > 0)
    }

    #[inline]
    pub fn checked_literal(&self, literal: i64) -> Result<Edge> {
        let count = self.vtree.variable_count();
        if literal == 0 || literal.unsigned_abs() > count.into() {
            return Err(Error::literal_out_of_range(literal, count));
        }
        Ok(self.literal(literal as i32))
    }

    /// The literal that a literal edge stands for.
    pub fn literal_of(&self, edge: Edge) -> i32 {
        let variable = self.vtree[edge.shift()].variable as i32;
        if edge.is_negated() { -variable } else { variable }
    }

    /// The indices in use, with those of the terminals and the discarded nodes.
    #[inline(always)]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The elements in the array, with those that no node uses any more.
    #[inline(always)]
    pub fn element_count(&self) -> usize {
        self.elements.len()
    }

    /// The decisions that are not discarded, oldest first.
    pub fn decisions(&self) -> impl Iterator<Item = Edge> + '_ {
        (FIRST_DECISION..self.nodes.len() as NodeIndex).map(Edge::to).filter(|&edge| !self.is_discarded(edge))
    }

    /// The structures in the table of a place's class, as they sit at that place.
    pub fn listed_at(&self, place: Place) -> impl Iterator<Item = Edge> + '_ {
        let shift = self.vtree.shift(place);
        self.class_at(place).table.iter().map(move |entry| Edge::to(entry.node).shifted(shift))
    }

    pub fn is_all_listed(&self) -> bool {
        self.listed_until as usize == self.nodes.len()
    }

    /// Every node that is not discarded.
    #[inline(always)]
    pub fn held(&self) -> Size {
        self.held
    }

    pub fn held_at(&self, place: Place) -> Size {
        self.class_at(place).held
    }

    /// Whether the classes are known to be the coarsest ones.
    #[inline(always)]
    pub fn is_fully_shared(&self) -> bool {
        self.is_fully_shared
    }

    /// While this holds, a node may already have the variables of the place that an edit is taking it to.
    #[inline(always)]
    pub fn is_reshaping(&self) -> bool {
        self.is_reshaping
    }

    pub(super) fn begin_reshaping(&mut self) {
        (self.is_reshaping, self.is_fully_shared) = (true, false);
    }

    pub(super) fn end_reshaping(&mut self) {
        self.is_reshaping = false;
    }

    /// Changes the vtree, which may add classes.
    pub(super) fn relink<T>(&mut self, change: impl FnOnce(&mut Vtree) -> T) -> T {
        self.vtree.lay_out();
        let result = change(&mut self.vtree);
        self.classes.resize_with(self.vtree.class_count as usize, Class::default);
        result
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<StoredNode>() + TABLE_BYTES_PER_NODE)
            + self.elements.len() * size_of::<Element>()
            + self.classes.len() * size_of::<Class>()
            + self.vtree.bytes()
    }

    #[inline(always)]
    fn class_at(&self, place: Place) -> &Class {
        &self.classes[self.vtree[place].class as usize]
    }

    #[inline(always)]
    fn class_at_mut(&mut self, place: Place) -> &mut Class {
        &mut self.classes[self.vtree[place].class as usize]
    }

    #[cfg(test)]
    pub fn discard_to_damage(&mut self, edge: Edge) {
        self.discard(edge.node());
    }

    #[cfg(test)]
    pub fn parts_to_damage(&mut self, edge: Edge) -> (&mut StoredNode, &mut [Element]) {
        let node = &mut self.nodes[edge.node() as usize];
        let range = node.body.range();
        (node, &mut self.elements[range])
    }
}
