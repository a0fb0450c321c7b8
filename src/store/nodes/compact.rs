//! Sliding the nodes that are kept together.

use super::{Body, Nodes};
use crate::store::{Edge, Element, FIRST_DECISION, NodeIndex, Size};

/// Arrays keep this many spare entries over a compaction, since fresh pages cost more than Apply does to fill them.
const KEPT_CAPACITY: usize = 1 << 21;

/// The new index of each node that is kept. It keeps their order, so elements stay sorted.
pub(in crate::store) struct Renumbering(Vec<NodeIndex>);

impl Renumbering {
    #[inline]
    pub fn moved(&self, edge: Edge) -> Edge {
        edge.with_node(self.0[edge.node() as usize])
    }
}

impl Nodes {
    /// Keeps only the nodes that `is_kept` picks, which have `size` together and include their own children. Without
    /// memory to work in, it does nothing.
    pub(in crate::store) fn compact(&mut self, size: Size, is_kept: impl Fn(NodeIndex) -> bool) -> Option<Renumbering> {
        let (mut elements, mut numbers) = (Vec::<Element>::new(), Vec::<NodeIndex>::new());
        let kept_nodes = || (FIRST_DECISION..self.nodes.len() as NodeIndex).filter(|&index| is_kept(index));
        // Only an edit gives a node a body out of turn. Otherwise the bodies can slide down without a copy.
        let is_in_order = kept_nodes().map(|index| self.nodes[index as usize].body.start).is_sorted();
        elements.try_reserve_exact(if is_in_order { 0 } else { size.elements }).ok()?;
        numbers.try_reserve_exact(self.nodes.len()).ok()?;
        let mut kept = 0;
        numbers.extend((0..self.nodes.len() as NodeIndex).map(|index| {
            let number = kept;
            kept += NodeIndex::from(index < FIRST_DECISION || is_kept(index));
            number
        }));
        let renumbering = Renumbering(numbers);
        self.classes.iter_mut().for_each(|class| class.held = Size::default());
        let mut start = 0;
        for index in (FIRST_DECISION..self.nodes.len() as NodeIndex).filter(|&index| is_kept(index)) {
            let mut node = self.nodes[index as usize];
            for (from, to) in node.body.range().zip(start as usize..) {
                let old = self.elements[from];
                let moved = Element::new(renumbering.moved(old.prime), renumbering.moved(old.sub));
                if is_in_order { self.elements[to] = moved } else { elements.push(moved) }
            }
            (node.body, start) = (Body { start, ..node.body }, start + node.body.len);
            self.nodes[renumbering.0[index as usize] as usize] = node;
            self.class_at_mut(node.home).held.add(node.body.len);
        }
        self.held = size;
        self.nodes.truncate(kept as usize);
        self.nodes.shrink_to(KEPT_CAPACITY.max(4 * self.nodes.len()));
        self.elements.truncate(if is_in_order { size.elements } else { 0 });
        self.elements.shrink_to(KEPT_CAPACITY.max(4 * size.elements));
        self.elements.append(&mut elements);
        for class in &mut self.classes {
            class.table.clear();
            class.table.shrink_to(4 * class.held.nodes, |_| 0);
        }
        self.listed_until = kept;
        (FIRST_DECISION..kept).for_each(|node| self.list(self.entry_of(node)));
        Some(renumbering)
    }

    pub(in crate::store) fn shrink_to_fit(&mut self) {
        self.nodes.shrink_to_fit();
        self.elements.shrink_to_fit();
    }
}
