//! Compiling by Apply: each clause is conjoined at the lowest vtree node that covers it.

use super::Formula;
use crate::error::Result;
use crate::store::{Edge, Handle, Store};
use crate::vtree::{Place, Vtree};

/// The lowest vtree node that covers a clause; the root for an empty one.
pub(super) fn covering_place(clause: &[i32], vtree: &Vtree) -> Place {
    let leaves = clause.iter().map(|literal| vtree.leaf(literal.unsigned_abs()));
    let order = |&leaf: &Place| vtree[leaf].first;
    leaves.clone().min_by_key(order).zip(leaves.max_by_key(order)).map_or(vtree.top, |(a, b)| vtree.lca(a, b))
}

/// Sorts clause indices by their covering nodes in postorder, then by length, then by index.
pub(crate) fn sort_bottom_up(formula: &Formula, vtree: &Vtree, indices: &mut [usize]) {
    indices.sort_by_cached_key(|&index| {
        let slot = &vtree[covering_place(formula.clause(index), vtree)];
        (slot.end, slot.leaves(), formula.clause(index).len(), index)
    });
}

/// Garbage below this many elements is not worth a collection, which also empties the cache.
const TOLERATED_GARBAGE: usize = 1 << 20;

/// The conjunction of the clauses. It collects on the way, so the store must be the compiler's own.
pub(super) fn conjoin_clauses(formula: &Formula, store: &mut Store) -> Result<Edge> {
    let mut indices: Vec<usize> = (0..formula.clause_count()).collect();
    sort_bottom_up(formula, &store.vtree, &mut indices);
    // Conjunctions over disjoint subtrees, from left to right.
    let mut parts: Vec<(Place, Edge)> = Vec::new();
    let (mut literals, mut collect_at) = (Vec::new(), TOLERATED_GARBAGE);
    for index in indices {
        store.charge(1)?;
        let clause = formula.clause(index);
        let place = covering_place(clause, &store.vtree);
        let below = join_below(store, &mut parts, place)?;
        literals.extend(clause.iter().map(|&literal| store.literal(-literal)));
        let violation = store.term(literals.drain(..))?;
        match store.and(below, !violation)? {
            Edge::FALSE => return Ok(Edge::FALSE),
            conjunction => parts.push((place, conjunction)),
        }
        if store.elements.len() > collect_at {
            collect_around(store, &mut parts);
            collect_at = TOLERATED_GARBAGE + 4 * store.elements.len();
        }
    }
    join_below(store, &mut parts, store.vtree.top)
}

/// Pops the parts that lie below `top`, and conjoins them along the vtree.
fn join_below(store: &mut Store, parts: &mut Vec<(Place, Edge)>, top: Place) -> Result<Edge> {
    let start =
        parts.iter().rposition(|&(place, _)| !store.vtree[top].covers(&store.vtree[place])).map_or(0, |at| at + 1);
    let conjunction = store.conjoin_apart(&parts[start..]);
    parts.truncate(start);
    conjunction
}

fn collect_around(store: &mut Store, parts: &mut [(Place, Edge)]) {
    let handles: Vec<Option<Handle>> =
        parts.iter().map(|&(_, edge)| edge.is_decision().then(|| store.handles.hold(edge))).collect();
    store.collect();
    for ((_, edge), handle) in parts.iter_mut().zip(handles) {
        if let Some(handle) = handle {
            *edge = store.handles[handle].edge;
            store.handles.release(handle);
        }
    }
}
