//! Garbage collection.
//!
//! A little garbage is *discarded*: it leaves the unique tables, and everything else, the cache too, stays as it
//! is. Much garbage calls for a *compaction*, which slides the live nodes together and renumbers them.

use hashbrown::HashMap;

use super::{Body, Edge, Element, FIRST_DECISION, Handle, NodeIndex, Store};
use crate::error::Result;
use crate::limits::deeper;
use crate::vtree::Place;

/// Arrays keep this many spare entries over a compaction, since fresh pages cost more than Apply does to fill them.
const KEPT_CAPACITY: usize = 1 << 21;

impl Store {
    /// Frees every dead node and its handle.
    pub fn collect(&mut self) {
        self.drop_dead_handles();
        self.free_dead_nodes();
    }

    /// Collects at and below `top`, and the dead above it that reach a decision there. The other dead handles
    /// stay referenced while `then` runs, so that no dead node is left for it.
    pub fn collect_below<T>(&mut self, top: Place, then: impl FnOnce(&mut Store) -> T) -> T {
        let mut reaching = HashMap::new();
        self.collect_sparing(|store, edge| !store.reaches(edge, top, &mut reaching), then)
    }

    /// Frees the dead nodes that no handle reaches, which no caller can notice, and returns spare memory.
    pub fn tidy(&mut self) {
        self.collect_sparing(|_, _| true, Store::compact);
        self.cache.clear(self.nodes.len());
        self.scratch = Vec::new();
        self.nodes.shrink_to_fit();
        self.elements.shrink_to_fit();
    }

    /// Collects all but the handles that `spare` picks, which stay referenced while `then` runs.
    pub fn collect_sparing<T>(
        &mut self,
        mut spare: impl FnMut(&Store, Edge) -> bool,
        then: impl FnOnce(&mut Store) -> T,
    ) -> T {
        let unreferenced = self.handles.iter().filter(|(_, record)| record.references == 0);
        let spared: Vec<Handle> =
            unreferenced.filter(|(_, record)| spare(self, record.edge)).map(|(handle, _)| handle).collect();
        spared.iter().for_each(|&handle| self.handles.reference(handle));
        self.collect();
        let result = then(self);
        spared.iter().for_each(|&handle| self.handles.release(handle));
        result
    }

    /// Whether a decision at or below `top` is part of this function's diagram.
    fn reaches(&self, edge: Edge, top: Place, known: &mut HashMap<Edge, bool>) -> bool {
        if !edge.is_decision() {
            return false;
        }
        let (own, target) = (&self.vtree[self.place(edge)], &self.vtree[top]);
        if target.covers(own) || !own.covers(target) {
            return target.covers(own);
        }
        if let Some(&answer) = known.get(&edge.regular()) {
            return answer;
        }
        let mut children = self.elements_of(edge).flat_map(|element| [element.prime, element.sub]);
        let answer = deeper(|| children.any(|child| self.reaches(child, top, known)));
        known.insert(edge.regular(), answer);
        answer
    }

    /// Frees the handles that no root reaches.
    pub fn drop_dead_handles(&mut self) {
        self.settle();
        let (mut dead, mut doubtful) = (Vec::new(), HashMap::new());
        for (handle, record) in self.handles.iter().filter(|(_, record)| record.references == 0) {
            let edge = record.edge;
            if self.node(edge).references[usize::from(edge.is_negated())] == 0 {
                dead.push(handle);
            } else if self.vtree.copies(self.place(edge)) > 1 {
                // The structure is live, but perhaps only at other places.
                doubtful.insert(edge, handle);
            }
        }
        if !doubtful.is_empty() {
            // A collection takes no notice of limits. Without memory for the walk, the doubtful handles stay.
            let meter = std::mem::take(&mut self.meter);
            dead.extend(self.unreached(doubtful).into_iter().flatten());
            self.meter = meter;
        }
        dead.into_iter().for_each(|handle| self.handles.remove(handle));
    }

