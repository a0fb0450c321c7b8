//! Compiling from the top of a decision vtree down, after Oztok and Darwiche (2015).
//!
//! At each vtree node either the left side has one variable, which is decided, or the two sides share no clause. So
//! nodes are made directly, without Apply, and propagation and learned clauses keep dead ends from being built. Only
//! a hidden variable takes an Apply, to join its two branches.
//!
//! A compilation that does not end soon has served as a *pilot*: what it has built shows how to fold the vtree, and
//! it starts again on the folded one, where it makes nodes and asks the cache only once for each block.

mod blocks;
mod search;
mod steps;

use std::sync::Arc;

use super::Engine;
use super::bottom_up::completed;
use super::oracle::Oracle;
use crate::compiler::diagram::Diagram;
use crate::compiler::fold::{Folds, Pilot};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::{PILOT_WORK, PILOT_WORK_PER_STEP};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::limits::Meter;
use crate::store::{Builder, Edge, Element, Form, Store};
use crate::vtree::{Place, Vtree};
use search::Search;
use steps::Steps;

/// A variable together with those that are equivalent to it.
#[derive(Clone, Copy)]
struct Class {
    high: Edge,
    low: Edge,
    either: Edge,
}

pub(crate) struct TopDown {
    task: Arc<Task>,
    store: Store,
    search: Search,
    /// The work that is left for the pilot run; `None` once that is over.
    pilot: Option<u64>,
    root: Edge,
}

impl TopDown {
    /// For a decision vtree of the task's core.
    pub fn new(task: &Arc<Task>, vtree: &Vtree, meter: &Meter) -> Result<Self> {
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        let steps = meter.reserving(store.bytes(), || Steps::new(task, &store.vtree, meter))?;
        let (oracle, solver) = meter.reserving(store.bytes() + steps.bytes, || Oracle::new(task, meter))?;
        let classes = store.on_behalf_of(meter, |store| classes(task, &steps, &mut store.builder()))?;
        let pilot = Some(PILOT_WORK + PILOT_WORK_PER_STEP * steps.steps.len() as u64);
        let search = Search::new(oracle, solver, task.model.is_some(), steps, classes);
        Ok(TopDown { task: task.clone(), store, search, pilot, root: Edge::TRUE })
    }

    /// Ends the pilot after so much work, for tests.
    #[cfg(test)]
    pub fn with_pilot(self, work: u64) -> Self {
        TopDown { pilot: Some(work), ..self }
    }

    /// As if it had learned this clause, for tests.
    #[cfg(test)]
    pub fn knowing(mut self, clause: &[crate::sat::Literal]) -> Self {
        self.search.solver.add(clause).unwrap();
        self
    }

    fn search(&mut self, meter: &Meter) -> Result<()> {
        let run = |store: &mut Builder| self.search.run(store);
        let root = self.store.on_behalf_of(meter, |store| store.builder().within(Default::default(), run));
        self.root = root?;
        Ok(())
    }

    /// Starts again on a folded vtree, if the pilot shows that to be worth it.
    fn fold(&mut self, meter: &Meter) -> Result<()> {
        let pilot = Pilot { roots: self.search.results(), growth: self.search.growth(self.store.vtree.place_count()) };
        let Some(folds) = Folds::after_pilot(self.store.reader(), &pilot, meter)? else { return Ok(()) };
        let (mut store, places) = folds.store(&self.store.vtree, meter)?;
        let classes =
            store.on_behalf_of(meter, |store| classes(&self.task, &self.search.steps, &mut store.builder()))?;
        self.search.restart(classes, &self.store.vtree, &folds, &places);
        self.store = store;
        Ok(())
    }
}

/// Each step's class of equivalent variables; `None` for a split or a hidden variable.
fn classes(task: &Task, steps: &Steps, store: &mut Builder) -> Result<Vec<Option<Class>>> {
    let members = task.members();
    let mut class = |variable: u32| {
        let literals = members.of(variable).iter().map(|&v| v as i32 * task.images[v as usize].signum());
        let literals: Vec<Edge> = literals.map(|literal| store.literal(literal)).collect();
        let (high, low) = (store.term(literals.iter().copied())?, store.term(literals.iter().map(|&edge| !edge))?);
        Ok(Class { high, low, either: store.or(high, low)? })
    };
    steps.variables.iter().map(|&v| (v != 0 && !task.hidden[v as usize]).then(|| class(v)).transpose()).collect()
}

impl Engine<Diagram> for TopDown {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        if let Some(work) = self.pilot {
            let before = meter.work();
            if unless_spent(meter.within(meter.allow(work), || self.search(meter)))?.is_some() {
                return Ok(());
            }
            self.pilot = work.checked_sub(meter.work() - before).filter(|&left| left > 0);
            if self.pilot.is_none() {
                unless_out_of_memory(meter.without_allowance(|| meter.reserving(self.bytes(), || self.fold(meter))))?;
            }
            meter.check()?;
        }
        self.search(meter)
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        drop(self.search);
        completed(self.store, self.root, &self.task.rest(false)?, meter)
    }

    fn forecast(&self) -> Option<f32> {
        self.search.forecast()
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.search.bytes()
    }
}

impl Class {
    #[inline]
    fn test(self, store: &mut Builder, place: Place, high: Edge, low: Edge) -> Result<Edge> {
        match (high, low) {
            _ if self.either == Edge::TRUE => store.decide(place, self.high, high, low),
            (only, Edge::FALSE) => store.decide(place, self.high, only, Edge::FALSE),
            (Edge::FALSE, only) => store.decide(place, self.low, only, Edge::FALSE),
            _ if high == low => store.decide(place, self.either, high, Edge::FALSE),
            _ => {
                let base = store.scratch.len();
                let elements = [(self.high, high), (self.low, low), (!self.either, Edge::FALSE)];
                store.scratch.extend(elements.map(|(prime, sub)| Element::new(prime, sub)));
                store.trim(place, base)
            }
        }
    }
}
