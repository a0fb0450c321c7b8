//! Vtrees: full binary trees with a variable at each leaf.
//!
//! The nodes sit in an arena, and a node's index there is its *place*. A fresh tree is laid out in preorder, so
//! isomorphic subtrees differ by a constant, the paper's shift. Edits relink nodes and leave their places alone. A
//! large regular tree starts without an arena, as its shapes alone.

mod audit;
mod build;
mod classes;
mod edit;
mod implicit;
mod joined;

use std::sync::Arc;

pub use build::VtreeKind;
pub(crate) use build::{Builder, Part, check_size};
pub(crate) use classes::Grouping;
pub use edit::Side;
pub(crate) use implicit::LARGEST_UNIT;
use implicit::Outline;
use joined::Joined;

use crate::error::{Error, Result};

/// The most variables that a vtree, a manager or a formula may have.
pub const MAX_VARIABLES: u32 = 1 << 25;

/// An index into the arena.
pub(crate) type Place = u32;
pub(crate) const NOWHERE: Place = u32::MAX;

/// A node of a [`Vtree`]. It stays valid across edits and searches of its manager.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VtreeId(pub(crate) u32);

/// A node in the arena. It is `pub` only because indexing a `Vtree` names it.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The leaves below, numbered from the left, are `first..end`.
    pub(crate) first: u32,
    pub(crate) end: u32,
    pub(crate) parent: Place,
    pub(crate) left: Place,
    pub(crate) right: Place,
    /// The first member of this node's class: the place that its structures are stored for.
    pub(crate) home: Place,
    pub(crate) class: u32,
    /// The next member of the class.
    pub(crate) next_copy: Place,
    /// How many members the class has; kept at its home.
    pub(crate) copies: u32,
    /// 0 at an inner node.
    pub(crate) variable: u32,
    pub(crate) id: VtreeId,
    /// A digest of the diagram around this node when search last found nothing to gain here.
    pub(crate) settled: u32,
}

impl Slot {
    fn new(id: VtreeId, variable: u32) -> Self {
        let [parent, left, right, next_copy] = [NOWHERE; 4];
        Slot {
            first: 0,
            end: 1,
            parent,
            left,
            right,
            home: 0,
            class: 0,
            next_copy,
            copies: 1,
            variable,
            id,
            settled: 0,
        }
    }

    pub(crate) fn is_leaf(&self) -> bool {
        self.left == NOWHERE
    }

    pub(crate) fn leaves(&self) -> u32 {
        self.end - self.first
    }

    #[inline]
    pub(crate) fn covers(&self, other: &Slot) -> bool {
        self.first <= other.first && other.end <= self.end
    }
}

/// A full binary tree with a variable at each leaf.
///
/// The methods that take a [`VtreeId`] panic if it comes from a larger tree, or names a removed node.
///
/// ```
/// use vssdd::{Vtree, VtreeKind};
///
/// assert_eq!(Vtree::new(6, VtreeKind::Balanced)?.to_string(), "((1 (2 3)) (4 (5 6)))");
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Vtree {
    slots: Vec<Slot>,
    pub(crate) top: Place,
    /// By id; `NOWHERE` for a removed node.
    places: Vec<Place>,
    /// By variable; filled in once the variables are known to be 1..n.
    leaves: Vec<Place>,
    /// The number of X variables, which are the leftmost leaves; 0 without a constraint.
    pub(crate) constrained: u32,
    pub(crate) class_count: u32,
    /// Whether any two inner nodes share a class.
    pub(crate) is_shared: bool,
    is_placeholder: bool,
    /// Set for an implicit tree. Its lists above are then empty, and its ids equal its places.
    outline: Option<Arc<Outline>>,
    /// Set for the result of [`Vtree::join`], of which the same holds.
    joined: Option<Arc<Joined>>,
}

#[doc(hidden)]
impl std::ops::Index<Place> for Vtree {
    type Output = Slot;

    #[inline(always)]
    fn index(&self, place: Place) -> &Slot {
        self.slots.get(place as usize).unwrap_or_else(|| self.implicit_slot(place))
    }
}

