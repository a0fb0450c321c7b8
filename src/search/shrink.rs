//! Searching for a smaller VS size.
//!
//! Local search sees only the store under one division into classes: it cannot tell when an edit makes or breaks
//! an isomorphism. So each search is a *trial* on a copy, which replaces the store only if its true VS size is
//! smaller. Trials differ in how much they keep shared, and in how much they heat the diagram first.

use std::time::{Duration, Instant};

use super::minimize::SHARED_FROM;
use super::{Search, SearchSettings, knob};
use crate::error::{Result, unless_spent};
use crate::limits::Allowance;
use crate::store::{Objective, Store};
use crate::vtree::Grouping;

/// Copying a diagram there and back costs about this much work for each element.
const COPYING_WORK: u64 = 4;
/// Past this ratio of SDD size to VS size, the sharing is worth more than what splitting it could find.
const MUCH_SHARING: usize = 3;

impl Store {
    /// A deterministic search for about so much work. The store is collected and fully shared, before and after.
    pub fn polish(&mut self, work: u64) -> Result<()> {
        let size = self.total.signed.elements;
        if COPYING_WORK * (size as u64) < work {
            let cap = MUCH_SHARING * size;
            let is_much_shared = self.sdd_size(&self.handles.roots(), cap)?.elements > cap;
            let settings =
                SearchSettings { convergence_percent: knob("PC", 2.0), ..SearchSettings::default().untimed() };
            let search = Search { work: Some(work), ..Search::new(Objective::VsSize, &settings) };
            self.trial(if is_much_shared { SHARED_FROM } else { Grouping::FINEST.shared_from }, search)?;
        }
        Ok(())
    }

    /// Collects, and tries one search after another until the time is up or they stop paying.
    pub fn shrink(&mut self, time: Duration) -> Result<()> {
        self.collect();
        self.share_fully()?;
        self.settle();
        let deadline = Allowance::lasting(Some(time)).deadline;
        let mut random = fastrand::Rng::with_seed(self.total.signed.elements as u64);
        let mut granularities = vec![0, 4, SHARED_FROM, 32, self.search_granularity()?];
        let (mut sweeps, mut failures) = (0, 0);
        while self.total.signed.elements > 0 && failures < MOST_FAILURES {
            let left = deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
            // Merging the result takes time too, and a trial that is cut off in that is lost.
            let settings =
                SearchSettings { search_time: Some(left.mul_f64(0.9)), ..SearchSettings::default().untimed() };
            let heat = Some(knob("HEAT", 0.1) * (0.3 + random.f64())).filter(|_| sweeps > 0);
            let search = Search {
                heat: heat.map(|heat| (heat, sweeps, random.u64(..))),
                ..Search::new(Objective::VsSize, &settings)
            };
            let shared_from = granularities[granularities.len() - 1];
            let before = self.total.signed.elements;
            let allowance = Allowance { deadline, ..Allowance::default() };
            if left.is_zero()
                || unless_spent(self.within(allowance, |store| store.trial(shared_from, search)))?.is_none()
            {
                break;
            }
            if knob("V", 0.0) > 0.0 {
                eprintln!(
                    "g {shared_from} sweeps {sweeps} heat {heat:?} {before} -> {} left {left:?}",
                    self.total.signed.elements
                );
            }
            if self.total.signed.elements < before {
                failures = 0;
            } else {
                granularities.rotate_right(1);
                failures += 1;
            }
            sweeps = (sweeps + sweeps / 4 + 4).min(knob("SW", 60.0) as u32);
        }
        Ok(())
    }

    fn trial(&mut self, shared_from: u32, search: Search) -> Result<()> {
        let mut copy = self.regrouped(Grouping { shared_from, isolated: &[] })?;
        let reserved = self.meter.reserved.replace(self.meter.reserved.get() + self.bytes());
        let outcome = copy.on_behalf_of(&self.meter, |copy| {
            copy.descend(copy.vtree.top, search)?;
            copy.collect();
            copy.share_fully()
        });
        self.meter.reserved.set(reserved);
        outcome?;
        copy.settle();
        if copy.total.signed.elements < self.total.signed.elements {
            copy.meter = self.meter.clone();
            *self = copy;
        }
        Ok(())
    }
}

/// So many trials in a row without a gain end the search early.
const MOST_FAILURES: u32 = 60;
