//! Figures as the SDD package reports them: for each plain node, not for each structure.
//!
//! A census gives every held plain node a handle, with its number of live parents. It is kept only once somebody
//! asks, and then follows the changes through collections, regroupings and single edits. Invariant: the sizes sum
//! the filed handles and the live ones, and every handle is filed or waits for it.

use super::{Follower, Handle, Handles};
use crate::error::{Result, ensure};
use crate::limits::Meter;
use crate::store::{Edge, Nodes, Reader, Size};
use crate::vtree::{Place, VtreeId};

const FOLLOWER: usize = Follower::Census as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Population {
    pub held: Size,
    pub live: Size,
}

#[derive(Clone, Default)]
pub(crate) struct Census {
    /// By vtree id, which a regrouping keeps.
    by_vtree_node: Vec<Population>,
    total: Population,
    unfiled: Vec<Handle>,
    /// A caller has asked since the last collection of the whole store.
    is_wanted: bool,
}

/// The handles at a place whose nodes are being rewritten, and the children that the live ones had.
#[derive(Default)]
pub(in crate::store) struct Withdrawn {
    handles: Vec<Handle>,
    children: Vec<Handle>,
}

impl Census {
    pub fn total(&self) -> Population {
        self.total
    }

    pub fn at(&self, node: VtreeId) -> Population {
        self.by_vtree_node.get(node.0 as usize).copied().unwrap_or_default()
    }

    pub(super) fn note_new(&mut self, handle: Handle) {
        self.unfiled.push(handle);
    }

    #[inline]
    fn size(&mut self, nodes: &Nodes, edge: Edge, held: isize, live: isize) {
        if self.by_vtree_node.len() < nodes.vtree.id_count() {
            self.by_vtree_node.resize(nodes.vtree.id_count(), Population::default());
        }
        let (id, len) = (nodes.vtree[nodes.place(edge)].id, nodes.node(edge).body.len);
        for population in [&mut self.by_vtree_node[id.0 as usize], &mut self.total] {
            population.held.change(len, held);
            population.live.change(len, live);
        }
    }
}

impl Handles {
    /// Its figures are those of the last [`take_census`](crate::store::Store::take_census).
    pub fn census(&self) -> Option<&Census> {
        self.census.as_ref()
    }

    /// According to the census: the live parents, plus one for a root.
    pub fn parents(&self, handle: Handle) -> u32 {
        self[handle].parents
    }

    /// Notes that a caller reads the figures, which makes the census worth keeping through the next collection.
    pub fn want_census(&mut self) {
        self.census.iter_mut().for_each(|census| census.is_wanted = true);
    }

    pub fn is_census_wanted(&self) -> bool {
        self.census.as_ref().is_some_and(|census| census.is_wanted)
    }

    pub(in crate::store) fn take_census_wish(&mut self) -> bool {
        self.census.as_mut().is_some_and(|census| std::mem::take(&mut census.is_wanted))
    }

    #[inline]
    pub(in crate::store) fn is_census_current(&self) -> bool {
        self.census.as_ref().is_some_and(|census| census.unfiled.is_empty() && self.queues[FOLLOWER].is_empty())
    }

    /// A failure ends the census, so that the next call starts afresh.
    pub(in crate::store) fn take_census(&mut self, reader: Reader) -> Result<()> {
        self.take_census_of(reader, |_| true)
    }

    /// Counts only the handles that `matters` picks. It must pick all live ones, and the rest must be freed next.
    pub(in crate::store) fn take_census_of(&mut self, reader: Reader, matters: impl Fn(Edge) -> bool) -> Result<()> {
        if self.census.is_none() {
            self.wake(None);
            self.census =
                Some(Census { unfiled: self.iter().map(|(handle, _)| handle).collect(), ..Census::default() });
            for handle in 0..self.records.len() as Handle {
                if self[handle].references > 0 {
                    self.enqueue(handle);
                }
            }
        }
        let outcome =
            self.name_logged(&reader, &matters).and_then(|()| self.file_all(reader, matters)).and_then(|()| {
                let [gained, lost] = self.changes(Follower::Census, |handle, _| handle);
                self.follow::<true>(reader, gained)?;
                self.follow::<false>(reader, lost)
            });
        outcome.inspect_err(|_| self.end_census())
    }

    pub fn end_census(&mut self) {
        if self.census.take().is_none() {
            return;
        }
        self.queues[FOLLOWER].clear();
        for record in &mut self.records {
            (record.parents, record.is_filed) = (0, false);
            (record.is_counted[FOLLOWER], record.is_queued[FOLLOWER]) = (false, false);
        }
        self.suspect_all();
    }

    fn running_census(&mut self) -> &mut Census {
        self.census.as_mut().expect("a census is being taken")
    }

