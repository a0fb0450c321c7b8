//! The invariants of a manager's vtree.

use hashbrown::HashMap;

use super::{NOWHERE, Place, Vtree};
use crate::error::{Result, ensure};

impl Vtree {
    /// Checks links, leaf ranges, ids, variables, the X-constraint and the classes.
    pub(crate) fn check(&self, is_fully_shared: bool) -> Result<()> {
        if self.is_implicit() {
            let mut explicit = self.clone();
            explicit.lay_out();
            return explicit.check(is_fully_shared);
        }
        let (top, limit) = (&self[self.top], self.slots.len());
        ensure(top.parent == NOWHERE && top.first == 0, "the root has no parent and starts at leaf 0", self.top)?;
        let order: Vec<Place> = self.preorder(self.top).take(limit + 1).collect();
        ensure(order.len() == 2 * top.end as usize - 1, "a tree of n leaves has 2n - 1 nodes", order.len())?;
        let named = self.places.iter().filter(|&&place| place != NOWHERE).count();
        ensure(named == order.len(), "only nodes of the tree have an id", named)?;
        ensure(self.leaves.len() == top.end as usize + 1, "each variable has a leaf", self.leaves.len())?;
        order.iter().try_for_each(|&place| self.check_links(place))?;
        let rule = "a node on the rightmost path holds the variables outside X";
        ensure(self.meets_constraint(), rule, self.constrained)?;
        let inner: Vec<Place> = order.into_iter().filter(|&place| !self[place].is_leaf()).collect();
        self.check_classes(&inner)?;
        if is_fully_shared {
            let (shapes, mut classes) = (self.shapes(self.postorder(self.top)), HashMap::new());
            for place in inner {
                let class = *classes.entry(shapes[place as usize]).or_insert(self[place].class);
                ensure(class == self[place].class, "equal shapes share a class", place)?;
            }
        }
        Ok(())
    }

    fn check_links(&self, place: Place) -> Result<()> {
        let slot = &self[place];
        ensure(self.places[slot.id.0 as usize] == place, "an id leads to its node", slot)?;
        if slot.is_leaf() {
            let is_indexed = slot.variable != 0 && self.leaves.get(slot.variable as usize) == Some(&place);
            ensure(is_indexed && slot.leaves() == 1, "a leaf holds one variable, which leads back to it", slot)?;
            return ensure(slot.class == 0 && slot.home == 0, "leaves have class 0 and home 0", slot);
        }
        let (left, right) = (&self[slot.left], &self[slot.right]);
        ensure(left.parent == place && right.parent == place, "children point to their parent", slot)?;
        let is_tiled = (slot.first, left.end, slot.end) == (left.first, right.first, right.end);
        ensure(is_tiled && slot.variable == 0, "an inner node's leaves are its children's", slot)
    }

    fn check_classes(&self, inner: &[Place]) -> Result<()> {
        let (mut has_home, mut members) = (vec![false; self.class_count as usize], 0);
        for &place in inner {
            let (slot, home) = (&self[place], &self[self[place].home]);
            let is_member = (1..self.class_count).contains(&slot.class) && home.class == slot.class;
            ensure(is_member && slot.home <= place && home.home == slot.home, "a home is first in its class", slot)?;
            for (child, model) in [(slot.left, home.left), (slot.right, home.right)] {
                let is_alike = child.wrapping_sub(model) == self.shift(place) && self[child].class == self[model].class;
                ensure(is_alike, "members of a class are laid out alike", slot)?;
            }
            if slot.home == place {
                ensure(!std::mem::replace(&mut has_home[slot.class as usize], true), "a class has one home", slot)?;
                ensure(slot.parent == NOWHERE || self.shift(slot.parent) == 0, "above a home is a home", slot)?;
                let listed = self.members(place).take(inner.len() + 1).take_while(|&at| self[at].home == place).count();
                ensure(listed == slot.copies as usize, "a home counts its members", slot)?;
                members += listed;
            }
        }
        ensure(members == inner.len(), "every inner node is listed in its class", members)?;
        let is_shared = inner.iter().any(|&place| self.shift(place) != 0);
        ensure(is_shared == self.is_shared, "the vtree knows whether it shares", is_shared)
    }
}
