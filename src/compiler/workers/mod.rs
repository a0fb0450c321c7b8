//! The three ways in which a call uses its [idle threads](crate::idle_threads). Each has the outcome, and charges the
//! work, that it would on one thread.

mod ahead;
mod jobs;
mod lanes;
#[cfg(test)]
mod tests;

use std::time::Duration;

use crate::limits::Meter;
pub(super) use ahead::ahead;
pub(super) use jobs::{Job, side_by_side};
pub(super) use lanes::with_two_lanes;

/// How often a thread that waits for others looks at the caller's limits.
const WATCH_INTERVAL: Duration = Duration::from_millis(2);

/// A meter that reports nothing, and has an interrupt of its own.
fn for_helper(meter: &Meter) -> Meter {
    let mut helper = meter.clone();
    (helper.limits.interrupt, helper.reporter) = (meter.limits.interrupt.for_worker(), None);
    helper
}
