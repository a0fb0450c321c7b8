//! From a formula to its diagram.
//!
//! The formula is simplified, a portfolio of vtrees and methods races to compile what is left, the simplified
//! variables are put back, and a short search polishes the winner.

mod annealing;
mod attempt;
mod bottom_up;
mod chain;
mod count;
mod dissection;
mod formula;
mod given;
mod graph;
mod layout;
mod min_fill;
mod options;
mod orders;
mod parity;
mod portfolio;
mod propagate;
mod sat;
mod simplify;
mod top_down;

use std::time::{Duration, Instant};

pub(crate) use bottom_up::sort_bottom_up;
pub use count::Count;
pub use formula::{Formula, NormalForm};
pub use options::CompileOptions;

use crate::error::{Error, Result, unless_out_of_memory, unless_spent};
use crate::limits::{Allowance, Meter};
use crate::progress::{Phase, Reporter};
use crate::store::{Edge, Form, Handles, Pin, Store};
use crate::vtree::{Vtree, VtreeKind};
use bottom_up::BottomUp;
use portfolio::Portfolio;
use simplify::Simplified;

/// A finished diagram in a store of its own.
struct Compiled {
    store: Store,
    root: Pin,
    /// The VS size.
    size: usize,
}

impl Compiled {
    fn new(mut store: Store, root: Edge) -> Compiled {
        let root = store.pin(root);
        store.collect();
        Compiled { size: store.total.signed.elements, store, root }
    }

    /// From the diagram of the core, with the fixed and the equivalent variables put back.
    fn completed(mut store: Store, core: Edge, simplified: &Simplified, meter: &Meter) -> Result<Compiled> {
        let root = store.on_behalf_of(meter, |store| {
            let (core, rest) = (store.pin(core), simplified.rest()?);
            let rest = BottomUp::new(&rest, &store.vtree).run(&rest, store)?;
            let core = store.unpin(core);
            store.and(core, rest)
        })?;
        Ok(Compiled::new(store, root))
    }

    /// The diagram in a store without handles, which goes on with this meter.
    fn into_form(mut self, form: Form, meter: Meter) -> Result<(Store, Edge)> {
        if form != Form::Trimmed || !self.store.fully_shared {
            let mut store = Store::new(&self.store.vtree, form, meter)?;
            return self.copy_into(&mut store).map(|root| (store, root));
        }
        let root = self.store.unpin(self.root);
        self.store.settle();
        self.store.cache.clear(self.store.nodes.len());
        (self.store.handles, self.store.meter) = (Handles::default(), meter);
        Ok((self.store, root))
    }

    fn copy_into(&self, target: &mut Store) -> Result<Edge> {
        target.beside(&self.store, |target| target.import(&self.store, self.store.pinned(self.root)))
    }

    fn polish(&mut self, work: u64, meter: &Meter) -> Result<()> {
        meter.enter(Phase::Shrinking);
        self.store.on_behalf_of(meter, |store| store.polish(work))?;
        self.size = self.store.total.signed.elements;
        Ok(())
    }
}

/// A fresh store, the formula's function in it, and the limit that cut the shrinking short, if one did.
pub(crate) fn compile(formula: &Formula, options: CompileOptions) -> Result<(Store, Edge, Option<Error>)> {
    let shown = options.shown(formula.variable_count())?;
    let mut meter = Meter::started(options.limits);
    meter.reporter = options.progress.map(Reporter::new);
    meter.check_memory(Vtree::bytes_for(formula.variable_count()))?;
    let clean = simplify::clean(formula, &meter)?;
    let mut compiled = match &options.vtree {
        Some(vtree) => given::compile(&clean, vtree, &meter)?,
        None => compile_freely(&clean, options.search, Duration::ZERO, &meter)?.0,
    };
    let root = compiled.store.unpin(compiled.root).negated_if(formula.normal_form == NormalForm::Dnf);
    let hidden = (0..).zip(shown.iter().flatten()).skip(1).filter(|(_, shown)| !**shown);
    let hidden: Vec<Edge> = hidden.map(|(variable, _)| compiled.store.literal(variable)).collect();
    let root = compiled.store.on_behalf_of(&meter, |store| store.exists(root, &hidden))?;
    let mut compiled = Compiled::new(compiled.store, root);
    let mut stopped = None;
    if !options.shrink.is_zero() {
        meter.enter(Phase::Shrinking);
        stopped = compiled.store.on_behalf_of(&meter, |store| store.shrink(options.shrink)).err();
        meter.start_call();
    }
    let (mut store, root) = compiled.into_form(options.form, meter)?;
    store.meter.reporter = None;
    Ok((store, root, stopped))
}

