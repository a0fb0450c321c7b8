//! Whether two functions have a common model, without building their conjunction.
//!
//! Each pair of nodes is tried once, so entailment and equivalence stay polynomial where a compressed
//! conjunction would not.

use hashbrown::HashMap;

use super::apply::{Aligned, SATISFIABLE};
use super::condition::Literals;
use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Reader};

impl Builder<'_> {
    pub fn entails(&mut self, premise: Edge, conclusion: Edge) -> Result<bool> {
        let was_complete = self.caches.apply.set_complete(true);
        let counterexample = self.intersects(premise, !conclusion);
        self.caches.apply.set_complete(was_complete);
        Ok(!counterexample?)
    }

    #[inline(always)]
    pub fn intersects(&mut self, a: Edge, b: Edge) -> Result<bool> {
        let (a, b) = (a.min(b), a.max(b));
        if a.is_constant() {
            return Ok(a == Edge::TRUE);
        }
        if a.regular() == b.regular() {
            return Ok(a == b);
        }
        // Both hold when every variable is false.
        if a.is_negated() && b.is_negated() {
            return Ok(true);
        }
        let Aligned { a, b, .. } = self.align(a, b);
        if let Some(conjunction) = self.caches.apply.get((a, b)) {
            return Ok(conjunction != Edge::FALSE);
        }
        let answer = self.find_common_model(a, b)?;
        self.remember((a, b), if answer { SATISFIABLE } else { Edge::FALSE });
        Ok(answer)
    }

    #[inline(never)]
    fn find_common_model(&mut self, a: Edge, b: Edge) -> Result<bool> {
        let (at_a, at_b) = (self.place(a), self.place(b));
        let top = self.common_place([(a, at_a), (b, at_b)]);
        let base = self.scratch.len();
        self.expand(a, at_a, top);
        let middle = self.scratch.len();
        self.expand(b, at_b, top);
        let end = self.scratch.len();
        let found = deeper(|| {
            for row in base..middle {
                let row = self.scratch[row];
                if row.sub == Edge::FALSE {
                    continue;
                }
                self.charge(end - middle)?;
                for column in middle..end {
                    let column = self.scratch[column];
                    if column.sub != Edge::FALSE
                        && self.intersects(row.prime, column.prime)?
                        && self.intersects(row.sub, column.sub)?
                    {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        });
        self.scratch.truncate(base);
        found
    }
}

/// Whether some model makes all these literals true. It builds nothing.
pub(crate) fn is_consistent_with(reader: Reader, edge: Edge, term: &[Edge]) -> Result<bool> {
    match Literals::term(&reader, term.iter().copied()) {
        Some(term) => extends(reader, edge, &term, &mut HashMap::new()),
        None => Ok(false),
    }
}

/// `known` holds the answers so far.
fn extends(reader: Reader, edge: Edge, term: &Literals, known: &mut HashMap<Edge, bool>) -> Result<bool> {
    match term.within(&reader, edge) {
        [] => return Ok(edge != Edge::FALSE),
        [(_, literal)] if edge.is_literal() => return Ok(*literal == edge),
        _ => {}
    }
    if let Some(&answer) = known.get(&edge) {
        return Ok(answer);
    }
    reader.charge(reader.stored(edge).len())?;
    let mut answer = false;
    for element in reader.elements_of(edge) {
        answer = answer
            || deeper(|| extends(reader, element.sub, term, known))?
                && deeper(|| extends(reader, element.prime, term, known))?;
    }
    reader.memoize(known, edge, answer)?;
    Ok(answer)
}
