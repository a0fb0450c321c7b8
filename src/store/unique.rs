//! The unique tables, one for each class, which keep a structure from being stored twice.

use super::{Body, Edge, Element, NodeIndex, Store, StoredNode};
use crate::error::{Error, Result};
use crate::hash::mix;
use crate::vtree::{NOWHERE, Place};

/// A node with the hash of its elements, so that a table grows without visiting the nodes.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub node: NodeIndex,
    hash: u32,
}

impl Entry {
    /// Spreads the hash over the high bits too, which the table takes its tags from.
    #[inline(always)]
    fn key(&self) -> u64 {
        u64::from(self.hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }
}

#[inline(always)]
fn hash(elements: &[Element]) -> u32 {
    let mixed = elements.iter().fold(0, |state, element| mix(state ^ element.prime.bits(), element.sub.bits()));
    (mixed >> 32) as u32 ^ mixed as u32
}

/// Puts a partition into its stored order and polarity, and tells whether it was negated for that.
#[inline(always)]
pub(crate) fn standardize(elements: &mut [Element]) -> bool {
    if let [a, b] = elements {
        if a.prime > b.prime {
            std::mem::swap(a, b);
        }
    } else {
        elements.sort_unstable_by_key(|element| element.prime);
    }
    // Exactly one prime holds when every variable is false, and its sub decides the polarity.
    let negate = elements.iter().any(|element| element.prime.is_negated() & element.sub.is_negated());
    for element in elements {
        element.sub = element.sub.negated_if(negate);
    }
    negate
}

/// Indices must fit an edge, and stay clear of `Edge::NONE`.
const MAX_NODES: usize = (1 << 31) - 1;

impl Store {
    /// The node with the elements `scratch[base..]`, which it pops. They are already reduced for the store's form.
    pub fn intern(&mut self, place: Place, base: usize) -> Result<Edge> {
        let shift = self.vtree.shift(place);
        let mut scratch = std::mem::take(&mut self.scratch);
        let elements = &mut scratch[base..];
        if shift != 0 {
            for element in elements.iter_mut() {
                *element = Element::new(element.prime.unshifted(shift), element.sub.unshifted(shift));
            }
        }
        let negated = standardize(elements);
        let node = self.find_or_add(place, elements);
        scratch.truncate(base);
        self.scratch = scratch;
        Ok(Edge::to(node?).shifted(shift).negated_if(negated))
    }

    /// As `intern`, for the elements `(prime, high)` and `(!prime, low)`.
    pub fn intern_pair(&mut self, place: Place, prime: Edge, high: Edge, low: Edge) -> Result<Edge> {
        let shift = self.vtree.shift(place);
        let (high, low) = if prime.is_negated() { (low, high) } else { (high, low) };
        let (prime, negated) = (prime.regular().unshifted(shift), low.is_negated());
        let [high, low] = [high, low].map(|sub| sub.unshifted(shift).negated_if(negated));
        let node = self.find_or_add(place, &[Element::new(prime, high), Element::new(!prime, low)])?;
        Ok(Edge::to(node).shifted(shift).negated_if(negated))
    }

    #[inline(always)]
    fn find_or_add(&mut self, place: Place, elements: &[Element]) -> Result<NodeIndex> {
        let (home, class) = (self.vtree[place].home, self.vtree[place].class as usize);
        let entry = Entry { node: self.nodes.len() as NodeIndex, hash: hash(elements) };
        let same = |known: &Entry| {
            known.hash == entry.hash && self.elements[self.nodes[known.node as usize].body.range()] == *elements
        };

        if let Some(known) = self.classes[class].table.find(entry.key(), same) {
            return Ok(known.node);
        }

        if self.nodes.len() >= MAX_NODES {
            return Err(Error::allocation_failed());
        }
        self.nodes.try_reserve(1)?;
        self.classes[class].table.try_reserve(1, Entry::key)?;
        let body = self.append(elements)?;
        self.nodes.push(StoredNode { body, home, references: [0; 2] });
        let class = &mut self.classes[class];
        class.table.insert_unique(entry.key(), entry, Entry::key);
        class.tally.held.add(body.len);
        self.total.held.add(body.len);
        Ok(entry.node)
    }

    #[inline(always)]
    fn append(&mut self, elements: &[Element]) -> Result<Body> {
        let (start, len) = (self.elements.len(), elements.len());
        if self.meter.limits.memory.is_some() {
            self.meter.check_memory(self.bytes())?;
        }
        if start + len > u32::MAX as usize {
            return Err(Error::allocation_failed());
        }
        self.elements.try_reserve(len)?;
        self.elements.extend_from_slice(elements);
        Ok(Body { start: start as u32, len: len as u32 })
    }

    /// Pops `scratch[base..]` into a new body for an existing node, whose function it must describe.
    pub fn new_body(&mut self, base: usize) -> Result<Body> {
        let mut scratch = std::mem::take(&mut self.scratch);
        let negated = standardize(&mut scratch[base..]);
        debug_assert!(!negated, "a node keeps its polarity");
        let body = self.append(&scratch[base..]);
        scratch.truncate(base);
        self.scratch = scratch;
        body
    }

    /// The table entry that a node's present elements call for.
    pub fn entry_of(&self, node: NodeIndex) -> Entry {
        Entry { node, hash: hash(self.stored(Edge::to(node))) }
    }

    /// Lists a node in the table of its home.
    pub fn list(&mut self, entry: Entry) {
        let home = self.nodes[entry.node as usize].home;
        self.class_at_mut(home).table.insert_unique(entry.key(), entry, Entry::key);
    }

    /// Whether the table of a node's home finds it by its present elements.
    pub fn is_listed(&self, node: NodeIndex) -> bool {
        let (entry, table) = (self.entry_of(node), &self.class_at(self.nodes[node as usize].home).table);
        table.find(entry.key(), |known| (known.node, known.hash) == (node, entry.hash)).is_some()
    }

    /// Takes a node out of the table of its home.
    pub fn unlist(&mut self, entry: Entry) {
        let home = self.nodes[entry.node as usize].home;
        let found = self.class_at_mut(home).table.find_entry(entry.key(), |known| known.node == entry.node);
        found.ok().expect("the node is listed").remove();
    }

    /// Gives up a dead, unlisted node. Its elements stay readable until the next compaction.
    pub fn discard(&mut self, node: NodeIndex) {
        self.uncount(node);
        self.nodes[node as usize].home = NOWHERE;
    }

    /// Undoes `discard`, and lists the node again.
    pub fn reinstate(&mut self, entry: Entry, home: Place) {
        self.nodes[entry.node as usize].home = home;
        self.count(entry.node);
        self.list(entry);
    }
}
