//! Large regular vtrees, stored once for each shape.
//!
//! A balanced tree has logarithmically many shapes, and all that a node holds follows from those on the way to it.
//! Diagrams that live on their sharing visit few nodes, so an *implicit* tree works its nodes out a page at a time,
//! when they are first read. It is laid out in full before an edit, and once much of it has been read.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::{NOWHERE, Place, Slot, Vtree, VtreeId, VtreeKind};

/// A smaller tree takes some milliseconds to lay out, and is then quicker to read.
pub(super) const FEWEST_IMPLICIT_LEAVES: u32 = if cfg!(test) { 6 } else { 1 << 16 };
/// Finding a node walks down from the root, so the repeated unit must not be deep.
pub(crate) const LARGEST_UNIT: u32 = 1024;
const PAGE: usize = if cfg!(test) { 4 } else { 128 };
/// A tree is worth laying out once one in so many pages has been read.
const READ_PARTS: usize = 8;

/// A class of the tree. Class 0 is that of the leaves.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Shape {
    leaves: u32,
    children: [u32; 2],
    home: Place,
    copies: u32,
}

#[derive(Debug)]
pub(super) struct Outline {
    /// By class, in the order of their homes. The root's is 1.
    shapes: Vec<Shape>,
    top: VtreeKind,
    /// The variables of the first unit from the left, and by variable less 1 the rank among those.
    order: Vec<u32>,
    ranks: Vec<u32>,
    pages: Vec<OnceLock<Box<[Slot]>>>,
    pages_read: AtomicUsize,
}

/// Shapes without their homes, children first.
#[derive(Default)]
struct Shapes {
    all: Vec<(u32, [u32; 2])>,
    known: HashMap<[u32; 2], u32>,
    /// By the number of units, and whether the last is among them.
    by_copies: HashMap<(u32, bool), u32>,
}

impl Shapes {
    fn join(&mut self, children: [u32; 2]) -> u32 {
        *self.known.entry(children).or_insert_with(|| {
            self.all.push((children.iter().map(|&child| self.all[child as usize].0).sum(), children));
            self.all.len() as u32 - 1
        })
    }

    fn of(&mut self, tree: &Vtree) -> u32 {
        let mut done = Vec::new();
        for place in tree.postorder(tree.top) {
            let children = (!tree[place].is_leaf()).then(|| done.split_off(done.len() - 2));
            done.push(children.map_or(0, |children: Vec<u32>| self.join([children[0], children[1]])));
        }
        done[0]
    }

    fn repeated(&mut self, copies: u32, has_last: bool, top: VtreeKind) -> u32 {
        if let Some(&shape) = self.by_copies.get(&(copies, has_last)) {
            return shape;
        }
        let left = if top == VtreeKind::Balanced { copies / 2 } else { copies.next_power_of_two() / 2 };
        let children = [self.repeated(left, false, top), self.repeated(copies - left, has_last, top)];
        let shape = self.join(children);
        self.by_copies.insert((copies, has_last), shape);
        shape
    }

    /// Numbers them as a tree in preorder meets them.
    fn classes(&self, root: u32) -> Vec<Shape> {
        let mut classes = vec![Shape { leaves: 1, children: [0; 2], home: 0, copies: 1 }];
        let (mut numbers, mut pending) = (vec![0; self.all.len()], vec![(root, 0)]);
        while let Some((shape, home)) = pending.pop() {
            let (leaves, [left, right]) = self.all[shape as usize];
            if leaves > 1 && numbers[shape as usize] == 0 {
                numbers[shape as usize] = classes.len();
                classes.push(Shape { leaves, children: [left, right], home, copies: u32::from(shape == root) });
                pending.extend([(right, home + 2 * self.all[left as usize].0), (left, home + 1)]);
            }
        }
        for &class in numbers.iter().rev().filter(|&&class| class > 0) {
            classes[class].children = classes[class].children.map(|child| numbers[child as usize] as u32);
            let Shape { children, copies, .. } = classes[class];
            children.into_iter().filter(|&child| child > 0).for_each(|child| classes[child as usize].copies += copies);
        }
        classes
    }
}

