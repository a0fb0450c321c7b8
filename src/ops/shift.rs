//! Moving a function to an isomorphic subtree.

use crate::error::{Error, Result};
use crate::store::{Edge, Element, Store};
use crate::vtree::Place;

impl Store {
    /// Takes constant time in the compressed, trimmed form. The store is fully shared.
    pub fn shift(&mut self, edge: Edge, from: Place, to: Place) -> Result<Edge> {
        debug_assert!(self.fully_shared);
        if self.vtree[from].class != self.vtree[to].class {
            return Err(Error::invalid("the two subtrees are not isomorphic"));
        }
        let mut edge = self.lower(edge);
        while !edge.is_constant() && !self.vtree[from].covers(&self.vtree[self.place(edge)]) {
            // Without compression, a node can sit above all of its variables.
            let elements: Vec<Element> = self.elements_of(edge).collect();
            if edge.is_literal() || elements.iter().any(|element| !element.sub.is_constant()) {
                return Err(Error::invalid("the function has a variable outside the subtree it is shifted from"));
            }
            let base = self.scratch.len();
            self.scratch.extend(elements.into_iter().filter(|element| element.sub == Edge::TRUE));
            edge = self.join_primes(base..self.scratch.len())?;
            self.scratch.truncate(base);
        }
        Ok(edge.shifted(to.wrapping_sub(from)))
    }
}
