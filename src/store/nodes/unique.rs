//! The unique tables, one for each class, which keep a structure from being stored twice.
//!
//! Apply makes a node right after its children, so most new nodes are *followers*: their newest child has the index
//! just below theirs. Such a node is found by that child, and needs no entry until something lists a class or
//! rewrites a node. The tables are the slowest part of Apply, which this makes about a fifth faster.

use super::{Body, Nodes, StoredNode};
use crate::error::{Error, Result, ensure};
use crate::hash::mix;
use crate::store::{Edge, Element, NodeIndex, Size};
use crate::vtree::{NOWHERE, Place};

/// A node with the hash of its elements, so that a table grows without visiting the nodes.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub node: NodeIndex,
    hash: u32,
}

impl Entry {
    /// The table takes its tags from the high bits, and its buckets from the low ones.
    #[inline(always)]
    fn key(&self) -> u64 {
        u64::from(self.hash) << 32 | u64::from(self.hash)
    }
}

#[inline(always)]
fn hash(elements: &[Element]) -> u32 {
    let mixed = elements.iter().fold(0, |state, element| mix(state ^ element.prime.bits(), element.sub.bits()));
    (mixed >> 32) as u32 ^ mixed as u32
}

/// The index that a node with these elements has if it is a follower.
#[inline(always)]
fn follower(elements: &[Element]) -> NodeIndex {
    1 + elements.iter().fold(0, |newest, element| element.prime.node().max(element.sub.node()).max(newest))
}

