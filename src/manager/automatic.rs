//! The modes in which calls collect, or collect and search, when that is due.

use super::{Manager, Node, Reshaping};
use crate::error::{Error, ErrorKind, Result};
use crate::search::{self, Earlier, Objective, Reach, Search, WarmUp};
use crate::store::{Builder, Edge, Form, Store};
use crate::vtree::Grouping;

/// A collection waits until the store has so many elements, and this many times what the last one left. Telling the dead
/// from the live walks all that changed, and a collection empties the caches.
const TOLERATED_GARBAGE: usize = if cfg!(test) { 0 } else { 1 << 19 };
const GARBAGE_FACTOR: usize = 2;
/// What an element takes of the memory limit, with its part of the tables and the caches, and room for one more call.
const BYTES_PER_ELEMENT: usize = 128;

/// A search is due once the live size has doubled, so that all of them together cost a constant times the last. One that
/// takes much work and gains less than a tenth doubles the wait for the next, so many times at most.
const MOST_FAILURES: u32 = 3;
const MUCH_WORK: u64 = 1_000_000;
/// A right-linear vtree is not questioned below this size. Searches from one get this work, more for each element, and as
/// much as the calls have taken since the last.
const SMALL_ON_A_LINE: usize = 4096;
const WORK_ON_A_LINE: u64 = 600_000;
const WORK_PER_ELEMENT: u64 = 10;

/// Whether the vtree is a right-linear one that the caller gave, or comes from one.
#[derive(Default)]
pub(super) enum Line {
    #[default]
    Unknown,
    Kept,
    /// With the vtree that was left, until the caller edits its successor.
    Left(Option<Box<Earlier>>),
    Never,
}

#[derive(Default)]
pub(super) struct Automatic {
    searches: bool,
    collects: bool,
    /// The load that the last automatic collection left.
    survivors: usize,
    /// The live size and the meter reading after the last search.
    searched: (usize, u64),
    failures: u32,
    pub line: Line,
    /// How often the right-linear vtree was taken up again.
    returns: i32,
    /// The store's elements at the last look at the live size, and how many more cannot make a search due.
    look: (usize, usize),
    /// The layer above does the searching, and is told so through `is_search_due`.
    defers_search: bool,
    is_search_due: bool,
}

impl Manager {
    /// In automatic mode, the calls that say so may collect and search before they return. Their operands need no
    /// reference, but like any dead node may be gone afterwards. The forms without search only collect.
    pub fn set_automatic(&mut self, is_on: bool) {
        self.automatic.searches = is_on;
    }

    /// As automatic mode, but the calls only collect, and the vtree never changes. Automatic mode goes before it.
    pub fn set_collecting(&mut self, is_on: bool) {
        self.automatic.collects = is_on;
    }

    pub(crate) fn is_collecting(&self) -> bool {
        self.automatic.collects
    }

    /// Whether automatic mode is on.
    pub fn is_automatic(&self) -> bool {
        self.automatic.searches
    }

    /// Leaves the searches of automatic mode to the caller, who asks [`take_due_search`](Self::take_due_search).
    pub(crate) fn defer_search(&mut self, defers: bool) {
        self.automatic.defers_search = defers;
    }

    pub(crate) fn take_due_search(&mut self) -> bool {
        std::mem::take(&mut self.automatic.is_search_due)
    }

    /// Takes the present live size as the mark from which growth is measured.
    pub(crate) fn note_search(&mut self) {
        self.automatic.searched = (self.store.settle().total().signed.elements, self.store.meter.work());
        self.automatic.look.1 = 0;
    }

    /// Runs a call that makes a function from these, and may collect or search.
    #[inline]
    pub(super) fn operate<const N: usize>(
        &mut self,
        operands: [Node; N],
        make: impl Fn(&mut Builder, [Edge; N]) -> Result<Edge>,
    ) -> Result<Node> {
        self.with_upkeep(&operands, &mut |manager| {
            let mut edges = [Edge::FALSE; N];
            for (edge, operand) in edges.iter_mut().zip(operands) {
                *edge = manager.edge(operand)?;
            }
            manager.build(|builder| make(builder, edges))
        })
    }

    pub(super) fn operate_on_store(
        &mut self,
        operands: &[Node],
        mut make: impl FnMut(&mut Store, &[Edge]) -> Result<Edge>,
    ) -> Result<Node> {
        self.with_upkeep(operands, &mut |manager| {
            let edges = manager.edges(operands)?;
            manager.build_in_store(|store| make(store, &edges))
        })
    }

    #[inline]
    fn with_upkeep(&mut self, operands: &[Node], call: &mut impl FnMut(&mut Manager) -> Result<Node>) -> Result<Node> {
        let (held, is_on) = (self.store.held().nodes, self.automatic.searches || self.automatic.collects);
        let node = match call(self) {
            Err(error) if is_on && error.kind() == ErrorKind::MemoryLimit => self.retry(operands, held, error, call),
            outcome => outcome,
        }?;
        let (seen, harmless) = self.automatic.look;
        let must_look = self.automatic.searches && self.store.element_count().abs_diff(seen) >= harmless;
        if must_look || is_on && self.is_collection_due() {
            self.reference(node)?;
            let outcome = if must_look { self.search_if_due() } else { Ok(()) };
            self.collect_if_due();
            self.release(node).and(outcome)?;
        }
        Ok(node)
    }

