//! Moving a function to an isomorphic subtree.

use crate::error::{Error, Result};
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

/// Takes constant time in the compressed, trimmed form. The store is fully shared.
pub(crate) fn shift(builder: &mut Builder, edge: Edge, from: Place, to: Place) -> Result<Edge> {
    debug_assert!(builder.is_fully_shared());
    if builder.vtree[from].class != builder.vtree[to].class {
        return Err(Error::invalid("the two subtrees are not isomorphic"));
    }
    let mut edge = builder.lower(edge);
    while !edge.is_constant() && !builder.vtree[from].covers(&builder.vtree[builder.place(edge)]) {
        // Without compression, a node can sit above all of its variables.
        let elements: Vec<Element> = builder.elements_of(edge).collect();
        if edge.is_literal() || elements.iter().any(|element| !element.sub.is_constant()) {
            return Err(Error::invalid("the function has a variable outside the subtree it is shifted from"));
        }
        let base = builder.scratch.len();
        builder.scratch.extend(elements.into_iter().filter(|element| element.sub == Edge::TRUE));
        edge = builder.join_primes(base..builder.scratch.len())?;
        builder.scratch.truncate(base);
    }
    Ok(edge.shifted(to.wrapping_sub(from)))
}