impl Outline {
    pub fn place_count(&self) -> usize {
        2 * self.shapes[1].leaves as usize - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.pages[..]) + self.pages_read.load(Relaxed) * PAGE * size_of::<Slot>()
    }

    pub fn is_much_read(&self) -> bool {
        READ_PARTS * self.pages_read.load(Relaxed) > self.pages.len()
    }

    pub fn homes(&self) -> impl Iterator<Item = Place> {
        self.shapes[1..].iter().map(|shape| shape.home)
    }

    /// The variables of one unit, from the left.
    pub fn unit(&self) -> &[u32] {
        &self.order
    }

    pub fn variable_at(&self, rank: u32) -> u32 {
        let within = rank % self.order.len() as u32;
        rank - within + self.order[within as usize]
    }

    pub fn rank_of(&self, variable: u32) -> u32 {
        let within = (variable - 1) % self.order.len() as u32;
        variable - 1 - within + self.ranks[within as usize]
    }

    #[inline(never)]
    pub fn leaf(&self, variable: u32) -> Place {
        let (mut class, mut place, mut rank) = (1, 0, self.rank_of(variable));
        while class != 0 {
            let [left, right] = self.shapes[class as usize].children;
            let before = self.shapes[left as usize].leaves;
            (class, place, rank) =
                if rank < before { (left, place + 1, rank) } else { (right, place + 2 * before, rank - before) };
        }
        place
    }

    pub fn variable_of(&self, mut leaf: Place) -> u32 {
        let (mut class, mut rank) = (1, 0);
        while class != 0 {
            let [left, right] = self.shapes[class as usize].children;
            let before = self.shapes[left as usize].leaves;
            (class, leaf, rank) =
                if leaf < 2 * before { (left, leaf - 1, rank) } else { (right, leaf - 2 * before, rank + before) };
        }
        self.variable_at(rank)
    }

    #[inline(always)]
    pub fn slot(&self, place: Place) -> &Slot {
        let page = place as usize / PAGE;
        let work_out = || {
            self.pages_read.fetch_add(1, Relaxed);
            self.slots(page * PAGE..self.place_count().min((page + 1) * PAGE)).into()
        };
        &self.pages[page].get_or_init(work_out)[place as usize % PAGE]
    }

    /// The nodes at these places, without the links between the members of a class.
    fn slots(&self, places: Range<usize>) -> Vec<Slot> {
        let (mut slots, mut pending) = (Vec::with_capacity(places.len()), vec![(1, 0, 0, NOWHERE)]);
        while let Some((class, place, first, parent)) = pending.pop().filter(|_| slots.len() < places.len()) {
            let Shape { leaves, children: [left, right], home, copies } = self.shapes[class as usize];
            let mut slot = Slot { first, end: first + leaves, parent, home, class, ..Slot::new(VtreeId(place), 0) };
            if class == 0 {
                slot.variable = self.variable_at(first);
            } else if (place + 2 * leaves - 1) as usize > places.start {
                let before = self.shapes[left as usize].leaves;
                (slot.left, slot.right) = (place + 1, place + 2 * before);
                slot.copies = if place == home { copies } else { 1 };
                pending.extend([(right, slot.right, first + before, place), (left, slot.left, first, place)]);
            }
            slots.extend(places.contains(&(place as usize)).then_some(slot));
        }
        slots
    }
}

/// Equal shapes and orders are equal trees with equal places.
impl PartialEq for Outline {
    fn eq(&self, other: &Outline) -> bool {
        self.shapes == other.shapes && self.order == other.order
    }
}