    /// Those of the placed decisions that no root reaches. It unfolds the diagrams only on the way to them.
    fn unreached(&self, mut sought: HashMap<Edge, Handle>) -> Result<Vec<Handle>> {
        let mut starts: Vec<u32> = sought.keys().map(|&edge| self.vtree[self.place(edge)].first).collect();
        starts.sort_unstable();
        starts.dedup();
        let visit = |edge: Edge| {
            if !edge.is_decision() || sought.is_empty() {
                return false;
            }
            let slot = &self.vtree[self.place(edge)];
            let next = starts.get(starts.partition_point(|&start| start < slot.first));
            if next == Some(&slot.first) {
                sought.remove(&edge);
            }
            next.is_some_and(|&start| start < slot.end)
        };
        self.walk(&self.handles.roots(), |edge| edge, visit)?;
        let mut handles: Vec<Handle> = sought.into_values().collect();
        handles.sort_unstable();
        Ok(handles)
    }

    fn free_dead_nodes(&mut self) {
        if self.nodes.len() > 2 * self.total.live.nodes + 64 || self.elements.len() > 4 * self.total.live.elements + 256
        {
            self.compact();
        }
        self.discard_all_dead();
    }

    pub fn discard_all_dead(&mut self) {
        if self.total.dead().nodes > 0 {
            (0..self.classes.len()).for_each(|class| self.discard_dead(class));
        }
    }

    /// Discards a class's dead nodes. Their parents must be discarded before anything else happens.
    pub fn discard_dead(&mut self, class: usize) {
        if self.classes[class].tally.dead().nodes == 0 {
            return;
        }
        self.root_log = None;
        let mut table = std::mem::take(&mut self.classes[class].table);
        table.retain(|entry| {
            let is_live = self.nodes[entry.node as usize].is_live();
            if !is_live {
                self.discard(entry.node);
            }
            is_live
        });
        self.classes[class].table = table;
    }

    /// Keeps only the live nodes. Every handle must be live. Without memory to work in, it does nothing.
    pub fn compact(&mut self) {
        let (mut elements, mut renumbered) = (Vec::<Element>::new(), Vec::<NodeIndex>::new());
        if elements.try_reserve_exact(self.total.live.elements).is_err()
            || renumbered.try_reserve_exact(self.nodes.len()).is_err()
        {
            return;
        }
        // The numbering keeps its order, so elements stay sorted.
        let mut kept = 0;
        renumbered.extend((0..).zip(&self.nodes).map(|(index, node)| {
            let number = kept;
            kept += NodeIndex::from(index < FIRST_DECISION || node.is_live());
            number
        }));
        let moved = |edge: Edge| edge.with_node(renumbered[edge.node() as usize]);
        self.handles.repoint(moved);
        self.cache.clear(2 * self.nodes.len());
        (self.tables, self.measures) = Default::default();
        for (index, &number) in renumbered.iter().enumerate().skip(FIRST_DECISION as usize) {
            let mut node = self.nodes[index];
            if node.is_live() {
                let old = &self.elements[node.body.range()];
                node.body = Body { start: elements.len() as u32, ..node.body };
                elements.extend(old.iter().map(|element| Element::new(moved(element.prime), moved(element.sub))));
                self.nodes[number as usize] = node;
            }
        }
        self.nodes.truncate(kept as usize);
        self.nodes.shrink_to(KEPT_CAPACITY.max(4 * self.nodes.len()));
        self.elements.clear();
        self.elements.shrink_to(KEPT_CAPACITY.max(4 * elements.len()));
        self.elements.append(&mut elements);
        for class in &mut self.classes {
            class.tally.held = class.tally.live;
            class.table.clear();
            class.table.shrink_to(4 * class.tally.live.nodes, |_| 0);
        }
        self.total.held = self.total.live;
        (FIRST_DECISION..kept).for_each(|node| self.list(self.entry_of(node)));
        self.root_log = None;
    }
}
