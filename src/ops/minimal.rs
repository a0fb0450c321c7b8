//! The models from which no set of true variables can be dropped.
//!
//! A model of an element is minimal if both its halves are minimal, and no model of another element lies below it. On a
//! BDD of a monotone function that is Rauzy's recursion (1993).

use hashbrown::HashMap;

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

/// Both are keyed at homes, so that shared structures are worked on once.
#[derive(Default)]
struct Minimal {
    closures: HashMap<Edge, Edge>,
    models: HashMap<(Edge, Place), Edge>,
}

/// Over all variables.
pub(crate) fn minimal_models(builder: &mut Builder, edge: Edge) -> Result<Edge> {
    if edge == Edge::FALSE || builder.vtree.variable_count() == 0 {
        return Ok(edge);
    }
    Minimal::default().models(builder, edge, builder.vtree.top)
}

/// The elements with a model, as seen from `top`.
fn elements(builder: &mut Builder, edge: Edge, top: Place) -> Vec<Element> {
    if edge == Edge::TRUE {
        return vec![Element::new(edge, edge)];
    }
    let possible = builder.expand_possible(edge, builder.place(edge), top);
    builder.scratch.drain(possible).collect()
}

impl Minimal {
    /// The upward closure: the assignments from which dropping true variables leads to a model.
    fn closure(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        // A complemented edge holds when every variable is false.
        if edge.is_negated() || !edge.is_decision() {
            return Ok(if edge.is_negated() { Edge::TRUE } else { edge });
        }
        let (shift, edge) = (edge.shift(), edge.at_home());
        if let Some(known) = self.closures.get(&edge) {
            return Ok(known.shifted(shift));
        }
        let (home, mut all) = (builder.place(edge), Edge::FALSE);
        for Element { prime, sub } in elements(builder, edge, home) {
            builder.charge(1)?;
            let (prime, sub) = (deeper(|| self.closure(builder, prime))?, deeper(|| self.closure(builder, sub))?);
            let both = builder.decide(home, prime, sub, Edge::FALSE)?;
            all = builder.or(all, both)?;
        }
        builder.reader().memoize(&mut self.closures, edge, all)?;
        Ok(all.shifted(shift))
    }

    /// Those of a satisfiable function over all the variables below `top`.
    fn models(&mut self, builder: &mut Builder, edge: Edge, top: Place) -> Result<Edge> {
        let edge = if edge.is_negated() { Edge::TRUE } else { edge };
        if builder.vtree[top].is_leaf() {
            return Ok(Edge::literal(top, edge != Edge::TRUE));
        }
        let shift = builder.vtree.shift(top);
        let (edge, home) = (edge.unshifted(shift), top - shift);
        if let Some(known) = self.models.get(&(edge, home)) {
            return Ok(known.shifted(shift));
        }
        let (left, right, all) = (builder.vtree[home].left, builder.vtree[home].right, elements(builder, edge, home));
        let mut kept = Vec::new();
        for own in &all {
            builder.charge(all.len())?;
            let prime = deeper(|| self.models(builder, own.prime, left))?;
            let mut pieces = vec![Element::new(prime, deeper(|| self.models(builder, own.sub, right))?)];
            for other in all.iter().filter(|other| other.prime != own.prime) {
                pieces = self.without_those_above(builder, pieces, *other)?;
            }
            kept.extend(pieces);
        }
        let base = builder.scratch.len();
        builder.scratch.extend(kept);
        let result = builder.reduce_partial(home, base, Edge::FALSE)?;
        builder.reader().memoize(&mut self.models, (edge, home), result)?;
        Ok(result.shifted(shift))
    }

    /// What is left of some elements without the assignments that lie above a model of another.
    fn without_those_above(
        &mut self,
        builder: &mut Builder,
        pieces: Vec<Element>,
        other: Element,
    ) -> Result<Vec<Element>> {
        let (above, mut rest) = (deeper(|| self.closure(builder, other.prime))?, Vec::new());
        for Element { prime, sub } in pieces {
            let (inside, outside) = (builder.and(prime, above)?, builder.and(prime, !above)?);
            rest.extend((outside != Edge::FALSE).then(|| Element::new(outside, sub)));
            if inside != Edge::FALSE {
                let covered = deeper(|| self.closure(builder, other.sub))?;
                rest.push(Element::new(inside, builder.and(sub, !covered)?));
            }
        }
        rest.retain(|piece| piece.sub != Edge::FALSE);
        Ok(rest)
    }
}
