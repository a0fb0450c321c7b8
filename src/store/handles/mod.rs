//! Handles: the only edges that outlive a collection or a regrouping, which repoints them.
//!
//! A handle stands for one node of the plain SDDs: a decision with its place and polarity. The plain nodes that a
//! manager *holds* are those at or below a handle. Invariant: an edge has at most one handle, and a handle without
//! references is a suspect for the next collection, unless the census knows a live parent or the handle *rests*:
//! its node has a single place and was live, so the nodes' reference counts will tell when it dies.

mod census;
mod numbering;

use hashbrown::{HashSet, HashTable};

use super::{Edge, NodeIndex, Nodes};
use crate::error::{Result, ensure};
use crate::hash::mix;
use crate::vtree::VtreeId;
use census::Census;
pub(crate) use census::Population;
use numbering::Numbering;

/// An index into the handle table. It is used again after its node is collected; ids are not.
pub(crate) type Handle = u32;

/// A function that the library itself keeps through collections, regroupings and searches.
#[derive(Clone, Copy)]
pub(crate) enum Pin {
    Constant(Edge),
    Literal { leaf: VtreeId, positive: bool },
    Decision(Handle),
}

/// The two parts that count references below the roots. Each catches up only when it is read, so a loop that keeps
/// replacing its result pays only for the last one.
#[derive(Clone, Copy, PartialEq)]
enum Follower {
    Liveness,
    Census,
}

#[derive(Clone, Default)]
pub(crate) struct Record {
    pub edge: Edge,
    /// 0 while the record is free.
    pub id: u64,
    /// The caller's references.
    pub references: u32,
    /// For the census: the live parents, plus one for a root.
    parents: u32,
    /// For each follower: whether it counts this handle as a root, and whether the handle is in its queue.
    is_counted: [bool; 2],
    is_queued: [bool; 2],
    is_suspect: bool,
    /// It keeps its nodes for now, although it is no root of the caller's.
    is_spared: bool,
    /// The census counts it as held, and its children have handles.
    is_filed: bool,
}

impl Record {
    #[inline(always)]
    fn is_root_for(&self, follower: Follower) -> bool {
        self.references > 0 || self.is_spared && follower == Follower::Liveness
    }
}

#[derive(Clone, Default)]
pub(crate) struct Handles {
    records: Vec<Record>,
    by_edge: HashTable<Handle>,
    free: Vec<Handle>,
    /// By follower, the handles that may have become a root or stopped being one.
    queues: [Vec<Handle>; 2],
    suspects: Vec<Handle>,
    /// How many suspects the last collection kept.
    survivors: usize,
    some_rest: bool,
    numbering: Numbering,
    census: Option<Census>,
    /// If someone keeps a copy of the table: the handles freed since they last asked.
    freed: Option<Vec<Handle>>,
}

impl std::ops::Index<Handle> for Handles {
    type Output = Record;

    #[inline(always)]
    fn index(&self, handle: Handle) -> &Record {
        &self.records[handle as usize]
    }
}

#[inline(always)]
fn hash(edge: Edge) -> u64 {
    mix(edge.bits(), 0)
}

impl Handles {
    #[inline(always)]
    pub fn find(&self, edge: Edge) -> Option<Handle> {
        self.by_edge.find(hash(edge), |&handle| self[handle].edge == edge).copied()
    }

    #[inline(always)]
    pub fn get(&self, handle: Handle) -> Option<&Record> {
        self.records.get(handle as usize)
    }

    pub fn len(&self) -> usize {
        self.by_edge.len()
    }

    /// The handles in use.
    pub fn iter(&self) -> impl Iterator<Item = (Handle, &Record)> {
        (0..).zip(&self.records).filter(|(_, record)| record.id != 0)
    }

    /// The edges that keep their nodes through a collection.
    pub fn roots(&self) -> Vec<Edge> {
        self.records.iter().filter(|record| record.is_root_for(Follower::Liveness)).map(|record| record.edge).collect()
    }

    #[inline]
    pub fn reference(&mut self, handle: Handle) {
        let record = &mut self.records[handle as usize];
        record.references += 1;
        if record.references == 1 {
            self.enqueue(handle);
        }
    }

    #[inline]
    pub fn release(&mut self, handle: Handle) {
        let record = &mut self.records[handle as usize];
        record.references -= 1;
        if record.references == 0 {
            self.enqueue(handle);
            self.suspect(handle);
        }
    }

    /// The handles freed since the last call. None is noted before the first.
    pub fn take_freed(&mut self) -> Vec<Handle> {
        self.freed.replace(Vec::new()).unwrap_or_default()
    }

    pub(super) fn pin(&mut self, nodes: &Nodes, edge: Edge) -> Pin {
        if edge.is_constant() {
            return Pin::Constant(edge);
        }
        if edge.is_literal() {
            return Pin::Literal { leaf: nodes.vtree[edge.shift()].id, positive: !edge.is_negated() };
        }
        let handle = self.find_or_add(edge);
        self.reference(handle);
        Pin::Decision(handle)
    }

