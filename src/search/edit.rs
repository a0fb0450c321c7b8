//! One rotation or swap, applied to every member of a class at once, and its undoing.
//!
//! Nodes are rewritten in place and keep their functions, so parents, handles and cached results stay valid. No
//! dead node may lie above the edit: it would go on pointing at nodes that the edit discards.

use super::SearchSettings;
use super::rewrite::Rewriter;
use crate::error::{Error, Result, unless_spent};
use crate::limits::Allowance;
use crate::store::{Body, Edge, Element, Entry, Store};
use crate::vtree::Place;

/// An edit of the class with this home.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Lifts an inner node above its parent. Each member must be the child of a member of the parent's class.
    Rotate(Place),
    Swap(Place),
}

/// What it takes to undo an edit.
pub(super) struct Edit {
    /// The vtree node whose diagram nodes were taken up, and the one where they went.
    upper: Place,
    target: Place,
    /// Each node that moved, with its former table entry and elements.
    moved: Vec<(Entry, Body)>,
    /// Their present entries; empty until the edit is complete.
    listed: Vec<Entry>,
    /// Nodes that were dead at the time. Undoing earlier edits brings some of them back to life.
    discarded: Vec<Entry>,
}

#[derive(PartialEq)]
enum Fate {
    Stays,
    Rises,
    IsRewritten,
}

/// Makes edits under one set of limits.
pub(super) struct Editor<'a> {
    pub settings: &'a SearchSettings,
    rewriter: Rewriter,
}

const MEMORY_SLACK: f64 = 1e8;

impl<'a> Editor<'a> {
    pub fn new(settings: &'a SearchSettings) -> Self {
        Editor { settings, rewriter: Rewriter::new(settings.product_size) }
    }

    /// `None` if a limit of the edit was hit, or `too_large` said so after some node. Then, as after an error,
    /// the vtree and the live nodes are as before.
    pub fn attempt(
        &mut self,
        store: &mut Store,
        step: Move,
        too_large: impl Fn(&Store) -> bool,
    ) -> Result<Option<Edit>> {
        let (upper, target) = match step {
            Move::Rotate(lower) => (store.vtree[lower].parent, lower),
            Move::Swap(place) => (place, place),
        };
        let mut edit = Edit { upper, target, moved: Vec::new(), listed: Vec::new(), discarded: Vec::new() };
        let pending = edit.take_up(store);
        let allowance = Allowance { step: self.settings.apply_time, ..Allowance::lasting(self.settings.edit_time) };
        let most_bytes =
            self.settings.memory_ratio.map_or(f64::INFINITY, |r| r * (store.bytes() as f64 + MEMORY_SLACK));
        let outcome = store.within(allowance, |store| {
            for &index in &pending {
                store.meter.begin_step();
                let (node, base) = (edit.moved[index].0.node, store.scratch.len());
                match step {
                    Move::Swap(_) => self.rewriter.swap(store, Edge::to(node))?,
                    _ if store.vtree[upper].right == target => {
                        self.rewriter.rotate_left(store, Edge::to(node), upper, target)?
                    }
                    _ => self.rewriter.rotate_right(store, Edge::to(node), upper, target)?,
                }
                let body = store.new_body(base)?;
                store.relocate(node, target, body);
                if too_large(store) || store.bytes() as f64 > most_bytes {
                    return Err(Error::allowance_spent());
                }
            }
            Ok(())
        });
        if outcome.is_err() {
            edit.restore_nodes(store);
            return unless_spent(outcome).map(|_| None);
        }
        for &(entry, body) in &edit.moved {
            let is_rewritten = store.nodes[entry.node as usize].body != body;
            let entry = if is_rewritten { store.entry_of(entry.node) } else { entry };
            store.list(entry);
            edit.listed.push(entry);
        }
        if upper == target {
            store.vtree.swap(upper)
        } else {
            store.vtree.rotate(target)
        }
        Ok(Some(edit))
    }
}

impl Edit {
    /// Unlists the upper node's dead nodes and those that must move. Returns the indices in `moved` of those that
    /// need new elements.
    fn take_up(&mut self, store: &mut Store) -> Vec<usize> {
        let mut pending = Vec::new();
        let mut table = std::mem::take(&mut store.class_at_mut(self.upper).table);
        table.retain(|&mut entry| {
            let node = store.nodes[entry.node as usize];
            if !node.is_live() {
                store.discard(entry.node);
                self.discarded.push(entry);
                return false;
            }
            match self.fate(store, &store.elements[node.body.range()]) {
                Fate::Stays => return true,
                Fate::Rises => store.relocate(entry.node, self.target, node.body),
                Fate::IsRewritten => pending.push(self.moved.len()),
            }
            self.moved.push((entry, node.body));
            false
        });
        store.class_at_mut(self.upper).table = table;
        pending
    }

    /// A node that ignores the far subtree stays, and one that ignores the middle subtree only changes its home.
    fn fate(&self, store: &Store, elements: &[Element]) -> Fate {
        if self.upper == self.target {
            return Fate::IsRewritten;
        }
        let lower_is_right = store.vtree[self.upper].right == self.target;
        let (mut uses_middle, mut uses_far) = (false, false);
        for edge in elements.iter().map(|element| if lower_is_right { element.sub } else { element.prime }) {
            if !edge.is_constant() {
                let place = store.place(edge);
                let is_middle = place != self.target && store.vtree.is_left_of(place, self.target) == lower_is_right;
                uses_middle |= is_middle || place == self.target;
                uses_far |= !is_middle;
                if uses_middle && uses_far {
                    return Fate::IsRewritten;
                }
            }
        }
        if uses_middle { Fate::Stays } else { Fate::Rises }
    }

    /// Edits are undone in reverse order, before any compaction. It cannot fail.
    pub fn undo(self, store: &mut Store) {
        if self.upper == self.target {
            store.vtree.swap(self.upper)
        } else {
            store.vtree.rotate(self.upper)
        }
        self.listed.iter().for_each(|&entry| store.unlist(entry));
        self.restore_nodes(store);
    }

    fn restore_nodes(self, store: &mut Store) {
        for &(entry, body) in &self.moved {
            store.relocate(entry.node, self.upper, body);
        }
        store.discard_dead(store.vtree[self.upper].class as usize);
        self.moved.iter().for_each(|&(entry, _)| store.list(entry));
        self.discarded.iter().for_each(|&entry| store.reinstate(entry, self.upper));
    }
}

impl Store {
    /// Makes one edit at a vtree node that stands alone, and collects around it. `headroom` is how many elements
    /// the live size may gain. Returns whether it stayed within the limits.
    pub fn edit(&mut self, step: Move, settings: &SearchSettings, headroom: Option<isize>) -> Result<bool> {
        let (upper, ends_constraint) = match step {
            Move::Rotate(lower) => (self.vtree[lower].parent, self.vtree.constraint_bars_rotation(lower)),
            Move::Swap(place) => (place, self.vtree.constraint_bars_swap(place)),
        };
        self.collect_below(upper, |store| {
            let most = headroom.map_or(usize::MAX, |room| store.total.signed.elements.saturating_add_signed(room));
            store.note_reshaping();
            let outcome = Editor::new(settings).attempt(store, step, |store| store.total.signed.elements > most);
            store.collect();
            let is_done = outcome?.is_some();
            if is_done && ends_constraint {
                store.vtree.constrained = 0;
            }
            Ok(is_done)
        })
    }

    /// Comes before the first Apply of an edit, since it also stops the use of truth tables.
    pub(super) fn note_reshaping(&mut self) {
        self.fully_shared = false;
        self.root_log = None;
    }
}
