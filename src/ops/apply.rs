//! Apply, after Nakamura, Denzumi and Nishino (2020), with complement edges.
//!
//! Both operands are moved to the home of their lowest common vtree node before the cache is asked, so a result is
//! computed once for all isomorphic subtrees. AND and XOR are the only operators; the others follow by negation.

use super::condition::Literals;
use crate::error::Result;
use crate::limits::deeper;
use crate::store::{Edge, Element, Form, Store};
use crate::vtree::Place;

/// A binary Boolean operator, as its truth table: bit `2a + b` is the value for the operands `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator(u8);

impl Operator {
    /// a ∧ b
    pub const AND: Operator = Operator(0b1000);
    /// a ∨ b
    pub const OR: Operator = Operator(0b1110);
    /// a ⊕ b
    pub const XOR: Operator = Operator(0b0110);
    /// a ↔ b
    pub const IFF: Operator = Operator(0b1001);
    /// a → b
    pub const IMPLIES: Operator = Operator(0b1011);

    /// Any of the 16 operators; `None` above 15.
    pub fn from_table(table: u8) -> Option<Operator> {
        (table < 16).then_some(Operator(table))
    }

    /// The value for two operands.
    pub fn evaluate(self, a: bool, b: bool) -> bool {
        self.0 >> (2 * u8::from(a) + u8::from(b)) & 1 == 1
    }
}

/// Cached for a conjunction that is known to be satisfiable, but was never built.
pub(super) const SATISFIABLE: Edge = Edge::NONE;

/// Two operands as they read at the home of their lowest common vtree node, and the shift that leads back.
pub(super) struct Aligned {
    pub a: Edge,
    pub b: Edge,
    pub shift: u32,
}

/// `high` where the uncomplemented `prime` holds, and `low` elsewhere. With a true prime, the two are equal.
#[derive(Clone, Copy, PartialEq)]
struct Branch {
    prime: Edge,
    high: Edge,
    low: Edge,
}

/// For `a < b`. The order in the cache tells the two operators apart.
#[inline(always)]
fn key<const XOR: bool>(a: Edge, b: Edge) -> (Edge, Edge) {
    if XOR { (b, a) } else { (a, b) }
}

impl Store {
    pub fn apply(&mut self, a: Edge, b: Edge, operator: Operator) -> Result<Edge> {
        let table = operator.0;
        if table.count_ones() % 2 == 1 {
            // One row of the table differs from the rest: a conjunction, with negations to pick that row.
            let negated = table.count_ones() == 3;
            let row = (if negated { !table } else { table }).trailing_zeros();
            return Ok(self.and(a.negated_if(row & 2 == 0), b.negated_if(row & 1 == 0))?.negated_if(negated));
        }
        // The rest are sums of a constant and the operands that matter.
        let constant = operator.evaluate(false, false);
        let term = |edge, value| if value == constant { Edge::FALSE } else { edge };
        let sum = self.xor(term(a, operator.evaluate(true, false)), term(b, operator.evaluate(false, true)))?;
        Ok(sum.negated_if(constant))
    }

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

    pub fn if_then_else(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Result<Edge> {
        let (high, low) = (self.and(condition, then)?, self.and(!condition, otherwise)?);
        self.or(high, low)
    }

    /// The conjunction of some literals.
    pub fn term(&mut self, literals: impl IntoIterator<Item = Edge>) -> Result<Edge> {
        let Some(term) = Literals::term(self, literals) else { return Ok(Edge::FALSE) };
        self.conjoin_apart(&term.edges().map(|literal| (literal.shift(), literal)).collect::<Vec<_>>())
    }

    /// The conjunction of functions over disjoint subtrees, given from left to right. It follows the vtree, so it
    /// makes one node for each.
    pub fn conjoin_apart(&mut self, parts: &[(Place, Edge)]) -> Result<Edge> {
        let (first, last) = match *parts {
            [] => return Ok(Edge::TRUE),
            [(_, only)] => return Ok(only),
            [(first, _), .., (last, _)] => (first, last),
        };
        self.charge(1)?;
        let top = self.vtree.lca(first, last);
        let (left, right) = parts.split_at(parts.partition_point(|&(place, _)| self.vtree.is_left_of(place, top)));
        let (left, right) = (deeper(|| self.conjoin_apart(left))?, deeper(|| self.conjoin_apart(right))?);
        self.decide(top, left, right, Edge::FALSE)
    }

    #[inline(always)]
    pub(super) fn combine<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        if XOR { self.xor(a, b) } else { self.and(a, b) }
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
        Some(self.recall((a, b))?.shifted(shift))
    }

    #[inline(always)]
    fn recall_or_compute<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let Aligned { a, b, shift } = self.align(a, b);
        let result = match self.recall(key::<XOR>(a, b)) {
            Some(result) => result,
            None => self.compute::<XOR>(a, b)?,
        };
        Ok(result.shifted(shift))
    }

    #[inline(always)]
    fn recall(&mut self, key: (Edge, Edge)) -> Option<Edge> {
        self.cache
            .get(key)
            .filter(|&result| result == Edge::FALSE || result != SATISFIABLE && !self.is_discarded(result))
    }

    #[inline(always)]
    pub(super) fn remember(&mut self, key: (Edge, Edge), result: Edge) {
        if self.cache.put(key, result) {
            self.cache.review(self.elements.len(), self.meter.share_of_memory(4));
        }
    }

    #[inline(never)]
    fn compute<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        self.charge(1)?;
        let result = self.descending(
            #[inline(always)]
            |store| store.combine_decisions::<XOR>(a, b),
        )?;
        self.remember(key::<XOR>(a, b), result);
        Ok(result)
    }

    #[inline(always)]
    fn combine_decisions<const XOR: bool>(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let (at_a, at_b) = (self.place(a), self.place(b));
        let top = if at_a == at_b { at_a } else { self.vtree.lca(at_a, at_b) };
        if self.form == Form::Trimmed
            && let Some(first) = self.as_branch(a, at_a, top)
            && let Some(second) = self.as_branch(b, at_b, top)
            && (first.prime == second.prime || first.prime == Edge::TRUE || second.prime == Edge::TRUE)
        {
            // One test on the left, as in a BDD: by far the most common case, and it needs no product.
            let prime = first.prime.max(second.prime);
            let high = self.combine::<XOR>(first.high, second.high)?;
            let low = self.combine::<XOR>(first.low, second.low)?;
            return match (Branch { prime, high, low }) {
                _ if high == low => Ok(high),
                result if result == first => Ok(a),
                result if result == second => Ok(b),
                _ => self.decide(top, prime, high, low),
            };
        }
        self.product::<XOR>([(a, at_a), (b, at_b)], top)
    }

    /// A function at `place` as seen from `top`, if it has at most two elements there.
    #[inline(always)]
    fn as_branch(&self, edge: Edge, place: Place, top: Place) -> Option<Branch> {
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

    /// Pushes the partition of a function at `place` as seen from `top`, which is that place or above it.
    #[inline(always)]
    pub fn expand(&mut self, edge: Edge, place: Place, top: Place) {
        if place == top {
            let stored = &self.elements[self.nodes[edge.node() as usize].body.range()];
            self.scratch.extend(stored.iter().map(|e| Element::new(e.prime, e.sub.negated_if(edge.is_negated()))));
        } else if self.vtree.is_left_of(place, top) {
            let (prime, sub) = (edge.regular(), Edge::constant(!edge.is_negated()));
            self.scratch.extend([Element::new(prime, sub), Element::new(!prime, !sub)]);
        } else {
            self.scratch.push(Element::new(Edge::TRUE, edge));
        }
    }
}
