//! Compiling by Apply: each clause is conjoined at the lowest vtree node that covers it.

use super::Formula;
use crate::error::Result;
use crate::store::{Edge, Pin, Store};
use crate::vtree::{Place, Vtree};

/// The lowest vtree node that covers a clause; the root for an empty one.
pub(super) fn covering_place(clause: &[i32], vtree: &Vtree) -> Place {
    let leaves = clause.iter().map(|literal| vtree.leaf(literal.unsigned_abs()));
    let order = |&leaf: &Place| vtree[leaf].first;
    leaves.clone().min_by_key(order).zip(leaves.max_by_key(order)).map_or(vtree.top, |(a, b)| vtree.lca(a, b))
}

/// Sorts the indices of clauses and parities by their covering nodes in postorder, then by length, then by index.
pub(crate) fn sort_bottom_up(formula: &Formula, vtree: &Vtree, indices: &mut [usize]) {
    indices.sort_by_cached_key(|&index| {
        let slot = &vtree[covering_place(formula.constraint(index), vtree)];
        (slot.end, slot.leaves(), formula.constraint(index).len(), index)
    });
}

/// Garbage below this many elements is not worth a collection, which also empties the cache.
const TOLERATED_GARBAGE: usize = 1 << 20;

/// A compilation that can be stopped by its allowance and started again. It collects on the way, so the store
/// must be the compiler's own.
pub(super) struct BottomUp {
    /// The clauses still to do, the next one last.
    remaining: Vec<usize>,
    /// Conjunctions over disjoint subtrees, from left to right.
    parts: Vec<(Place, Edge)>,
    collect_at: usize,
}

impl BottomUp {
    pub fn new(formula: &Formula, vtree: &Vtree) -> Self {
        let mut remaining: Vec<usize> = (0..formula.constraint_count()).collect();
        sort_bottom_up(formula, vtree, &mut remaining);
        remaining.reverse();
        BottomUp { remaining, parts: Vec::new(), collect_at: TOLERATED_GARBAGE }
    }

    /// The conjunction of the clauses.
    pub fn run(&mut self, formula: &Formula, store: &mut Store) -> Result<Edge> {
        let mut literals = Vec::new();
        while let Some(&index) = self.remaining.last() {
            store.charge(1)?;
            let clause = formula.constraint(index);
            let part = self.join_below(store, covering_place(clause, &store.vtree))?;
            let violation = if index < formula.clause_count() {
                literals.extend(clause.iter().map(|&literal| store.literal(-literal)));
                store.term(literals.drain(..))?
            } else {
                !store.parity(clause)?
            };
            *part = store.and(*part, !violation)?;
            if *part == Edge::FALSE {
                return Ok(Edge::FALSE);
            }
            self.remaining.pop();
            if store.elements.len() > self.collect_at {
                self.collect(store);
            }
        }
        self.join_below(store, store.vtree.top).copied()
    }

    /// Makes one part of those below `top`.
    fn join_below(&mut self, store: &mut Store, top: Place) -> Result<&mut Edge> {
        let is_outside = |&(place, _): &(Place, Edge)| !store.vtree[top].covers(&store.vtree[place]);
        let start = self.parts.iter().rposition(is_outside).map_or(0, |at| at + 1);
        let conjunction = store.conjoin_apart(&self.parts[start..])?;
        self.parts.truncate(start);
        self.parts.push((top, conjunction));
        Ok(&mut self.parts[start].1)
    }

    fn collect(&mut self, store: &mut Store) {
        let pins: Vec<Pin> = self.parts.iter().map(|&(_, edge)| store.pin(edge)).collect();
        store.collect();
        self.parts.iter_mut().zip(pins).for_each(|((_, edge), pin)| *edge = store.unpin(pin));
        self.collect_at = TOLERATED_GARBAGE + 4 * store.elements.len();
    }
}
