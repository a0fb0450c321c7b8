//! Reasoning about a formula before it is compiled or counted.
//!
//! [`simplify`] keeps the function, and [`reduce`] only its count or its projection. Each makes a few passes that are
//! linear in the formula, and spends a given effort on SAT calls besides.

mod database;
mod eliminate;
mod gates;
mod probe;
mod reduce;
mod residue;
mod support;
mod sweep;
#[cfg(test)]
mod tests;
mod vivify;

use super::parity::Parity;
use super::sat::{Effort, FALSE, Literal, TRUE, decode, positive};
use super::{Formula, NormalForm};
use crate::error::Result;
use crate::limits::Meter;
pub(super) use reduce::{Reduced, reduce};
use residue::{Residue, Role};

/// A cheap pass may take this many steps for each literal of the formula, and then some: about 10 ms for a small one.
const STEPS_PER_LITERAL: usize = 60;
const FREE_STEPS: usize = 1 << 21;

/// Fixed variables, equivalent literals and a core. Their conjunction is the formula.
pub(super) struct Simplified {
    /// Clauses of at least two distinct variables, none of them fixed or replaced.
    pub core: Formula,
    /// The literals that hold in every model.
    pub units: Vec<i32>,
    /// By variable: the literal of the core that it equals, which is itself unless it was replaced.
    pub images: Vec<i32>,
}

/// The clauses of a CNF, or those of a DNF's negation, sorted, and without repeated literals and tautologies. Short
/// parities become clauses.
pub(super) fn clean(formula: &Formula, meter: &Meter) -> Result<Formula> {
    let (is_cnf, effort) = (formula.normal_form == NormalForm::Cnf, Effort::new(0, meter));
    effort.make_room(formula.bytes())?;
    let mut clean = residue::rewritten(formula, |literal| literal ^ Literal::from(!is_cnf), effort)?;
    for parity in formula.parities() {
        meter.charge(parity.len())?;
        meter.check_memory(clean.bytes())?;
        Parity::new(parity.iter().copied(), is_cnf).add_to(&mut clean)?;
    }
    Ok(clean)
}

/// For a clean formula without parities; `None` if it turns out to be unsatisfiable. `effort` is in the meter's units.
pub(super) fn simplify(clean: &Formula, effort: u64, meter: &Meter) -> Result<Option<Simplified>> {
    let mut residue = Residue::new(clean, |_| Role::Frozen, Effort::new(0, meter))?;
    residue.apply(probe::settle, cheap(&residue, Effort::new(effort / 8, meter)))?;
    residue.apply(database::drop_subsumed, cheap(&residue, Effort::new(0, meter)))?;
    let effort = Effort::new(effort, meter);
    if !effort.is_spent() {
        tighten(&mut residue, sweep::sweep, effort)?;
        tighten(&mut residue, vivify::vivify, effort.share(3))?;
        tighten(&mut residue, vivify::strengthen, effort.share(2))?;
        tighten(&mut residue, vivify::vivify, effort)?;
    }
    if residue.is_unsatisfiable() {
        return Ok(None);
    }
    let (mut units, mut images) = (Vec::new(), vec![0]);
    for own in (1..residue.bound()).map(positive) {
        let image = residue.image(own);
        let is_fixed = matches!(image, TRUE | FALSE);
        units.extend(is_fixed.then(|| decode(own ^ image)));
        images.push(decode(if is_fixed { own } else { image }));
    }
    Ok(Some(Simplified { core: residue.clauses, units, images }))
}

/// An effort, and enough beside it for a cheap pass.
fn cheap<'a>(residue: &Residue, effort: Effort<'a>) -> Effort<'a> {
    effort.plus(FREE_STEPS + STEPS_PER_LITERAL * residue.clauses.literal_count())
}

/// Takes a step if there is effort for it, and then takes the variables that it settled out of the clauses.
fn tighten(residue: &mut Residue, step: impl FnOnce(&mut Residue, Effort) -> Result<()>, effort: Effort) -> Result<()> {
    if !effort.is_spent() && !residue.is_unsatisfiable() && residue.clauses.clause_count() > 0 {
        residue.apply(step, effort)?;
        residue.apply(probe::settle, effort.spent())?;
    }
    Ok(())
}
