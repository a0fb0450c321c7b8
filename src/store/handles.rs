//! Handles: the only edges that outlive a collection or a regrouping, which repoints them.

use hashbrown::{HashMap, HashSet};

use super::{Edge, Store};
use crate::error::{Result, ensure};
use crate::vtree::VtreeId;

/// An index into the handle table. It is used again after its node is collected; ids are not.
pub(crate) type Handle = u32;

#[derive(Clone, Default)]
pub(crate) struct Record {
    pub edge: Edge,
    /// 0 while the record is free.
    pub id: u64,
    /// The caller's references.
    pub references: u32,
    /// Whether the nodes' reference counts include this handle.
    pub(super) counted: bool,
    queued: bool,
}

/// One handle for each placed decision that a caller has seen.
///
/// A reference reaches the nodes below only when someone asks what is live, so a loop that replaces its result
/// again and again pays for the last one alone.
#[derive(Clone, Default)]
pub(crate) struct Handles {
    pub(super) records: Vec<Record>,
    by_edge: HashMap<Edge, Handle>,
    free: Vec<Handle>,
    /// Handles that may have gained their first reference or lost their last.
    queue: Vec<Handle>,
    pub last_id: u64,
}

impl std::ops::Index<Handle> for Handles {
    type Output = Record;

    fn index(&self, handle: Handle) -> &Record {
        &self.records[handle as usize]
    }
}

impl Handles {
    #[inline]
    pub fn intern(&mut self, edge: Edge) -> Handle {
        *self.by_edge.entry(edge).or_insert_with(|| {
            let handle = self.free.pop().unwrap_or_else(|| {
                self.records.push(Record::default());
                self.records.len() as Handle - 1
            });
            self.last_id += 1;
            let record = &mut self.records[handle as usize];
            (record.edge, record.id) = (edge, self.last_id);
            handle
        })
    }

    /// Makes room for one more, so that running out of memory is an error.
    pub fn reserve(&mut self) -> Result<()> {
        self.records.try_reserve(1)?;
        Ok(self.by_edge.try_reserve(1)?)
    }

    pub fn get(&self, handle: Handle) -> Option<&Record> {
        self.records.get(handle as usize)
    }

    /// The handles in use.
    pub fn iter(&self) -> impl Iterator<Item = (Handle, &Record)> {
        (0..).zip(&self.records).filter(|(_, record)| record.id != 0)
    }

    /// The edges that have a reference.
    pub fn roots(&self) -> Vec<Edge> {
        self.records.iter().filter(|record| record.references > 0).map(|record| record.edge).collect()
    }

    pub fn reference(&mut self, handle: Handle) {
        self.records[handle as usize].references += 1;
        self.enqueue(handle);
    }

    pub fn release(&mut self, handle: Handle) {
        self.records[handle as usize].references -= 1;
        self.enqueue(handle);
    }

    fn enqueue(&mut self, handle: Handle) {
        let record = &mut self.records[handle as usize];
        if !record.queued && record.counted != (record.references > 0) {
            record.queued = true;
            self.queue.push(handle);
        }
    }

    /// The edges that became roots and those that stopped being roots since the last call.
    pub(super) fn take_changes(&mut self) -> [Vec<Edge>; 2] {
        let mut changes = [Vec::new(), Vec::new()];
        for handle in self.queue.drain(..) {
            let record = &mut self.records[handle as usize];
            record.queued = false;
            if record.counted != (record.references > 0) {
                changes[usize::from(record.counted)].push(record.edge);
                record.counted = !record.counted;
            }
        }
        changes
    }

    /// Frees a handle that is neither referenced nor counted.
    pub fn remove(&mut self, handle: Handle) {
        let record = &mut self.records[handle as usize];
        debug_assert!(record.references == 0 && !record.counted);
        record.id = 0;
        self.by_edge.remove(&record.edge);
        self.free.push(handle);
    }

    /// Gives each handle in use, in order, the edge that `moved` returns for its present one.
    pub(super) fn repoint(&mut self, mut moved: impl FnMut(Edge) -> Edge) {
        self.by_edge.clear();
        for (handle, record) in (0..).zip(&mut self.records).filter(|(_, record)| record.id != 0) {
            record.edge = moved(record.edge);
            self.by_edge.insert(record.edge, handle);
        }
    }

    /// For a new store, whose nodes have no references yet.
    pub(super) fn uncount_all(&mut self) {
        for handle in 0..self.records.len() {
            self.records[handle].counted = false;
            self.enqueue(handle as Handle);
        }
    }

    /// The edges that the nodes' reference counts include.
    pub fn counted(&self) -> impl Iterator<Item = Edge> {
        self.records.iter().filter(|record| record.counted).map(|record| record.edge)
    }

    /// Checks the table against its index, its free list and its queue.
    pub fn check(&self) -> Result<()> {
        let [free, queued] = [&self.free, &self.queue].map(|list| list.iter().copied().collect::<HashSet<Handle>>());
        let mut ids = HashSet::new();
        for (handle, record) in (0..).zip(&self.records) {
            let is_free = record.id == 0;
            ensure(is_free == free.contains(&handle), "the free list has the free handles", handle)?;
            ensure(record.queued == queued.contains(&handle), "the queue has the queued handles", handle)?;
            ensure(record.queued || record.counted == (record.references > 0), "a change of root is queued", handle)?;
            if is_free {
                ensure(record.references == 0 && !record.counted, "a free handle has no reference", handle)?;
            } else {
                ensure(self.by_edge.get(&record.edge) == Some(&handle), "an edge has one handle", handle)?;
                ensure(record.id <= self.last_id && ids.insert(record.id), "ids are distinct", handle)?;
            }
        }
        let lengths = (self.by_edge.len(), self.free.len(), self.queue.len());
        ensure(lengths == (ids.len(), free.len(), queued.len()), "no handle is listed twice", lengths)
    }

    pub(super) fn bytes(&self) -> usize {
        self.by_edge.len() * (size_of::<Record>() + 2 * size_of::<(Edge, Handle)>())
    }
}

/// A function that the library itself keeps through collections, regroupings and searches.
#[derive(Clone, Copy)]
pub(crate) enum Pin {
    Constant(Edge),
    Literal { leaf: VtreeId, positive: bool },
    Decision(Handle),
}

impl Store {
    pub fn pin(&mut self, edge: Edge) -> Pin {
        if edge.is_constant() {
            return Pin::Constant(edge);
        }
        if edge.is_literal() {
            return Pin::Literal { leaf: self.vtree[edge.shift()].id, positive: !edge.is_negated() };
        }
        let handle = self.handles.intern(edge);
        self.handles.reference(handle);
        Pin::Decision(handle)
    }

    pub fn pinned(&self, pin: Pin) -> Edge {
        match pin {
            Pin::Constant(edge) => edge,
            Pin::Literal { leaf, positive } => Edge::literal(self.vtree.place_of(leaf).expect("leaves stay"), positive),
            Pin::Decision(handle) => self.handles[handle].edge,
        }
    }

    /// Lets go of a function, and returns its present edge.
    pub fn unpin(&mut self, pin: Pin) -> Edge {
        if let Pin::Decision(handle) = pin {
            self.handles.release(handle);
        }
        self.pinned(pin)
    }
}
