//! Simpler functions in the place of one: a term that implies it, or one that differs only where nobody cares.

use super::{sdd_size, vs_size};
use crate::error::Result;
use crate::store::{Builder, Edge, Element, Form};
use crate::vtree::Place;

impl Builder<'_> {
    /// A term that implies the function; false for false.
    pub fn pick_cube(&mut self, edge: Edge) -> Result<Edge> {
        if !edge.is_decision() {
            return Ok(edge);
        }
        let cube = self.remembering([edge.at_home(), Edge::FALSE, Edge::FALSE], |builder| {
            let element = builder.elements_of(edge.at_home()).filter(|element| element.sub != Edge::FALSE);
            let Element { prime, sub } =
                element.min_by_key(|element| element.sub != Edge::TRUE).expect("it has a model");
            let (prime, sub) = (builder.pick_cube(prime)?, builder.pick_cube(sub)?);
            builder.decide(builder.place(edge.at_home()), prime, sub, Edge::FALSE)
        });
        Ok(cube?.shifted(edge.shift()))
    }

    /// A function that agrees with this one wherever `care` holds, and is no larger by either size.
    pub fn restrict(&mut self, edge: Edge, care: Edge) -> Result<Edge> {
        let simpler = if care == Edge::FALSE { care } else { self.simplify(edge, care)? };
        let simpler = if self.form == Form::Normalized { self.lift(simpler, self.vtree.top)? } else { simpler };
        let sizes = |edge| -> Result<_> {
            Ok([vs_size(self.reader(), &[edge])?.elements, sdd_size(self.reader(), &[edge], usize::MAX)?.elements])
        };
        let (before, after) = (sizes(edge)?, sizes(simpler)?);
        Ok(if after[0] <= before[0] && after[1] <= before[1] { simpler } else { edge })
    }

    /// Coudert and Madre's operator, for partitions. `care` has a model.
    fn simplify(&mut self, edge: Edge, care: Edge) -> Result<Edge> {
        if edge.is_constant() || care == Edge::TRUE {
            return Ok(edge);
        } else if !self.intersects(care, !edge)? {
            return Ok(Edge::TRUE);
        } else if !self.intersects(care, edge)? {
            return Ok(Edge::FALSE);
        } else if edge.is_literal() {
            return Ok(edge);
        }
        let top = self.vtree.lca(self.place(edge), self.place(care));
        let shift = self.vtree.shift(top);
        let (regular, care) = (edge.regular().unshifted(shift), care.unshifted(shift));
        let key = [regular, care, Edge::FALSE];
        let simpler = self.remembering(key, |builder| builder.simplify_at(regular, care, top - shift))?;
        Ok(simpler.shifted(shift).negated_if(edge.is_negated()))
    }

    fn simplify_at(&mut self, edge: Edge, care: Edge, top: Place) -> Result<Edge> {
        let (place, cares) = (self.place(edge), self.expand_possible(care, self.place(care), top));
        let result = if place != top && self.vtree.is_left_of(place, top) {
            self.join_primes(cares.clone()).and_then(|care| self.simplify(edge, care))
        } else {
            self.expand(edge, place, top);
            self.simplify_elements(cares.clone(), top)
        };
        self.scratch.truncate(cares.start);
        result
    }

    /// The function's elements follow those of `care` on the scratch stack.
    fn simplify_elements(&mut self, cares: std::ops::Range<usize>, top: Place) -> Result<Edge> {
        let (base, mut kept) = (cares.end, cares.end);
        for index in base..self.scratch.len() {
            self.charge(cares.len())?;
            let (Element { prime, sub }, mut care) = (self.scratch[index], Edge::FALSE);
            for other in cares.clone() {
                let other = self.scratch[other];
                if self.intersects(prime, other.prime)? {
                    care = self.or(care, other.sub)?;
                }
            }
            if care != Edge::FALSE {
                self.scratch[kept] = Element::new(prime, self.simplify(sub, care)?);
                kept += 1;
            }
        }
        self.scratch.truncate(kept);
        // The primes that meet no case of interest go to the last element. Only a single test can be simplified itself,
        // since several would no longer be a partition.
        let last = self.scratch.pop().expect("some prime meets a model of `care`");
        if let [Element { prime, sub }] = self.scratch[base..] {
            let care = self.join_primes(cares)?;
            let prime = self.simplify(prime, care)?;
            return self.decide(top, prime, sub, last.sub);
        }
        self.reduce_partial(top, base, last.sub)
    }
}
