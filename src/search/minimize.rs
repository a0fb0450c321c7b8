//! Local search over a subtree: passes from the bottom up, each improving one fragment after another.

use std::time::Instant;

use super::edit::Editor;
use super::fragment::{Explorer, Fragment, Reach};
use super::{Objective, SearchSettings};
use crate::error::{Result, unless_spent};
use crate::hash::mix;
use crate::limits::Allowance;
use crate::ops::sdd_size;
use crate::store::{Rewiring, Store};
use crate::vtree::{Grouping, NOWHERE, Place, Vtree, VtreeId};

/// A diagram is unfolded for search only if its size then stays within this factor, plus the slack.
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
    /// The temperature of the first pass, which falls to 0 over the others. At 0 only ties are drawn.
    pub heat: f64,
    pub seed: u64,
    /// Whether the cost may rise above what it was at the start.
    pub may_grow: bool,
}

impl WarmUp {
    /// For diagrams that are still being built. Where the vtree has no nodes yet, everything ties, and drifting
    /// would only scramble an order that the coming clauses may suit.
    pub const NONE: WarmUp = WarmUp { passes: 0, heat: 0.0, seed: 0, may_grow: false };
    const MILD: WarmUp = WarmUp { passes: 3, heat: 0.03, seed: 1, may_grow: false };
}

impl<'a> Search<'a> {
    pub fn new(objective: Objective, settings: &'a SearchSettings, warm_up: WarmUp) -> Self {
        Search { objective, settings, work: None, warm_up, reach: Reach::WIDE }
    }

    /// For the SDD size, when the caller asks for a search. Over several seeds it ends 4% lower than one that only
    /// draws among ties, in the same time.
    pub fn thorough(settings: &'a SearchSettings) -> Self {
        Search { reach: Reach::IMPATIENT, ..Search::new(Objective::SddSize, settings, WarmUp::MILD) }
    }
}

/// Collects and searches below a vtree node, restores the sharing, and returns the subtree's new root.
pub(crate) fn minimize(store: &mut Store, top: VtreeId, search: Search) -> Result<VtreeId> {
    let place = store.vtree.place_of(top)?;
    if store.vtree[place].is_leaf() {
        return Ok(top);
    }
    store.handles_mut().end_census();
    store.collect_below(place, |store| {
        let shared_from = granularity(store, 0)?;
        store.regroup(Grouping { shared_from, isolated: &[place] })?;
        let top = descend(store, store.vtree.place_of(top)?, search).map(|top| store.vtree[top].id);
        store.collect_again();
        let top = top?;
        store.share_fully()?;
        Ok(top)
    })
}

/// The `shared_from` of the finest classes that the live diagrams can afford, with `free` more elements allowed.
pub(super) fn granularity(store: &mut Store, free: usize) -> Result<u32> {
    let cap = UNFOLDING_FACTOR * store.settle().total().signed.elements + UNFOLDING_SLACK + free;
    let unfolds = store.most_plain_size().elements <= cap
        || sdd_size(store.reader(), &store.handles().roots(), cap)?.elements <= cap;
    Ok(if unfolds { Grouping::FINEST.shared_from } else { SHARED_FROM })
}

/// Repeats passes while they pay. The classes below `top` have no member outside it.
pub(super) fn descend(store: &mut Store, mut top: Place, search: Search) -> Result<Place> {
    let mut explorer = Explorer::new(Editor::new(search.settings), search.objective, search.reach);
    let work = search.work.map_or(u64::MAX, |work| store.meter.work().saturating_add(work));
    let end = End { work, time: Allowance::lasting(search.settings.search_time).deadline };
    let WarmUp { passes, heat, seed, may_grow } = search.warm_up;
    explorer.random = fastrand::Rng::with_seed(seed);
    store.rewriting(|store| {
        for number in 0.. {
            explorer.heat = (number < passes).then(|| heat * f64::from(passes - number) / f64::from(passes));
            let order = homes_bottom_up(&store.vtree, top);
            let mut rewiring = store.rewiring();
            order.iter().for_each(|&home| search.objective.weigh(&mut rewiring, home));
            rewiring.discard_all_dead();
            let before = rewiring.cost();
            explorer.ceiling = explorer.ceiling.or((!may_grow).then_some(before));
            let Some(new_top) = pass(store, &order, &mut explorer, end)? else { break };
            top = new_top;
            let gain = 100.0 * before.saturating_sub(store.settle().cost()) as f64;
            if number >= passes && gain <= search.settings.convergence_percent.max(0.0) * before as f64 {
                break;
            }
        }
        Ok(top)
    })
}

