//! Compiling by Apply: each constraint is conjoined at the lowest vtree node that covers it, and each hidden variable is
//! forgotten as soon as its clauses are in.

use std::sync::Arc;

use super::Engine;
use super::collector::Collector;
use super::forecast::Pace;
use super::gate_values::{GateValues, literals_below, scopes_of_roots};
use crate::compiler::diagram::Diagram;
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::store::{Edge, Form, Store};
use crate::vtree::{Place, Vtree};

/// A bottom-up engine is taken to need at least 2^(a + b × width) work. Its early pace alone would make it lead
/// wrongly.
const BOTTOM_UP_WORK: [f32; 2] = [6.0, 0.7];

/// The lowest vtree node that covers a clause; the root for an empty one.
pub(crate) fn covering_place(clause: &[i32], vtree: &Vtree) -> Place {
    let leaves = clause.iter().map(|literal| vtree.leaf(literal.unsigned_abs()));
    let order = |&leaf: &Place| vtree[leaf].first;
    leaves.clone().min_by_key(order).zip(leaves.max_by_key(order)).map_or(vtree.top, |(a, b)| vtree.lca(a, b))
}

/// Sorts the indices of clauses and parities by their covering nodes in postorder, then by length, then by index.
pub(crate) fn sort_bottom_up(formula: &Formula, vtree: &Vtree, indices: &mut [usize]) {
    indices.sort_by_cached_key(|&index| (rank(formula.constraint(index), vtree), index));
}

fn rank(scope: &[i32], vtree: &Vtree) -> (u32, u32, usize) {
    let slot = &vtree[covering_place(scope, vtree)];
    (slot.end, slot.leaves(), scope.len())
}

/// Literals with the same covering node as a constraint. Clauses are numbered first, then parities, then root gates.
fn scope<'a>(index: usize, formula: &'a Formula, of_roots: &'a [[i32; 2]]) -> &'a [i32] {
    index.checked_sub(formula.constraint_count()).map_or_else(|| formula.constraint(index), |root| &of_roots[root])
}

fn root_at(index: usize, formula: &Formula) -> Option<i32> {
    index.checked_sub(formula.constraint_count()).map(|root| formula.roots()[root])
}

/// A compilation that can be stopped by its allowance and started again. It collects on the way, so the store
/// must be the compiler's own.
pub(crate) struct BottomUp {
    /// The constraints still to do, the next one last.
    remaining: Vec<usize>,
    scopes_of_roots: Vec<[i32; 2]>,
    gates: GateValues,
    /// Conjunctions over disjoint subtrees, from left to right.
    parts: Vec<(Place, Edge)>,
    /// Each hidden variable after the number of constraints that follow its last one, sorted by that number.
    to_forget: Vec<(usize, i32)>,
    collector: Collector,
}

impl BottomUp {
    /// Variables past the end of `hidden` are shown.
    pub fn new(formula: &Formula, hidden: &[bool], store: &Store) -> Result<Self> {
        let (count, vtree) = (formula.constraint_count() + formula.roots().len(), &store.vtree);
        claim(store.bytes() + 48 * (count + formula.gate_count()) + hidden.len(), &store.meter)?;
        store.reader().charge(count + formula.gate_count())?;
        let (mut remaining, scopes_of_roots) = (Vec::from_iter(0..count), scopes_of_roots(formula, vtree));
        remaining.sort_by_cached_key(|&index| (rank(scope(index, formula, &scopes_of_roots), vtree), index));
        remaining.reverse();
        let (mut is_unmet, mut is_marked, mut to_forget) =
            (hidden.to_vec(), vec![false; formula.gate_count()], Vec::new());
        for (after, &index) in remaining.iter().enumerate() {
            let below = root_at(index, formula).map(|root| literals_below(root, formula, &mut is_marked));
            let literals = below.as_deref().unwrap_or_else(|| formula.constraint(index));
            let is_new = |&variable: &i32| is_unmet.get_mut(variable as usize).is_some_and(std::mem::take);
            to_forget.extend(literals.iter().map(|literal| literal.abs()).filter(is_new).map(|hidden| (after, hidden)));
        }
        let (gates, (parts, collector)) = (GateValues::new(formula), Default::default());
        Ok(BottomUp { remaining, scopes_of_roots, gates, parts, to_forget, collector })
    }

    /// The constraints and the gates that are still to do.
    fn steps_left(&self) -> usize {
        self.remaining.len() + self.gates.remaining
    }

    fn tend(&mut self, store: &mut Store) {
        self.collector.tend(store, self.parts.iter_mut().map(|(_, edge)| edge).chain(self.gates.edges()));
    }

    /// The conjunction of the clauses.
    pub fn run(&mut self, formula: &Formula, store: &mut Store) -> Result<Edge> {
        let mut literals = Vec::new();
        while let Some(&index) = self.remaining.last() {
            store.reader().charge(1)?;
            let root = root_at(index, formula);
            let constraint = match root {
                Some(root) => {
                    let Some(value) = self.gates.get(root, &store.builder()) else {
                        self.gates.advance(root, formula, &mut store.builder())?;
                        self.tend(store);
                        continue;
                    };
                    value
                }
                None if index < formula.clause_count() => {
                    literals.extend(formula.clause(index).iter().map(|&literal| store.literal(-literal)));
                    !store.builder().term(literals.drain(..))?
                }
                None => store.builder().parity(formula.constraint(index))?,
            };
            let after = self.remaining.len() - 1;
            let still_needed = self.to_forget.iter().rposition(|&(last, _)| last < after).map_or(0, |at| at + 1);
            let done: Vec<Edge> = self.to_forget[still_needed..].iter().map(|&(_, v)| store.literal(v)).collect();
            let place = covering_place(scope(index, formula, &self.scopes_of_roots), &store.vtree);
            let part = self.join_below(store, place)?;
            *part = store.builder().and(*part, constraint)?;
            if !done.is_empty() {
                *part = store.builder().forget(*part, &done)?;
            }
            if *part == Edge::FALSE {
                return Ok(Edge::FALSE);
            }
            self.remaining.pop();
            self.to_forget.truncate(still_needed);
            root.into_iter().for_each(|root| self.gates.release(root));
            self.tend(store);
        }
        self.join_below(store, store.vtree.top).copied()
    }

    /// Conjoins the parts below `top` into one, and returns it.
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
        Ok(Conjoining { subject, store, pace: Pace::new(bottom_up.steps_left()), bottom_up, root: Edge::TRUE })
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
        self.pace.note_turn(meter.work() - before, self.bottom_up.steps_left());
        root.map(|root| self.root = root)
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        match self.subject {
            Subject::Task(task) => completed(self.store, self.root, &task.rest(true)?, meter),
            Subject::Formula(_) => Ok(Diagram::new(self.store, self.root)),
        }
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.bottom_up.gates.bytes() + size_of::<usize>() * self.bottom_up.remaining.capacity()
    }

    /// Apply builds every state of a wide separator before later clauses can rule any out.
    fn least_work(&self, width: f32) -> f32 {
        BOTTOM_UP_WORK[0] + BOTTOM_UP_WORK[1] * width
    }

    fn forecast(&self) -> Option<f32> {
        self.pace.forecast()
    }
}