    /// Tries once more if garbage from earlier calls has taken some of the memory. The store held so many nodes then.
    #[cold]
    fn retry(
        &mut self,
        operands: &[Node],
        held: usize,
        error: Error,
        call: &mut dyn FnMut(&mut Manager) -> Result<Node>,
    ) -> Result<Node> {
        operands.iter().try_for_each(|&operand| self.reference(operand).map(drop))?;
        self.changes.note_collection();
        self.store.collect();
        self.store.tidy();
        operands.iter().try_for_each(|&operand| self.release(operand).map(drop))?;
        if self.store.held().nodes >= held {
            return Err(error);
        }
        let was_nested = std::mem::replace(&mut self.store.meter.is_nested, true);
        let outcome = call(self);
        self.store.meter.is_nested = was_nested;
        outcome
    }

    #[inline]
    fn is_collection_due(&self) -> bool {
        let (load, survivors) = (self.load(), self.automatic.survivors);
        let usual = TOLERATED_GARBAGE + self.vtree().class_count as usize + GARBAGE_FACTOR * survivors;
        load > usual && self.store.can_afford_collection()
            || load > survivors + survivors / 8 && load > self.store.meter.share_of_memory(BYTES_PER_ELEMENT)
    }

    /// What collections can free, in elements or what takes as much memory.
    #[inline]
    fn load(&self) -> usize {
        self.store.element_count() + 4 * self.store.handles().len()
    }

    /// For a caller that holds a reference to all that it needs.
    pub(crate) fn collect_if_due(&mut self) {
        if self.is_collection_due() {
            self.changes.note_collection();
            self.store.collect();
            self.automatic.survivors = self.load();
        }
    }

    fn search_if_due(&mut self) -> Result<()> {
        let (size, state) = (self.store.settle().total().signed.elements, &mut self.automatic);
        let vtree = &self.store.vtree;
        if matches!(state.line, Line::Unknown) {
            let is_line = vtree.variable_count() > 8 && vtree.homes().all(|home| vtree[vtree[home].left].leaves() <= 2);
            state.line = Line::Never;
            if is_line && !state.defers_search && self.settings.linear_gain > 1.0 {
                (state.line, state.searched.0) = (Line::Kept, state.searched.0.max(SMALL_ON_A_LINE / 2));
            }
        }
        let due_above =
            if self.store.form == Form::Trimmed { state.searched.0 << (1 + state.failures) } else { usize::MAX };
        if size <= due_above {
            // A new element counts twice if its node is live in both polarities.
            state.look = (self.store.element_count(), (due_above - size) / 2);
        } else if state.defers_search {
            state.is_search_due = true;
            self.note_search();
        } else {
            let (began, before) = (self.store.meter.work(), state.searched.1);
            let outcome = self.search(WORK_ON_A_LINE + WORK_PER_ELEMENT * size as u64 + began - before);
            self.note_search();
            let (state, spent) = (&mut self.automatic, self.store.meter.work() - began);
            let has_failed =
                10 * state.searched.0 > 9 * size && (spent > MUCH_WORK || matches!(state.line, Line::Kept));
            state.failures = if has_failed { MOST_FAILURES.min(state.failures + 1) } else { 0 };
            outcome?;
        }
        Ok(())
    }

    /// Apply is several times as quick on a right-linear vtree, and a vtree that suits the diagrams so far can be far worse
    /// for those to come. So the caller's order is only given up for a large gain, which must show within this work.
    /// It comes back if the gain does not last, and then it takes twice the gain to leave again.
    fn search(&mut self, work: u64) -> Result<()> {
        let (search, root) = (Search::new(Objective::SddSize, &self.settings, WarmUp::NONE), self.store.vtree.root());
        let frugal = Search { work: Some(work), reach: Reach::NARROW, ..search };
        self.changes.note(Reshaping::Rewritten);
        let gain = self.settings.linear_gain * 2f64.powi(self.automatic.returns);
        match &mut self.automatic.line {
            Line::Kept => {
                let given = Earlier { vtree: self.store.vtree.regrouped(Grouping::COARSEST), size: None };
                if search::try_for_gain(&mut self.store, frugal, gain)? {
                    self.automatic.line = Line::Left(Some(Box::new(given)));
                }
                Ok(())
            }
            Line::Left(given) => {
                search::minimize(&mut self.store, root, frugal)?;
                if let Some(given) = given
                    && search::try_to_return(&mut self.store, given, gain, work)?
                {
                    self.automatic.line = Line::Kept;
                    self.automatic.returns += 1;
                }
                Ok(())
            }
            _ => search::minimize(&mut self.store, root, search).map(drop),
        }
    }
}
