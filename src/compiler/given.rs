//! Compiling on a vtree that the caller chose.
//!
//! Conjoining the clauses along it usually works. It fails where the clauses that keep a subtree's function small
//! only arrive far above it. Compiling on a vtree of our own and moving the result over has no such trouble, since
//! every part that it moves has all those clauses in it already. The two take turns under a growing budget.

use super::attempt::Attempt;
use super::{Compiled, Formula, compile_freely};
use crate::error::{Error, Result, unless_spent};
use crate::limits::Meter;
use crate::progress::Phase;
use crate::store::{Form, Store};
use crate::vtree::Vtree;

const FIRST_BUDGET: u64 = 1 << 21;
const FIRST_BUDGET_PER_CLAUSE: u64 = 64;

pub(super) fn compile(clean: &Formula, vtree: &Vtree, meter: &Meter) -> Result<Compiled> {
    let (needed, present) = (clean.variable_count(), vtree.variable_count());
    if needed > present {
        return Err(Error::invalid(format!("the formula has {needed} variables, but the vtree only {present}")));
    }
    meter.enter(Phase::Compiling);
    let mut direct = Attempt::new(clean, vtree, false, meter)?;
    let (mut budget, mut own) = (FIRST_BUDGET + FIRST_BUDGET_PER_CLAUSE * clean.clause_count() as u64, None);
    loop {
        if let Some(root) = direct.resume(budget, meter)? {
            return Ok(Compiled::new(direct.store, root));
        }
        meter.reserved.set(direct.bytes());
        let moved = meter.within(meter.allow(budget), || by_moving(clean, vtree, &mut own, meter));
        meter.reserved.set(0);
        if let Some(compiled) = unless_spent(moved)? {
            return Ok(compiled);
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
    let root = own.store.pinned(own.root);
    let root = store.on_behalf_of(meter, |store| store.import(&own.store, root))?;
    Ok(Compiled::new(store, root))
}
