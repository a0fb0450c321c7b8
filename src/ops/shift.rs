//! Moving a function to an isomorphic subtree.

use crate::error::{Error, Result};
use crate::store::{Edge, Store};
use crate::vtree::Place;

impl Store {
    /// Takes constant time, but for the normalized form. The store is fully shared.
    pub fn shift(&self, edge: Edge, from: Place, to: Place) -> Result<Edge> {
        debug_assert!(self.fully_shared);
        if self.vtree[from].class != self.vtree[to].class {
            return Err(Error::invalid("the two subtrees are not isomorphic"));
        }
        let edge = self.lower(edge);
        if !edge.is_constant() && !self.vtree[from].covers(&self.vtree[self.place(edge)]) {
            return Err(Error::invalid("the function has a variable outside the subtree it is shifted from"));
        }
        Ok(edge.shifted(to.wrapping_sub(from)))
    }
}
