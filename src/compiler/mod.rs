//! From a formula to its diagram, or to its count.
//!
//! The formula is simplified to a task, a portfolio of plans races on that, and the winner is made smaller.

mod chosen_vtree;
mod core;
mod count;
mod decompose;
mod diagram;
mod engines;
mod explain;
mod fold;
mod given;
mod groups;
mod options;
mod parities;
mod plans;
mod preprocess;
mod repetition;
mod schedule;
mod tuning;
mod unroll;
mod workers;

use std::borrow::Cow;
use std::time::Instant;

use hashbrown::HashMap;

pub(crate) use self::core::minimal_core;
pub(crate) use count::count;
pub(crate) use engines::bottom_up::sort_bottom_up;
pub use explain::{Explanation, Outcome, Step};
pub use options::CompileOptions;

use crate::error::{Error, ErrorKind, Result, unless_out_of_memory};
use crate::formula::{Formula, Horizon, NormalForm, lists};
use crate::limits::Meter;
use crate::ops::import_renamed;
use crate::progress::Phase;
use crate::store::{Builder, Edge, Store};
use crate::vtree::{self, Vtree};
use chosen_vtree::Compilation;
use diagram::Diagram;

/// A fresh store, a function in it, and the limit that cut the shrinking short, if one did.
pub(crate) type Product = (Store, Edge, Option<Error>);

pub(crate) fn compile(formula: &Formula, options: CompileOptions) -> Result<Product> {
    let (store, root, stopped) = produce(options, |options, meter| {
        if options.vtree.is_none() {
            lists::claim(Vtree::bytes_for(formula.variable_count()), meter)?;
        }
        let hidden = options.hidden(formula.variable_count(), meter)?;
        let (clean, hidden) = cleaned(formula, &hidden, meter)?;
        meter.reserving(clean.bytes(), || compile_clean(&clean, &hidden, options, meter))
    })?;
    Ok((store, root.negated_if(formula.normal_form == NormalForm::Dnf), stopped))
}

/// The function that says that `step` holds between each of so many states and the next.
pub(crate) fn unroll(step: &Formula, horizon: Horizon, options: CompileOptions) -> Result<Product> {
    produce(options, |options, meter| {
        let mut diagram =
            unroll::Unrolling { step, horizon, settings: options.settings(), search: options.search, meter }
                .diagram()?;
        if let Some(vtree) = &options.vtree {
            diagram = diagram.moved_to(vtree, meter)?;
        }
        if options.projection.is_some() {
            diagram = diagram.projected(&options.hidden(horizon.variables(), meter)?, meter)?;
        }
        shrink(diagram, Instant::now() + options.shrinking_time(), options, meter)
    })
}

fn produce(
    options: CompileOptions,
    make: impl FnOnce(&CompileOptions, &Meter) -> Result<(Diagram, Result<()>)>,
) -> Result<Product> {
    let meter = options.meter()?;
    let outcome = make(&options, &meter);
    options.explanation.iter().for_each(|explanation| explanation.add_to_total(meter.work()));
    let (diagram, shrunk) = outcome?;
    // Handing the best diagram over may take a copy, which the time that has run out must not prevent.
    if shrunk.is_err() {
        meter.start_call();
    }
    let (mut store, root) = diagram.into_form(options.form, meter)?;
    (store.meter.reporter, store.meter.idle_threads) = Default::default();
    Ok((store, root, shrunk.err()))
}

/// The diagram, and how shrinking it ended.
fn compile_clean(
    clean: &Formula,
    hidden: &[bool],
    options: &CompileOptions,
    meter: &Meter,
) -> Result<(Diagram, Result<()>)> {
    let time = options.shrinking_time();
    if let Some(vtree) = &options.vtree {
        let diagram = given::compile(clean, hidden, vtree, &options.settings(), meter)?;
        return shrink(diagram, Instant::now() + time, options, meter);
    }
    if let Some(copies) = options.copies(clean, hidden, &[], meter)? {
        let polished = |clean: &Formula, hidden: &[bool]| {
            let mut compilation = Compilation::run(clean, hidden, &options.settings(), meter)?;
            if options.search {
                compilation.polish(clean, meter).map(|()| compilation.best)
            } else {
                Ok(compilation.best)
            }
        };
        let diagram = copies.compile(|piece| polished(&piece.formula, &piece.hidden), meter)?;
        return shrink(diagram, Instant::now() + time, options, meter);
    }
    let mut compilation = Compilation::run(clean, hidden, &options.settings(), meter)?;
    meter.enter(Phase::Shrinking);
    let mut shrunk = if options.search { compilation.polish(clean, meter) } else { Ok(()) };
    let until = Instant::now() + time;
    if !time.is_zero() {
        shrunk = shrunk.and_then(|()| compilation.look_further(time.mul_f64(tuning::RACING_SHARE), meter));
    }
    if shrunk.is_ok() {
        shrink(compilation.best, until, options, meter)
    } else {
        keeping_best(compilation.best, shrunk)
    }
}

