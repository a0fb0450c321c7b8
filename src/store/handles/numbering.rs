//! Ids that rise in the order in which the plain nodes were made, as the SDD package's do.
//!
//! Apply makes structures, not plain nodes, so those below a result have to be found by a walk. While a manager is
//! new, or its caller is looking at elements, each result is walked at once and the ids are consecutive. Otherwise a
//! result takes an odd id, after a gap as large as the work that made it, and waits in a log. The even ids in the
//! gaps go to the nodes below the logged results if somebody looks later. Either way a walk ends when its ids do, so
//! a diagram that sharing makes exponentially smaller is never unfolded for this.

use super::{Handle, Handles};
use crate::error::Result;
use crate::store::{Edge, Nodes};

/// Results are walked at once for so many ids after a look. That costs about a fifth of a millisecond.
const ATTENTION_SPAN: u64 = 4096;
/// A new structure may occur in both polarities, and only every other id is for such nodes.
const IDS_PER_STRUCTURE: u64 = 4;
/// The ids of the constants.
const FIXED_IDS: u64 = 2;

#[derive(Clone)]
pub(super) struct Numbering {
    last_id: u64,
    /// Up to this id, results are walked at once.
    attentive_until: u64,
    /// The even ids above this are unused, if the log has entries.
    gaps_from: u64,
    /// Results that were not walked, with their ids, oldest first. Some have been collected since.
    log: Vec<(Handle, u64)>,
    /// The length of the store at the last result.
    nodes_seen: usize,
    found: Vec<Handle>,
}

impl Default for Numbering {
    fn default() -> Self {
        let (log, found) = Default::default();
        Numbering { last_id: FIXED_IDS, attentive_until: 0, gaps_from: 0, log, nodes_seen: 0, found }
    }
}

impl Numbering {
    pub fn has_given(&self, id: u64) -> bool {
        id <= self.last_id
    }

    pub fn note_renumbered(&mut self, nodes: &Nodes) {
        self.nodes_seen = nodes.node_count();
    }
}

impl Handles {
    /// Starts the ids afresh, in a table without handles. Returns the first of so many consecutive ones.
    pub fn start_numbering(&mut self, literals: u64) -> u64 {
        let last_id = FIXED_IDS + literals;
        self.numbering = Numbering { last_id, attentive_until: last_id + ATTENTION_SPAN, ..Numbering::default() };
        FIXED_IDS + 1
    }

    /// An id above all others.
    pub fn next_id(&mut self) -> u64 {
        let numbering = &mut self.numbering;
        numbering.last_id = (numbering.last_id + 1) | u64::from(!numbering.log.is_empty());
        numbering.last_id
    }

    /// A handle for a result that has none.
    pub(in crate::store) fn name_result(&mut self, nodes: &Nodes, edge: Edge) -> Result<Handle> {
        let numbering = &mut self.numbering;
        let made = nodes.node_count().saturating_sub(std::mem::replace(&mut numbering.nodes_seen, nodes.node_count()));
        let attention = numbering.attentive_until.saturating_sub(numbering.last_id);
        if numbering.log.is_empty() && attention > made as u64 {
            let first = numbering.last_id + 1;
            let (count, outcome) = self.name_below(nodes, edge, (first..first + attention).step_by(1));
            self.numbering.last_id += count;
            outcome?;
            self.reserve(1)?;
            return Ok(self.find_or_add(edge));
        }
        numbering.log.try_reserve(1)?;
        self.reserve(1)?;
        let numbering = &mut self.numbering;
        if numbering.log.is_empty() {
            numbering.gaps_from = numbering.last_id;
        }
        let id = (numbering.last_id + 1 + IDS_PER_STRUCTURE * made as u64) | 1;
        numbering.last_id = id;
        let handle = self.add(edge, id);
        self.numbering.log.push((handle, id));
        Ok(handle)
    }

    /// Gives handles to the decisions among the primes and subs of a decision.
    pub(in crate::store) fn name_children(&mut self, nodes: &Nodes, edge: Edge) -> Result<()> {
        self.name_logged(nodes, |_| true)?;
        let mut unnamed: Vec<Edge> = nodes.children(edge).filter(|&child| self.find(child).is_none()).collect();
        unnamed.sort_unstable_by_key(|child| child.signed_node());
        self.reserve(unnamed.len())?;
        for child in unnamed {
            self.find_or_add(child);
        }
        self.numbering.attentive_until = self.numbering.last_id + ATTENTION_SPAN;
        Ok(())
    }

    /// Empties the log, and walks those of its results that `matters` picks.
    pub(in crate::store) fn name_logged(&mut self, nodes: &Nodes, matters: impl Fn(Edge) -> bool) -> Result<()> {
        let mut start = self.numbering.gaps_from;
        for (handle, id) in std::mem::take(&mut self.numbering.log) {
            // A result that is gone leaves its gap to the next, which may well contain what it made.
            if self[handle].id == id && matters(self[handle].edge) {
                self.name_below(nodes, self[handle].edge, ((start + 2) & !1..id).step_by(2)).1?;
                start = id;
            }
        }
        Ok(())
    }

    /// Keeps the log from growing with the results that are gone.
    pub(super) fn forget_collected_results(&mut self) {
        let log = &mut self.numbering.log;
        if log.len() > 2 * self.by_edge.len() + 1 {
            // The newest entry stays in any case, since an empty log would give up the gaps.
            let newest = log.last().copied();
            log.retain(|&entry| self.records[entry.0 as usize].id == entry.1 || Some(entry) == newest);
        }
    }

    /// Gives handles to the nodes below `top` that have none, as far as the ids go, and returns how many it took.
    /// Among them the store's order is that of their making.
    fn name_below(
        &mut self,
        nodes: &Nodes,
        top: Edge,
        ids: std::iter::StepBy<std::ops::Range<u64>>,
    ) -> (u64, Result<()>) {
        let mut found = std::mem::take(&mut self.numbering.found);
        let outcome = self.find_below(nodes, top, ids.size_hint().0, &mut found);
        found.sort_unstable_by_key(|&handle| self[handle].edge.signed_node());
        let count = found.len() as u64;
        found.drain(..).zip(ids).for_each(|(handle, id)| self.records[handle as usize].id = id);
        self.numbering.found = found;
        (count, outcome)
    }

    /// Breadth first, so that a walk that is cut short has the nodes that a caller meets first.
    fn find_below(&mut self, nodes: &Nodes, top: Edge, most: usize, found: &mut Vec<Handle>) -> Result<()> {
        let mut parent = top;
        for next in 0.. {
            for child in nodes.children(parent) {
                if self.find(child).is_none() {
                    if found.len() == most {
                        return Ok(());
                    }
                    self.reserve(1)?;
                    found.try_reserve(1)?;
                    found.push(self.add(child, u64::MAX));
                }
            }
            let Some(&handle) = found.get(next) else { break };
            parent = self[handle].edge;
        }
        Ok(())
    }
}
