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
        elements.try_reserve_exact(size.elements).ok()?;
        numbers.try_reserve_exact(self.nodes.len()).ok()?;
        let mut kept = 0;
        numbers.extend((0..self.nodes.len() as NodeIndex).map(|index| {
            let number = kept;
            kept += NodeIndex::from(index < FIRST_DECISION || is_kept(index));
            number
        }));
        let renumbering = Renumbering(numbers);
        self.classes.iter_mut().for_each(|class| class.held = Size::default());
        for index in (FIRST_DECISION..self.nodes.len() as NodeIndex).filter(|&index| is_kept(index)) {
            let mut node = self.nodes[index as usize];
            let old = &self.elements[node.body.range()];
            node.body = Body { start: elements.len() as u32, ..node.body };
            elements
                .extend(old.iter().map(|old| Element::new(renumbering.moved(old.prime), renumbering.moved(old.sub))));
            self.nodes[renumbering.0[index as usize] as usize] = node;
            self.class_at_mut(node.home).held.add(node.body.len);
        }
        self.held = size;
        self.nodes.truncate(kept as usize);
        self.nodes.shrink_to(KEPT_CAPACITY.max(4 * self.nodes.len()));
        self.elements.clear();
        self.elements.shrink_to(KEPT_CAPACITY.max(4 * elements.len()));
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