/// The formula's function on a store's own vtree. The work is done elsewhere, so nothing here is collected.
pub(crate) fn compile_into(formula: &Formula, store: &mut Store) -> Result<Edge> {
    let meter = store.meter.clone();
    let compiled = simplify::clean(formula, &meter).and_then(|clean| given::compile(&clean, &store.vtree, &meter));
    store.meter.catch_up(&meter);
    Ok(compiled?.copy_into(store)?.negated_if(formula.normal_form == NormalForm::Dnf))
}

fn deadline(time: Duration) -> Instant {
    Instant::now() + time.min(Duration::from_secs(u32::MAX.into()))
}

/// The work in which a search makes most of its gain.
const POLISH_PER_ELEMENT: u64 = 30;
/// The default search gets half of what compiling took, within these bounds: about 0.02 to 0.1 seconds.
const POLISH: std::ops::RangeInclusive<u64> = 150_000..=600_000;
/// Search can close a gap of about this factor between two diagrams.
const WORTH_POLISHING: usize = 3;
/// The share of the time for shrinking that goes into looking for a better vtree to start from.
const RACING_SHARE: f64 = 0.3;

/// Compiles on a vtree of our own choice. Also returns when the time for shrinking, which it starts on, is up.
fn compile_freely(clean: &Formula, search: bool, shrink: Duration, meter: &Meter) -> Result<(Compiled, Instant)> {
    let Some(simplified) = simplify::simplify(clean, 0, meter)? else {
        let count = clean.variable_count();
        let vtree = if count == 0 { Vtree::empty() } else { Vtree::new(count, VtreeKind::Balanced)? };
        return Ok((Compiled::new(Store::new(&vtree, Form::Trimmed, meter.clone())?, Edge::FALSE), Instant::now()));
    };
    let mut portfolio = Portfolio::new(&simplified, meter)?;
    let mut others = portfolio.race()?;
    others.sort_by_key(|compiled| compiled.size);
    let mut best = others.remove(0);
    if shrink.is_zero() {
        others.clear();
    }
    if search {
        let affordable = (meter.work() / 2).clamp(*POLISH.start(), *POLISH.end());
        best.polish(affordable.min(POLISH_PER_ELEMENT * best.size as u64), meter)?;
    }
    let until = deadline(shrink);
    if !shrink.is_zero() && simplified.core.clause_count() > 0 {
        let racing = Allowance::lasting(Some(shrink.mul_f64(RACING_SHARE)));
        let outcome = meter.within(racing, || look_further(&mut portfolio, others, &mut best, meter));
        unless_out_of_memory(unless_spent(outcome))?;
    }
    Ok((best, until))
}

/// Polishes the other finishers, and those of further races, until the allowance ends it.
fn look_further(
    portfolio: &mut Portfolio,
    mut others: Vec<Compiled>,
    best: &mut Compiled,
    meter: &Meter,
) -> Result<()> {
    loop {
        for mut other in others {
            if other.size < WORTH_POLISHING * best.size {
                other.polish(4 * POLISH_PER_ELEMENT * other.size as u64, meter)?;
            }
            if other.size < best.size {
                *best = other;
            }
        }
        others = meter.reserving(best.store.bytes(), || portfolio.race())?;
    }
}