fn shrink(
    mut diagram: Diagram,
    until: Instant,
    options: &CompileOptions,
    meter: &Meter,
) -> Result<(Diagram, Result<()>)> {
    if options.shrink.is_zero() {
        return Ok((diagram, Ok(())));
    }
    meter.enter(Phase::Shrinking);
    let left = until.saturating_duration_since(Instant::now());
    let search = || diagram.store.on_behalf_of(meter, |store| crate::search::shrink(store, left));
    let shrunk = explain::explained(options.explanation.as_ref(), "shrink", meter, search);
    keeping_best(diagram, shrunk)
}

/// A limit that arrives during shrinking leaves the diagram.
fn keeping_best(diagram: Diagram, shrunk: Result<()>) -> Result<(Diagram, Result<()>)> {
    match shrunk {
        Err(error) if !error.is_limit() => Err(error),
        shrunk => Ok((diagram, shrunk)),
    }
}

/// The formula's function on a store's own vtree. The work is done elsewhere, so nothing here is collected.
pub(crate) fn compile_into(formula: &Formula, store: &mut Builder) -> Result<Edge> {
    let meter = store.meter.clone();
    let compile = |formula: &Formula, vtree: &Vtree| {
        let hidden = vec![false; formula.variable_count() as usize + 1];
        let clean = preprocess::clean(formula, &meter);
        let diagram = clean.and_then(|clean| given::compile(&clean, &hidden, vtree, &Default::default(), &meter));
        store.meter.catch_up(&meter);
        diagram
    };
    // A formula over few of the variables gets a vtree of those alone, so that its cost does not depend on the others.
    let (vtree, mut used) = (&store.vtree, formula.used_variables());
    used.extend((used.is_empty() && vtree.variable_count() > 0).then_some(1));
    let root = if used.is_empty() || tuning::FEW_VARIABLES_PARTS * used.len() > vtree.variable_count() as usize {
        compile(formula, vtree)?.copy_into(store)?
    } else {
        used.sort_by_cached_key(|&variable| vtree.rank_of(variable));
        let (leaves, mut builder) = (Vec::from_iter(used.iter().map(|&it| vtree.leaf(it))), vtree::Builder::default());
        let numbers: HashMap<u32, u32> = used.iter().copied().zip(1..).collect();
        let mut count = 0..;
        let top = builder.graft_along(vtree, &leaves, &mut |builder| builder.leaf(count.next().unwrap_or(0) + 1))?;
        let diagram =
            compile(&formula.renamed(used.len() as u32, |variable| numbers[&variable]), &builder.finish(top))?;
        import_renamed(store, diagram.store.reader(), diagram.root(), |number| used[number as usize - 1] as i32)?
    };
    Ok(root.negated_if(formula.normal_form == NormalForm::Dnf))
}

/// Whether some effort shows that no two models of a CNF differ only in hidden variables. `is_hidden` goes by variable.
pub(crate) fn is_independent_support(
    formula: &Formula,
    is_hidden: impl Fn(u32) -> bool,
    meter: &Meter,
) -> Result<bool> {
    let hidden = Vec::from_iter((0..=formula.variable_count()).map(|variable| variable > 0 && is_hidden(variable)));
    let check = || preprocess::defines_hidden(&preprocess::clean(formula, meter)?, &hidden, meter);
    Ok(formula.normal_form == NormalForm::Cnf && unless_out_of_memory(check())?.unwrap_or(false))
}

/// A clean CNF, and the variables to forget in it, that give the projected formula or, for a DNF, its negation.
fn cleaned<'a>(formula: &Formula, hidden: &'a [bool], meter: &Meter) -> Result<(Formula, Cow<'a, [bool]>)> {
    let clean = preprocess::clean(formula, meter)?;
    if formula.normal_form == NormalForm::Cnf || !hidden.contains(&true) {
        return Ok((clean, Cow::Borrowed(hidden)));
    } else if clean.gate_count() > 0 {
        return Err(Error::new(ErrorKind::Unsupported, "a DNF with gates cannot be projected while it is compiled"));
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
