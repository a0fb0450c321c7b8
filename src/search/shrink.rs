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
use crate::ops::sdd_size;
use crate::store::Store;
use crate::vtree::Grouping;

/// Copying a diagram there and back costs about this much work for each element.
const COPYING_WORK: u64 = 4;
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

fn trial(store: &mut Store, shared_from: u32, search: Search) -> Result<()> {
    trial_of(store, shared_from, 1.0, |copy| descend(copy, copy.vtree.top, search).map(drop)).map(drop)
}

/// A trial that runs out of memory has merely found nothing.
pub(super) fn trial_of(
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
    Ok(unless_out_of_memory(outcome)?.is_some_and(|copy| replace_for_gain(store, copy, gain)))
}

/// Takes the copy in the store's place if it is `gain` times smaller.
pub(super) fn replace_for_gain(store: &mut Store, mut copy: Store, gain: f64) -> bool {
    let is_better = gain * (live_size(&mut copy) as f64) < live_size(store) as f64;
    if is_better {
        copy.meter = store.meter.clone();
        *store = copy;
    }
    is_better
}

pub(super) fn live_size(store: &mut Store) -> usize {
    store.settle().total().signed.elements
}
