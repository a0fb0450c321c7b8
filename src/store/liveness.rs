//! Reference counts, and the running totals of what is stored and what is live.

use super::{Body, Edge, FIRST_DECISION, NodeIndex, Store};
use crate::vtree::Place;

/// The size of a set of decision nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Elements summed over the nodes: what the literature calls the size.
    pub elements: usize,
    /// The number of nodes.
    pub nodes: usize,
}

impl Size {
    #[inline(always)]
    pub(crate) fn add(&mut self, elements: u32) {
        self.change(elements, 1);
    }

    /// Adds a node of so many elements `times` times, or takes it away.
    #[inline(always)]
    pub(crate) fn change(&mut self, elements: u32, times: isize) {
        self.elements = self.elements.wrapping_add_signed(elements as isize * times);
        self.nodes = self.nodes.wrapping_add_signed(times);
    }
}

impl std::ops::Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        Size { elements: self.elements + other.elements, nodes: self.nodes + other.nodes }
    }
}

impl std::iter::Sum for Size {
    fn sum<I: Iterator<Item = Size>>(sizes: I) -> Size {
        sizes.fold(Size::default(), std::ops::Add::add)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// Every node that is not discarded.
    pub held: Size,
    /// Nodes that are live in either polarity.
    pub live: Size,
    /// Live nodes, a node and its negation counted apart: the textbook size.
    pub signed: Size,
}

impl Tally {
    pub fn dead(&self) -> Size {
        Size { elements: self.held.elements - self.live.elements, nodes: self.held.nodes - self.live.nodes }
    }
}

impl Store {
    /// Brings the nodes' reference counts up to date with the handles.
    pub fn settle(&mut self) {
        // Gains first: what the old and the new roots share then never dies in between.
        let [gained, lost] = self.handles.take_changes();
        gained.iter().for_each(|&edge| self.adjust::<true>(edge));
        lost.iter().for_each(|&edge| self.adjust::<false>(edge));
        // A log that nobody reads is dropped; its reader then starts afresh.
        self.root_log.take_if(|log| log.len() > self.nodes.len());
        if let Some(log) = &mut self.root_log {
            log.extend(gained.into_iter().map(|edge| (edge, true)).chain(lost.into_iter().map(|edge| (edge, false))));
        }
    }

    /// Adds or removes one reference, and follows each node that comes alive or dies.
    fn adjust<const GAIN: bool>(&mut self, edge: Edge) {
        self.touch::<GAIN>(edge);
        self.spread::<GAIN>();
    }

    #[inline(always)]
    fn touch<const GAIN: bool>(&mut self, edge: Edge) {
        if edge.node() < FIRST_DECISION {
            return;
        }
        let node = &mut self.nodes[edge.node() as usize];
        let side = usize::from(edge.is_negated());
        node.references[side] = if GAIN { node.references[side] + 1 } else { node.references[side] - 1 };
        if node.references[side] == u32::from(GAIN) {
            let (sign, alone) = (if GAIN { 1 } else { -1 }, node.references[1 - side] == 0);
            let (home, len) = (node.home, node.body.len);
            self.tally(home, len, 0, sign * isize::from(alone), sign);
            self.walk.push(edge.signed_node());
        }
    }

    fn spread<const GAIN: bool>(&mut self) {
        while let Some(signed) = self.walk.pop() {
            self.touch_children::<GAIN>(self.nodes[signed as usize / 2].body, signed % 2 == 1);
        }
    }

    #[inline(always)]
    fn touch_children<const GAIN: bool>(&mut self, body: Body, negated: bool) {
        for index in body.range() {
            let element = self.elements[index];
            self.touch::<GAIN>(element.prime);
            self.touch::<GAIN>(element.sub.negated_if(negated));
        }
    }

    #[inline(always)]
    fn tally(&mut self, home: Place, len: u32, held: isize, live: isize, signed: isize) {
        let class = &mut self.classes[self.vtree[home].class as usize];
        for tally in [&mut class.tally, &mut self.total] {
            tally.held.change(len, held);
            tally.live.change(len, live);
            tally.signed.change(len, signed);
        }
        self.cost = self.cost.wrapping_add_signed(class.weight as i64 * i64::from(len) * signed as i64);
    }

    /// Adds a node to the totals of its home.
    pub(super) fn count(&mut self, node: NodeIndex) {
        self.count_times(node, 1);
    }

    pub(super) fn uncount(&mut self, node: NodeIndex) {
        self.count_times(node, -1);
    }

    #[inline]
    fn count_times(&mut self, node: NodeIndex, times: isize) {
        let node = self.nodes[node as usize];
        let sides = node.references.iter().filter(|&&references| references > 0).count() as isize;
        self.tally(node.home, node.body.len, times, times * sides.min(1), times * sides);
    }

    /// Gives an unlisted node another home and body for the same function. Its parents need not know.
    pub fn relocate(&mut self, node: NodeIndex, home: Place, body: Body) {
        self.uncount(node);
        let stored = &mut self.nodes[node as usize];
        let (old, references) = (std::mem::replace(&mut stored.body, body), stored.references);
        stored.home = home;
        self.count(node);
        if old != body {
            let live_sides = || [false, true].into_iter().filter(|&side| references[usize::from(side)] > 0);
            live_sides().for_each(|negated| self.touch_children::<true>(body, negated));
            self.spread::<true>();
            live_sides().for_each(|negated| self.touch_children::<false>(old, negated));
            self.spread::<false>();
        }
    }

    /// Sets what one live element of the class with this home adds to the cost.
    pub fn set_weight(&mut self, home: Place, weight: u64) {
        let class = self.class_at_mut(home);
        let (size, old) = (class.tally.signed.elements as u64, std::mem::replace(&mut class.weight, weight));
        self.cost = self.cost + size * weight - size * old;
    }
}
