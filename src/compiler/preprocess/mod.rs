//! Reasoning about a formula before it is compiled or counted.
//!
//! For a diagram it preserves the function, and otherwise only the count or the projection. The first stage makes a few
//! linear passes and some cheap SAT calls. Each later stage goes on from there with more effort.

mod database;
mod eliminate;
mod gates;
mod linear;
mod lucky;
mod probe;
mod residue;
mod source;
mod support;
mod sweep;
mod task;
#[cfg(test)]
mod tests;
mod vivify;

use super::tuning::*;
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Meter;
use crate::sat::{Effort, positive, variable};
use eliminate::{Eliminator, Growth, eliminate};
use residue::{Residue, Role};
pub(super) use source::{Source, clean, is_of_gates};
use sweep::Sweep;
pub(super) use task::Task;

const STRICT: Growth = Growth { clauses: 0, longest: LONGEST_RESOLVENT };

pub(super) struct Preprocessor<'s> {
    source: &'s Source<'s>,
    residue: Option<Residue>,
    sweep: Sweep,
    /// The effort of the next stage; 0 if more effort would find nothing more.
    effort: u64,
    stages: u32,
    is_productive: bool,
}

impl<'s> Preprocessor<'s> {
    pub fn new(source: &'s Source) -> Self {
        let effort = source.first_effort();
        Preprocessor { source, residue: None, sweep: Sweep::default(), effort, stages: 0, is_productive: false }
    }

    pub fn bytes(&self) -> usize {
        self.residue.as_ref().map_or(0, Residue::bytes) + self.sweep.bytes()
    }

    /// Frees its memory and stops for good if it holds more than `bytes`, or has nothing left to do.
    pub fn shrink_to(&mut self, bytes: usize) {
        if self.effort == 0 || self.bytes() > bytes {
            (self.residue, self.sweep, self.effort) = (None, Sweep::default(), 0);
        }
    }

    pub fn has_begun(&self) -> bool {
        self.stages > 0
    }

    /// The effort of its next stage, if it has one.
    pub fn next_effort(&self) -> Option<u64> {
        (self.effort > 0).then_some(self.effort)
    }

    /// Its entry of `WAITS`. Hard SAT calls that would settle much of the formula count as productive.
    pub fn patience(&self) -> [f64; 2] {
        match self.is_productive || self.sweep.is_sat_bound() {
            true if self.sweep.lacks_model() => WAITS[1],
            true => WAITS[0],
            false => WAITS[2],
        }
    }

    /// Runs the next stage, and returns what is left of the formula. `None` if it has no model.
    pub fn advance(&mut self, meter: &Meter) -> Result<Option<Task>> {
        let effort = std::mem::take(&mut self.effort);
        self.stages += 1;
        let mut residue = match self.residue.take() {
            Some(residue) => residue,
            None => first_passes(self.source.residue(meter)?, self.source, self.source.eliminates(), meter)?,
        };
        if self.stages == 2 && residue.model.is_none() {
            // This uses the original formula, since eliminations break the order in which variables imply each other.
            let lucky = || lucky::lucky_model(&self.source.residue(meter)?, meter);
            residue.model = meter.reserving(residue.bytes() + self.sweep.bytes(), lucky)?;
            if residue.model.is_some() {
                self.sweep = Sweep::default();
            }
        }
        let (before, literals) = (meter.work(), residue.clauses.literal_count());
        stage(&mut residue, &mut self.sweep, self.source.eliminates(), Effort::new(effort, meter))?;
        let could_do_more = !self.sweep.is_done() || meter.work() - before > effort / SPARE_EFFORT;
        self.is_productive = (literals - literals.min(residue.clauses.literal_count())) * PRODUCTIVE_PARTS > literals;
        let task = meter.reserving(self.sweep.bytes(), || self.source.task(&mut residue, meter))?;
        if could_do_more && residue.clauses.clause_count() > 0 {
            self.effort = effort.saturating_mul(EFFORT_GROWTH);
        }
        self.residue = Some(residue);
        Ok(task)
    }

    /// The variables that it has eliminated, as a percentage of those that are left.
    pub fn eliminated_percent(&self) -> usize {
        self.residue.as_ref().map_or(0, |residue| 100 * residue.eliminated / residue.variables().len().max(1))
    }

    /// The formula without eliminations. It is what compiling would start from, unless later stages have found fixed or
    /// equivalent literals, which it takes over.
    pub fn uneliminated(&mut self, meter: &Meter) -> Result<Option<Task>> {
        let mut residue = self.source.residue(meter)?;
        residue.roles.iter_mut().filter(|role| role.is_shown()).for_each(|role| *role = Role::Frozen);
        if let Some(full) = self.residue.as_mut().filter(|_| self.stages > 1) {
            (1..residue.bound()).map(positive).for_each(|literal| residue.unite(literal, full.image(literal)));
            residue.model.clone_from(&full.model);
        }
        let mut residue = first_passes(residue, self.source, false, meter)?;
        stage(&mut residue, &mut Sweep::default(), false, Effort::new(self.source.first_effort(), meter))?;
        self.source.task(&mut residue, meter)
    }
}