/// The homes of the inner nodes below `top`, each after those of its descendants.
fn homes_bottom_up(vtree: &Vtree, top: Place) -> Vec<Place> {
    let mut seen = vec![false; vtree.class_count as usize];
    let (mut order, mut pending) = (Vec::new(), vec![(top, false)]);
    while let Some((place, is_done)) = pending.pop() {
        let slot = &vtree[place];
        if is_done {
            order.push(place);
        } else if !slot.is_leaf() && !std::mem::replace(&mut seen[slot.class as usize], true) {
            let home = &vtree[slot.home];
            pending.extend([(slot.home, true), (home.right, false), (home.left, false)]);
        }
    }
    order
}

/// Returns the new root, or `None` if work or time ran out. Edits leave dead nodes only below themselves, so a pass
/// from the bottom up never has a dead node above its edit.
fn pass(store: &mut Store, order: &[Place], explorer: &mut Explorer, end: End) -> Result<Option<Place>> {
    let mut cost_below = vec![0; store.vtree.class_count as usize];
    let mut last = NOWHERE;
    for &home in order {
        if store.meter.work() >= end.work || end.time.is_some_and(|time| Instant::now() >= time) {
            return Ok(None);
        }
        let rewiring = &mut store.rewiring();
        rewiring.builder.charge(1)?;
        sum_costs(rewiring, home, &mut cost_below);
        last = home;
        let may_skip = explorer.heat.is_none() || explorer.ceiling.is_some();
        if may_skip && rewiring.vtree[home].settled == digest(rewiring, home) {
            continue;
        }
        let before = rewiring.cost();
        let allowance = Allowance { work: Some(end.work), deadline: end.time, step: None };
        let below = cost_below[rewiring.vtree[home].class as usize];
        last = rewiring.within(allowance, |rewiring| improve_at(rewiring, home, explorer, below))?;
        let is_settled = rewiring.cost() == before && explorer.heat.is_none();
        rewiring.vtree_mut()[last].settled = if is_settled { digest(rewiring, last) } else { 0 };
        for place in [rewiring.vtree[last].left, rewiring.vtree[last].right, last] {
            sum_costs(rewiring, place, &mut cost_below);
        }
        store.compact_beyond(TOLERATED_CLUTTER);
    }
    Ok(Some(last))
}

/// The fragments with this upper node: one for each child that can be rotated, or else just its swap.
fn fragments_at(rewiring: &Rewiring, upper: Place) -> [Option<Fragment>; 2] {
    let (slot, vtree) = (&rewiring.vtree[upper], &rewiring.vtree);
    let fragment = |lower: Place| {
        let rotates = !vtree[lower].is_leaf() && vtree.copies(lower) == slot.copies;
        rotates.then(|| Fragment::new(rewiring, upper, lower))
    };
    match [fragment(slot.left), fragment(slot.right)] {
        [None, None] => [Some(Fragment::new(rewiring, upper, upper)), None],
        both => both,
    }
}

fn improve_at(rewiring: &mut Rewiring, mut upper: Place, explorer: &mut Explorer, cost_below: u64) -> Result<Place> {
    for side in 0..2 {
        let Some(fragment) = fragments_at(rewiring, upper)[side] else { continue };
        let settings = explorer.editor.settings;
        let allowed = settings.size_ratio.map_or(u64::MAX, |ratio| ((ratio - 1.0) * cost_below as f64) as u64);
        let slack = explorer.reach.slack(rewiring, fragment, allowed);
        let allowance = Allowance::lasting(settings.fragment_time);
        let outcome = rewiring.within(allowance, |rewiring| explorer.improve(rewiring, fragment, slack));
        upper = unless_spent(outcome)?.unwrap_or(upper);
    }
    Ok(upper)
}

fn sum_costs(rewiring: &Rewiring, place: Place, cost_below: &mut [u64]) {
    let slot = &rewiring.vtree[place];
    if !slot.is_leaf() {
        let of = |child: Place| cost_below[rewiring.vtree[child].class as usize];
        cost_below[slot.class as usize] =
            (rewiring.cost_at(place) + of(slot.left) + of(slot.right)).min(rewiring.cost());
    }
}

/// Changes when the vtree or the diagram changes around a node. It is never 0.
fn digest(rewiring: &Rewiring, place: Place) -> u32 {
    let vtree = &rewiring.vtree;
    let mixed = [place, vtree[place].left, vtree[place].right].into_iter().fold(0, |state, place| {
        let slot = &vtree[place];
        let first_child = if slot.is_leaf() { slot.id } else { vtree[slot.left].id };
        let ids = u64::from(slot.id.0) << 32 | u64::from(first_child.0);
        mix(state ^ ids, rewiring.at(place).signed.elements as u64)
    });
    mixed as u32 | 1
}

#[derive(Clone, Copy)]
struct End {
    work: u64,
    time: Option<Instant>,
}