    pub(super) fn pinned(&self, nodes: &Nodes, pin: Pin) -> Edge {
        match pin {
            Pin::Constant(edge) => edge,
            Pin::Literal { leaf, positive } => {
                Edge::literal(nodes.vtree.place_of(leaf).expect("leaves stay"), positive)
            }
            Pin::Decision(handle) => self[handle].edge,
        }
    }

    /// Makes room for so many more, so that running out of memory is an error.
    #[inline]
    fn reserve(&mut self, more: usize) -> Result<()> {
        if self.records.capacity() - self.records.len() < more {
            self.grow(more)?;
        }
        Ok(self.by_edge.try_reserve(more, |&handle| hash(self.records[handle as usize].edge))?)
    }

    /// The lists grow along with the records, since releasing and collecting cannot fail.
    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let (room, [first, second]) = ((self.records.len() + more).max(2 * self.records.capacity()), &mut self.queues);
        for list in [&mut self.free, &mut self.suspects, first, second].into_iter().chain(&mut self.freed) {
            list.try_reserve_exact(room.saturating_sub(list.len()))?;
        }
        Ok(self.records.try_reserve_exact(room - self.records.len())?)
    }

    #[inline]
    fn find_or_add(&mut self, edge: Edge) -> Handle {
        self.find(edge).unwrap_or_else(|| {
            let id = self.next_id();
            self.add(edge, id)
        })
    }

    /// For an edge that has no handle.
    fn add(&mut self, edge: Edge, id: u64) -> Handle {
        let handle = self.free.pop().unwrap_or_else(|| {
            self.records.push(Record::default());
            self.records.len() as Handle - 1
        });
        let record = &mut self.records[handle as usize];
        (record.edge, record.id) = (edge, id);
        self.by_edge.insert_unique(hash(edge), handle, |&handle| hash(self.records[handle as usize].edge));
        self.suspect(handle);
        if let Some(census) = &mut self.census {
            census.note_new(handle);
        }
        handle
    }

    /// Frees a handle that no follower counts.
    fn remove(&mut self, nodes: &Nodes, handle: Handle) {
        self.unfile(nodes, handle);
        let record = &mut self.records[handle as usize];
        debug_assert!(record.references == 0 && record.is_counted == [false; 2]);
        record.id = 0;
        self.by_edge.find_entry(hash(record.edge), |&known| known == handle).expect("a handle is listed").remove();
        self.free.push(handle);
        if let Some(freed) = &mut self.freed {
            freed.push(handle);
        }
    }

    #[inline(always)]
    fn suspect(&mut self, handle: Handle) {
        if !std::mem::replace(&mut self.records[handle as usize].is_suspect, true) {
            self.suspects.push(handle);
        }
    }

    /// The handles without references that may be dead.
    pub(super) fn suspects(&self) -> impl Iterator<Item = (Handle, Edge)> {
        let records = self.suspects.iter().map(|&handle| (handle, &self[handle]));
        records
            .filter(|(_, record)| !record.is_root_for(Follower::Liveness))
            .map(|(handle, record)| (handle, record.edge))
    }

    pub(super) fn survivors(&self) -> usize {
        self.survivors
    }

    /// Takes the suspects that `is_surely_live` picks off the list, and marks them as resting.
    pub(super) fn rest(&mut self, is_surely_live: impl Fn(Edge) -> bool) {
        self.suspects.retain(|&handle| {
            let record = &mut self.records[handle as usize];
            record.is_suspect = record.id != 0 && (record.is_spared || !is_surely_live(record.edge));
            self.some_rest |= !record.is_suspect;
            record.is_suspect
        });
    }

    /// Suspects the handles of these nodes again; all of them for `None`.
    pub(super) fn wake(&mut self, fallen: Option<&[NodeIndex]>) {
        match fallen {
            _ if !self.some_rest => {}
            None => self.suspect_all(),
            Some(nodes) => {
                for edge in nodes.iter().flat_map(|&node| [Edge::to(node), !Edge::to(node)]) {
                    self.find(edge).into_iter().for_each(|handle| self.suspect(handle));
                }
            }
        }
    }

    fn suspect_all(&mut self) {
        for handle in 0..self.records.len() as Handle {
            if self[handle].id != 0 {
                self.suspect(handle);
            }
        }
        self.some_rest = false;
    }

    /// Frees the dead suspects. A census, which must be current, knows them; else `is_dead` does.
    pub(super) fn remove_dead(&mut self, nodes: &Nodes, is_dead: impl Fn(Edge) -> bool) {
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.retain(|&handle| {
            let record = &self[handle];
            let is_live = record.references > 0 || record.parents > 0;
            let stays_suspect = !is_live && (record.is_spared || self.census.is_none() && !is_dead(record.edge));
            if !is_live && !stays_suspect {
                self.remove(nodes, handle);
            }
            self.records[handle as usize].is_suspect = stays_suspect;
            stays_suspect
        });
        (self.survivors, self.suspects) = (suspects.len(), suspects);
        self.forget_collected_results();
    }

    pub(super) fn set_spared(&mut self, handle: Handle, is_spared: bool) {
        self.records[handle as usize].is_spared = is_spared;
        self.enqueue(handle);
    }

    #[inline(always)]
    fn enqueue(&mut self, handle: Handle) {
        let (record, followers) = (&mut self.records[handle as usize], 1 + usize::from(self.census.is_some()));
        for follower in 0..followers {
            if !std::mem::replace(&mut record.is_queued[follower], true) {
                self.queues[follower].push(handle);
            }
        }
    }

    /// The handles that became roots and those that stopped being roots, since the follower last asked.
    fn changes<T>(&mut self, follower: Follower, describe: impl Fn(Handle, Edge) -> T) -> [Vec<T>; 2] {
        let (mut changes, index) = ([Vec::new(), Vec::new()], follower as usize);
        for handle in self.queues[index].drain(..) {
            let record = &mut self.records[handle as usize];
            record.is_queued[index] = false;
            if record.is_counted[index] != record.is_root_for(follower) {
                changes[usize::from(record.is_counted[index])].push(describe(handle, record.edge));
                record.is_counted[index] ^= true;
            }
        }
        changes
    }

    #[inline]
    pub(super) fn root_changes(&mut self) -> Option<[Vec<Edge>; 2]> {
        (!self.queues[Follower::Liveness as usize].is_empty()).then(|| self.changes(Follower::Liveness, |_, edge| edge))
    }

    /// The edges that the nodes' reference counts include.
    pub(super) fn counted(&self) -> impl Iterator<Item = Edge> {
        self.records.iter().filter(|record| record.is_counted[Follower::Liveness as usize]).map(|record| record.edge)
    }

    /// Gives each handle in use, in order, the edge among `nodes` that `moved` returns for its present one.
    pub(super) fn repoint(&mut self, nodes: &Nodes, mut moved: impl FnMut(Edge) -> Edge) {
        self.by_edge.clear();
        for handle in 0..self.records.len() {
            if self.records[handle].id != 0 {
                let edge = moved(self.records[handle].edge);
                self.records[handle].edge = edge;
                self.by_edge
                    .insert_unique(hash(edge), handle as Handle, |&known| hash(self.records[known as usize].edge));
            }
        }
        self.numbering.note_renumbered(nodes);
    }

    /// For a new store, whose nodes have no references yet.
    pub(super) fn uncount_all(&mut self) {
        self.wake(None);
        for handle in 0..self.records.len() {
            if std::mem::take(&mut self.records[handle].is_counted[Follower::Liveness as usize]) {
                self.enqueue(handle as Handle);
            }
        }
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        // Beside its record, a handle is in the index and in up to three lists.
        self.by_edge.len() * (size_of::<Record>() + 5 * size_of::<Handle>())
    }

    /// Checks the table against its index and its lists.
    pub(super) fn check(&self, nodes: &Nodes) -> Result<()> {
        let lists = [&self.free, &self.queues[0], &self.suspects];
        let [free, queued, suspects] = lists.map(|list| list.iter().copied().collect::<HashSet<Handle>>());
        let mut ids = HashSet::new();
        for (handle, record) in (0..).zip(&self.records) {
            let (is_free, is_root) = (record.id == 0, record.is_root_for(Follower::Liveness));
            ensure(is_free == free.contains(&handle), "the free list has the free handles", handle)?;
            ensure(record.is_queued[0] == queued.contains(&handle), "the queue has the queued handles", handle)?;
            ensure(record.is_queued[0] || record.is_counted[0] == is_root, "a change of root is queued", handle)?;
            ensure(record.is_suspect == suspects.contains(&handle), "the suspects are listed", handle)?;
            if is_free {
                ensure(!is_root && record.is_counted == [false; 2], "a free handle has no reference", handle)?;
            } else {
                ensure(self.find(record.edge) == Some(handle), "an edge has one handle", handle)?;
                ensure(self.numbering.has_given(record.id) && ids.insert(record.id), "ids are distinct", handle)?;
                let may_rest = self.some_rest && nodes.vtree.copies(nodes.place(record.edge)) == 1;
                let is_known = is_root || record.parents > 0 || record.is_suspect || may_rest;
                ensure(is_known, "a dead handle is a suspect", handle)?;
            }
        }
        let lengths = [self.by_edge.len(), self.free.len(), self.queues[0].len(), self.suspects.len()];
        ensure(lengths == [ids.len(), free.len(), queued.len(), suspects.len()], "no handle is listed twice", lengths)?;
        self.check_census(nodes)
    }
}
