//! The models with the fewest true variables.

use hashbrown::HashMap;

use super::variables;
use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Element, Reader};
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
    fn cardinality(&mut self, reader: Reader, edge: Edge) -> Result<u32> {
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
        reader.charge(reader.stored(edge).len())?;
        let mut fewest = NO_MODEL;
        for element in reader.elements_of(edge) {
            fewest = fewest.min(deeper(|| self.of_element(reader, element))?);
        }
        reader.memoize(&mut self.cardinalities, edge.at_home(), fewest)?;
        Ok(fewest)
    }

    fn of_element(&mut self, reader: Reader, element: Element) -> Result<u32> {
        Ok(self.cardinality(reader, element.prime)? + self.cardinality(reader, element.sub)?)
    }

    /// The minimal models of a satisfiable function over all the variables below `top`.
    fn models(&mut self, builder: &mut Builder, edge: Edge, top: Place) -> Result<Edge> {
        let edge = if edge.is_negated() { Edge::TRUE } else { edge };
        if builder.vtree[top].is_leaf() {
            return Ok(Edge::literal(top, edge != Edge::TRUE));
        }
        let shift = builder.vtree.shift(top);
        let (edge, home) = (edge.unshifted(shift), top - shift);
        if let Some(known) = self.minimal.get(&(edge, home)) {
            return Ok(known.shifted(shift));
        }
        builder.charge(1)?;
        let (left, right, base) = (builder.vtree[home].left, builder.vtree[home].right, builder.scratch.len());
        match edge {
            Edge::TRUE => builder.scratch.push(Element::new(edge, edge)),
            _ => builder.expand(edge, builder.place(edge), home),
        }
        let (fewest, end) = (self.cardinality(builder.reader(), edge)?, builder.scratch.len());
        for index in base..end {
            let element = builder.scratch[index];
            if self.of_element(builder.reader(), element)? == fewest {
                let prime = deeper(|| self.models(builder, element.prime, left))?;
                let sub = deeper(|| self.models(builder, element.sub, right))?;
                builder.scratch.push(Element::new(prime, sub));
            }
        }
        let result = builder.reduce_partial(home, end, Edge::FALSE)?;
        builder.scratch.truncate(base);
        builder.reader().memoize(&mut self.minimal, (edge, home), result)?;
        Ok(result.shifted(shift))
    }
}

/// The fewest true variables in a model, if there is a model.
pub(crate) fn minimum_cardinality(reader: Reader, edge: Edge) -> Result<Option<u32>> {
    Ok(Some(Minimizing::default().cardinality(reader, edge)?).filter(|&fewest| fewest < NO_MODEL))
}

/// The models of minimum cardinality over all variables.
pub(crate) fn minimize_cardinality_globally(builder: &mut Builder, edge: Edge) -> Result<Edge> {
    if edge == Edge::FALSE || builder.vtree.variable_count() == 0 {
        return Ok(edge);
    }
    Minimizing::default().models(builder, edge, builder.vtree.top)
}

/// The models of minimum cardinality over the variables that occur in the diagram; the others stay free.
pub(crate) fn minimize_cardinality(builder: &mut Builder, edge: Edge) -> Result<Edge> {
    if edge.is_constant() {
        return Ok(edge);
    }
    let (top, used) = (builder.place(edge), variables(builder.reader(), edge)?);
    let minimal = Minimizing::default().models(builder, edge, top)?;
    let absent = builder.vtree.variables_below(top).filter(|variable| used.binary_search(variable).is_err());
    let term = Vec::from_iter(absent.map(|variable| (builder.literal(variable as i32), Edge::FALSE)));
    Ok(builder.compose(minimal, term.into_iter())?.expect("the variables differ"))
}
