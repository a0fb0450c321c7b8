//! Compiling by Apply: each clause is conjoined at the lowest vtree node that covers it, and each hidden variable is
//! forgotten as soon as its clauses are in.

use std::sync::Arc;

use super::Engine;
use super::collector::Collector;
use super::forecast::Pace;
use crate::compiler::diagram::Diagram;
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::BOTTOM_UP_WORK;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::ops::exists;
use crate::store::{Edge, Form, Store};
use crate::vtree::{Place, Vtree};

/// The lowest vtree node that covers a clause; the root for an empty one.
pub(crate) fn covering_place(clause: &[i32], vtree: &Vtree) -> Place {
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

/// A compilation that can be stopped by its allowance and started again. It collects on the way, so the store
/// must be the compiler's own.
pub(crate) struct BottomUp {
    /// The clauses still to do, the next one last.
    remaining: Vec<usize>,
    /// Conjunctions over disjoint subtrees, from left to right.
    parts: Vec<(Place, Edge)>,
    /// The hidden variables, each with the number of clauses that remain after its last, in ascending order.
    to_forget: Vec<(usize, i32)>,
    collector: Collector,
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
        Ok(BottomUp { remaining, parts: Vec::new(), to_forget, collector: Collector::default() })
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
            self.collector.tend(store, self.parts.iter_mut().map(|(_, edge)| edge));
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
}

/// The conjunction of a core's function with the clauses that simplifying set aside.
pub(super) fn completed(mut store: Store, core: Edge, rest: &Formula, meter: &Meter) -> Result<Diagram> {
    let root = store.on_behalf_of(meter, |store| {
        let core = store.pin(core);
        let rest = BottomUp::new(rest, &[], store)?.run(rest, store)?;
        let core = store.unpin(core);
        store.builder().and(core, rest)
    })?;
    Ok(Diagram::new(store, root))
}

/// What is conjoined: a caller's formula, or the core of a task.
enum Subject<'a> {
    Formula(&'a Formula),
    Task(Arc<Task>),
}

/// A compilation from the bottom in a store of its own.
pub(crate) struct Conjoining<'a> {
    subject: Subject<'a>,
    store: Store,
    bottom_up: BottomUp,
    root: Edge,
    pace: Pace,
}

impl<'a> Conjoining<'a> {
    pub fn new(formula: &'a Formula, hidden: &[bool], vtree: &Vtree, meter: &Meter) -> Result<Self> {
        Conjoining::of(Subject::Formula(formula), formula, hidden, vtree, meter)
    }

    pub fn for_task(task: &Arc<Task>, vtree: &Vtree, meter: &Meter) -> Result<Self> {
        Conjoining::of(Subject::Task(task.clone()), &task.core, &task.hidden, vtree, meter)
    }

    /// The constraints that are still to be conjoined.
    pub fn remaining(&self) -> usize {
        self.bottom_up.remaining.len()
    }

    fn of(subject: Subject<'a>, formula: &Formula, hidden: &[bool], vtree: &Vtree, meter: &Meter) -> Result<Self> {
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        if formula.literal_count() > vtree.variable_count() as usize / 16 {
            store.lay_out_vtree()?;
        }
        let bottom_up = store.on_behalf_of(meter, |store| BottomUp::new(formula, hidden, store))?;
        Ok(Conjoining { subject, store, pace: Pace::new(bottom_up.remaining.len()), bottom_up, root: Edge::TRUE })
    }
}

impl Engine<Diagram> for Conjoining<'_> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        let formula = match &self.subject {
            Subject::Formula(formula) => formula,
            Subject::Task(task) => &task.core,
        };
        let (run, before) = (|store: &mut Store| self.bottom_up.run(formula, store), meter.work());
        let root = self.store.on_behalf_of(meter, |store| store.within(Default::default(), run));
        self.pace.note_turn(meter.work() - before, self.bottom_up.remaining.len());
        root.map(|root| self.root = root)
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        match self.subject {
            Subject::Task(task) => completed(self.store, self.root, &task.rest(true)?, meter),
            Subject::Formula(_) => Ok(Diagram::new(self.store, self.root)),
        }
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + size_of::<usize>() * self.bottom_up.remaining.capacity()
    }

    /// From the bottom, nothing rules out the states of a wide tree before they are listed.
    fn least_work(&self, width: f32) -> f32 {
        BOTTOM_UP_WORK[0] + BOTTOM_UP_WORK[1] * width
    }

    fn forecast(&self) -> Option<f32> {
        self.pace.forecast()
    }
}
