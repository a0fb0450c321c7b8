//! From a partition to a node: compression, trimming or normalizing, as the store's form demands.

use std::ops::Range;

use crate::error::Result;
use crate::store::{Builder, Edge, Element, Form};
use crate::vtree::Place;

impl Builder<'_> {
    /// The function whose partition at `place` is `scratch[base..]`, which it pops. No prime is false. In the
    /// compressed forms, primes with equal subs may overlap.
    #[inline]
    pub fn reduce(&mut self, place: Place, base: usize) -> Result<Edge> {
        match self.form {
            Form::Trimmed => self.compress(base)?,
            Form::Normalized => return self.reduce_normalized(place, base),
            Form::Uncompressed => self.merge_if_all_equal(base),
        }
        self.trim(place, base)
    }

    /// As `reduce`, for a partition that needs no compression.
    #[inline]
    pub fn trim(&mut self, place: Place, base: usize) -> Result<Edge> {
        let trimmed = match self.scratch[base..] {
            [only] => only.sub,
            [a, b] if a.sub.is_constant() && b.sub.is_constant() => {
                if a.sub == Edge::TRUE {
                    a.prime
                } else {
                    b.prime
                }
            }
            [a, b] if self.form == Form::Trimmed => self.intern_pair(place, a.prime, a.sub, b.sub)?,
            _ => return self.intern(place, base),
        };
        self.scratch.truncate(base);
        Ok(trimmed)
    }

    /// The function that is `high` where `prime` holds and `low` elsewhere. The prime lies to the left of `place`,
    /// and the others to the right.
    #[inline]
    pub fn decide(&mut self, place: Place, prime: Edge, high: Edge, low: Edge) -> Result<Edge> {
        if self.form == Form::Trimmed {
            if prime.is_constant() || high == low {
                return Ok(if prime == Edge::FALSE { low } else { high });
            } else if high.is_constant() && low.is_constant() {
                return Ok(prime.negated_if(low == Edge::TRUE));
            }
            return self.intern_pair(place, prime, high, low);
        }
        self.decide_in_any_form(place, prime, high, low)
    }

    #[inline(never)]
    fn decide_in_any_form(&mut self, place: Place, prime: Edge, high: Edge, low: Edge) -> Result<Edge> {
        let base = self.scratch.len();
        match prime {
            Edge::TRUE => self.scratch.push(Element::new(prime, high)),
            Edge::FALSE => self.scratch.push(Element::new(!prime, low)),
            _ => self.scratch.extend([Element::new(prime, high), Element::new(!prime, low)]),
        }
        self.reduce(place, base)
    }

    /// With this, and without false primes, only the constants are unsatisfiable or valid. That is the paper's
    /// `Consistent`, answered in constant time.
    fn merge_if_all_equal(&mut self, base: usize) {
        let sub = self.scratch[base].sub;
        if self.scratch[base..].iter().all(|element| element.sub == sub) {
            self.scratch.truncate(base);
            self.scratch.push(Element::new(Edge::TRUE, sub));
        }
    }

    fn reduce_normalized(&mut self, place: Place, base: usize) -> Result<Edge> {
        let (left, right) = (self.vtree[place].left, self.vtree[place].right);
        for index in base..self.scratch.len() {
            let Element { prime, sub } = self.scratch[index];
            self.scratch[index] = Element::new(self.lift(prime, left)?, self.lift(sub, right)?);
        }
        self.compress(base)?;
        match self.scratch[base..] {
            [only] if only.sub.is_constant() => {
                self.scratch.truncate(base);
                Ok(only.sub)
            }
            _ => self.intern(place, base),
        }
    }

    /// The same function normalized for `top`, which is at or above its place.
    pub fn lift(&mut self, mut edge: Edge, top: Place) -> Result<Edge> {
        while !edge.is_constant() && self.place(edge) != top {
            self.charge(1)?;
            let (place, base) = (self.place(edge), self.scratch.len());
            let parent = self.vtree[place].parent;
            self.expand(edge, place, parent);
            edge = self.intern(parent, base)?;
        }
        Ok(edge)
    }

    /// Undoes `lift`, down to the lowest place that covers the function's variables.
    pub fn lower(&self, mut edge: Edge) -> Edge {
        loop {
            edge = match *self.stored(edge) {
                [only] => only.under(edge).sub,
                [a, b] if a.sub.is_constant() && b.sub.is_constant() => {
                    a.under(edge).prime.negated_if(a.under(edge).sub == Edge::FALSE)
                }
                _ => return edge,
            }
        }
    }

    /// Joins the elements of the partition `scratch[base..]` that have equal subs.
    #[inline]
    pub fn compress(&mut self, base: usize) -> Result<()> {
        match self.scratch[base..] {
            [_] => Ok(()),
            [a, b] if a.sub != b.sub => Ok(()),
            _ => self.compress_many(base),
        }
    }

    fn compress_many(&mut self, base: usize) -> Result<()> {
        let end = self.scratch.len();
        self.scratch[base..].sort_unstable_by_key(|element| element.sub);
        let (mut groups, mut largest, mut start) = (0, base..base, base);
        for group in self.scratch[base..].chunk_by(|a, b| a.sub == b.sub) {
            if group.len() > largest.len() {
                largest = start..start + group.len();
            }
            (groups, start) = (groups + 1, start + group.len());
        }
        if groups == end - base {
            return Ok(());
        }
        // One prime is the complement of the others, which may take fewer disjunctions than joining its parts.
        let leftover = (groups - 1 < largest.len()).then(|| self.scratch[largest.start].sub);
        let (mut kept, mut start) = (base, base);
        while start < end {
            let sub = self.scratch[start].sub;
            let stop = (start + 1..end).find(|&index| self.scratch[index].sub != sub).unwrap_or(end);
            if leftover != Some(sub) {
                self.scratch[kept] = Element::new(self.join_primes(start..stop)?, sub);
                kept += 1;
            }
            start = stop;
        }
        self.scratch.truncate(kept);
        if let Some(sub) = leftover {
            let others = self.join_primes(base..kept)?;
            self.scratch.push(Element::new(!others, sub));
        }
        Ok(())
    }

    /// The disjunction of some primes on the scratch stack, in pairs so that the operands stay small.
    pub fn join_primes(&mut self, range: Range<usize>) -> Result<Edge> {
        match range.len() {
            0 => Ok(Edge::FALSE),
            1 => Ok(self.scratch[range.start].prime),
            count => {
                let middle = range.start + count / 2;
                let (first, second) = (self.join_primes(range.start..middle)?, self.join_primes(middle..range.end)?);
                self.or(first, second)
            }
        }
    }

    /// The disjunction of the elements `scratch[base..]`, which it pops. Their primes may overlap, or be false.
    pub fn unite(&mut self, place: Place, base: usize) -> Result<Edge> {
        // Joining on one side first keeps many disjunctions below this vtree node.
        for _ in 0..2 {
            self.scratch[base..].sort_unstable_by_key(|element| element.sub);
            let (mut kept, mut start, end) = (base, base, self.scratch.len());
            while start < end {
                let sub = self.scratch[start].sub;
                let stop = (start + 1..end).find(|&index| self.scratch[index].sub != sub).unwrap_or(end);
                if sub != Edge::FALSE {
                    // The sides change places, for the second round and back.
                    self.scratch[kept] = Element::new(sub, self.join_primes(start..stop)?);
                    kept += 1;
                }
                start = stop;
            }
            self.scratch.truncate(kept);
        }
        for index in base..self.scratch.len() {
            let Element { prime, sub } = self.scratch[index];
            self.scratch[index].prime = self.decide(place, prime, sub, Edge::FALSE)?;
        }
        let result = self.join_primes(base..self.scratch.len());
        self.scratch.truncate(base);
        result
    }

    /// As `reduce`, for disjoint primes that may not cover everything: elsewhere the function is `rest`.
    pub fn reduce_partial(&mut self, place: Place, base: usize, rest: Edge) -> Result<Edge> {
        let covered = self.join_primes(base..self.scratch.len())?;
        if covered != Edge::TRUE {
            self.scratch.push(Element::new(!covered, rest));
        }
        self.reduce(place, base)
    }
}
