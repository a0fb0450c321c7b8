//! Apply, after Nakamura, Denzumi and Nishino (2020), with complement edges.
//!
//! Both operands are moved to the home of their lowest common vtree node before the cache is asked, so a result is
//! computed once for all isomorphic subtrees. AND and XOR are the only operators; the others follow by negation.
//!
//! This file is the paper's algorithm. The ways to a product that try fewer pairs are in `branch` and in
//! [`product`](super::product).

mod branch;
mod operator;

pub use operator::Operator;

use std::ops::Range;

use crate::error::Result;
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

/// Cached for a conjunction that is known to be satisfiable, but was never built.
pub(super) const SATISFIABLE: Edge = Edge::NONE;

/// Two operands as they read at the home of their lowest common vtree node, and the shift that leads back.
pub(super) struct Aligned {
    pub a: Edge,
    pub b: Edge,
    pub shift: u32,
}

/// What a product makes of two subs.
pub(super) trait Combining: Copy {
    /// Whether a false operand gives false.
    const IS_CONJUNCTION: bool;
    /// Whether it is AND or XOR itself, so that truth tables can stand in for the subs.
    const IS_POINTWISE: bool;

    fn of(self, builder: &mut Builder, a: Edge, b: Edge) -> Result<Edge>;
}

#[derive(Clone, Copy)]
pub(super) struct Pointwise<const XOR: bool>;

impl<const XOR: bool> Combining for Pointwise<XOR> {
    const IS_CONJUNCTION: bool = !XOR;
    const IS_POINTWISE: bool = true;

    #[inline(always)]
    fn of(self, builder: &mut Builder, a: Edge, b: Edge) -> Result<Edge> {
        builder.combine::<XOR>(a, b)
    }
}

impl Builder<'_> {
    #[inline(always)]
    pub fn and(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let (a, b) = (a.min(b), a.max(b));
        if a.is_constant() {
            return Ok(if a == Edge::TRUE { b } else { Edge::FALSE });
        }
        if a.regular() == b.regular() {
            return Ok(if a == b { a } else { Edge::FALSE });
        }
        self.recall_or_compute::<false>(a, b)
    }

    #[inline(always)]
    pub fn or(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        Ok(!self.and(!a, !b)?)
    }

    pub fn xor(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let negated = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).regular(), a.max(b).regular());
        let sum = match a {
            Edge::FALSE => b,
            _ if a == b => Edge::FALSE,
            _ => self.recall_or_compute::<true>(a, b)?,
        };
        Ok(sum.negated_if(negated))
    }

    #[inline(always)]
    fn combine<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        if XOR { self.xor(a, b) } else { self.and(a, b) }
    }

    /// For `a < b`, neither constant.
    #[inline(always)]
    fn recall_or_compute<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let Aligned { a, b, shift } = self.align(a, b);
        let result = match self.recall(key::<XOR>(a, b)) {
            Some(result) => result,
            None => self.compute::<XOR>(a, b)?,
        };
        Ok(result.shifted(shift))
    }

    #[inline(never)]
    fn compute<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        self.charge(1)?;
        let result = self.descending(
            #[inline(always)]
            |builder| builder.combine_decisions::<XOR>(a, b),
        )?;
        self.remember(key::<XOR>(a, b), result);
        Ok(result)
    }

    /// Sees both operands as decisions at their lowest common vtree node, conjoins each prime of one with each of the
    /// other, combines the subs where that is not false, and reduces the result.
    #[inline(always)]
    fn combine_decisions<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let operands = [(a, self.place(a)), (b, self.place(b))];
        let top = self.common_place(operands);
        match self.as_branches(operands, top) {
            Some(branches) => self.combine_branches::<XOR>([a, b], branches, top),
            None => self.product(Pointwise::<XOR>, operands, top),
        }
    }

    #[inline(always)]
    pub(super) fn common_place(&self, [(_, a), (_, b)]: [(Edge, Place); 2]) -> Place {
        if a == b { a } else { self.vtree.lca(a, b) }
    }

    /// Pushes the partition of a function at `place` as seen from `top`, which is that place or above it.
    #[inline(always)]
    pub fn expand(&mut self, edge: Edge, place: Place, top: Place) {
        if place == top {
            self.push_stored(edge);
        } else if self.vtree.is_left_of(place, top) {
            let (prime, sub) = (edge.regular(), Edge::constant(!edge.is_negated()));
            self.scratch.extend([Element::new(prime, sub), Element::new(!prime, !sub)]);
        } else {
            self.scratch.push(Element::new(Edge::TRUE, edge));
        }
    }

    /// As `expand`, without the elements whose sub is false. Returns where they are on the scratch stack.
    #[inline(always)]
    pub fn expand_possible(&mut self, edge: Edge, place: Place, top: Place) -> Range<usize> {
        let (base, mut kept) = (self.scratch.len(), self.scratch.len());
        self.expand(edge, place, top);
        for index in base..self.scratch.len() {
            self.scratch[kept] = self.scratch[index];
            kept += usize::from(self.scratch[kept].sub != Edge::FALSE);
        }
        self.scratch.truncate(kept);
        base..kept
    }

    /// For `a < b`, neither constant.
    #[inline(always)]
    pub(super) fn align(&self, a: Edge, b: Edge) -> Aligned {
        // Everything above a home is a home, so an operand without a shift spares us the visit to the nodes.
        // Two literals take longer to move than to combine.
        if a.shift() == 0 || a.is_literal() && b.is_literal() {
            return Aligned { a, b, shift: 0 };
        }
        let (at_a, at_b) = (self.place(a), self.place(b));
        let shift = if at_a == at_b { a.shift() } else { self.vtree.shift(self.vtree.lca(at_a, at_b)) };
        Aligned { a: a.unshifted(shift), b: b.unshifted(shift), shift }
    }

    /// The conjunction of two functions that are not constant, if the cache has it.
    #[inline(always)]
    pub(super) fn recall_conjunction(&mut self, a: Edge, b: Edge) -> Option<Edge> {
        let Aligned { a, b, shift } = self.align(a.min(b), a.max(b));
        Some(self.recall([a, b])?.shifted(shift))
    }

    #[inline(always)]
    fn recall(&mut self, key: [Edge; 2]) -> Option<Edge> {
        let result = self.caches.apply.get(key);
        result.filter(|&result| result == Edge::FALSE || result != SATISFIABLE && !self.is_discarded(result))
    }
}

/// For `a < b`. The order in the cache tells the two operators apart.
#[inline(always)]
fn key<const XOR: bool>(a: Edge, b: Edge) -> [Edge; 2] {
    if XOR { [b, a] } else { [a, b] }
}