#[doc(hidden)]
impl std::ops::IndexMut<Place> for Vtree {
    fn index_mut(&mut self, place: Place) -> &mut Slot {
        if place as usize >= self.slots.len() {
            self.lay_out();
        }
        &mut self.slots[place as usize]
    }
}

impl Vtree {
    /// A tree without classes, whose root is at place 0.
    fn of(slots: Vec<Slot>, places: Vec<Place>) -> Vtree {
        let (top, leaves, constrained, class_count, is_shared, is_placeholder, outline, joined) = Default::default();
        Vtree { slots, top, places, leaves, constrained, class_count, is_shared, is_placeholder, outline, joined }
    }

    fn outline(&self) -> &Outline {
        self.outline.as_deref().expect("the node is in this vtree")
    }

    #[cold]
    #[inline(never)]
    fn implicit_slot(&self, place: Place) -> &Slot {
        self.joined.as_ref().map_or_else(|| self.outline().slot(place), |joined| &joined.tree()[place])
    }

    /// The root.
    pub fn root(&self) -> VtreeId {
        if self.joined.is_some() { VtreeId(0) } else { self[self.top].id }
    }

    /// With a placeholder leaf. Like `root`, it does not lay a joined tree out.
    fn leaf_total(&self) -> u32 {
        self.joined.as_ref().map_or_else(|| self[self.top].end, |joined| joined.leaves)
    }

    /// The number of variables. The vtree of a formula without any has one leaf all the same, as a placeholder.
    pub fn variable_count(&self) -> u32 {
        self.leaf_total() - u32::from(self.is_placeholder)
    }

    /// Whether an id names a node of this tree, as it does until its leaf is removed.
    pub fn has_node(&self, node: VtreeId) -> bool {
        self.place_of(node).is_ok()
    }

    /// The left and right child of an inner node.
    #[inline]
    pub fn children(&self, node: VtreeId) -> Option<(VtreeId, VtreeId)> {
        let slot = self.slot(node);
        (!slot.is_leaf()).then(|| (self[slot.left].id, self[slot.right].id))
    }

    /// The parent of any node but the root.
    pub fn parent(&self, node: VtreeId) -> Option<VtreeId> {
        let parent = self.slot(node).parent;
        (parent != NOWHERE).then(|| self[parent].id)
    }

    /// The variable of a leaf.
    pub fn variable(&self, node: VtreeId) -> Option<u32> {
        Some(self.slot(node).variable).filter(|&variable| variable != 0)
    }

    /// The number of leaves at or below a node.
    pub fn leaf_count(&self, node: VtreeId) -> u32 {
        self.slot(node).leaves()
    }

    /// A node's index in an in-order walk over all nodes: even for leaves, odd for inner nodes.
    pub fn position(&self, node: VtreeId) -> u32 {
        self.position_at(self.place(node))
    }

    /// Whether `inner` is `outer` or lies below it.
    pub fn contains(&self, outer: VtreeId, inner: VtreeId) -> bool {
        self.slot(outer).covers(self.slot(inner))
    }

    /// The lowest node that contains both.
    pub fn lowest_common_ancestor(&self, a: VtreeId, b: VtreeId) -> VtreeId {
        self[self.lca(self.place(a), self.place(b))].id
    }

    /// The variables from left to right.
    pub fn variable_order(&self) -> Vec<u32> {
        match &self.outline {
            Some(outline) => (0..self.variable_count()).map(|rank| outline.variable_at(rank)).collect(),
            None => self.variables_below(self.top).take(self.variable_count() as usize).collect(),
        }
    }

    /// A prefix of the variable order that repeats, shifted, to give the rest. For an explicit tree it is the whole.
    pub(crate) fn order_of_unit(&self) -> Vec<u32> {
        self.outline.as_ref().map_or_else(|| self.variable_order(), |outline| outline.unit().to_vec())
    }

