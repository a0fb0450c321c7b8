//! Local search over a subtree: passes from the bottom up, each improving one fragment after another.

use std::time::Instant;

use super::edit::Editor;
use super::fragment::{Explorer, Fragment, Reach};
use super::{Objective, SearchSettings};
use crate::error::{Result, unless_spent};
use crate::limits::Allowance;
use crate::store::Store;
use crate::vtree::{Grouping, NOWHERE, Place, VtreeId};

/// A diagram is unfolded for search only if that makes it at most this many times larger, and then some.
const UNFOLDING_FACTOR: usize = 16;
const UNFOLDING_SLACK: usize = 4096;
/// Otherwise equal subtrees from this many leaves up stay together, and are edited as one.
pub(super) const SHARED_FROM: u32 = 8;

/// Dead elements serve as cached results, so this many are left alone.
const TOLERATED_CLUTTER: usize = 100_000;

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub objective: Objective,
    pub settings: &'a SearchSettings,
    /// The most work for the whole search.
    pub work: Option<u64>,
    pub warm_up: WarmUp,
    pub reach: Reach,
}

/// Passes that draw among the arrangements at random, before those that only go downhill. Many arrangements cost
/// the same, and drifting among them opens ways down that no single fragment shows.
#[derive(Clone, Copy)]
pub(crate) struct WarmUp {
    pub passes: u32,
    /// Of the first pass; it falls to 0. At 0 only ties are drawn, so the cost never grows.
    pub heat: f64,
    pub seed: u64,
}

impl WarmUp {
    /// For diagrams that are still being built. Where the vtree has no nodes yet, everything ties, and drifting
    /// would only scramble an order that the coming clauses may suit.
    pub const NONE: WarmUp = WarmUp { passes: 0, heat: 0.0, seed: 0 };
    pub const DRIFT: WarmUp = WarmUp { passes: 3, heat: 0.0, seed: 1 };
}

impl<'a> Search<'a> {
    pub fn new(objective: Objective, settings: &'a SearchSettings, warm_up: WarmUp) -> Self {
        Search { objective, settings, work: None, warm_up, reach: Reach::WIDE }
    }
}

impl Store {
    /// Collects and searches below a vtree node, restores the sharing, and returns the subtree's new root.
    pub fn minimize(&mut self, top: VtreeId, search: Search) -> Result<VtreeId> {
        let place = self.vtree.place_of(top)?;
        if self.vtree[place].is_leaf() {
            return Ok(top);
        }
        self.collect_below(place, |store| {
            let shared_from = store.search_granularity()?;
            store.regroup(Grouping { shared_from, isolated: &[place] })?;
            let top = store.descend(store.vtree.place_of(top)?, search).map(|top| store.vtree[top].id);
            store.collect();
            let top = top?;
            store.share_fully()?;
            Ok(top)
        })
    }

    /// The `shared_from` of the finest classes that the live diagrams can afford.
    pub(super) fn search_granularity(&mut self) -> Result<u32> {
        self.settle();
        let cap = UNFOLDING_FACTOR * self.total.signed.elements + UNFOLDING_SLACK;
        let unfolds = self.sdd_size(&self.handles.roots(), cap)?.elements <= cap;
        Ok(if unfolds { Grouping::FINEST.shared_from } else { SHARED_FROM })
    }

    /// Repeats passes while they pay. The classes below `top` have no member outside it.
    pub(super) fn descend(&mut self, mut top: Place, search: Search) -> Result<Place> {
        self.note_reshaping();
        self.settle();
        let mut explorer = Explorer::new(Editor::new(search.settings), search.objective, search.reach);
        let end = End {
            work: search.work.map_or(u64::MAX, |work| self.meter.work().saturating_add(work)),
            time: Allowance::lasting(search.settings.search_time).deadline,
        };
        let WarmUp { passes, heat, seed } = search.warm_up;
        explorer.random = fastrand::Rng::with_seed(seed);
        for pass in 0.. {
            explorer.heat = (pass < passes).then(|| heat * f64::from(passes - pass) / f64::from(passes));
            let order = self.homes_bottom_up(top);
            order.iter().for_each(|&home| self.weigh(home, search.objective));
            let before = self.cost;
            let Some(new_top) = self.pass(&order, &mut explorer, end)? else { break };
            top = new_top;
            let gain = 100.0 * before.saturating_sub(self.cost) as f64;
            if pass >= passes && gain <= search.settings.convergence_percent.max(0.0) * before as f64 {
                break;
            }
        }
        Ok(top)
    }

