//! Conditioning on a term and forgetting a set of variables, each in one pass.
//!
//! Only placements that cover one of the variables are visited; everything else keeps its sharing. Where
//! a single variable is left, `cofactor` takes over.

use hashbrown::HashMap;

use crate::error::Result;
use crate::limits::deeper;
use crate::store::{Edge, Element, Form, Store};
use crate::vtree::Place;

/// Literals of distinct variables, each with the number of its leaf, from left to right.
pub(super) struct Literals(Vec<(u32, Edge)>);

impl Literals {
    /// `None` if two of the literals contradict each other.
    pub fn term(store: &Store, literals: &[Edge]) -> Option<Literals> {
        let mut sorted: Vec<_> = literals.iter().map(|&edge| (store.vtree[edge.shift()].first, edge)).collect();
        sorted.sort_unstable();
        sorted.dedup();
        sorted.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(Literals(sorted))
    }

    /// Those at or below an edge's place.
    #[inline]
    pub fn within(&self, store: &Store, edge: Edge) -> &[(u32, Edge)] {
        if edge.is_constant() { &[] } else { self.below(store, store.place(edge)) }
    }

    #[inline]
    fn below(&self, store: &Store, place: Place) -> &[(u32, Edge)] {
        let slot = &store.vtree[place];
        let rest = &self.0[self.0.partition_point(|&(leaf, _)| leaf < slot.first)..];
        &rest[..rest.partition_point(|&(leaf, _)| leaf < slot.end)]
    }
}

struct Conditioning {
    term: Literals,
    done: HashMap<Edge, Edge>,
}

impl Conditioning {
    #[inline]
    fn of(&mut self, store: &mut Store, edge: Edge) -> Result<Edge> {
        match self.term.within(store, edge) {
            [] => Ok(edge),
            &[(_, literal)] => store.cofactor(edge, literal),
            _ => Ok(self.of_decision(store, edge.regular())?.negated_if(edge.is_negated())),
        }
    }

    fn of_decision(&mut self, store: &mut Store, edge: Edge) -> Result<Edge> {
        if let Some(&result) = self.done.get(&edge) {
            return Ok(result);
        }
        let result = deeper(|| store.map_elements(edge, |store, child, _| self.of(store, child)))?;
        store.memoize(&mut self.done, edge, result)?;
        Ok(result)
    }
}

struct Forgetting {
    variables: Literals,
    done: HashMap<Edge, Edge>,
}

impl Forgetting {
    fn of(&mut self, store: &mut Store, edge: Edge) -> Result<Edge> {
        match *self.variables.within(store, edge) {
            [] => return Ok(edge),
            [(_, literal)] => return store.forget(edge, literal),
            _ => {}
        }
        if let Some(&result) = self.done.get(&edge) {
            return Ok(result);
        }
        let result = deeper(|| self.of_decision(store, edge))?;
        store.memoize(&mut self.done, edge, result)?;
        Ok(result)
    }

    fn of_decision(&mut self, store: &mut Store, edge: Edge) -> Result<Edge> {
        let (place, base, body) = (store.place(edge), store.scratch.len(), store.node(edge).body);
        store.charge(body.len as usize)?;
        for index in body.range() {
            let Element { prime, sub } = store.elements[index].under(edge);
            let sub = self.of(store, sub)?;
            store.scratch.push(Element::new(prime, sub));
        }
        // Forgetting on the left makes primes overlap, which only a disjunction can sort out.
        match *self.variables.below(store, store.vtree[place].left) {
            [] => store.reduce(place, base),
            [(_, literal)] => {
                let rest = store.reduce(place, base)?;
                store.forget(rest, literal)
            }
            _ => {
                if store.form == Form::Trimmed {
                    store.compress(base)?;
                }
                let end = store.scratch.len();
                for index in base..end {
                    let Element { prime, sub } = store.scratch[index];
                    let prime = if sub == Edge::FALSE { sub } else { self.of(store, prime)? };
                    store.scratch[index].prime = store.decide(place, prime, sub, Edge::FALSE)?;
                }
                let result = store.join_primes(base..end);
                store.scratch.truncate(base);
                result
            }
        }
    }
}

impl Store {
    /// The function with the literals set true, or `None` if they contradict each other.
    pub fn condition(&mut self, edge: Edge, term: &[Edge]) -> Result<Option<Edge>> {
        Literals::term(self, term).map(|term| Conditioning { term, done: HashMap::new() }.of(self, edge)).transpose()
    }

    /// Quantifies the variables of these literals existentially.
    pub fn exists(&mut self, edge: Edge, literals: &[Edge]) -> Result<Edge> {
        let positive: Vec<Edge> = literals.iter().map(|literal| literal.regular()).collect();
        let variables = Literals::term(self, &positive).expect("positive literals agree");
        Forgetting { variables, done: HashMap::new() }.of(self, edge)
    }
}
