//! The relational product: a conjunction and the forgetting of some variables, in one pass.

use std::ops::Range;

use super::apply::Combining;
use crate::error::Result;
use crate::store::{Builder, Edge, Element, Form, Pattern};
use crate::vtree::Place;

/// Conjoins two subs, and forgets these variables in them.
#[derive(Clone, Copy)]
struct Forgetting(Pattern);

impl Combining for Forgetting {
    const IS_CONJUNCTION: bool = true;
    const IS_POINTWISE: bool = false;

    #[inline(always)]
    fn of(self, builder: &mut Builder, a: Edge, b: Edge) -> Result<Edge> {
        builder.and_exists(a, b, self.0)
    }
}

/// The lower operand of a relational product, the variables to forget, and the leaves that span both.
struct Below {
    relation: Edge,
    variables: Pattern,
    leaves: Range<u32>,
}

impl Builder<'_> {
    #[inline(always)]
    pub fn exists(&mut self, edge: Edge, variables: Pattern) -> Result<Edge> {
        self.and_exists(Edge::TRUE, edge, variables)
    }

    /// Quantifies the variables of these literals existentially.
    pub fn forget(&mut self, edge: Edge, literals: &[Edge]) -> Result<Edge> {
        self.set_of(literals).and_then(|variables| self.exists(edge, variables))
    }

    #[inline(always)]
    pub fn and_exists(&mut self, a: Edge, b: Edge, variables: Pattern) -> Result<Edge> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::FALSE || b.is_constant() {
            Ok(a)
        } else if a == !b {
            Ok(Edge::FALSE)
        } else if variables.is_empty() {
            self.and(a, b)
        } else {
            self.recall_or_forget(if a == b { Edge::TRUE } else { a }, b, variables)
        }
    }

    /// For `a < b`, of which only the first may be a constant, true.
    #[inline(never)]
    fn recall_or_forget(&mut self, a: Edge, b: Edge, variables: Pattern) -> Result<Edge> {
        let at_b = self.place(b);
        self.prefetch_body(b);
        let at_a = if a == Edge::TRUE { at_b } else { self.place(a) };
        let top = self.common_place([(a, at_a), (b, at_b)]);
        let variables = self.caches.patterns.within(&self.vtree, variables, top);
        if variables.is_empty() {
            return self.and(a, b);
        } else if self.caches.patterns.leaves(variables) == self.vtree[top].leaves() {
            return self.intersects(a, b).map(Edge::constant);
        }
        if at_a != at_b && (top == at_a || top == at_b) && self.form == Form::Trimmed {
            let (upper, relation, place) = if top == at_a { (a, b, at_b) } else { (b, a, at_a) };
            let [ours, theirs] = [place, self.caches.patterns.place(variables)].map(|place| &self.vtree[place]);
            let leaves = ours.first.min(theirs.first)..ours.end.max(theirs.end);
            if self.branches_above(upper, &leaves) {
                return self.pass_down(upper, &Below { relation, variables, leaves });
            }
        }
        let shift = self.vtree.shift(top);
        let (a, b, variables) = (a.unshifted(shift), b.unshifted(shift), variables.unshifted(shift));
        let (operands, key) = ([(a, at_a - shift), (b, at_b - shift)], [b, a, variables.0]);
        let result = self.remembering(
            key,
            #[inline(always)]
            |builder| builder.forget_at(operands, variables, top - shift),
        );
        Ok(result?.shifted(shift))
    }

    /// Whether this is a decision of two elements at its home, with all these leaves on its right.
    #[inline(always)]
    fn branches_above(&self, edge: Edge, leaves: &Range<u32>) -> bool {
        let node = self.node(edge);
        edge.shift() == 0 && node.body.len == 2 && {
            let slot = &self.vtree[node.home];
            self.vtree[slot.left].end <= leaves.start && leaves.end <= slot.end
        }
    }

    /// An image spends most of its steps above its relation. There only the states change from step to step, so the
    /// operands need no aligning.
    fn pass_down(&mut self, states: Edge, below: &Below) -> Result<Edge> {
        let key = |states: Edge| [states.max(below.relation), states.min(below.relation), below.variables.0];
        self.remembering(
            key(states),
            #[inline(always)]
            |builder| {
                let node = *builder.node(states);
                let [high, low] = [0, 1].map(|index| builder.element(node.body.start as usize + index).under(states));
                let mut subs = [high.sub, low.sub];
                for sub in subs {
                    builder.caches.by_pattern.prefetch(key(sub));
                    builder.prefetch(sub);
                }
                for sub in subs.iter_mut().filter(|sub| **sub != Edge::FALSE) {
                    *sub = match builder.branches_above(*sub, &below.leaves) {
                        true => builder.pass_down(*sub, below)?,
                        false => builder.and_exists(*sub, below.relation, below.variables)?,
                    };
                }
                builder.decide(node.home, high.prime, subs[0], subs[1])
            },
        )
    }

    #[inline(always)]
    fn forget_at(&mut self, operands: [(Edge, Place); 2], variables: Pattern, top: Place) -> Result<Edge> {
        let [left, right] = self.caches.patterns.sides(&self.vtree, variables, top);
        let is_whole = self.caches.patterns.leaves(left) == self.vtree[self.vtree[top].left].leaves();
        let operands =
            if operands[0].0 == Edge::TRUE { [(Edge::TRUE, self.vtree[top].right), operands[1]] } else { operands };
        if (left.is_empty() || is_whole)
            && let Some([first, second]) = self.as_branches(operands, top)
        {
            for (a, b) in [(first.high, second.high), (first.low, second.low)] {
                self.caches.by_pattern.prefetch([a.max(b), a.min(b), right.0]);
                self.prefetch(a.max(b));
            }
            let (prime, high) = (first.prime.max(second.prime), self.and_exists(first.high, second.high, right)?);
            if is_whole && high == Edge::TRUE || prime == Edge::TRUE {
                return Ok(high);
            }
            let low = self.and_exists(first.low, second.low, right)?;
            return if is_whole { self.or(high, low) } else { self.decide(top, prime, high, low) };
        }
        match operands {
            [(Edge::TRUE, _), (edge, _)] => self.forget_in_one(edge, [left, right], top),
            _ if left.is_empty() => self.product(Forgetting(right), operands, top),
            _ => self.forget_in_pairs(operands, [left, right], top),
        }
    }

    #[inline(never)]
    fn forget_in_one(&mut self, edge: Edge, [left, right]: [Pattern; 2], top: Place) -> Result<Edge> {
        let (base, body) = (self.scratch.len(), self.node(edge).body);
        self.charge(body.len as usize)?;
        for index in body.range() {
            let Element { prime, sub } = self.element(index).under(edge);
            let sub = self.exists(sub, right)?;
            self.scratch.push(Element::new(prime, sub));
        }
        // Forgetting on the left makes primes overlap, which only a disjunction can sort out.
        match self.caches.patterns.leaves(left) {
            0 => self.reduce(top, base),
            1 => {
                let (rest, leaf) = (self.reduce(top, base)?, self.caches.patterns.place(left));
                let (store, patterns) = self.patterns();
                let when_false = patterns.leaf(store, leaf, Edge::FALSE)?;
                let (high, low) = (self.substitute(rest, left)?, self.substitute(rest, when_false)?);
                self.or(high, low)
            }
            _ => {
                if self.form == Form::Trimmed {
                    self.compress(base)?;
                }
                for index in base..self.scratch.len() {
                    let Element { prime, sub } = self.scratch[index];
                    self.scratch[index].prime = if sub == Edge::FALSE { sub } else { self.exists(prime, left)? };
                }
                self.unite(top, base)
            }
        }
    }

    #[inline(never)]
    fn forget_in_pairs(&mut self, operands: [(Edge, Place); 2], sides: [Pattern; 2], top: Place) -> Result<Edge> {
        let [rows, columns] = operands.map(|(edge, place)| self.expand_possible(edge, place, top));
        for row in rows.clone() {
            self.charge(columns.len())?;
            for column in columns.clone() {
                let (ours, theirs) = (self.scratch[row], self.scratch[column]);
                let prime = self.and_exists(ours.prime, theirs.prime, sides[0])?;
                if prime != Edge::FALSE {
                    let sub = self.and_exists(ours.sub, theirs.sub, sides[1])?;
                    self.scratch.push(Element::new(prime, sub));
                }
            }
        }
        let result = self.unite(top, columns.end);
        self.scratch.truncate(rows.start);
        result
    }
}