/// Puts a partition into its stored order and polarity, and tells whether it was negated for that.
#[inline(always)]
fn standardize(elements: &mut [Element]) -> bool {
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

impl Nodes {
    /// The node with these elements at `place`, which are already reduced for the form. `has_room` is asked before a
    /// node is added.
    #[inline(always)]
    pub(in crate::store) fn intern(
        &mut self,
        place: Place,
        elements: &mut [Element],
        has_room: impl FnOnce(&Nodes) -> Result<()>,
    ) -> Result<Edge> {
        let shift = self.vtree.shift(place);
        if shift != 0 {
            for element in elements.iter_mut() {
                *element = Element::new(element.prime.unshifted(shift), element.sub.unshifted(shift));
            }
        }
        let negated = standardize(elements);
        Ok(Edge::to(self.find_or_add(place, elements, has_room)?).shifted(shift).negated_if(negated))
    }

    /// As `intern`, for the elements `(prime, high)` and `(!prime, low)`.
    #[inline(always)]
    pub(in crate::store) fn intern_pair(
        &mut self,
        place: Place,
        [prime, high, low]: [Edge; 3],
        has_room: impl FnOnce(&Nodes) -> Result<()>,
    ) -> Result<Edge> {
        let shift = self.vtree.shift(place);
        let (high, low) = if prime.is_negated() { (low, high) } else { (high, low) };
        let (prime, negated) = (prime.regular().unshifted(shift), low.is_negated());
        let [high, low] = [high, low].map(|sub| sub.unshifted(shift).negated_if(negated));
        let node = self.find_or_add(place, &[Element::new(prime, high), Element::new(!prime, low)], has_room)?;
        Ok(Edge::to(node).shifted(shift).negated_if(negated))
    }

    #[inline(always)]
    fn find_or_add(
        &mut self,
        place: Place,
        elements: &[Element],
        has_room: impl FnOnce(&Nodes) -> Result<()>,
    ) -> Result<NodeIndex> {
        let (home, class) = (self.vtree[place].home, self.vtree[place].class as usize);
        let (node, follower) = (self.nodes.len() as NodeIndex, follower(elements));
        let mut entry = None;
        if follower != node || follower <= self.listed_until {
            let is_follower = |known: &StoredNode| known.home == home && self.body(known.body) == elements;
            if follower > self.listed_until && self.nodes.get(follower as usize).is_some_and(is_follower) {
                return Ok(follower);
            }
            let wanted = entry.insert(Entry { node, hash: hash(elements) });
            let is_same = |known: &Entry| known.hash == wanted.hash && self.stored(Edge::to(known.node)) == elements;
            if let Some(known) = self.classes[class].table.find(wanted.key(), is_same) {
                return Ok(known.node);
            }
            self.classes[class].table.try_reserve(1, Entry::key)?;
        }

        has_room(self)?;
        if self.nodes.len() >= MAX_NODES {
            return Err(Error::allocation_failed());
        }
        self.nodes.try_reserve(1)?;
        let body = self.append(elements)?;
        self.nodes.push(StoredNode { body, home });
        let class = &mut self.classes[class];
        if let Some(entry) = entry {
            class.table.insert_unique(entry.key(), entry, Entry::key);
            self.listed_until += NodeIndex::from(self.is_reshaping);
        }
        class.held.add(body.len);
        self.held.add(body.len);
        Ok(node)
    }

    fn is_unlisted(&self, node: NodeIndex) -> bool {
        node > self.listed_until && follower(self.stored(Edge::to(node))) == node
    }

    /// Enters the followers in the tables.
    pub(in crate::store) fn list_all(&mut self) -> Result<()> {
        for node in self.listed_until..self.nodes.len() as NodeIndex {
            let home = self.nodes[node as usize].home;
            if home != NOWHERE && self.is_unlisted(node) {
                let class = self.class_at_mut(home);
                class.table.try_reserve(class.held.nodes - class.table.len(), Entry::key)?;
                self.list(self.entry_of(node));
            }
            self.listed_until = node;
        }
        self.listed_until = self.nodes.len() as NodeIndex;
        Ok(())
    }

    /// Takes a node out of its table, if it is in one.
    pub(in crate::store) fn unlist_node(&mut self, node: NodeIndex) {
        if !self.is_unlisted(node) {
            self.unlist(self.entry_of(node));
        }
    }

    #[inline(always)]
    fn append(&mut self, elements: &[Element]) -> Result<Body> {
        let (start, len) = (self.elements.len(), elements.len());
        if start + len > u32::MAX as usize {
            return Err(Error::allocation_failed());
        }
        self.elements.try_reserve(len)?;
        self.elements.extend_from_slice(elements);
        Ok(Body { start: start as u32, len: len as u32 })
    }

    /// A new body for an existing node, whose function the elements must describe.
    pub(in crate::store) fn new_body(&mut self, elements: &mut [Element]) -> Result<Body> {
        let negated = standardize(elements);
        debug_assert!(!negated, "a node keeps its polarity");
        self.append(elements)
    }

    /// The table entry that a node's present elements call for.
    pub fn entry_of(&self, node: NodeIndex) -> Entry {
        Entry { node, hash: hash(self.stored(Edge::to(node))) }
    }

    /// Lists a node in the table of its home.
    pub(in crate::store) fn list(&mut self, entry: Entry) {
        let home = self.nodes[entry.node as usize].home;
        self.class_at_mut(home).table.insert_unique(entry.key(), entry, Entry::key);
    }

    /// Takes a node out of the table of its home.
    pub(in crate::store) fn unlist(&mut self, entry: Entry) {
        let home = self.nodes[entry.node as usize].home;
        let found = self.class_at_mut(home).table.find_entry(entry.key(), |known| known.node == entry.node);
        found.ok().expect("the node is listed").remove();
    }

    /// Unlists the nodes of a class for which `stays` returns false. It may move or discard those.
    pub(in crate::store) fn sift(&mut self, home: Place, mut stays: impl FnMut(&mut Nodes, Entry) -> bool) {
        let mut table = std::mem::take(&mut self.class_at_mut(home).table);
        table.retain(|&mut entry| stays(self, entry));
        self.class_at_mut(home).table = table;
    }

    /// Gives an unlisted node another home and body. With `NOWHERE` it is discarded, and its elements stay readable
    /// until the next compaction.
    #[inline]
    pub(in crate::store) fn rehouse(&mut self, node: NodeIndex, home: Place, body: Body) {
        let old = std::mem::replace(&mut self.nodes[node as usize], StoredNode { body, home });
        for (home, len, times) in [(old.home, old.body.len, -1), (home, body.len, 1)] {
            if home != NOWHERE {
                self.class_at_mut(home).held.change(len, times);
                self.held.change(len, times);
            }
        }
    }

    #[inline]
    pub(in crate::store) fn discard(&mut self, node: NodeIndex) {
        self.rehouse(node, NOWHERE, self.nodes[node as usize].body);
    }

    pub(in crate::store) fn check(&self) -> Result<()> {
        ensure(self.classes.len() == self.vtree.class_count as usize, "each class has a table", self.classes.len())?;
        let (mut sizes, mut listed) = (vec![Size::default(); self.classes.len()], 0);
        for edge in self.decisions() {
            let (entry, node) = (self.entry_of(edge.node()), self.node(edge));
            let is_same = |known: &Entry| (known.node, known.hash) == (entry.node, entry.hash);
            let is_listed = self.class_at(node.home).table.find(entry.key(), is_same).is_some();
            let rule = "a node is in the table of its class, or a follower";
            ensure(is_listed != self.is_unlisted(edge.node()), rule, (edge, self.stored(edge)))?;
            sizes[self.vtree[node.home].class as usize].add(node.body.len);
            listed += usize::from(is_listed);
        }
        let entries: usize = self.classes.iter().map(|class| class.table.len()).sum();
        ensure(entries == listed, "the tables list only nodes that are held", (entries, listed))?;
        for (class, &size) in self.classes.iter().zip(&sizes) {
            ensure(class.held == size, "a class's size sums its nodes", (class.held, size))?;
        }
        ensure(self.held == sizes.into_iter().sum(), "the total sums the classes", self.held)
    }
}
