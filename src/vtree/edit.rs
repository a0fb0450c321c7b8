//! Relinking vtree nodes. The diagrams are the business of the search layer.

use super::build::check_count;
use super::{NOWHERE, Place, Slot, Vtree, VtreeId};
use crate::error::Result;

/// The side of its new sibling on which a variable is put.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `(variable sibling)`
    Before,
    /// `(sibling variable)`
    After,
}

impl Vtree {
    /// Lifts an inner node above its parent, in every member of its class. The leaves keep their order.
    pub(crate) fn rotate(&mut self, home: Place) {
        let mut lower = home;
        while lower != NOWHERE {
            let upper = self[lower].parent;
            let (left, right) = (self[lower].left, self[lower].right);
            self.replace(upper, lower);
            if self[upper].right == lower {
                self.adopt(upper, self[upper].left, left);
                self.adopt(lower, upper, right);
            } else {
                self.adopt(upper, right, self[upper].right);
                self.adopt(lower, left, upper);
            }
            lower = self[lower].next_copy;
        }
    }

    /// Exchanges the children of every member of a class.
    pub(crate) fn swap(&mut self, home: Place) {
        let mut place = home;
        while place != NOWHERE {
            let (left, right) = (self[place].left, self[place].right);
            let (left_leaves, right_leaves) = (self[left].leaves(), self[right].leaves());
            self.slide(left, right_leaves);
            self.slide(right, left_leaves.wrapping_neg());
            self.adopt(place, right, left);
            place = self[place].next_copy;
        }
    }

    /// Renumbers the leaves of a subtree by a wrapping distance.
    fn slide(&mut self, top: Place, distance: u32) {
        let mut place = top;
        loop {
            let slot = &mut self[place];
            slot.first = slot.first.wrapping_add(distance);
            slot.end = slot.end.wrapping_add(distance);
            if !slot.is_leaf() {
                place = slot.left;
                continue;
            }
            while place != top && self[self[place].parent].right == place {
                place = self[place].parent;
            }
            if place == top {
                return;
            }
            place = self[self[place].parent].right;
        }
    }

    /// Whether a node on the rightmost path holds just the leaves after the X variables.
    pub(crate) fn meets_constraint(&self) -> bool {
        let right = |slot: &&Slot| (!slot.is_leaf()).then(|| &self[slot.right]);
        std::iter::successors(Some(&self[self.top]), right).any(|slot| slot.first == self.constrained)
    }

    /// Whether the X-constraint forbids swapping this class.
    pub(crate) fn constraint_bars_swap(&self, home: Place) -> bool {
        self.constrained > 0 && self.spine_starts(home).any(|first| first < self.constrained)
    }

    /// Whether the X-constraint forbids lifting this class above its parents.
    pub(crate) fn constraint_bars_rotation(&self, home: Place) -> bool {
        self.constrained > 0 && self.spine_starts(home).any(|first| first == self.constrained)
    }

    /// The first leaf of each member on the rightmost path.
    fn spine_starts(&self, home: Place) -> impl Iterator<Item = u32> + '_ {
        self.members(home).filter(|&place| self[place].end == self.variable_count()).map(|place| self[place].first)
    }

    /// Adds the next variable as a sibling of a node that stands alone. Its new parent gets a new class.
    pub(crate) fn add_variable(&mut self, sibling: Place, side: Side) -> Result<()> {
        if std::mem::take(&mut self.is_placeholder) {
            return Ok(());
        }
        let variable = self.variable_count() + 1;
        check_count(variable.into())?;
        let [leaf, parent] = [variable, 0].map(|variable| {
            let place = self.slots.len() as Place;
            self.slots.push(Slot::new(VtreeId(self.places.len() as u32), variable));
            self.places.push(place);
            place
        });
        self.leaves.push(leaf);
        self[parent].home = parent;
        self[parent].class = self.class_count;
        self.class_count += 1;
        self.attach(leaf, parent, sibling, side);
        Ok(())
    }

    /// Makes a leaf the sibling of another node. Both stand alone. If that node is its parent, its sibling is meant.
    pub(crate) fn move_leaf(&mut self, leaf: Place, mut sibling: Place, side: Side) {
        if sibling == self[leaf].parent {
            let Slot { left, right, .. } = self[sibling];
            sibling = if left == leaf { right } else { left };
        }
        let parent = self.detach(leaf);
        self.attach(leaf, parent, sibling, side);
    }

    /// Removes the highest variable, whose leaf stands alone and is not the root.
    pub(crate) fn remove_last_variable(&mut self) {
        let leaf = self.leaves.pop().expect("a vtree has a variable");
        for place in [leaf, self.detach(leaf)] {
            let id = self[place].id;
            self.places[id.0 as usize] = NOWHERE;
        }
    }

    fn attach(&mut self, leaf: Place, parent: Place, sibling: Place, side: Side) {
        let Slot { first, end, .. } = self[sibling];
        let index = if side == Side::Before { first } else { end };
        if first < self.constrained {
            // After the last leaf, the rightmost path ends in the new variable and no node can hold the rest.
            self.constrained = if index == self.variable_count() { 0 } else { self.constrained + 1 };
        }
        (self[leaf].first, self[leaf].end) = (index, index + 1);
        self.replace(sibling, parent);
        match side {
            Side::Before => {
                self.slide(sibling, 1);
                self.adopt(parent, leaf, sibling);
            }
            Side::After => self.adopt(parent, sibling, leaf),
        }
        self.resize_above(parent, 1);
    }

    /// Unlinks a leaf and returns its former parent, which is unlinked too.
    fn detach(&mut self, leaf: Place) -> Place {
        let parent = self[leaf].parent;
        self.constrained -= u32::from(self[leaf].first < self.constrained);
        let sibling = if self[parent].left == leaf { self[parent].right } else { self[parent].left };
        if self[parent].left == leaf {
            self.slide(sibling, 1u32.wrapping_neg());
        }
        self.replace(parent, sibling);
        self.resize_above(sibling, 1u32.wrapping_neg());
        if self.constrained == self.variable_count() {
            self.constrained = 0;
        }
        parent
    }

    /// Renumbers the rest of the tree after a subtree has grown by a wrapping number of leaves.
    fn resize_above(&mut self, mut place: Place, growth: u32) {
        while self[place].parent != NOWHERE {
            let parent = self[place].parent;
            if self[parent].left == place {
                self.slide(self[parent].right, growth);
            }
            self[parent].end = self[parent].end.wrapping_add(growth);
            place = parent;
        }
    }

    /// Hangs `new` where `old` hangs.
    fn replace(&mut self, old: Place, new: Place) {
        let parent = self[old].parent;
        self[new].parent = parent;
        match parent {
            NOWHERE => self.top = new,
            _ if self[parent].left == old => self[parent].left = new,
            _ => self[parent].right = new,
        }
    }

    fn adopt(&mut self, parent: Place, left: Place, right: Place) {
        let (first, end) = (self[left].first, self[right].end);
        let slot = &mut self[parent];
        (slot.left, slot.right, slot.first, slot.end) = (left, right, first, end);
        self[left].parent = parent;
        self[right].parent = parent;
    }
}
