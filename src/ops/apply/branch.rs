//! Apply's shortcut for operands that make the same single test on the left, as in a BDD. It is by far the most
//! common case, and needs no product.

use crate::error::Result;
use crate::store::{Builder, Edge, Form};
use crate::vtree::Place;

/// `high` where the uncomplemented `prime` holds, and `low` elsewhere. With a true prime, the two are equal.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Branch {
    pub prime: Edge,
    pub high: Edge,
    pub low: Edge,
}

impl Builder<'_> {
    /// Two functions, each given with its place, as seen from `top`, if the shortcut applies.
    #[inline(always)]
    pub fn as_branches(&self, [a, b]: [(Edge, Place); 2], top: Place) -> Option<[Branch; 2]> {
        if self.form != Form::Trimmed {
            return None;
        }
        let first = self.as_branch(a, top)?;
        let second = self.as_branch(b, top)?;
        (first.prime == second.prime || first.prime == Edge::TRUE || second.prime == Edge::TRUE)
            .then_some([first, second])
    }

    #[inline(always)]
    pub fn as_branch(&self, (edge, place): (Edge, Place), top: Place) -> Option<Branch> {
        if place == top {
            let &[first, second] = self.stored(edge) else { return None };
            let [high, low] = [first.sub, second.sub].map(|sub| sub.negated_if(edge.is_negated()));
            Some(Branch { prime: first.prime, high, low })
        } else if self.vtree.is_left_of(place, top) {
            let high = Edge::constant(!edge.is_negated());
            Some(Branch { prime: edge.regular(), high, low: !high })
        } else {
            Some(Branch { prime: Edge::TRUE, high: edge, low: edge })
        }
    }

    #[inline(always)]
    pub(super) fn combine_branches<const XOR: bool>(
        &mut self,
        [a, b]: [Edge; 2],
        [first, second]: [Branch; 2],
        top: Place,
    ) -> Result<Edge> {
        let prime = first.prime.max(second.prime);
        let (older, newer) = (first.low.min(second.low), first.low.max(second.low));
        self.caches.apply.prefetch(super::key::<XOR>(older, newer));
        [older, newer].into_iter().for_each(|edge| self.prefetch(edge));
        let high = self.combine::<XOR>(first.high, second.high)?;
        let low = self.combine::<XOR>(first.low, second.low)?;
        match (Branch { prime, high, low }) {
            _ if high == low => Ok(high),
            result if result == first => Ok(a),
            result if result == second => Ok(b),
            _ => self.decide(top, prime, high, low),
        }
    }
}
