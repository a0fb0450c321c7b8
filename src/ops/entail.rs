//! Whether two functions have a common model, without building their conjunction.
//!
//! Each pair of nodes is tried once, so entailment and equivalence stay polynomial where a compressed
//! conjunction would not.

use hashbrown::HashMap;

use super::apply::{Aligned, SATISFIABLE};
use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Pattern, Patterns, Reader};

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
        if let Some(conjunction) = self.caches.apply.get([a, b]) {
            return Ok(conjunction != Edge::FALSE);
        }
        let answer = self.find_common_model(a, b)?;
        self.remember([a, b], if answer { SATISFIABLE } else { Edge::FALSE });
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
    let (mut patterns, mut images) = (Patterns::default(), term.iter().map(|&literal| (literal, Edge::TRUE)).collect());
    let Some(term) = patterns.of_images(reader, &mut images)? else { return Ok(false) };
    Extending { reader, patterns, known: HashMap::new() }.of(edge, term)
}

struct Extending<'a> {
    reader: Reader<'a>,
    patterns: Patterns,
    known: HashMap<(Edge, Pattern), bool>,
}

impl Extending<'_> {
    fn of(&mut self, edge: Edge, term: Pattern) -> Result<bool> {
        let reader = self.reader;
        let term = if edge.is_constant() {
            Pattern::EMPTY
        } else {
            self.patterns.within(&reader.vtree, term, reader.place(edge))
        };
        if term.is_empty() {
            return Ok(edge != Edge::FALSE);
        } else if edge.is_literal() {
            return Ok(self.patterns.image(term).negated_if(edge.is_negated()) == Edge::TRUE);
        }
        let (edge, term) = (edge.at_home(), term.unshifted(edge.shift()));
        if let Some(&answer) = self.known.get(&(edge, term)) {
            return Ok(answer);
        }
        reader.charge(reader.stored(edge).len())?;
        let mut answer = false;
        for element in reader.elements_of(edge) {
            answer = answer || deeper(|| self.of(element.sub, term))? && deeper(|| self.of(element.prime, term))?;
        }
        reader.memoize(&mut self.known, (edge, term), answer)?;
        Ok(answer)
    }
}
