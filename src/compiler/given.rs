//! Compiling on a vtree that the caller chose.
//!
//! Conjoining the clauses along it usually works. It fails where the clauses that keep a subtree's function small
//! only arrive far above it. Compiling on a vtree of our own and moving the result over has no such trouble, since
//! every part that it moves has all those clauses in it already. The two race.

use super::Formula;
use super::bottom_up::Conjoining;
use super::diagram::Diagram;
use super::free::Free;
use super::race::{Attempt, Engine, check_hope, round};
use crate::error::Result;
use crate::limits::Meter;
use crate::progress::Phase;
use crate::store::{Form, Store};
use crate::vtree::Vtree;

const FIRST_BUDGET: u64 = 1 << 21;
const FIRST_BUDGET_PER_CLAUSE: u64 = 64;
/// Moving starts afresh in each round, so the rounds grow quickly.
const BUDGET_GROWTH: u64 = 3;

pub(super) fn compile(
    clean: &Formula,
    hidden: &[bool],
    vtree: &Vtree,
    threads: usize,
    meter: &Meter,
) -> Result<Diagram> {
    meter.enter(Phase::Compiling);
    let moving = move || Moving { clean, hidden, vtree, threads: threads.saturating_sub(1), own: None, moved: None };
    let mut attempts = [
        Attempt::new(0, |meter| Ok(Some(Box::new(Conjoining::new(clean, hidden, vtree, meter)?)))),
        Attempt::new(0, move |_| Ok(Some(Box::new(moving())))),
    ];
    let mut budget = FIRST_BUDGET + FIRST_BUDGET_PER_CLAUSE * clean.constraint_count() as u64;
    attempts[0].budget = budget;
    loop {
        if let Some((_, diagram)) = round(&mut attempts, true, threads, meter)?.pop() {
            return Ok(diagram);
        }
        check_hope(&attempts, 0)?;
        attempts.iter_mut().for_each(|attempt| attempt.budget = budget);
        budget = budget.saturating_mul(BUDGET_GROWTH);
    }
}

struct Moving<'a> {
    clean: &'a Formula,
    hidden: &'a [bool],
    vtree: &'a Vtree,
    threads: usize,
    own: Option<Diagram>,
    moved: Option<Diagram>,
}

impl Engine<Diagram> for Moving<'_> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        if self.own.is_none() {
            let mut free = Free::compile(self.clean, self.hidden, None, self.threads, meter)?;
            free.polish(meter)?;
            self.own = Some(free.best);
        }
        let mut store = Store::new(self.vtree, Form::Trimmed, meter.clone())?;
        let root =
            store.on_behalf_of(meter, |store| self.own.as_ref().expect("just made").copy_into(&mut store.builder()))?;
        self.moved = Some(Diagram::new(store, root));
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<Diagram> {
        Ok(self.moved.expect("the run succeeded"))
    }

    fn bytes(&self) -> usize {
        self.own.as_ref().map_or(0, |own| own.store.bytes())
    }
}
