//! Classes: the sets of vtree nodes that share their structures.
//!
//! Members of a class are laid out alike, and their left children share a class, as do their right ones. The
//! coarsest such partition is the paper's identical vtree rule. Edits need a finer one, since they change every
//! member of a class at once.

use hashbrown::HashMap;

use super::{NOWHERE, Place, Slot, Vtree};

/// Chooses a partition into classes.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'a> {
    /// Equal shapes with at least this many leaves share a class. Smaller ones do so only under one parent class.
    pub shared_from: u32,
    /// These nodes and their ancestors stand alone, and what is below them shares nothing with the outside.
    pub isolated: &'a [Place],
}

impl Grouping<'_> {
    pub const COARSEST: Grouping<'static> = Grouping { shared_from: 0, isolated: &[] };
    pub const FINEST: Grouping<'static> = Grouping { shared_from: u32::MAX, isolated: &[] };

    pub fn is_coarsest(self) -> bool {
        self.shared_from == 0 && self.isolated.is_empty()
    }
}

const NO_CLASS: u32 = u32::MAX;

impl Vtree {
    /// The same tree, with the same ids, laid out afresh and divided into classes.
    pub(crate) fn regrouped(&self, grouping: Grouping) -> Vtree {
        if self.is_implicit() {
            let mut tree = self.clone();
            if grouping.is_coarsest() {
                return tree;
            }
            tree.lay_out();
            return tree.regrouped(grouping);
        }
        let mut tree = Vtree::laid_out(self.top, self.id_count(), |place, _| {
            let old = &self[place];
            let slot = Slot { settled: old.settled, ..Slot::new(old.id, old.variable) };
            (slot, (!old.is_leaf()).then_some((old.left, old.right)))
        });
        let moved = |place: &Place| if *place == NOWHERE { NOWHERE } else { tree.places[self[*place].id.0 as usize] };
        let isolated: Vec<Place> = grouping.isolated.iter().map(moved).collect();
        tree.leaves = self.leaves.iter().map(moved).collect();
        (tree.constrained, tree.is_placeholder) = (self.constrained, self.is_placeholder);
        tree.assign_classes(grouping.shared_from, &isolated);
        tree
    }

    /// A number for each place, equal where the subtrees have the same shape. `places` has children before parents.
    pub(super) fn shapes(&self, places: impl IntoIterator<Item = Place>) -> Vec<u32> {
        let mut shapes = vec![0; self.place_count()];
        let mut known: HashMap<(u32, u32), u32> = HashMap::new();
        for place in places {
            let slot = &self[place];
            shapes[place as usize] = if slot.is_leaf() {
                0
            } else {
                let fresh = known.len() as u32 + 1;
                *known.entry((shapes[slot.left as usize], shapes[slot.right as usize])).or_insert(fresh)
            };
        }
        shapes
    }

    /// Class 0 is that of the leaves. Their home is place 0, so a literal's shift is its leaf's place.
    fn assign_classes(&mut self, shared_from: u32, isolated: &[Place]) {
        let upwards = (0..self.slots.len() as Place).rev();
        let shapes = if self.variable_count() >= shared_from { self.shapes(upwards) } else { Vec::new() };
        let mut by_shape = vec![vec![NO_CLASS; shapes.len()]; isolated.len() + 1];
        let mut by_parent = vec![[NO_CLASS; 2]];
        let mut ends = vec![(0, 0)];
        for place in 0..self.slots.len() as Place {
            let slot = &self[place];
            if slot.is_leaf() {
                continue;
            }
            let mut unshared = NO_CLASS;
            let class = if slot.parent == NOWHERE || isolated.iter().any(|&node| slot.covers(&self[node])) {
                &mut unshared
            } else if slot.leaves() >= shared_from {
                let region = isolated.iter().position(|&node| self[node].covers(slot)).unwrap_or(isolated.len());
                &mut by_shape[region][shapes[place as usize] as usize]
            } else {
                let parent = &self[slot.parent];
                &mut by_parent[parent.class as usize][usize::from(parent.right == place)]
            };
            let is_new = *class == NO_CLASS;
            if is_new {
                *class = ends.len() as u32;
            }
            let class = *class;
            if is_new {
                by_parent.push([NO_CLASS; 2]);
                ends.push((place, place));
            } else {
                let (home, last) = ends[class as usize];
                self[home].copies += 1;
                self[last].next_copy = place;
                ends[class as usize].1 = place;
            }
            self[place].class = class;
            self[place].home = ends[class as usize].0;
        }
        self.class_count = ends.len() as u32;
        self.is_shared = self.class_count < self.variable_count();
    }

    /// How many members an inner node's class has.
    pub(crate) fn copies(&self, place: Place) -> u32 {
        self[self[place].home].copies
    }

    /// The members of the class with this home.
    pub(crate) fn members(&self, home: Place) -> impl Iterator<Item = Place> + '_ {
        std::iter::successors(Some(home), |&place| Some(self[place].next_copy).filter(|&next| next != NOWHERE))
    }

    /// Whether a change at this place touches no other subtree.
    pub(crate) fn stands_alone(&self, place: Place) -> bool {
        let inner = if self[place].is_leaf() { self[place].parent } else { place };
        inner == NOWHERE || self.copies(inner) == 1
    }
}
