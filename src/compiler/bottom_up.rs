//! Compiling by Apply: each clause is conjoined at the lowest vtree node that covers it, and each hidden variable is
//! forgotten as soon as its clauses are in.

use super::Formula;
use super::diagram::Diagram;
use super::lists::claim;
use super::race::{Engine, Outlook};
use super::task::Task;
use crate::error::Result;
use crate::limits::Meter;
use crate::ops::exists;
use crate::store::{Edge, Form, Pin, Store};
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
    /// The hidden variables, each with the number of clauses that remain after its last, in ascending order.
    to_forget: Vec<(usize, i32)>,
    collect_at: usize,
}

impl BottomUp {
    /// Variables past the end of `hidden` are shown.
    pub fn new(formula: &Formula, hidden: &[bool], store: &Store) -> Result<Self> {
        claim(store.bytes() + 48 * formula.constraint_count() + hidden.len(), &store.meter)?;
        store.reader().charge(formula.constraint_count())?;
        let mut remaining: Vec<usize> = (0..formula.constraint_count()).collect();
        sort_bottom_up(formula, &store.vtree, &mut remaining);
        remaining.reverse();
        let (mut is_unmet, mut to_forget) = (hidden.to_vec(), Vec::new());
        for (after, &index) in remaining.iter().enumerate() {
            for variable in formula.constraint(index).iter().map(|literal| literal.abs()) {
                to_forget.extend(
                    is_unmet.get_mut(variable as usize).is_some_and(std::mem::take).then_some((after, variable)),
                );
            }
        }
        Ok(BottomUp { remaining, parts: Vec::new(), to_forget, collect_at: TOLERATED_GARBAGE })
    }

    /// The conjunction of the clauses.
    pub fn run(&mut self, formula: &Formula, store: &mut Store) -> Result<Edge> {
        let mut literals = Vec::new();
        while let Some(&index) = self.remaining.last() {
            store.reader().charge(1)?;
            let clause = formula.constraint(index);
            let after = self.remaining.len() - 1;
            let still_needed = self.to_forget.iter().rposition(|&(last, _)| last < after).map_or(0, |at| at + 1);
            let done: Vec<Edge> = self.to_forget[still_needed..].iter().map(|&(_, v)| store.literal(v)).collect();
            let part = self.join_below(store, covering_place(clause, &store.vtree))?;
            let violation = if index < formula.clause_count() {
                literals.extend(clause.iter().map(|&literal| store.literal(-literal)));
                store.builder().term(literals.drain(..))?
            } else {
                !store.builder().parity(clause)?
            };
            *part = store.builder().and(*part, !violation)?;
            if !done.is_empty() {
                *part = exists(&mut store.builder(), *part, &done)?;
            }
            if *part == Edge::FALSE {
                return Ok(Edge::FALSE);
            }
            self.remaining.pop();
            self.to_forget.truncate(still_needed);
            if store.element_count() > self.collect_at {
                self.collect(store);
            }
        }
        self.join_below(store, store.vtree.top).copied()
    }

    /// Makes one part of those below `top`.
    fn join_below(&mut self, store: &mut Store, top: Place) -> Result<&mut Edge> {
        let is_outside = |&(place, _): &(Place, Edge)| !store.vtree[top].covers(&store.vtree[place]);
        let start = self.parts.iter().rposition(is_outside).map_or(0, |at| at + 1);
        let conjunction = store.builder().conjoin_apart(&self.parts[start..])?;
        self.parts.truncate(start);
        self.parts.push((top, conjunction));
        Ok(&mut self.parts[start].1)
    }

    fn collect(&mut self, store: &mut Store) {
        let pins: Vec<Pin> = self.parts.iter().map(|&(_, edge)| store.pin(edge)).collect();
        store.collect();
        self.parts.iter_mut().zip(pins).for_each(|((_, edge), pin)| *edge = store.unpin(pin));
        self.collect_at = TOLERATED_GARBAGE + 4 * store.element_count();
    }
}

/// A compilation has stalled if, at the pace of its last turn, it needs more than so many others.
const STALLED: usize = 60;

/// A compilation from the bottom in a store of its own.
pub(super) struct Conjoining<'a> {
    formula: &'a Formula,
    /// The task whose core the formula is, if it is one.
    task: Option<&'a Task>,
    store: Store,
    bottom_up: BottomUp,
    root: Edge,
    /// The clauses that were left before its last turn.
    left_before: usize,
}

impl<'a> Conjoining<'a> {
    pub fn new(formula: &'a Formula, hidden: &[bool], vtree: &Vtree, meter: &Meter) -> Result<Self> {
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        let bottom_up = store.on_behalf_of(meter, |store| BottomUp::new(formula, hidden, store))?;
        Ok(Conjoining { formula, task: None, store, bottom_up, root: Edge::TRUE, left_before: usize::MAX })
    }

    pub fn for_task(task: &'a Task, vtree: &Vtree, meter: &Meter) -> Result<Self> {
        Ok(Conjoining { task: Some(task), ..Conjoining::new(&task.core, &task.hidden, vtree, meter)? })
    }
}

impl Engine<Diagram> for Conjoining<'_> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.left_before = self.bottom_up.remaining.len();
        let run = |store: &mut Store| self.bottom_up.run(self.formula, store);
        self.root = self.store.on_behalf_of(meter, |store| store.within(Default::default(), run))?;
        Ok(())
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        match self.task {
            Some(task) => Diagram::completed(self.store, self.root, &task.rest(true)?, meter),
            None => Ok(Diagram::new(self.store, self.root)),
        }
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + size_of::<usize>() * self.bottom_up.remaining.capacity()
    }

    fn outlook(&self) -> Outlook {
        let left = self.bottom_up.remaining.len();
        if left / STALLED > self.left_before - left { Outlook::BlowingUp } else { Outlook::Open }
    }
}
