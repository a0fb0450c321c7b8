//! One rotation or swap, applied to every member of a class at once, and its undoing.
//!
//! Nodes are rewritten in place and keep their functions, so parents, handles and cached results stay valid. No
//! dead node may lie above the edit: it would go on pointing at nodes that the edit discards.

use super::SearchSettings;
use super::rewrite::Rewriter;
use crate::error::{Error, Result, unless_spent};
use crate::limits::Allowance;
use crate::store::{Body, Edge, Element, Entry, Nodes, Rewiring, Store};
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
    /// Rewrites the small nodes first, so that a size limit strikes where the SDD package's does. Otherwise the
    /// newest come first.
    is_smallest_first: bool,
}

/// The SDD package adds as much to the memory before it applies its ratio.
const MEMORY_SLACK: f64 = 1e8;

impl<'a> Editor<'a> {
    pub fn new(settings: &'a SearchSettings) -> Self {
        Editor { settings, rewriter: Rewriter::new(settings.product_size), is_smallest_first: false }
    }

    /// `None` if a limit of the edit was hit, or `too_large` said so after some node. Then, as after an error,
    /// the vtree and the live nodes are as before.
    pub fn attempt(
        &mut self,
        rewiring: &mut Rewiring,
        step: Move,
        too_large: impl Fn(&Rewiring) -> bool,
    ) -> Result<Option<Edit>> {
        let (upper, target) = match step {
            Move::Rotate(lower) => (rewiring.vtree[lower].parent, lower),
            Move::Swap(place) => (place, place),
        };
        let mut edit = Edit { upper, target, moved: Vec::new(), listed: Vec::new(), discarded: Vec::new() };
        let mut pending = edit.take_up(rewiring);
        // A table's own order differs between processors, and decides where a size limit strikes.
        if self.is_smallest_first {
            pending.sort_unstable_by_key(|&index| (edit.moved[index].1.len, edit.moved[index].0.node));
        } else {
            pending.sort_unstable_by_key(|&index| !edit.moved[index].0.node);
        }
        let allowance = Allowance { step: self.settings.apply_time, ..Allowance::lasting(self.settings.edit_time) };
        let most_bytes =
            self.settings.memory_ratio.map_or(f64::INFINITY, |r| r * (rewiring.builder.bytes() as f64 + MEMORY_SLACK));
        let outcome = rewiring.within(allowance, |rewiring| {
            for &index in &pending {
                rewiring.builder.meter.begin_step();
                let (node, base) = (edit.moved[index].0.node, rewiring.builder.scratch.len());
                match step {
                    Move::Swap(_) => self.rewriter.swap(&mut rewiring.builder, Edge::to(node))?,
                    _ if rewiring.vtree[upper].right == target => {
                        self.rewriter.rotate_left(&mut rewiring.builder, Edge::to(node), upper, target)?
                    }
                    _ => self.rewriter.rotate_right(&mut rewiring.builder, Edge::to(node), upper, target)?,
                }
                rewiring.rewrite(node, target, base)?;
                if too_large(rewiring) || rewiring.builder.bytes() as f64 > most_bytes {
                    return Err(Error::allowance_spent());
                }
            }
            Ok(())
        });
        if outcome.is_err() {
            edit.restore_nodes(rewiring);
            return unless_spent(outcome).map(|_| None);
        }
        for &(entry, body) in &edit.moved {
            let is_rewritten = rewiring.node(Edge::to(entry.node)).body != body;
            let entry = if is_rewritten { rewiring.entry_of(entry.node) } else { entry };
            rewiring.list(entry);
            edit.listed.push(entry);
        }
        if upper == target {
            rewiring.vtree_mut().swap(upper)
        } else {
            rewiring.vtree_mut().rotate(target)
        }
        Ok(Some(edit))
    }
}

impl Edit {
    /// Unlists the upper node's dead nodes and those that must move. Returns the indices in `moved` of those that
    /// need new elements.
    fn take_up(&mut self, rewiring: &mut Rewiring) -> Vec<usize> {
        let (upper, target, mut pending, mut risen) = (self.upper, self.target, Vec::new(), Vec::new());
        let is_taken = |nodes: &Nodes, entry: Entry, elements: &[Element]| {
            match fate(nodes, elements, upper, target) {
                Fate::Stays => return false,
                Fate::Rises => risen.push(self.moved.len()),
                Fate::IsRewritten => pending.push(self.moved.len()),
            }
            self.moved.push((entry, nodes.node(Edge::to(entry.node)).body));
            true
        };
        rewiring.take_up(upper, is_taken, |entry| self.discarded.push(entry));
        for (entry, body) in risen.into_iter().map(|index| self.moved[index]) {
            rewiring.relocate(entry.node, target, body);
        }
        pending
    }

    /// Edits are undone in reverse order, before any compaction. It cannot fail.
    pub fn undo(self, rewiring: &mut Rewiring) {
        if self.upper == self.target {
            rewiring.vtree_mut().swap(self.upper)
        } else {
            rewiring.vtree_mut().rotate(self.upper)
        }
        self.listed.iter().for_each(|&entry| rewiring.unlist(entry));
        self.restore_nodes(rewiring);
    }

    fn restore_nodes(self, rewiring: &mut Rewiring) {
        for &(entry, body) in &self.moved {
            rewiring.relocate(entry.node, self.upper, body);
        }
        rewiring.discard_dead_at(self.upper);
        self.moved.iter().for_each(|&(entry, _)| rewiring.list(entry));
        self.discarded.iter().for_each(|&entry| rewiring.reinstate(entry, self.upper));
    }
}

/// A node that ignores the far subtree stays, and one that ignores the middle subtree only changes its home.
fn fate(nodes: &Nodes, elements: &[Element], upper: Place, target: Place) -> Fate {
    if upper == target {
        return Fate::IsRewritten;
    }
    let lower_is_right = nodes.vtree[upper].right == target;
    let (mut uses_middle, mut uses_far) = (false, false);
    for edge in elements.iter().map(|element| if lower_is_right { element.sub } else { element.prime }) {
        if !edge.is_constant() {
            let place = nodes.place(edge);
            let is_middle = place != target && nodes.vtree.is_left_of(place, target) == lower_is_right;
            uses_middle |= is_middle || place == target;
            uses_far |= !is_middle;
            if uses_middle && uses_far {
                return Fate::IsRewritten;
            }
        }
    }
    if uses_middle { Fate::Stays } else { Fate::Rises }
}

/// Makes one edit at a vtree node that stands alone, and collects around it. `headroom` is how many elements the
/// live size may gain. Returns whether it stayed within the limits.
pub(crate) fn edit(store: &mut Store, step: Move, settings: &SearchSettings, headroom: Option<isize>) -> Result<bool> {
    let (upper, ends_constraint) = match step {
        Move::Rotate(lower) => (store.vtree[lower].parent, store.vtree.constraint_bars_rotation(lower)),
        Move::Swap(place) => (place, store.vtree.constraint_bars_swap(place)),
    };
    store.collect_below(upper, |store| {
        let outcome = store.rewriting_at(upper, |rewiring| {
            let size = |rewiring: &Rewiring| rewiring.total().signed.elements;
            let most = headroom.map_or(usize::MAX, |room| size(rewiring).saturating_add_signed(room));
            let is_done = Editor { is_smallest_first: headroom.is_some(), ..Editor::new(settings) }
                .attempt(rewiring, step, |rewiring| size(rewiring) > most)?
                .is_some();
            if is_done && ends_constraint {
                rewiring.vtree_mut().constrained = 0;
            }
            Ok(is_done)
        });
        store.collect_again();
        outcome
    })
}