/// Whether the shown variables of a clean formula are found to define all the hidden ones.
pub(super) fn defines_hidden(clean: &Formula, hidden: &[bool], meter: &Meter) -> Result<bool> {
    let source = &Source::new(clean, hidden, None);
    let (mut residue, effort) = (source.residue(meter)?, Effort::new(source.first_effort(), meter));
    residue.apply(probe::settle, cheap(&residue, effort.spent()))?;
    residue.apply(support::define_by_gates, cheap(&residue, effort))?;
    residue.apply(support::define_by_search, effort)?;
    Ok((1..hidden.len()).all(|original| {
        let image = variable(residue.image(positive(original)));
        residue.roles[image] != Role::Hidden
    }))
}

/// The steps that need no solver.
fn first_passes(mut residue: Residue, source: &Source, eliminates: bool, meter: &Meter) -> Result<Residue> {
    let (some, none) = (Effort::new(source.first_effort(), meter), Effort::new(0, meter));
    residue.apply(probe::settle, cheap(&residue, if eliminates { none } else { some }))?;
    let effort = cheap(&residue, none);
    tighten(&mut residue, linear::solve, effort)?;
    if eliminates {
        eliminate_cheaply(&mut residue, some)?;
    } else {
        residue.apply(database::drop_subsumed, cheap(&residue, none))?;
    }
    Ok(residue)
}

fn stage(residue: &mut Residue, sweep: &mut Sweep, eliminates: bool, effort: Effort) -> Result<()> {
    tighten(residue, |residue, effort| sweep.run(residue, effort), effort)?;
    effort.holding(sweep.bytes(), || if eliminates { reduce(residue, effort) } else { shorten(residue, effort) })
}

/// `effort`, plus enough for one cheap pass over the formula.
fn cheap<'a>(residue: &Residue, effort: Effort<'a>) -> Effort<'a> {
    effort.plus(CHEAP_PASS_STEPS + CHEAP_PASS_STEPS_PER_LITERAL * residue.clauses.literal_count().min(EFFORT_LITERALS))
}

/// Takes a step if there is effort for it, and then takes the variables that it settled out of the clauses.
fn tighten(residue: &mut Residue, step: impl FnOnce(&mut Residue, Effort) -> Result<()>, effort: Effort) -> Result<()> {
    // A step must at least load the formula, and visit its variables.
    let literals = residue.clauses.literal_count();
    let is_affordable = effort.left() > (literals / 4 + residue.bound().min(literals)) as u64;
    if is_affordable && !residue.is_unsatisfiable() && residue.clauses.clause_count() > 0 {
        residue.apply(step, effort)?;
        residue.apply(probe::settle, effort.spent())?;
    }
    Ok(())
}

/// Fewer and shorter clauses for the same function.
fn shorten(residue: &mut Residue, effort: Effort) -> Result<()> {
    let [vivifying, strengthening] = SHORTENING_PARTS;
    tighten(residue, vivify::vivify, effort.share(vivifying))?;
    tighten(residue, vivify::strengthen, effort.share(strengthening))?;
    tighten(residue, vivify::vivify, effort)
}

/// A smaller formula with the same count for each assignment to the frozen variables.
fn reduce(residue: &mut Residue, effort: Effort) -> Result<()> {
    let [vivifying, eliminating, strengthening] = REDUCING_PARTS;
    tighten(residue, vivify::vivify, effort.share(vivifying))?;
    if !effort.is_spent() {
        eliminate_cheaply(residue, effort.share(eliminating))?;
    }
    tighten(residue, vivify::strengthen, effort.share(strengthening))?;
    // Letting the formula grow pays only once the free eliminations are done.
    for (&clauses, rounds_left) in ELIMINATION_GROWTHS.iter().zip((1..=ELIMINATION_GROWTHS.len() as u64).rev()) {
        let (effort, growth) = (effort.share(rounds_left), Growth { clauses, ..STRICT });
        tighten(residue, |residue, effort| eliminate_defined(residue, growth, effort), effort)?;
    }
    tighten(residue, vivify::vivify, effort.share(2))
}

/// The eliminations that need no solver, which run even without effort.
fn eliminate_cheaply(residue: &mut Residue, effort: Effort) -> Result<()> {
    if residue.roles.contains(&Role::Hidden) {
        tighten(residue, support::define_by_gates, cheap(residue, effort))?;
    }
    tighten(residue, |residue, effort| eliminate(residue, STRICT, false, effort), cheap(residue, effort))
}

/// Eliminates also the counted variables that only the solver can show to be defined. It asks about those alone that
/// could then go, so the support that remains is independent as far as that is of use.
fn eliminate_defined(residue: &mut Residue, growth: Growth, effort: Effort) -> Result<()> {
    let (mut eliminator, mut candidates) = (Eliminator::new(residue, growth, effort)?, Vec::new());
    for variable in residue.variables().into_iter().filter(|&variable| residue.roles[variable] == Role::Counted) {
        if !effort.is_spent() && eliminator.is_cheap(variable)? {
            candidates.push(variable);
        }
    }
    candidates.sort_by_key(|&variable| eliminator.database.pairs(variable));
    drop(eliminator);
    support::shrink_support(residue, &candidates, effort)?;
    eliminate(residue, growth, true, cheap(residue, effort))?;
    // Variables that were not eliminated become counted again, so that the next round may choose another support.
    for variable in candidates {
        if residue.roles[variable] == Role::Defined {
            residue.roles[variable] = Role::Counted;
        }
    }
    Ok(())
}
