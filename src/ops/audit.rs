//! What makes a stored node a valid decision, recomputed from scratch.
//!
//! Apply has no part in this: a partition is recognised by its primes' polynomials, which sum to 1.

use hashbrown::HashSet;

use super::Fingerprints;
use crate::error::{Result, ensure};
use crate::store::{Edge, Element, Form, Nodes, Store};
use crate::vtree::Place;

/// Holds between any two calls of a manager. It takes as long as a walk over the unfolded primes.
pub(crate) fn audit(store: &Store) -> Result<()> {
    store.vtree.check(store.is_fully_shared())?;
    store.decisions().try_for_each(|node| check_structure(store, node))?;
    let (mut fingerprints, mut distinct) = (Fingerprints::new(), HashSet::new());
    for node in store.decisions() {
        let (elements, shown) = (store.stored(node), (node, store.stored(node)));
        let primes = elements.iter().map(|element| element.prime);
        ensure(fingerprints.sum_to_one(store.reader(), primes)?, "the primes are a partition", shown)?;
        ensure(!fingerprints.is_constant(store.reader(), node)?, "no decision is a constant", shown)?;
        ensure(distinct.insert((store.place(node), elements)), "a structure is stored once", shown)?;
    }
    for (_, record) in store.handles().iter() {
        let is_held = record.edge.is_decision() && fits(store, record.edge, store.vtree.top);
        ensure(is_held, "a handle points to a stored decision", record.edge)?;
    }
    store.check_parts()
}

/// Whether an edge is a constant, or sits at or below `top` at a member of its own class.
fn fits(nodes: &Nodes, edge: Edge, top: Place) -> bool {
    if edge.is_constant() {
        return true;
    }
    if edge.node() as usize >= nodes.node_count() || nodes.is_discarded(edge) {
        return false;
    }
    let place = nodes.node(edge).home.wrapping_add(edge.shift());
    (place as usize) < nodes.vtree.place_count() && {
        let slot = &nodes.vtree[place];
        nodes.vtree.place_of(slot.id).is_ok()
            && (slot.is_leaf(), slot.home) == (edge.is_literal(), nodes.node(edge).home)
            && nodes.vtree[top].covers(slot)
    }
}

fn check_structure(nodes: &Nodes, node: Edge) -> Result<()> {
    ensure(fits(nodes, node, nodes.vtree.top), "a decision is stored for the home of an inner node", node)?;
    let (slot, elements) = (&nodes.vtree[nodes.place(node)], nodes.stored(node));
    let shown = (node, elements);
    for &Element { prime, sub } in elements {
        ensure(prime != Edge::FALSE, "no prime is false", shown)?;
        for (child, side) in [(prime, slot.left), (sub, slot.right)] {
            ensure(fits(nodes, child, side), "a child is stored, and lies on its side", shown)?;
            let is_next = child.is_constant() || nodes.place(child) == side;
            ensure(is_next || nodes.form != Form::Normalized, "a child sits directly below", shown)?;
        }
    }
    ensure(elements.is_sorted_by(|a, b| a.prime < b.prime), "elements are sorted by prime", shown)?;
    let at_origin: Vec<_> = elements.iter().filter(|element| element.prime.is_negated()).collect();
    let is_regular = matches!(at_origin[..], [only] if !only.sub.is_negated());
    ensure(is_regular, "a stored node is false when every variable is false", shown)?;
    let subs: HashSet<Edge> = elements.iter().map(|element| element.sub).collect();
    ensure(subs.len() == elements.len() || nodes.form == Form::Uncompressed, "the subs are distinct", shown)?;
    let is_trimmable = subs.len() == 1 || (elements.len() == 2 && subs.iter().all(|sub| sub.is_constant()));
    ensure(!is_trimmable || nodes.form == Form::Normalized, "a node is trimmed", shown)
}
