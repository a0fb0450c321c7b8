//! Compiling on a vtree that the caller chose.
//!
//! Conjoining the clauses along it usually works. It fails where the clauses that keep a subtree's function small
//! only arrive far above it. Compiling on a vtree of our own and moving the result over has no such trouble, since
//! every part that it moves has all those clauses in it already. The two take turns under a growing budget.

use super::attempt::Attempt;
use super::{Compiled, Formula, compile_freely};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::limits::Meter;
use crate::progress::Phase;
use crate::store::{Form, Store};
use crate::vtree::Vtree;

const FIRST_BUDGET: u64 = 1 << 21;
const FIRST_BUDGET_PER_CLAUSE: u64 = 64;

pub(super) fn compile(clean: &Formula, vtree: &Vtree, meter: &Meter) -> Result<Compiled> {
    meter.enter(Phase::Compiling);
    let (mut direct, mut own, mut can_move) = (Some(Attempt::new(clean, vtree, false, meter)?), None, true);
    let mut budget = FIRST_BUDGET + FIRST_BUDGET_PER_CLAUSE * clean.clause_count() as u64;
    // A way that runs out of memory leaves it all to the other.
    loop {
        if let Some(mut attempt) = direct.take() {
            let outcome = attempt.resume(budget, meter);
            match if can_move { unless_out_of_memory(outcome)? } else { Some(outcome?) } {
                Some(Some(root)) => return Ok(Compiled::new(attempt.store, root)),
                Some(None) => direct = Some(attempt),
                None => {}
            }
        }
        if can_move {
            let held = direct.as_ref().map_or(0, Attempt::bytes);
            let moving = || meter.within(meter.allow(budget), || by_moving(clean, vtree, &mut own, meter));
            let outcome = unless_spent(meter.reserving(held, moving));
            match if direct.is_some() { unless_out_of_memory(outcome)? } else { Some(outcome?) } {
                Some(Some(compiled)) => return Ok(compiled),
                Some(None) => {}
                None => (own, can_move) = (None, false),
            }
        }
        budget = budget.saturating_mul(3);
    }
}

fn by_moving(clean: &Formula, vtree: &Vtree, own: &mut Option<Compiled>, meter: &Meter) -> Result<Compiled> {
    let own = match own {
        Some(own) => own,
        None => own.insert(compile_freely(clean, true, std::time::Duration::ZERO, meter)?.0),
    };
    let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
    let root = store.on_behalf_of(meter, |store| own.copy_into(store))?;
    Ok(Compiled::new(store, root))
}
