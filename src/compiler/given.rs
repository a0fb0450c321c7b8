//! Compiling on a vtree that the caller chose.
//!
//! Conjoining the clauses along it usually works. It fails where the clauses that keep a subtree's function small
//! only arrive far above it. Compiling on a vtree of our own and moving the result over has no such trouble, since
//! every part that it moves has all those clauses in it already. The two race.

use super::chosen_vtree::Compilation;
use super::diagram::Diagram;
use super::engines::Engine;
use super::engines::bottom_up::Conjoining;
use super::explain::Step;
use super::options::Settings;
use super::schedule::{Attempt, round};
use super::tuning::*;
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Meter;
use crate::progress::Phase;
use crate::vtree::Vtree;

pub(super) fn compile(
    clean: &Formula,
    hidden: &[bool],
    vtree: &Vtree,
    settings: &Settings,
    meter: &Meter,
) -> Result<Diagram> {
    meter.enter(Phase::Compiling);
    let moving = move || Moving { clean, hidden, vtree, compiled: None, moved: None };
    let conjoining = |meter: &Meter| Conjoining::new(clean, hidden, vtree, meter);
    let mut attempts = [
        Attempt::new(Step::new("conjoin"), 0, |meter| Ok(Some(Box::new(conjoining(meter)?)))),
        Attempt::new(Step::new("move"), 0, move |_| Ok(Some(Box::new(moving())))),
    ];
    let first_budget =
        GIVEN_FIRST_BUDGET + GIVEN_FIRST_BUDGET_PER_CLAUSE * (clean.constraint_count() + clean.gate_count()) as u64;
    let outcome = race(attempts.each_mut(), first_budget, meter);
    let records = || attempts.iter().map(|attempt| attempt.record.clone());
    settings.explanation.iter().for_each(|explanation| explanation.extend(records()));
    outcome
}

fn race(mut attempts: [&mut Attempt<Diagram>; 2], mut budget: u64, meter: &Meter) -> Result<Diagram> {
    attempts[0].grant(budget);
    loop {
        if let Some((_, diagram)) = round(&mut attempts, &[0], || 0, meter)?.pop() {
            return Ok(diagram);
        }
        if attempts.iter().all(|attempt| attempt.is_over()) {
            return Err(attempts[0].out_of_memory.take().expect("nothing else ends it"));
        }
        attempts.iter_mut().for_each(|attempt| attempt.grant(budget));
        budget = budget.saturating_mul(GIVEN_BUDGET_GROWTH);
    }
}

struct Moving<'a> {
    clean: &'a Formula,
    hidden: &'a [bool],
    vtree: &'a Vtree,
    compiled: Option<Diagram>,
    moved: Option<Diagram>,
}

impl Engine<Diagram> for Moving<'_> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        if self.compiled.is_none() {
            let mut compilation = Compilation::run(self.clean, self.hidden, &Settings::default(), meter)?;
            compilation.polish(self.clean, meter)?;
            self.compiled = Some(compilation.best);
        }
        self.moved = Some(self.compiled.as_ref().expect("just made").moved_to(self.vtree, meter)?);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<Diagram> {
        Ok(self.moved.expect("the run succeeded"))
    }

    fn bytes(&self) -> usize {
        self.compiled.as_ref().map_or(0, |diagram| diagram.store.bytes())
    }
}
