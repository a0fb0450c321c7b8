//! Building functions from parts that need not fit the vtree: for renaming, and for diagrams from elsewhere.

use crate::error::Result;
use crate::limits::deeper;
use crate::store::{Edge, EdgeMap, Element, Store, Transplant};
use crate::vtree::Place;

impl Store {
    /// The function of the partition `scratch[base..]`, which it pops, wherever its primes and subs lie.
    pub fn assemble(&mut self, base: usize) -> Result<Edge> {
        let mut end = base;
        for index in base..self.scratch.len() {
            let Element { prime, sub } = self.scratch[index];
            self.scratch[end] = Element::new(self.lower(prime), self.lower(sub));
            end += usize::from(prime != Edge::FALSE);
        }
        self.scratch.truncate(end);
        if let Some(place) = self.separating_place(&self.scratch[base..]) {
            return self.reduce(place, base);
        }
        for index in base..end {
            let Element { prime, sub } = self.scratch[index];
            self.scratch[index].prime = self.and(prime, sub)?;
        }
        let result = self.join_primes(base..end);
        self.scratch.truncate(base);
        result
    }

    /// The vtree node that has all the primes on its left and all the subs on its right, if there is one.
    fn separating_place(&self, elements: &[Element]) -> Option<Place> {
        let cover = |part: fn(&Element) -> Edge| {
            let edges = elements.iter().map(part).filter(|edge| !edge.is_constant());
            edges.map(|edge| self.place(edge)).reduce(|a, b| self.vtree.lca(a, b))
        };
        let (primes, subs) = (cover(|element| element.prime)?, cover(|element| element.sub)?);
        (self.vtree[primes].end <= self.vtree[subs].first).then(|| self.vtree.lca(primes, subs))
    }

    /// The function with each variable v replaced, all at once, by `images[v]`.
    pub fn substitute(&mut self, edge: Edge, images: &[Edge]) -> Result<Edge> {
        Rebuild { source: None, images, done: EdgeMap::default() }.of(self, edge)
    }

    /// A function of another store, whose variables this one has. With equal vtrees it takes linear time.
    pub fn import(&mut self, source: &Store, edge: Edge) -> Result<Edge> {
        let make = if source.form == self.form { Store::intern } else { Store::reduce };
        if let Some(mut transplant) = Transplant::between(source, self, make) {
            return transplant.copy(edge, self);
        }
        let mut images = vec![Edge::FALSE; source.vtree.variable_count() as usize + 1];
        for variable in source.variables(edge)? {
            images[variable as usize] = self.checked_literal(variable.into())?;
        }
        Rebuild { source: Some(source), images: &images, done: EdgeMap::default() }.of(self, edge)
    }
}

struct Rebuild<'a> {
    /// `None` if the source is the target itself.
    source: Option<&'a Store>,
    images: &'a [Edge],
    done: EdgeMap<Edge>,
}

impl Rebuild<'_> {
    fn of(&mut self, target: &mut Store, edge: Edge) -> Result<Edge> {
        let regular = edge.regular();
        let result = if edge.is_constant() {
            regular
        } else if edge.is_literal() {
            self.images[self.source.unwrap_or(target).literal_of(regular) as usize]
        } else if let Some(result) = self.done.get(regular) {
            result
        } else {
            let (base, body) = (target.scratch.len(), self.source.unwrap_or(target).node(edge).body);
            target.charge(body.len as usize)?;
            for index in body.range() {
                let element = self.source.unwrap_or(target).elements[index].under(regular);
                let prime = deeper(|| self.of(target, element.prime))?;
                let sub = deeper(|| self.of(target, element.sub))?;
                target.scratch.push(Element::new(prime, sub));
            }
            let result = target.assemble(base)?;
            self.done.insert(self.source.unwrap_or(target), regular, result)?;
            result
        };
        Ok(result.negated_if(edge.is_negated()))
    }
}
