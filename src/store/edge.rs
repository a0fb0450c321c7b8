//! Edges: a stored structure, a polarity and a shift in one word.

use crate::vtree::Place;

/// A Boolean function: structure `node`, perhaps complemented, placed at its home plus `shift`.
///
/// An uncomplemented edge is false when every variable is false. No shift or vtree edit can change that, so
/// polarities survive both. A home is the lowest place of its class, so shifts are never negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Edge(u64);

/// An index into the store's nodes.
pub(crate) type NodeIndex = u32;

/// Node 0 is the constant and node 1 the literal.
pub(crate) const FIRST_DECISION: NodeIndex = 2;

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);
    /// No function: a marker for tables.
    pub const NONE: Edge = Edge(u64::MAX);

    #[inline(always)]
    pub fn to(node: NodeIndex) -> Edge {
        Edge(u64::from(node) << 1)
    }

    #[inline(always)]
    pub fn constant(value: bool) -> Edge {
        Edge(value.into())
    }

    #[inline(always)]
    pub const fn literal(leaf: Place, positive: bool) -> Edge {
        Edge((leaf as u64) << 32 | 2 | !positive as u64)
    }

    #[inline(always)]
    pub fn node(self) -> NodeIndex {
        self.signed_node() >> 1
    }

    /// The node and the polarity, without the shift.
    #[inline(always)]
    pub fn signed_node(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn shift(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn is_negated(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline(always)]
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    #[inline(always)]
    pub fn is_literal(self) -> bool {
        self.node() == 1
    }

    #[inline(always)]
    pub fn is_decision(self) -> bool {
        self.node() >= FIRST_DECISION
    }

    #[inline(always)]
    pub fn regular(self) -> Edge {
        Edge(self.0 & !1)
    }

    #[inline(always)]
    pub fn negated_if(self, negate: bool) -> Edge {
        Edge(self.0 ^ u64::from(negate))
    }

    /// Moved by a wrapping distance. Constants have no place, and stay as they are.
    #[inline(always)]
    pub fn shifted(self, distance: u32) -> Edge {
        if self.is_constant() { self } else { Edge(self.0.wrapping_add(u64::from(distance) << 32)) }
    }

    #[inline(always)]
    pub fn unshifted(self, distance: u32) -> Edge {
        self.shifted(distance.wrapping_neg())
    }

    #[inline(always)]
    pub fn at_home(self) -> Edge {
        Edge(self.signed_node().into())
    }

    #[inline(always)]
    pub fn with_node(self, node: NodeIndex) -> Edge {
        Edge(self.0 & !u64::from(u32::MAX - 1) | u64::from(node) << 1)
    }
}

impl std::ops::Not for Edge {
    type Output = Edge;

    #[inline(always)]
    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

/// One branch of a decision: where `prime` holds, the function is `sub`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Element {
    pub prime: Edge,
    pub sub: Edge,
}

impl Element {
    #[inline(always)]
    pub fn new(prime: Edge, sub: Edge) -> Self {
        Element { prime, sub }
    }

    /// A stored element as it appears under an edge to its node.
    #[inline(always)]
    pub fn under(self, edge: Edge) -> Element {
        Element::new(self.prime.shifted(edge.shift()), self.sub.shifted(edge.shift()).negated_if(edge.is_negated()))
    }
}
