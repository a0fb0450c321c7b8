//! Which nodes are live. Invariant: in each polarity, a node's count is its number of roots and live parents, and
//! the sizes sum the live nodes.

use super::{Body, Edge, FIRST_DECISION, NodeIndex, Nodes, Size};
use crate::error::{Result, ensure};
use crate::vtree::Place;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LiveSize {
    /// Nodes that are live in either polarity.
    pub live: Size,
    /// Live nodes, a node and its negation counted apart: the textbook size.
    pub signed: Size,
}

#[derive(Clone, Copy, Default)]
struct Class {
    size: LiveSize,
    /// What one live element of this class adds to the cost that search minimises.
    weight: u64,
}

pub(crate) struct Liveness {
    /// By node, for the node and for its negation. Nodes past the end have none.
    references: Vec<[u32; 2]>,
    classes: Vec<Class>,
    total: LiveSize,
    cost: u64,
    /// Every node that is dead, or has died in one polarity since the last collection, is here or has an index from
    /// `unexamined` on. That lets a collection cost what it frees.
    fallen: Vec<NodeIndex>,
    unexamined: NodeIndex,
    /// Signed nodes whose children have yet to learn that they came alive or died.
    pending: Vec<u32>,
}

impl Liveness {
    pub(super) fn new(nodes: &Nodes) -> Self {
        let classes = vec![Class::default(); nodes.vtree.class_count as usize];
        let (references, total, fallen, pending) = Default::default();
        Liveness { references, classes, total, cost: 0, fallen, unexamined: FIRST_DECISION, pending }
    }

    /// The roots and live parents of a structure in the edge's polarity, at all its places.
    #[inline]
    pub fn references(&self, edge: Edge) -> u32 {
        self.references.get(edge.node() as usize).map_or(0, |both| both[usize::from(edge.is_negated())])
    }

    /// A referenced structure with several places may yet be dead at this one.
    #[inline]
    pub fn is_surely_live(&self, nodes: &Nodes, edge: Edge) -> bool {
        self.references(edge) > 0 && nodes.vtree.copies(nodes.place(edge)) == 1
    }

    #[inline]
    pub fn is_live(&self, node: NodeIndex) -> bool {
        self.references.get(node as usize).is_some_and(|&both| both != [0, 0])
    }

    #[inline]
    pub fn total(&self) -> LiveSize {
        self.total
    }

    /// The size of a place's class.
    #[inline]
    pub fn at(&self, nodes: &Nodes, place: Place) -> LiveSize {
        self.classes[nodes.vtree[place].class as usize].size
    }

    /// The live elements, each weighted by its class.
    #[inline]
    pub fn cost(&self) -> u64 {
        self.cost
    }

    #[inline]
    pub fn weight(&self, nodes: &Nodes, place: Place) -> u64 {
        self.classes[nodes.vtree[place].class as usize].weight
    }

    pub(super) fn set_weight(&mut self, nodes: &Nodes, place: Place, weight: u64) {
        let class = &mut self.classes[nodes.vtree[place].class as usize];
        let (size, old) = (class.size.signed.elements as u64, std::mem::replace(&mut class.weight, weight));
        self.cost = self.cost + size * weight - size * old;
    }

    pub(super) fn add_classes(&mut self, nodes: &Nodes) {
        self.classes.resize(nodes.vtree.class_count as usize, Class::default());
    }

    /// Makes room for the counts of all nodes, since counting cannot report a failure.
    #[inline]
    pub(super) fn reserve(&mut self, nodes: &Nodes) -> Result<()> {
        Ok(self.references.try_reserve(nodes.node_count() - self.references.len())?)
    }

    /// Counts the edges that became roots, and then those that stopped being roots: what the two share then never
    /// dies in between.
    pub(super) fn follow(&mut self, nodes: &Nodes, [gained, lost]: [Vec<Edge>; 2]) {
        if !gained.is_empty() {
            self.references.resize(nodes.node_count(), [0; 2]);
        }
        gained.into_iter().for_each(|root| self.touch::<true>(nodes, root));
        self.spread::<true>(nodes);
        lost.into_iter().for_each(|root| self.touch::<false>(nodes, root));
        self.spread::<false>(nodes);
    }

    /// Adds or removes one reference.
    #[inline(always)]
    fn touch<const GAIN: bool>(&mut self, nodes: &Nodes, edge: Edge) {
        if !edge.is_decision() {
            return;
        }
        let (both, side) = (&mut self.references[edge.node() as usize], usize::from(edge.is_negated()));
        both[side] = if GAIN { both[side] + 1 } else { both[side] - 1 };
        if both[side] == u32::from(GAIN) {
            let (sign, is_alone, node) = (if GAIN { 1 } else { -1 }, both[1 - side] == 0, nodes.node(edge));
            self.size(nodes, node.home, node.body.len, sign * isize::from(is_alone), sign);
            self.pending.push(edge.signed_node());
            if !GAIN {
                self.note_fallen(edge.node());
            }
        }
    }

    fn spread<const GAIN: bool>(&mut self, nodes: &Nodes) {
        while let Some(signed) = self.pending.pop() {
            self.touch_children::<GAIN>(nodes, nodes.node(Edge::to(signed / 2)).body, signed % 2 == 1);
        }
    }

