//! Garbage collection: first the dead handles, then the nodes that no root reaches.
//!
//! A little garbage is *discarded*: it leaves the unique tables, and everything else, the cache too, stays as it
//! is. Much garbage calls for a *compaction*, which slides the live nodes together and renumbers them. A collection
//! takes no notice of limits, and cannot fail.

use hashbrown::{HashMap, HashSet};

use super::{Edge, Handle, Reader, Size, Store};
use crate::error::Result;
use crate::limits::Meter;
use crate::stack::deeper;
use crate::vtree::Place;

/// Compaction waits until the arrays are this many times longer than they need be, so that it costs a constant for
/// each node made.
const NODE_CLUTTER: usize = 2;
const ELEMENT_CLUTTER: usize = 4;
const HARMLESS_CLUTTER: usize = 64;
/// A census pays once a collection would look again at this many times more handles than nodes have died.
const SUSPECTS_PER_DEATH: usize = 8;
/// No census is taken if it could have this many times more nodes than there are handles to look at.
const PLAIN_NODES_PER_SUSPECT: usize = 64;
/// A census of a store within both bounds takes some milliseconds at most.
const FEW_NODES: usize = 4096;
const FEW_PLAIN_NODES: usize = 1 << 17;

/// Telling which handles are dead can unfold shared diagrams. Beyond so many steps of that, a collection that is only
/// offered waits until the calls have done this many times as much.
const HARMLESS_UNFOLDING: u64 = 512;
const UNFOLDING_PATIENCE: u64 = 16;

impl Store {
    /// Whether a collection would now cost little beside the work since the last, or memory is short.
    pub fn can_afford_collection(&self) -> bool {
        self.meter.work() >= self.unfolding_paid_at || !self.meter.has_room(2 * self.bytes())
    }

    fn note_unfolding(&mut self, meter: &Meter) {
        let debt = UNFOLDING_PATIENCE * meter.work().saturating_sub(HARMLESS_UNFOLDING);
        self.unfolding_paid_at = self.unfolding_paid_at.max(self.meter.work() + debt);
    }

    /// Frees every dead node and its handle.
    pub fn collect(&mut self) {
        let live = self.settle().total().live;
        if self.collected_with != Some(self.handles.len()) || self.held() != live {
            self.review_census();
            self.collect_again();
            self.collected_with = (!self.is_reshaping()).then_some(self.handles.len());
        }
    }

    /// Frees what has died since the collection that this follows, whose spared handles stay spared.
    pub fn collect_again(&mut self) {
        self.drop_dead_handles(false);
        self.free_dead_nodes();
    }

    /// Collects at and below `top`, and the dead above it that reach a decision there through dead nodes. The other
    /// dead handles keep their nodes while `then` runs, so that no dead node is left for it.
    pub fn collect_below<T>(&mut self, top: Place, then: impl FnOnce(&mut Store) -> T) -> T {
        self.review_suspects();
        let is_above = |edge| self.place(edge) != top && self.vtree[self.place(edge)].covers(&self.vtree[top]);
        if self.handles.suspects().any(|(_, edge)| is_above(edge)) {
            // The nodes outside the subtree below these handles stay held, so they need handles of their own.
            let _ = self.handles.name_logged(&self.nodes, |_| true);
            if self.has_few_plain_nodes() {
                self.count_plain_nodes(false);
            }
        }
        let mut known = HashMap::new();
        self.collect_sparing(|store, edge| !store.is_doomed(edge, top, &mut known).unwrap_or(true), then)
    }

    /// Whether a decision lies at or below `top`, or is not known to be live and has such a child.
    fn is_doomed(&self, edge: Edge, top: Place, known: &mut HashMap<Edge, bool>) -> Result<bool> {
        let (slot, target) = (&self.vtree[self.place(edge)], &self.vtree[top]);
        if target.covers(slot) || !slot.covers(target) {
            return Ok(target.covers(slot));
        }
        let is_live = match self.handles.census() {
            Some(_) => self.handles.find(edge).is_some_and(|handle| self.handles.parents(handle) > 0),
            None => self.liveness.is_surely_live(self, edge),
        };
        if let Some(answer) = is_live.then_some(false).or(known.get(&edge).copied()) {
            return Ok(answer);
        }
        let mut answer = false;
        for child in self.children(edge) {
            answer = answer || deeper(|| self.is_doomed(child, top, known))?;
        }
        known.insert(edge, answer);
        Ok(answer)
    }

    /// Whether the store is small, and not merely through sharing: a structure has fewer places than there are leaves.
    pub fn has_few_plain_nodes(&self) -> bool {
        self.held().nodes <= FEW_NODES && self.held().nodes * self.vtree.variable_count() as usize <= FEW_PLAIN_NODES
    }

    /// Frees the dead nodes that no handle reaches, which no caller can notice.
    pub fn collect_unseen(&mut self) {
        self.collect_sparing(|_, _| true, |_| ());
    }

    /// As `collect_unseen`, and returns all the memory that it can.
    pub fn tidy(&mut self) {
        self.handles.end_census();
        self.collect_sparing(|_, _| true, Store::compact);
        self.caches.clear(self.node_count());
        self.scratch = Vec::new();
        self.nodes.shrink_to_fit();
    }

    /// Collects all but the handles that `spare` picks, which keep their nodes while `then` runs.
    pub fn collect_sparing<T>(
        &mut self,
        mut spare: impl FnMut(&Store, Edge) -> bool,
        then: impl FnOnce(&mut Store) -> T,
    ) -> T {
        self.update_census(false);
        self.review_suspects();
        let suspects = self.handles.suspects().filter(|&(handle, _)| self.handles.parents(handle) == 0);
        let spared: Vec<Handle> = suspects.filter(|&(_, edge)| spare(self, edge)).map(|(handle, _)| handle).collect();
        spared.iter().for_each(|&handle| self.handles.set_spared(handle, true));
        self.drop_dead_handles(true);
        self.free_dead_nodes();
        let result = then(self);
        spared.iter().for_each(|&handle| self.handles.set_spared(handle, false));
        result
    }

