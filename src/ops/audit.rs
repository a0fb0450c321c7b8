//! The invariants of a store, each recomputed from scratch.
//!
//! Apply has no part in this: a partition is recognised by its primes' polynomials, which sum to 1.

use hashbrown::HashSet;

use super::Fingerprints;
use crate::error::{Result, ensure};
use crate::store::{Edge, Element, FIRST_DECISION, Form, NodeIndex, Store, Tally};
use crate::vtree::Place;

impl Store {
    /// Holds between any two calls of a manager. It takes as long as a walk over the unfolded primes.
    pub fn check(&self) -> Result<()> {
        self.vtree.check(self.fully_shared)?;
        ensure(self.scratch.is_empty(), "the scratch stack is empty", self.scratch.len())?;
        ensure(self.classes.len() == self.vtree.class_count as usize, "each class has a table", self.classes.len())?;
        let indices = FIRST_DECISION..self.nodes.len() as NodeIndex;
        let held: Vec<Edge> = indices.map(Edge::to).filter(|&edge| !self.is_discarded(edge)).collect();
        held.iter().try_for_each(|&node| self.check_structure(node))?;
        let (mut fingerprints, mut distinct) = (Fingerprints::new(), HashSet::new());
        for &node in &held {
            let (elements, shown) = (self.stored(node), (node, self.stored(node)));
            let primes = elements.iter().map(|element| element.prime);
            ensure(fingerprints.sum_to_one(self, primes)?, "the primes are a partition", shown)?;
            ensure(!fingerprints.is_constant(self, node)?, "no decision is a constant", shown)?;
            ensure(distinct.insert((self.place(node), elements)), "a structure is stored once", shown)?;
            ensure(self.is_listed(node.node()), "a node is in the table of its class", shown)?;
        }
        self.handles.check()?;
        for (_, record) in self.handles.iter() {
            let is_held = record.edge.is_decision() && self.fits(record.edge, self.vtree.top);
            ensure(is_held, "a handle points to a stored decision", record.edge)?;
        }
        self.check_references()?;
        self.check_tallies(&held)
    }

    /// Whether an edge is a constant, or sits at or below `top` at a member of its own class.
    fn fits(&self, edge: Edge, top: Place) -> bool {
        if edge.is_constant() {
            return true;
        }
        if edge.node() as usize >= self.nodes.len() || self.is_discarded(edge) {
            return false;
        }
        let place = self.node(edge).home.wrapping_add(edge.shift());
        (place as usize) < self.vtree.place_count() && {
            let slot = &self.vtree[place];
            self.vtree.place_of(slot.id).is_ok()
                && (slot.is_leaf(), slot.home) == (edge.is_literal(), self.node(edge).home)
                && self.vtree[top].covers(slot)
        }
    }

    fn check_structure(&self, node: Edge) -> Result<()> {
        ensure(self.fits(node, self.vtree.top), "a decision is stored for the home of an inner node", node)?;
        let (slot, elements) = (&self.vtree[self.place(node)], self.stored(node));
        let shown = (node, elements);
        for &Element { prime, sub } in elements {
            ensure(prime != Edge::FALSE, "no prime is false", shown)?;
            for (child, side) in [(prime, slot.left), (sub, slot.right)] {
                ensure(self.fits(child, side), "a child is stored, and lies on its side", shown)?;
                let is_next = child.is_constant() || self.place(child) == side;
                ensure(is_next || self.form != Form::Normalized, "a child sits directly below", shown)?;
            }
        }
        ensure(elements.is_sorted_by(|a, b| a.prime < b.prime), "elements are sorted by prime", shown)?;
        let at_origin: Vec<_> = elements.iter().filter(|element| element.prime.is_negated()).collect();
        let is_regular = matches!(at_origin[..], [only] if !only.sub.is_negated());
        ensure(is_regular, "a stored node is false when every variable is false", shown)?;
        let subs: HashSet<Edge> = elements.iter().map(|element| element.sub).collect();
        ensure(subs.len() == elements.len() || self.form == Form::Uncompressed, "the subs are distinct", shown)?;
        let is_trimmable = subs.len() == 1 || (elements.len() == 2 && subs.iter().all(|sub| sub.is_constant()));
        ensure(!is_trimmable || self.form == Form::Normalized, "a node is trimmed", shown)
    }

    fn check_references(&self) -> Result<()> {
        let mut references = vec![[0; 2]; self.nodes.len()];
        let mut pending: Vec<Edge> = self.handles.counted().collect();
        while let Some(edge) = pending.pop() {
            let count = &mut references[edge.node() as usize][usize::from(edge.is_negated())];
            *count += 1;
            if *count == 1 {
                let children = self.elements_of(edge).flat_map(|element| [element.prime, element.sub]);
                pending.extend(children.filter(|child| child.is_decision()));
            }
        }
        self.nodes.iter().zip(references).try_for_each(|(node, expected)| {
            ensure(node.references == expected, "a node counts its roots and live parents", (node, expected))
        })
    }

    fn check_tallies(&self, held: &[Edge]) -> Result<()> {
        let (mut by_class, mut total) = (vec![Tally::default(); self.classes.len()], Tally::default());
        for &edge in held {
            let node = self.node(edge);
            let sides = node.references.iter().filter(|&&references| references > 0).count() as isize;
            for tally in [&mut by_class[self.vtree[node.home].class as usize], &mut total] {
                tally.held.add(node.body.len);
                tally.live.change(node.body.len, sides.min(1));
                tally.signed.change(node.body.len, sides);
            }
        }
        for (class, tally) in self.classes.iter().zip(by_class) {
            ensure(class.tally == tally, "a class's tally sums its nodes", (class.tally, tally))?;
            ensure(class.table.len() == tally.held.nodes, "a table lists only its class's nodes", tally)?;
        }
        ensure(self.total == total, "the total sums the classes", (self.total, total))?;
        let cost = self.classes.iter().map(|class| class.weight * class.tally.signed.elements as u64).sum();
        ensure(self.cost == cost, "the cost is the weighted live size", (self.cost, cost))
    }
}