    #[inline(always)]
    fn touch_children<const GAIN: bool>(&mut self, nodes: &Nodes, body: Body, negated: bool) {
        for element in nodes.body(body) {
            self.touch::<GAIN>(nodes, element.prime);
            self.touch::<GAIN>(nodes, element.sub.negated_if(negated));
        }
    }

    #[inline(always)]
    fn size(&mut self, nodes: &Nodes, home: Place, len: u32, live: isize, signed: isize) {
        let class = &mut self.classes[nodes.vtree[home].class as usize];
        for size in [&mut class.size, &mut self.total] {
            size.live.change(len, live);
            size.signed.change(len, signed);
        }
        self.cost = self.cost.wrapping_add_signed(class.weight as i64 * i64::from(len) * signed as i64);
    }

    #[inline]
    pub(super) fn note_fallen(&mut self, node: NodeIndex) {
        if node >= self.unexamined {
            return;
        }
        self.fallen.push(node);
        // Looking at every node is then as cheap as keeping the list.
        if self.fallen.len() > self.unexamined as usize / 4 {
            self.fallen.clear();
            self.unexamined = FIRST_DECISION;
        }
    }

    /// Gives an unlisted node another home and body for the same function. Its parents need not know.
    pub(super) fn relocate(&mut self, nodes: &mut Nodes, node: NodeIndex, home: Place, body: Body) {
        self.references.resize(nodes.node_count(), [0; 2]);
        let (old, both) = (*nodes.node(Edge::to(node)), self.references[node as usize]);
        let live_sides = || [false, true].into_iter().filter(|&side| both[usize::from(side)] > 0);
        let sides = live_sides().count() as isize;
        nodes.rehouse(node, home, body);
        self.size(nodes, old.home, old.body.len, -sides.min(1), -sides);
        self.size(nodes, home, body.len, sides.min(1), sides);
        if old.body != body {
            live_sides().for_each(|negated| self.touch_children::<true>(nodes, body, negated));
            self.spread::<true>(nodes);
            live_sides().for_each(|negated| self.touch_children::<false>(nodes, old.body, negated));
            self.spread::<false>(nodes);
        }
    }

    /// The nodes that were live at the last collection and have died in a polarity since, unless they are too many.
    pub(super) fn fallen(&self) -> Option<&[NodeIndex]> {
        (self.unexamined > FIRST_DECISION).then_some(&self.fallen)
    }

    /// Unlists and discards every dead node.
    pub(super) fn discard_dead(&mut self, nodes: &mut Nodes) {
        let end = nodes.node_count() as NodeIndex;
        for node in self.fallen.iter().copied().chain(self.unexamined..end) {
            if nodes.held().nodes == self.total.live.nodes {
                break;
            }
            if !self.is_live(node) && !nodes.is_discarded(Edge::to(node)) {
                nodes.unlist_node(node);
                nodes.discard(node);
            }
        }
        self.fallen.clear();
        self.unexamined = end;
    }

    /// Follows a compaction that kept just the live nodes.
    pub(super) fn compact(&mut self) {
        let mut index = 0;
        self.references.retain(|&both| {
            index += 1;
            index <= FIRST_DECISION || both != [0, 0]
        });
        self.references.shrink_to(8 * self.references.len());
        self.fallen.clear();
        self.unexamined = FIRST_DECISION + self.total.live.nodes as NodeIndex;
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.references.len() * size_of::<[u32; 2]>() + self.classes.len() * size_of::<Class>()
    }

    /// Counts afresh from these roots.
    pub(super) fn check(&self, nodes: &Nodes, roots: impl Iterator<Item = Edge>) -> Result<()> {
        let mut expected = vec![[0; 2]; nodes.node_count()];
        let mut pending: Vec<Edge> = roots.collect();
        while let Some(edge) = pending.pop() {
            let count = &mut expected[edge.node() as usize][usize::from(edge.is_negated())];
            *count += 1;
            if *count == 1 {
                pending.extend(nodes.children(edge));
            }
        }
        let fallen: hashbrown::HashSet<NodeIndex> = self.fallen.iter().copied().collect();
        let (mut by_class, mut total) = (vec![LiveSize::default(); self.classes.len()], LiveSize::default());
        for edge in nodes.decisions() {
            let (node, both) = (nodes.node(edge), [self.references(edge), self.references(!edge)]);
            ensure(both == expected[edge.node() as usize], "a node counts its roots and live parents", (node, both))?;
            let is_noted = both != [0, 0] || edge.node() >= self.unexamined || fallen.contains(&edge.node());
            ensure(is_noted, "a dead node is noted for the next collection", node)?;
            let sides = both.iter().filter(|&&references| references > 0).count() as isize;
            for size in [&mut by_class[nodes.vtree[node.home].class as usize], &mut total] {
                size.live.change(node.body.len, sides.min(1));
                size.signed.change(node.body.len, sides);
            }
        }
        for (class, size) in self.classes.iter().zip(by_class) {
            ensure(class.size == size, "a class's size sums its live nodes", (class.size, size))?;
        }
        ensure(self.total == total, "the live total sums the classes", (self.total, total))?;
        let cost: u64 = self.classes.iter().map(|class| class.weight * class.size.signed.elements as u64).sum();
        ensure(self.cost == cost, "the cost is the weighted live size", (self.cost, cost))
    }

    #[cfg(test)]
    pub fn parts_to_damage(&mut self) -> (&mut [[u32; 2]], &mut LiveSize, &mut u64) {
        (&mut self.references, &mut self.total, &mut self.cost)
    }
}