    /// Keeps only the live nodes, if the others take so many elements beyond their share.
    pub fn compact_beyond(&mut self, tolerated: usize) {
        if self.element_count() > ELEMENT_CLUTTER * self.settle().total().live.elements + self.overhead() + tolerated {
            self.drop_dead_handles(false);
            self.compact();
        }
    }

    /// A census makes collections cost what they free. It is not worth its upkeep where most is garbage.
    fn review_census(&mut self) {
        let (live, is_wanted) = (self.liveness.total().live.nodes, self.handles.take_census_wish());
        let dead = self.held().nodes - live;
        if self.handles.census().is_some() {
            if !is_wanted && dead > live + HARMLESS_CLUTTER {
                self.handles.end_census();
            }
        } else if self.handles.survivors() > SUSPECTS_PER_DEATH * (dead + HARMLESS_CLUTTER)
            && self.most_plain_size().nodes <= PLAIN_NODES_PER_SUSPECT * self.handles.survivors()
        {
            self.count_plain_nodes(true);
        }
    }

    /// What the live diagrams would come to as plain SDDs if each structure occurred at every place of its class.
    pub fn most_plain_size(&self) -> Size {
        let placed = |home| {
            let (size, copies) = (self.liveness.at(self, home).signed, self.vtree[home].copies as usize);
            Size { elements: size.elements.saturating_mul(copies), nodes: size.nodes.saturating_mul(copies) }
        };
        self.vtree.homes().map(placed).sum()
    }

    /// Without a census, brings the list of suspects up to date with the nodes' reference counts.
    fn review_suspects(&mut self) {
        self.settle();
        if self.handles.census().is_some() {
            return;
        }
        self.handles.wake(self.liveness.fallen());
        // A search discards nodes without telling the handles.
        if !self.nodes.is_reshaping() {
            self.handles.rest(|edge| self.liveness.is_surely_live(&self.nodes, edge));
        }
    }

    fn update_census(&mut self, only_live: bool) {
        if self.handles.census().is_some() && !self.handles.is_census_current() {
            self.count_plain_nodes(only_live);
        }
    }

    /// Without memory for it, there is no census afterwards.
    fn count_plain_nodes(&mut self, only_live: bool) {
        let (meter, liveness) = (Meter::default(), &self.liveness);
        let matters = |edge| !only_live || liveness.references(edge) > 0;
        let _ = self.handles.take_census_of(Reader::new(&self.nodes, &meter, 0), matters);
        self.note_unfolding(&meter);
    }

    /// Frees the handles that no root reaches.
    fn drop_dead_handles(&mut self, is_census_current: bool) {
        self.settle();
        if !is_census_current {
            self.update_census(true);
        }
        self.review_suspects();
        let mut unreached = HashSet::new();
        if self.handles.census().is_none() {
            // The structure is live, but perhaps only at other places.
            let is_doubtful =
                |&edge: &Edge| self.liveness.references(edge) > 0 && self.vtree.copies(self.place(edge)) > 1;
            unreached.extend(self.handles.suspects().map(|(_, edge)| edge).filter(is_doubtful));
            let meter = Meter::default();
            let reader = Reader::new(&self.nodes, &meter, 0);
            // Without memory for the walk, the doubtful handles stay.
            if !unreached.is_empty() && strike_reached(reader, &self.handles.roots(), &mut unreached).is_err() {
                unreached.clear();
            }
            self.note_unfolding(&meter);
        }
        self.handles.remove_dead(&self.nodes, |edge| self.liveness.references(edge) == 0 || unreached.contains(&edge));
    }

    /// What a compaction costs beside the nodes.
    fn overhead(&self) -> usize {
        self.vtree.class_count as usize + self.handles.len() / 4 + HARMLESS_CLUTTER
    }

    fn free_dead_nodes(&mut self) {
        let (live, overhead) = (self.liveness.total().live, self.overhead());
        if self.node_count() > NODE_CLUTTER * live.nodes + overhead
            || self.element_count() > ELEMENT_CLUTTER * (live.elements + overhead)
        {
            self.compact();
        }
        self.liveness.discard_dead(&mut self.nodes);
    }

    /// Keeps only the live nodes. Every handle must be live. Without memory to work in, it does nothing.
    fn compact(&mut self) {
        let before = self.node_count();
        if let Some(renumbering) = self.nodes.compact(self.liveness.total().live, |node| self.liveness.is_live(node)) {
            self.liveness.compact();
            self.generation.nodes += 1;
            self.handles.repoint(&self.nodes, |edge| renumbering.moved(edge));
            self.caches.clear(2 * before);
        }
    }
}

/// Removes the placed decisions that a root reaches. It unfolds the diagrams only on the way to them.
fn strike_reached(reader: Reader, roots: &[Edge], sought: &mut HashSet<Edge>) -> Result<()> {
    let mut starts: Vec<u32> = sought.iter().map(|&edge| reader.vtree[reader.place(edge)].first).collect();
    starts.sort_unstable();
    starts.dedup();
    let visit = |edge: Edge| {
        if !edge.is_decision() || sought.is_empty() {
            return false;
        }
        let slot = &reader.vtree[reader.place(edge)];
        let next = starts.get(starts.partition_point(|&start| start < slot.first));
        if next == Some(&slot.first) {
            sought.remove(&edge);
        }
        next.is_some_and(|&start| start < slot.end)
    };
    reader.walk(roots, |edge| edge, visit)
}
