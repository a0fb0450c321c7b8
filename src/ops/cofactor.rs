//! Conditioning on one literal and forgetting one variable.
//!
//! They use Apply's cache, and like Apply they ask it at the node's home. So a result serves every subtree of that
//! shape, and later calls too.

use crate::error::Result;
use crate::store::{Edge, Element, Store};
use crate::vtree::Side;

impl Store {
    /// The function with the literal set true.
    #[inline(always)]
    pub(super) fn cofactor(&mut self, edge: Edge, literal: Edge) -> Result<Edge> {
        if !self.may_mention(edge, literal) {
            return Ok(edge);
        }
        if edge.is_literal() {
            return Ok(Edge::constant(literal == edge));
        }
        Ok(self.eliminate::<false>(edge.regular(), literal)?.negated_if(edge.is_negated()))
    }

    /// The function with the positive literal's variable quantified existentially.
    #[inline(always)]
    pub(super) fn forget(&mut self, edge: Edge, literal: Edge) -> Result<Edge> {
        if !self.may_mention(edge, literal) {
            return Ok(edge);
        }
        if edge.is_literal() { Ok(Edge::TRUE) } else { self.eliminate::<true>(edge, literal) }
    }

    #[inline(always)]
    fn may_mention(&self, edge: Edge, literal: Edge) -> bool {
        !edge.is_constant() && self.vtree[self.place(edge)].covers(&self.vtree[literal.shift()])
    }

    #[inline(always)]
    fn eliminate<const FORGET: bool>(&mut self, decision: Edge, literal: Edge) -> Result<Edge> {
        let (at_home, literal) = (decision.at_home(), literal.unshifted(decision.shift()));
        let result = match self.recall(key::<FORGET>(at_home, literal)) {
            Some(result) => result,
            None => self.eliminate_at_home::<FORGET>(at_home, literal)?,
        };
        Ok(result.shifted(decision.shift()))
    }

    #[inline(never)]
    fn eliminate_at_home<const FORGET: bool>(&mut self, decision: Edge, literal: Edge) -> Result<Edge> {
        if self.safe_levels == 0 {
            return self.with_safe_levels(|store| store.eliminate_at_home::<FORGET>(decision, literal));
        }
        let is_left = self.vtree.is_left_of(literal.shift(), self.place(decision));
        self.safe_levels -= 1;
        let result = if FORGET && is_left {
            // Forgetting on the left makes primes overlap, which only a disjunction can sort out.
            self.cofactor(decision, literal).and_then(|high| {
                let low = self.cofactor(decision, !literal)?;
                self.or(high, low)
            })
        } else {
            self.map_elements(decision, |store, child, side| match (side == Side::Before) == is_left {
                false => Ok(child),
                true if FORGET => store.forget(child, literal),
                true => store.cofactor(child, literal),
            })
        };
        self.safe_levels += 1;
        result.inspect(|&result| self.remember(key::<FORGET>(decision, literal), result))
    }

    /// A decision with `map` applied to its primes, which come before, and to its subs. The primes must still form
    /// a partition.
    #[inline(always)]
    pub(super) fn map_elements(
        &mut self,
        edge: Edge,
        mut map: impl FnMut(&mut Store, Edge, Side) -> Result<Edge>,
    ) -> Result<Edge> {
        let (base, body) = (self.scratch.len(), self.node(edge).body);
        self.charge(body.len as usize)?;
        let mut changed = false;
        for index in body.range() {
            let old = self.elements[index].under(edge);
            let prime = map(self, old.prime, Side::Before)?;
            if prime != Edge::FALSE {
                let sub = map(self, old.sub, Side::After)?;
                self.scratch.push(Element::new(prime, sub));
                changed |= sub != old.sub;
            }
            changed |= prime != old.prime;
        }
        if changed {
            return self.reduce(self.place(edge), base);
        }
        self.scratch.truncate(base);
        Ok(edge)
    }
}

/// A shift beyond every vtree keeps these keys apart from Apply's, and from each other.
#[inline(always)]
fn key<const FORGET: bool>(decision: Edge, literal: Edge) -> (Edge, Edge) {
    (decision, literal.shifted(if FORGET { 1 << 31 } else { 1 << 30 }))
}
