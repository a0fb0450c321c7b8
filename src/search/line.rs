//! Leaving the right-linear vtree that the caller gave, for a large gain, and returning when the gain does not last.

use super::Search;
use super::minimize::{descend, granularity};
use super::shrink::{live_size, replace_for_gain, trial_of};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::limits::Allowance;
use crate::ops::import_all;
use crate::store::Store;
use crate::vtree::Vtree;

/// Returning to an earlier vtree builds every node anew by Apply. It gets this many times a search's work, and so many
/// times that again if the last try says that it will pay.
const RETURN_WORK_FACTOR: u64 = 8;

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
    earlier.size = Some(live_size(&mut copy));
    let is_better = replace_for_gain(store, copy, 1.0 / gain);
    if is_better {
        store.collect();
    }
    Ok(is_better)
}
