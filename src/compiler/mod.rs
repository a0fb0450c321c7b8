//! From a formula to its diagram, or to its count.
//!
//! The formula is simplified to a task, a portfolio of plans races on that, and the winner is made smaller.

mod count;
mod decompose;
mod diagram;
mod engines;
mod explain;
mod fold;
mod free;
mod given;
mod options;
mod plans;
mod preprocess;
mod schedule;
mod tuning;

use std::borrow::Cow;
use std::time::{Duration, Instant};

pub use count::Count;
pub(crate) use count::count;
pub(crate) use engines::bottom_up::sort_bottom_up;
pub use explain::{Explanation, Outcome, Step};
pub use options::CompileOptions;

use crate::error::{Error, Result};
use crate::formula::{Formula, NormalForm, lists};
use crate::limits::Meter;
use crate::progress::Phase;
use crate::store::{Builder, Edge, Store};
use diagram::Diagram;
use free::Free;

/// A fresh store, the formula's function in it, and the limit that cut the shrinking short, if one did.
pub(crate) fn compile(formula: &Formula, mut options: CompileOptions) -> Result<(Store, Edge, Option<Error>)> {
    let meter = options.meter();
    let hidden = options.hidden(formula.variable_count(), &meter)?;
    let (clean, hidden) = cleaned(formula, &hidden, &meter)?;
    let outcome = meter.reserving(clean.bytes(), || compile_clean(&clean, &hidden, &options, &meter));
    options.explanation.iter().for_each(|explanation| explanation.add_to_total(meter.work()));
    let (diagram, shrunk) = outcome?;
    // Handing the best diagram over may take a copy, which the time that has run out must not prevent.
    if shrunk.is_err() {
        meter.start_call();
    }
    let (mut store, root) = diagram.into_form(options.form, meter)?;
    store.meter.reporter = None;
    Ok((store, root.negated_if(formula.normal_form == NormalForm::Dnf), shrunk.err()))
}

/// The diagram, and how shrinking it ended.
fn compile_clean(
    clean: &Formula,
    hidden: &[bool],
    options: &CompileOptions,
    meter: &Meter,
) -> Result<(Diagram, Result<()>)> {
    let time = options.shrink.min(Duration::from_secs(u32::MAX.into()));
    let (mut diagram, mut shrunk, until);
    if let Some(vtree) = &options.vtree {
        diagram = given::compile(clean, hidden, vtree, &options.settings(), meter)?;
        (shrunk, until) = (Ok(()), Instant::now() + time);
    } else {
        let mut free = Free::compile(clean, hidden, &options.settings(), meter)?;
        meter.enter(Phase::Shrinking);
        shrunk = if options.search { free.polish(meter) } else { Ok(()) };
        until = Instant::now() + time;
        if !time.is_zero() {
            shrunk = shrunk.and_then(|()| free.look_further(time.mul_f64(tuning::RACING_SHARE), meter));
        }
        diagram = free.best;
    }
    if !time.is_zero() && shrunk.is_ok() {
        meter.enter(Phase::Shrinking);
        let left = until.saturating_duration_since(Instant::now());
        let shrink = || diagram.store.on_behalf_of(meter, |store| crate::search::shrink(store, left));
        shrunk = explain::explained(options.explanation.as_ref(), "shrink", meter, shrink);
    }
    match shrunk {
        Err(error) if !error.is_limit() => Err(error),
        shrunk => Ok((diagram, shrunk)),
    }
}

/// The formula's function on a store's own vtree. The work is done elsewhere, so nothing here is collected.
pub(crate) fn compile_into(formula: &Formula, store: &mut Builder) -> Result<Edge> {
    let (meter, hidden) = (store.meter.clone(), vec![false; formula.variable_count() as usize + 1]);
    let diagram = preprocess::clean(formula, &meter)
        .and_then(|clean| given::compile(&clean, &hidden, &store.vtree, &Default::default(), &meter));
    store.meter.catch_up(&meter);
    Ok(diagram?.copy_into(store)?.negated_if(formula.normal_form == NormalForm::Dnf))
}

/// A clean CNF, and the variables to forget in it, that give the projected formula or, for a DNF, its negation.
fn cleaned<'a>(formula: &Formula, hidden: &'a [bool], meter: &Meter) -> Result<(Formula, Cow<'a, [bool]>)> {
    let clean = preprocess::clean(formula, meter)?;
    if formula.normal_form == NormalForm::Cnf || !hidden.contains(&true) {
        return Ok((clean, Cow::Borrowed(hidden)));
    }
    // Forgetting goes through a disjunction: each term loses its hidden literals, and a parity with one can always hold.
    let is_shown = |literal: &i32| !hidden[literal.unsigned_abs() as usize];
    lists::claim(2 * clean.bytes(), meter)?;
    let terms = clean.clauses().map(|clause| clause.iter().copied().filter(is_shown).collect::<Vec<_>>());
    let mut projected = Formula::cnf(clean.variable_count(), terms)?;
    for parity in clean.parities() {
        if parity.iter().all(is_shown) { projected.add_parity(parity)? } else { projected.add_clause(&[])? }
    }
    Ok((projected, Cow::Owned(vec![false; hidden.len()])))
}
