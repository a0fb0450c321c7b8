//! The models with the fewest true variables.

use hashbrown::HashMap;

use crate::error::Result;
use crate::limits::deeper;
use crate::store::{Edge, Element, Store};
use crate::vtree::Place;

/// The cardinality of false; twice it still fits.
const NO_MODEL: u32 = u32::MAX / 2;

#[derive(Default)]
struct Minimizing {
    cardinalities: HashMap<Edge, u32>,
    /// Keyed at homes, so that shared structures are minimised once.
    minimal: HashMap<(Edge, Place), Edge>,
}

impl Minimizing {
    fn cardinality(&mut self, store: &Store, edge: Edge) -> Result<u32> {
        match edge {
            // A complemented edge holds when every variable is false.
            _ if edge.is_negated() => return Ok(0),
            Edge::FALSE => return Ok(NO_MODEL),
            _ if edge.is_literal() => return Ok(1),
            _ => {}
        }
        if let Some(&known) = self.cardinalities.get(&edge.at_home()) {
            return Ok(known);
        }
        store.charge(store.stored(edge).len())?;
        let mut fewest = NO_MODEL;
        for element in store.elements_of(edge) {
            fewest = fewest.min(deeper(|| self.of_element(store, element))?);
        }
        store.memoize(&mut self.cardinalities, edge.at_home(), fewest)?;
        Ok(fewest)
    }

    fn of_element(&mut self, store: &Store, element: Element) -> Result<u32> {
        Ok(self.cardinality(store, element.prime)? + self.cardinality(store, element.sub)?)
    }

    /// The minimal models of a satisfiable function over all the variables below `top`.
    fn models(&mut self, store: &mut Store, edge: Edge, top: Place) -> Result<Edge> {
        let edge = if edge.is_negated() { Edge::TRUE } else { edge };
        if store.vtree[top].is_leaf() {
            return Ok(Edge::literal(top, edge != Edge::TRUE));
        }
        let shift = store.vtree.shift(top);
        let (edge, home) = (edge.unshifted(shift), top - shift);
        if let Some(known) = self.minimal.get(&(edge, home)) {
            return Ok(known.shifted(shift));
        }
        store.charge(1)?;
        let (left, right, base) = (store.vtree[home].left, store.vtree[home].right, store.scratch.len());
        match edge {
            Edge::TRUE => store.scratch.push(Element::new(edge, edge)),
            _ => store.expand(edge, store.place(edge), home),
        }
        let (fewest, end) = (self.cardinality(store, edge)?, store.scratch.len());
        for index in base..end {
            let element = store.scratch[index];
            if self.of_element(store, element)? == fewest {
                let prime = deeper(|| self.models(store, element.prime, left))?;
                let sub = deeper(|| self.models(store, element.sub, right))?;
                store.scratch.push(Element::new(prime, sub));
            }
        }
        let result = store.reduce_partial(home, end, Edge::FALSE)?;
        store.scratch.truncate(base);
        store.memoize(&mut self.minimal, (edge, home), result)?;
        Ok(result.shifted(shift))
    }
}

impl Store {
    /// The fewest true variables in a model, if there is a model.
    pub fn minimum_cardinality(&self, edge: Edge) -> Result<Option<u32>> {
        Ok(Some(Minimizing::default().cardinality(self, edge)?).filter(|&fewest| fewest < NO_MODEL))
    }

    /// The models of minimum cardinality over all variables.
    pub fn minimize_cardinality_globally(&mut self, edge: Edge) -> Result<Edge> {
        if edge == Edge::FALSE || self.vtree.variable_count() == 0 {
            return Ok(edge);
        }
        Minimizing::default().models(self, edge, self.vtree.top)
    }

    /// The models of minimum cardinality over the variables that occur in the diagram; the others stay free.
    pub fn minimize_cardinality(&mut self, edge: Edge) -> Result<Edge> {
        if edge.is_constant() {
            return Ok(edge);
        }
        let (top, used) = (self.place(edge), self.variables(edge)?);
        let minimal = Minimizing::default().models(self, edge, top)?;
        let absent = self.vtree.variables_below(top).filter(|variable| used.binary_search(variable).is_err());
        let term: Vec<Edge> = absent.map(|variable| !self.literal(variable as i32)).collect();
        Ok(self.condition(minimal, &term)?.expect("negative literals agree"))
    }
}