impl Vtree {
    /// What [`repeat_up_to`](Vtree::repeat_up_to) gives, if that is large and regular.
    pub(super) fn implicit(unit: &Vtree, variables: u32, top: VtreeKind) -> Option<Vtree> {
        let width = unit.variable_count();
        let is_regular = matches!(top, VtreeKind::Balanced | VtreeKind::Blocks) && width <= LARGEST_UNIT;
        if !is_regular || variables < FEWEST_IMPLICIT_LEAVES.max(width) {
            return None;
        }
        let (order, mut ranks) = (unit.variable_order(), vec![NOWHERE; width as usize]);
        for (&variable, rank) in order.iter().zip(0..) {
            *ranks.get_mut(variable as usize - 1).filter(|slot| **slot == NOWHERE)? = rank;
        }
        let mut shapes = Shapes { all: vec![(1, [0; 2])], ..Shapes::default() };
        let units = [(false, shapes.of(unit)), (true, shapes.of(&unit.up_to((variables - 1) % width + 1)))];
        shapes.by_copies.extend(units.map(|(is_last, shape)| ((1, is_last), shape)));
        let root = shapes.repeated(variables.div_ceil(width), true, top);
        let (shapes, pages) = (shapes.classes(root), (2 * variables as usize).div_ceil(PAGE));
        let class_count = shapes.len() as u32;
        let outline = Outline { shapes, top, order, ranks, pages: vec![OnceLock::new(); pages], pages_read: 0.into() };
        let is_shared = class_count < variables;
        Some(Vtree { outline: Some(Arc::new(outline)), class_count, is_shared, ..Vtree::of(Vec::new(), Vec::new()) })
    }

    /// The unit and the top of an implicit tree.
    pub(crate) fn repetition(&self) -> Option<(Vtree, VtreeKind)> {
        let outline = self.outline.as_ref()?;
        Some((self.subtree(self[self.around(1, outline.order.len() as u32)].id).ok()?, outline.top))
    }

    pub(crate) fn is_implicit(&self) -> bool {
        self.outline.is_some()
    }

    /// Whether it is implicit, but no longer gains much by that.
    #[inline(always)]
    pub(crate) fn is_much_read(&self) -> bool {
        self.outline.as_ref().is_some_and(|outline| outline.is_much_read())
    }

    /// Gives an implicit or a joined tree all its nodes. Places, ids and classes stay as they are.
    #[cold]
    pub(crate) fn lay_out(&mut self) {
        if let Some(joined) = self.joined.take() {
            *self = joined.tree().clone();
        }
        let Some(outline) = self.outline.take() else { return };
        self.slots = outline.slots(0..outline.place_count());
        self.places = (0..self.slots.len() as Place).collect();
        self.leaves = vec![NOWHERE; self.slots[0].end as usize + 1];
        let mut next = vec![NOWHERE; outline.shapes.len()];
        for (slot, place) in self.slots.iter_mut().zip(0..self.places.len() as Place).rev() {
            match slot.variable {
                0 => slot.next_copy = std::mem::replace(&mut next[slot.class as usize], place),
                variable => self.leaves[variable as usize] = place,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vtree::{Builder, Grouping};

    #[test]
    fn an_implicit_tree_reads_as_the_explicit_one() {
        for (seed, top) in (0..200).zip([VtreeKind::Balanced, VtreeKind::Blocks].into_iter().cycle()) {
            let (width, copies) = (1 + seed as u32 % 7, 6 + seed as u32 / 5);
            let (unit, mut builder) = (Vtree::new(width, VtreeKind::Random(seed)).unwrap(), Builder::default());
            let units: Vec<_> = (0..copies).map(|copy| builder.graft(&unit, unit.top, |v| v + copy * width)).collect();
            let root = builder.combine(&units, top);
            let mut explicit = builder.finish(root).regrouped(Grouping::COARSEST);
            explicit.index_variables().unwrap();

            let mut implicit = unit.repeat(copies, width, top).unwrap();
            assert!(implicit.is_implicit() && implicit == explicit);
            assert_eq!(implicit.variable_order(), explicit.variable_order());
            assert!((1..=width * copies).all(|variable| implicit.leaf(variable) == explicit.leaf(variable)));
            for (slot, place) in explicit.slots.iter().zip(0..) {
                assert_eq!(format!("{:?}", implicit[place]), format!("{:?}", Slot { next_copy: NOWHERE, ..*slot }));
            }
            implicit.lay_out();
            assert_eq!(format!("{implicit:?}"), format!("{explicit:?}"));
        }
    }
}