    fn file_all(&mut self, reader: Reader, matters: impl Fn(Edge) -> bool) -> Result<()> {
        while let Some(handle) = self.running_census().unfiled.pop() {
            let (record, nodes) = (&self[handle], reader.nodes());
            let edge = record.edge;
            if record.id == 0 || record.is_filed || !matters(edge) {
                continue;
            }
            reader.charge(1)?;
            if self.records.capacity() - self.records.len() < 2 * nodes.stored(edge).len() {
                reader.check_room(3 * self.bytes())?;
            }
            self.reserve(2 * nodes.stored(edge).len())?;
            for child in nodes.children(edge) {
                self.find_or_add(child);
            }
            self.records[handle as usize].is_filed = true;
            self.running_census().size(nodes, edge, 1, 0);
        }
        Ok(())
    }

    pub(super) fn unfile(&mut self, nodes: &Nodes, handle: Handle) {
        if std::mem::take(&mut self.records[handle as usize].is_filed) {
            let edge = self[handle].edge;
            self.running_census().size(nodes, edge, -1, 0);
        }
    }

    /// Adds a parent to each of these or takes one away, and follows each node that comes alive or dies.
    fn follow<const GAIN: bool>(&mut self, reader: Reader, mut pending: Vec<Handle>) -> Result<()> {
        while let Some(handle) = pending.pop() {
            let record = &mut self.records[handle as usize];
            record.parents = if GAIN { record.parents + 1 } else { record.parents - 1 };
            if record.parents == u32::from(GAIN) {
                let edge = record.edge;
                reader.charge(1)?;
                self.running_census().size(&reader, edge, 0, if GAIN { 1 } else { -1 });
                pending.extend(reader.children(edge).map(|child| self.find_or_add(child)));
                if !GAIN {
                    self.suspect(handle);
                }
            }
        }
        Ok(())
    }

    /// Takes the nodes at a place out of the census, before they are rewritten.
    pub(in crate::store) fn withdraw(&mut self, nodes: &Nodes, place: Place) -> Withdrawn {
        let mut withdrawn = Withdrawn::default();
        if self.census.is_none() {
            return withdrawn;
        }
        for edge in nodes.listed_at(place).flat_map(|edge| [edge, !edge]) {
            let Some(handle) = self.find(edge) else { continue };
            self.unfile(nodes, handle);
            withdrawn.handles.push(handle);
            if self[handle].parents > 0 {
                self.running_census().size(nodes, edge, 0, -1);
                withdrawn.children.extend(nodes.children(edge).map(|child| self.find_or_add(child)));
            }
        }
        withdrawn
    }

    pub(in crate::store) fn readmit(&mut self, nodes: &Nodes, withdrawn: Withdrawn) {
        let mut children = Vec::new();
        for handle in withdrawn.handles {
            self.running_census().note_new(handle);
            if self[handle].parents > 0 {
                let edge = self[handle].edge;
                self.running_census().size(nodes, edge, 0, 1);
                children.extend(nodes.children(edge).map(|child| self.find_or_add(child)));
            }
        }
        if children.is_empty() && withdrawn.children.is_empty() {
            return;
        }
        // The edit is made, so no limit can stop this.
        let meter = Meter::default();
        let reader = Reader::new(nodes, &meter, 0);
        let gained = self.follow::<true>(reader, children);
        if gained.and_then(|()| self.follow::<false>(reader, withdrawn.children)).is_err() {
            self.end_census();
        }
    }

    pub(super) fn check_census(&self, nodes: &Nodes) -> Result<()> {
        let Some(census) = &self.census else { return Ok(()) };
        let (mut expected, mut parents) = (Census::default(), vec![0; self.records.len()]);
        let waiting: hashbrown::HashSet<Handle> = census.unfiled.iter().copied().collect();
        for (handle, record) in self.iter() {
            ensure(record.is_filed || waiting.contains(&handle), "a handle is filed, or waits for it", handle)?;
            expected.size(nodes, record.edge, record.is_filed.into(), (record.parents > 0).into());
            parents[handle as usize] += u32::from(record.is_counted[FOLLOWER]);
            for child in nodes.children(record.edge).filter(|_| record.is_filed || record.parents > 0) {
                let known = self.find(child);
                ensure(known.is_some(), "the children of a filed handle have handles", child)?;
                known.into_iter().for_each(|child| parents[child as usize] += u32::from(record.parents > 0));
            }
        }
        for (handle, record) in self.iter() {
            ensure(record.parents == parents[handle as usize], "a handle counts its live parents", handle)?;
        }
        let mut ids = (0..nodes.vtree.id_count() as u32).map(VtreeId);
        let is_summed = census.total == expected.total && ids.all(|id| census.at(id) == expected.at(id));
        ensure(is_summed, "the census sums the handles", (census.total, expected.total))
    }
}
