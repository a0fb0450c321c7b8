//! Whether any node that is held mentions a variable.

use crate::error::Result;
use crate::store::{Edge, Store};
use crate::vtree::Place;

/// Whether a decision at or below a handle, dead or live, has this leaf's variable as a prime or a sub.
///
/// Only the nodes above the leaf can, and the lowest of them usually settles it.
pub(crate) fn is_used(store: &Store, leaf: Place) -> Result<bool> {
    let (reader, mut is_possible) = (store.reader(), !store.is_all_listed());
    let is_literal = |edge: Edge| edge.regular() == Edge::literal(leaf, true);
    for edge in store.vtree.ancestors(leaf).flat_map(|place| store.listed_at(place)) {
        reader.charge(1)?;
        if store.elements_of(edge).any(|element| is_literal(element.prime) || is_literal(element.sub)) {
            if store.is_surely_held(edge) || store.is_surely_held(!edge) {
                return Ok(true);
            }
            is_possible = true;
        }
    }
    if !is_possible {
        return Ok(false);
    }
    let (roots, mut is_found) = (store.handles().iter().map(|(_, record)| record.edge).collect::<Vec<_>>(), false);
    reader.walk(&roots, Edge::regular, |edge| {
        is_found |= is_literal(edge);
        !is_found && edge.is_decision() && store.vtree[store.place(edge)].covers(&store.vtree[leaf])
    })?;
    Ok(is_found)
}