    /// Whether two subtrees have the same shape, so that a function can be shifted from one to the other.
    pub(crate) fn is_isomorphic(&self, a: VtreeId, b: VtreeId) -> bool {
        let shape = |node: VtreeId| self.preorder(self.place(node)).map(|place| self[place].is_leaf());
        let (first, second) = (self.slot(a), self.slot(b));
        first.leaves() == second.leaves()
            && ((self.class_count > 0 && first.class == second.class) || shape(a).eq(shape(b)))
    }

    fn slot(&self, node: VtreeId) -> &Slot {
        &self[self.place(node)]
    }

    #[inline]
    fn place(&self, node: VtreeId) -> Place {
        let by_id = || if (node.0 as usize) < self.id_count() { node.0 } else { NOWHERE };
        self.places.get(node.0 as usize).copied().unwrap_or_else(by_id)
    }

    #[inline]
    pub(crate) fn place_of(&self, node: VtreeId) -> Result<Place> {
        let place = Some(self.place(node)).filter(|&place| place != NOWHERE);
        place.ok_or_else(|| Error::invalid("the vtree node is not in this vtree"))
    }

    pub(crate) fn id_count(&self) -> usize {
        if self.places.is_empty() { self.place_count() } else { self.places.len() }
    }

    pub(crate) fn place_count(&self) -> usize {
        let explicit = self.joined.as_ref().map_or(self.slots.len(), |joined| 2 * joined.leaves as usize - 1);
        self.outline.as_ref().map_or(explicit, |outline| outline.place_count())
    }

    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        self.outline.as_ref().map_or(Vtree::bytes_for(self.slots.len().div_ceil(2) as u32), |outline| outline.bytes())
    }

    /// The bytes that a tree over so many variables takes.
    pub(crate) fn bytes_for(variables: u32) -> usize {
        (variables as usize).saturating_mul(2 * size_of::<Slot>() + 3 * size_of::<Place>())
    }

    /// Fails if the system has no memory for laying out such a tree, with the classes that a store adds.
    pub(crate) fn check_room(variables: u64) -> Result<()> {
        crate::limits::check_available(Vtree::bytes_for(variables as u32).saturating_mul(3))
    }

    pub(crate) fn leaf(&self, variable: u32) -> Place {
        self.leaves.get(variable as usize).copied().unwrap_or_else(|| self.outline().leaf(variable))
    }

    /// The variable of a leaf. Unlike its slot, it leaves an implicit tree unread.
    pub(crate) fn variable_at(&self, leaf: Place) -> u32 {
        self.outline.as_ref().map_or_else(|| self[leaf].variable, |outline| outline.variable_of(leaf))
    }

    /// The number of leaves to the left of a variable's.
    pub(crate) fn rank_of(&self, variable: u32) -> u32 {
        self.outline.as_ref().map_or_else(|| self[self.leaf(variable)].first, |outline| outline.rank_of(variable))
    }

    /// The homes of the inner nodes' classes.
    pub(crate) fn homes(&self) -> impl Iterator<Item = Place> {
        let listed = self.slots.iter().zip(0..).filter(|&(slot, place)| !slot.is_leaf() && slot.home == place);
        listed.map(|(_, place)| place).chain(self.outline.iter().flat_map(|outline| outline.homes()))
    }

    pub(crate) fn position_at(&self, place: Place) -> u32 {
        let slot = &self[place];
        if slot.is_leaf() { 2 * slot.first } else { 2 * self[slot.left].end - 1 }
    }

    /// How far a place lies from the home of its class.
    #[inline(always)]
    pub(crate) fn shift(&self, place: Place) -> u32 {
        place - self[place].home
    }

    /// Climbs from both ends, so that a long spine on either side costs nothing.
    #[inline]
    pub(crate) fn lca(&self, mut a: Place, mut b: Place) -> Place {
        loop {
            let (first, second) = (&self[a], &self[b]);
            if first.covers(second) {
                return a;
            }
            if second.covers(first) {
                return b;
            }
            // Neither contains the other, so both lie strictly below the answer.
            (a, b) = (first.parent, second.parent);
        }
    }

    /// For a place strictly below `above`: whether it is on the left.
    #[inline(always)]
    pub(crate) fn is_left_of(&self, place: Place, above: Place) -> bool {
        self[place].first < self[self[above].left].end
    }

    pub(crate) fn preorder(&self, top: Place) -> impl Iterator<Item = Place> + '_ {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let place = pending.pop()?;
            if !self[place].is_leaf() {
                pending.extend([self[place].right, self[place].left]);
            }
            Some(place)
        })
    }

    pub(crate) fn postorder(&self, top: Place) -> Vec<Place> {
        let (mut order, mut pending) = (Vec::new(), vec![top]);
        while let Some(place) = pending.pop() {
            order.push(place);
            if !self[place].is_leaf() {
                pending.extend([self[place].left, self[place].right]);
            }
        }
        order.reverse();
        order
    }

    /// The strict ancestors, from the parent up.
    pub(crate) fn ancestors(&self, place: Place) -> impl Iterator<Item = Place> + '_ {
        let parent = |place: &Place| Some(self[*place].parent).filter(|&parent| parent != NOWHERE);
        std::iter::successors(parent(&place), parent)
    }

    /// The largest subtree that has a variable, and at most so many leaves.
    pub(crate) fn around(&self, variable: u32, leaves: u32) -> Place {
        let leaf = self.leaf(variable);
        self.ancestors(leaf).take_while(|&above| self[above].leaves() <= leaves).last().unwrap_or(leaf)
    }

    pub(crate) fn variables_below(&self, top: Place) -> impl Iterator<Item = u32> + '_ {
        self.preorder(top).map(|place| self[place].variable).filter(|&variable| variable != 0)
    }

    /// For each place of this tree, the same node's place in `other`, if the two trees are equal. The list is
    /// empty if every node keeps its place in an implicit tree.
    pub(crate) fn places_in(&self, other: &Vtree) -> Option<Vec<Place>> {
        if self.is_implicit() && self.outline == other.outline {
            return Some(Vec::new());
        } else if self[self.top].end != other[other.top].end {
            return None;
        }
        let mut places = vec![NOWHERE; self.place_count()];
        for (ours, theirs) in self.preorder(self.top).zip(other.preorder(other.top)) {
            if self[ours].variable != other[theirs].variable {
                return None;
            }
            places[ours as usize] = theirs;
        }
        Some(places)
    }

    /// Checks that the variables are 1..n, each once, and makes their leaves known.
    pub(crate) fn index_variables(&mut self) -> Result<()> {
        if self.is_implicit() {
            return Ok(());
        }
        let count = self[self.top].end;
        let mut leaves = vec![NOWHERE; count as usize + 1];
        for place in self.preorder(self.top).filter(|&place| self[place].is_leaf()) {
            let variable = self[place].variable;
            let problem = match leaves.get_mut(variable as usize) {
                Some(leaf) if *leaf == NOWHERE => {
                    *leaf = place;
                    continue;
                }
                Some(_) => "occurs twice",
                None => "is out of range",
            };
            let message = format!("the variables must be a permutation of 1..{count}, but {variable} {problem}");
            return Err(Error::invalid(message));
        }
        self.leaves = leaves;
        Ok(())
    }
}

/// Two vtrees are equal if they have the same shape and the same variable at each leaf.
impl PartialEq for Vtree {
    fn eq(&self, other: &Self) -> bool {
        self.places_in(other).is_some()
    }
}

impl Eq for Vtree {}

/// Writes the tree as nested `(left right)` pairs.
impl std::fmt::Display for Vtree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for place in self.preorder(self.top) {
            let slot = &self[place];
            if !slot.is_leaf() {
                f.write_str("(")?;
                continue;
            }
            let closing = self.ancestors(place).take_while(|&above| self[above].end == slot.end).count();
            let gap = if slot.end == self[self.top].end { "" } else { " " };
            write!(f, "{}{}{gap}", slot.variable, ")".repeat(closing))?;
        }
        Ok(())
    }
}
