//! One compilation on one vtree, run a little at a time.

use super::Formula;
use super::bottom_up::BottomUp;
use super::top_down::TopDown;
use crate::error::{Result, unless_spent};
use crate::limits::Meter;
use crate::store::{Edge, Form, Store};
use crate::vtree::Vtree;

enum Engine {
    TopDown(Box<TopDown>),
    BottomUp(BottomUp),
}

pub(super) struct Attempt<'a> {
    formula: &'a Formula,
    pub store: Store,
    engine: Engine,
    /// The work done so far.
    pub spent: u64,
}

impl<'a> Attempt<'a> {
    /// Works from the top if that is asked for and the vtree allows it. Then no clause may be shorter than two.
    pub fn new(formula: &'a Formula, vtree: &Vtree, from_the_top: bool, meter: &Meter) -> Result<Self> {
        meter.charge(vtree.variable_count() as usize)?;
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        let top_down =
            if from_the_top { store.on_behalf_of(meter, |store| TopDown::new(formula, store))? } else { None };
        let engine = match top_down {
            Some(top_down) => Engine::TopDown(Box::new(top_down)),
            None => Engine::BottomUp(BottomUp::new(formula, &store.vtree)),
        };
        Ok(Attempt { formula, store, engine, spent: 0 })
    }

    /// Goes on until it is done, or has spent `budget` in all.
    pub fn resume(&mut self, budget: u64, meter: &Meter) -> Result<Option<Edge>> {
        let (before, allowance) = (meter.work(), meter.allow(budget.saturating_sub(self.spent)));
        let outcome = self.store.on_behalf_of(meter, |store| {
            store.within(allowance, |store| match &mut self.engine {
                Engine::TopDown(top_down) => top_down.run(store),
                Engine::BottomUp(bottom_up) => bottom_up.run(self.formula, store),
            })
        });
        self.spent += meter.work() - before;
        unless_spent(outcome)
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes() + if let Engine::TopDown(top_down) = &self.engine { top_down.bytes() } else { 0 }
    }
}
