//! Putting functions in the place of variables, all at once. Constants make it conditioning, and literals renaming.

use super::rebuild::assemble;
use crate::error::Result;
use crate::store::{Builder, Edge, Element, Form, Pattern};
use crate::vtree::Place;

impl Builder<'_> {
    /// Each pair is a literal and the function that takes its place. `None` if a variable has two.
    pub fn compose(&mut self, edge: Edge, images: impl Iterator<Item = (Edge, Edge)>) -> Result<Option<Edge>> {
        self.review_patterns();
        let mut images = Vec::from_iter(images.map(|(literal, image)| (literal, self.lower(image))));
        let (store, patterns) = self.patterns();
        patterns.of_images(store, &mut images)?.map(|pattern| self.substitute(edge, pattern)).transpose()
    }

    #[inline(always)]
    pub fn substitute(&mut self, edge: Edge, images: Pattern) -> Result<Edge> {
        if edge.is_constant() || images.is_empty() {
            return Ok(edge);
        }
        let place = self.place(edge);
        let images = self.caches.patterns.within(&self.vtree, images, place);
        let result = match edge.regular() {
            _ if images.is_empty() => return Ok(edge),
            _ if edge.is_literal() => self.caches.patterns.image(images),
            regular => self.recall_or_substitute(regular, place, images)?,
        };
        Ok(result.negated_if(edge.is_negated()))
    }

    #[inline(never)]
    fn recall_or_substitute(&mut self, edge: Edge, place: Place, images: Pattern) -> Result<Edge> {
        // A result can move only with a subtree that holds the images too.
        let frame = || self.vtree.lca(place, self.caches.patterns.scope(images));
        let shift = if edge.shift() == 0 { 0 } else { self.vtree.shift(frame()) };
        let (edge, images) = (edge.unshifted(shift), images.unshifted(shift));
        let result = self.remembering(
            [edge, Edge::FALSE, images.0],
            #[inline(always)]
            |builder| builder.substitute_at(edge, place - shift, images),
        );
        Ok(result?.shifted(shift))
    }

    #[inline(always)]
    fn substitute_at(&mut self, edge: Edge, place: Place, images: Pattern) -> Result<Edge> {
        let (patterns, vtree, body) = (&self.caches.patterns, &self.vtree, self.node(edge).body);
        let [left, right] = patterns.sides(vtree, images, place);
        let stays = |side: Pattern, top: Place| side.is_empty() || vtree[top].covers(&vtree[patterns.scope(side)]);
        let keeps_sides = stays(left, vtree[place].left) && stays(right, vtree[place].right);
        if self.form == Form::Trimmed && body.len == 2 {
            let [first, second] = [0, 1].map(|index| self.element(body.start as usize + index).under(edge));
            for sub in [first.sub, second.sub] {
                self.caches.by_pattern.prefetch([sub.regular(), Edge::FALSE, right.0]);
                self.prefetch(sub);
            }
            let prime = self.substitute(first.prime, left)?;
            if prime.is_constant() {
                return self.substitute(if prime == Edge::TRUE { first.sub } else { second.sub }, right);
            }
            let (high, low) = (self.substitute(first.sub, right)?, self.substitute(second.sub, right)?);
            return match (prime, high, low) {
                same if same == (first.prime, first.sub, second.sub) => Ok(edge),
                _ if keeps_sides => self.decide(place, prime, high, low),
                _ => self.decide_anywhere(prime, high, low),
            };
        }
        self.substitute_in_elements(edge, [left, right], keeps_sides.then_some(place))
    }

    /// The primes stay a partition. If they stay on their side of `place` too, it needs no Apply but for compression.
    #[inline(never)]
    fn substitute_in_elements(
        &mut self,
        edge: Edge,
        [left, right]: [Pattern; 2],
        place: Option<Place>,
    ) -> Result<Edge> {
        let (base, body, mut changed) = (self.scratch.len(), self.node(edge).body, false);
        self.charge(body.len as usize - 1)?;
        for index in body.range() {
            let old = self.element(index).under(edge);
            let prime = self.substitute(old.prime, left)?;
            changed |= prime != old.prime;
            if prime != Edge::FALSE {
                let sub = self.substitute(old.sub, right)?;
                changed |= sub != old.sub;
                self.scratch.push(Element::new(prime, sub));
            }
        }
        match place {
            _ if !changed => {
                self.scratch.truncate(base);
                Ok(edge)
            }
            Some(place) => self.reduce(place, base),
            None => assemble(self, base),
        }
    }

    /// As `decide`, wherever the three lie. The form is trimmed, and the prime is no constant.
    #[inline(always)]
    fn decide_anywhere(&mut self, prime: Edge, high: Edge, low: Edge) -> Result<Edge> {
        let at_prime = self.place(prime);
        // A sub that lies to the right of the prime tells where the decision belongs.
        let top_for = |sub: Edge| {
            let at_sub = self.place(sub);
            (self.vtree[at_prime].end <= self.vtree[at_sub].first).then(|| self.vtree.lca(at_prime, at_sub))
        };
        let top = match (high.is_constant(), low.is_constant()) {
            (true, true) => Some(at_prime),
            (true, false) => top_for(low),
            (false, true) => top_for(high),
            (false, false) => top_for(high).filter(|&top| Some(top) == top_for(low)),
        };
        match top {
            _ if high == low => Ok(high),
            Some(top) => self.decide(top, prime, high, low),
            None => self.if_then_else(prime, high, low),
        }
    }
}
