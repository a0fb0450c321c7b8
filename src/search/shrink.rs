//! Searching for a smaller VS size.
//!
//! Local search sees only the store under one division into classes: it cannot tell when an edit makes or breaks
//! an isomorphism. So each search is a *trial* on a copy, which replaces the store only if its true VS size is
//! smaller. Trials differ in how much they keep shared, and in how much they heat the diagram first.

use std::time::{Duration, Instant};

use super::fragment::Reach;
use super::minimize::{SHARED_FROM, WarmUp, descend, granularity};
use super::{Objective, Search, SearchSettings};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::limits::Allowance;
use crate::ops::{import_all, sdd_size};
use crate::store::Store;
use crate::vtree::{Grouping, Vtree};

/// Copying a diagram there and back costs about this much work for each element.
const COPYING_WORK: u64 = 4;
/// Returning to an earlier vtree builds every node anew by Apply. It gets this many times a search's work, and so many
/// times that again if the last try says that it will pay.
const RETURN_WORK_FACTOR: u64 = 8;
/// Past this ratio of SDD size to VS size, the sharing is worth more than what splitting it could find.
const MUCH_SHARING: usize = 3;
/// Formulas differ in how much heat suits them, so each trial draws its own, up to this.
const HOTTEST: f64 = 0.6;
/// So many trials in a row without a gain end the search early.
const MOST_FAILURES: u32 = 60;
/// Trials get longer up to this many passes of warming up.
const MOST_PASSES: u32 = 40;
/// The values of `shared_from` that trials take in turn, after the one that `granularity` chooses.
const GRANULARITIES: [u32; 4] = [0, 32, 4, SHARED_FROM];
/// The share of the time left that a trial searches for. It needs the rest to merge its result, or that is lost.
const SEARCHING_SHARE: f64 = 0.9;

/// A deterministic search for about so much work. The store is collected and fully shared, before and after.
pub(crate) fn polish(store: &mut Store, work: u64) -> Result<()> {
    let size = live_size(store);
    if COPYING_WORK * (size as u64) < work {
        let cap = MUCH_SHARING * size;
        let is_much_shared = sdd_size(store.reader(), &store.handles().roots(), cap)?.elements > cap;
        let settings = SearchSettings::default().untimed();
        let search = Search::new(Objective::VsSize, &settings, WarmUp::NONE);
        let search = Search { work: Some(work), reach: Reach::SHALLOW, ..search };
        trial(store, if is_much_shared { SHARED_FROM } else { Grouping::FINEST.shared_from }, search)?;
    }
    Ok(())
}

/// Collects, and tries one search after another until the time is up or they stop paying.
pub(crate) fn shrink(store: &mut Store, time: Duration) -> Result<()> {
    store.handles_mut().end_census();
    store.collect();
    store.share_fully()?;
    let allowance = Allowance::lasting(Some(time));
    unless_spent(store.within(allowance, |store| run_trials(store, allowance.deadline))).map(drop)
}

fn run_trials(store: &mut Store, deadline: Option<Instant>) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(live_size(store) as u64);
    let mut granularities = [&[granularity(store, 0)?][..], &GRANULARITIES].concat();
    let (mut passes, mut failures) = (0, 0);
    while live_size(store) > 0 && failures < MOST_FAILURES {
        store.meter.check()?;
        let search_time =
            deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).mul_f64(SEARCHING_SHARE));
        let settings = SearchSettings { search_time, ..SearchSettings::default().untimed() };
        let warm_up = WarmUp { passes, heat: HOTTEST * random.f64().powi(2), seed: random.u64(..), may_grow: true };
        let reach = if passes == 0 || random.bool() { Reach::NARROW } else { Reach::WIDE };
        let before = live_size(store);
        trial(store, granularities[0], Search { reach, ..Search::new(Objective::VsSize, &settings, warm_up) })?;
        if live_size(store) < before {
            failures = 0;
        } else {
            granularities.rotate_left(1);
            failures += 1;
        }
        passes = MOST_PASSES.min(passes + passes / 4 + 2);
    }
    Ok(())
}

/// Collects, and takes a search's vtree only if it makes the diagrams `gain` times smaller. Returns whether it did. The
/// search gets its work again for as long as that gains a quarter.
pub(crate) fn try_for_gain(store: &mut Store, search: Search, gain: f64) -> Result<bool> {
    store.handles_mut().end_census();
    store.collect();
    let shared_from = granularity(store, 0)?;
    trial_of(store, shared_from, gain, |copy| {
        loop {
            let before = live_size(copy);
            descend(copy, copy.vtree.top, search)?;
            if 4 * live_size(copy) >= 3 * before {
                return Ok(());
            }
        }
    })
}

/// A vtree that a search has left.
pub(crate) struct Earlier {
    pub vtree: Vtree,
    /// The live size on it at the last try to return, if that got so far.
    pub size: Option<usize>,
}

/// Collects, and goes back to an earlier vtree unless the present one makes the diagrams `gain` times smaller, or the move
/// takes too long beside a search of this work. Returns whether it did.
pub(crate) fn try_to_return(store: &mut Store, earlier: &mut Earlier, gain: f64, work: u64) -> Result<bool> {
    store.handles_mut().end_census();
    store.collect();
    let worthwhile = gain * live_size(store) as f64;
    let is_promising = earlier.size.take().is_some_and(|size| (size as f64) < worthwhile);
    let work = work * RETURN_WORK_FACTOR * if is_promising { RETURN_WORK_FACTOR } else { 1 };
    let allowance = Allowance { work: Some(store.meter.work() + work), ..Allowance::default() };
    let outcome = store.copied_by(|edges| {
        let mut copy = Store::new(&earlier.vtree, store.form, store.meter.clone())?;
        let move_all = |copy: &mut Store| import_all(&mut copy.builder(), store.reader(), edges);
        let copies = copy
            .on_behalf_of(&store.meter, |copy| copy.beside(store.bytes(), |copy| copy.within(allowance, move_all)))?;
        Ok((copy, copies))
    });
    let Some(Some(mut copy)) = unless_out_of_memory(unless_spent(outcome))? else { return Ok(false) };
    let is_better = (*earlier.size.insert(live_size(&mut copy)) as f64) < worthwhile;
    if is_better {
        copy.meter = store.meter.clone();
        *store = copy;
        store.collect();
    }
    Ok(is_better)
}

fn trial(store: &mut Store, shared_from: u32, search: Search) -> Result<()> {
    trial_of(store, shared_from, 1.0, |copy| descend(copy, copy.vtree.top, search).map(drop)).map(drop)
}

/// A trial that runs out of memory has merely found nothing.
fn trial_of(
    store: &mut Store,
    shared_from: u32,
    gain: f64,
    search: impl FnOnce(&mut Store) -> Result<()>,
) -> Result<bool> {
    let outcome = store.regrouped(Grouping { shared_from, isolated: &[] }).and_then(|mut copy| {
        let search = |copy: &mut Store| {
            search(copy)?;
            copy.collect_again();
            copy.share_fully()
        };
        copy.on_behalf_of(&store.meter, |copy| copy.beside(store.bytes(), search))?;
        Ok(copy)
    });
    if let Some(mut copy) = unless_out_of_memory(outcome)?
        && gain * (live_size(&mut copy) as f64) < live_size(store) as f64
    {
        copy.meter = store.meter.clone();
        *store = copy;
        return Ok(true);
    }
    Ok(false)
}

fn live_size(store: &mut Store) -> usize {
    store.settle().total().signed.elements
}
