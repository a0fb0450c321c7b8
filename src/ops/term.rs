//! Conjunctions of parts that share no variable, which need no Apply.

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge};
use crate::vtree::Place;

impl Builder<'_> {
    /// The conjunction of some literals.
    pub fn term(&mut self, literals: impl IntoIterator<Item = Edge>) -> Result<Edge> {
        let mut parts =
            Vec::from_iter(literals.into_iter().map(|literal| (self.vtree[literal.shift()].first, literal)));
        parts.sort_unstable();
        parts.dedup();
        if parts.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Ok(Edge::FALSE);
        }
        parts.iter_mut().for_each(|part| part.0 = part.1.shift());
        self.conjoin_apart(&parts)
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
}