    /// The homes of the inner nodes below `top`, each after those of its descendants.
    pub(super) fn homes_bottom_up(&self, top: Place) -> Vec<Place> {
        let mut seen = vec![false; self.classes.len()];
        let (mut order, mut pending) = (Vec::new(), vec![(top, false)]);
        while let Some((place, is_done)) = pending.pop() {
            let slot = &self.vtree[place];
            if is_done {
                order.push(place);
            } else if !slot.is_leaf() && !std::mem::replace(&mut seen[slot.class as usize], true) {
                let home = &self.vtree[slot.home];
                pending.extend([(slot.home, true), (home.right, false), (home.left, false)]);
            }
        }
        order
    }

    /// Returns the new root if it got that far. Edits leave dead nodes only below themselves, so going up never
    /// meets one above.
    fn pass(&mut self, order: &[Place], explorer: &mut Explorer, end: End) -> Result<Option<Place>> {
        self.discard_all_dead();
        let mut cost_below = vec![0; self.classes.len()];
        let mut last = NOWHERE;
        for &home in order {
            if self.meter.work() >= end.work || end.time.is_some_and(|time| Instant::now() >= time) {
                return Ok(None);
            }
            self.charge(1)?;
            self.sum_costs(home, &mut cost_below);
            last = home;
            if explorer.heat.unwrap_or(0.0) == 0.0 && self.vtree[home].settled == self.digest(home) {
                continue;
            }
            let before = self.cost;
            let allowance = Allowance { work: Some(end.work), deadline: end.time, step: None };
            let below = cost_below[self.vtree[home].class as usize];
            last = self.within(allowance, |store| store.improve_at(home, explorer, below))?;
            self.vtree[last].settled =
                if self.cost == before && explorer.heat.is_none() { self.digest(last) } else { 0 };
            for place in [self.vtree[last].left, self.vtree[last].right, last] {
                self.sum_costs(place, &mut cost_below);
            }
            self.compact_if_cluttered();
        }
        Ok(Some(last))
    }

    pub(super) fn compact_if_cluttered(&mut self) {
        if self.elements.len() > 4 * self.total.live.elements + self.classes.len() + TOLERATED_CLUTTER {
            self.drop_dead_handles();
            self.compact();
        }
    }

    /// The fragments with this upper node: one for each child that can be rotated, or else just its swap.
    pub(super) fn fragments_at(&self, upper: Place) -> [Option<Fragment>; 2] {
        let (slot, vtree) = (&self.vtree[upper], &self.vtree);
        let fragment = |lower: Place| {
            let rotates = !vtree[lower].is_leaf() && vtree.copies(lower) == slot.copies;
            rotates.then(|| Fragment::new(self, upper, lower))
        };
        match [fragment(slot.left), fragment(slot.right)] {
            [None, None] => [Some(Fragment::new(self, upper, upper)), None],
            both => both,
        }
    }

    fn improve_at(&mut self, mut upper: Place, explorer: &mut Explorer, cost_below: u64) -> Result<Place> {
        for side in 0..2 {
            let Some(fragment) = self.fragments_at(upper)[side] else { continue };
            let settings = explorer.editor.settings;
            let allowed = settings.size_ratio.map_or(u64::MAX, |ratio| ((ratio - 1.0) * cost_below as f64) as u64);
            let slack = explorer.reach.slack(self, fragment, allowed);
            let allowance = Allowance::lasting(settings.fragment_time);
            let outcome = self.within(allowance, |store| explorer.improve(store, fragment, slack));
            upper = unless_spent(outcome)?.unwrap_or(upper);
        }
        Ok(upper)
    }

    pub(super) fn cost_at(&self, place: Place) -> u64 {
        let class = self.class_at(place);
        class.weight * class.tally.signed.elements as u64
    }

    fn sum_costs(&self, place: Place, cost_below: &mut [u64]) {
        let slot = &self.vtree[place];
        if !slot.is_leaf() {
            let of = |child: Place| cost_below[self.vtree[child].class as usize];
            cost_below[slot.class as usize] = (self.cost_at(place) + of(slot.left) + of(slot.right)).min(self.cost);
        }
    }

    /// Changes when the vtree or the diagram changes around a node.
    fn digest(&self, place: Place) -> u32 {
        let slot = &self.vtree[place];
        let mix = |state: u32, value: u32| (state ^ value).wrapping_mul(0x9E37_79B1).rotate_left(15);
        [place, slot.left, slot.right].into_iter().fold(1, |state, place| {
            let slot = &self.vtree[place];
            let first_child = if slot.is_leaf() { slot.id } else { self.vtree[slot.left].id };
            mix(mix(mix(state, slot.id.0), first_child.0), self.class_at(place).tally.signed.elements as u32)
        }) | 1
    }
}

#[derive(Clone, Copy)]
struct End {
    work: u64,
    time: Option<Instant>,
}
