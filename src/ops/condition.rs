//! Conditioning on a term and forgetting a set of variables, each in one pass.
//!
//! Only placements that cover one of the variables are visited; everything else keeps its sharing.

use hashbrown::HashMap;

use crate::error::Result;
use crate::store::{Builder, Edge, EdgeMap, Element, Form, Nodes};
use crate::vtree::Place;

/// Literals of distinct variables, each with the number of its leaf, from left to right.
pub(super) struct Literals(Vec<(u32, Edge)>);

impl Literals {
    /// `None` if two of the literals contradict each other.
    pub fn term(nodes: &Nodes, literals: impl IntoIterator<Item = Edge>) -> Option<Literals> {
        let mut sorted: Vec<_> = literals.into_iter().map(|edge| (nodes.vtree[edge.shift()].first, edge)).collect();
        sorted.sort_unstable();
        sorted.dedup();
        sorted.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(Literals(sorted))
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.0.iter().map(|&(_, literal)| literal)
    }

    /// The literals whose leaves are at or below an edge's place.
    #[inline(always)]
    pub fn within(&self, nodes: &Nodes, edge: Edge) -> &[(u32, Edge)] {
        if edge.is_constant() { &[] } else { self.below(nodes, nodes.place(edge)) }
    }

    #[inline(always)]
    fn below(&self, nodes: &Nodes, place: Place) -> &[(u32, Edge)] {
        let slot = &nodes.vtree[place];
        if let [(leaf, _)] = self.0[..] {
            return &self.0[..usize::from((slot.first..slot.end).contains(&leaf))];
        }
        let rest = &self.0[self.0.partition_point(|&(leaf, _)| leaf < slot.first)..];
        &rest[..rest.partition_point(|&(leaf, _)| leaf < slot.end)]
    }
}

struct Conditioning {
    term: Literals,
    done: EdgeMap<Edge>,
}

impl Conditioning {
    fn new(term: Literals) -> Self {
        Conditioning { term, done: EdgeMap::default() }
    }

    #[inline(always)]
    fn of(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        match self.term.within(builder, edge) {
            [] => Ok(edge),
            [(_, literal)] if edge.is_literal() => Ok(Edge::constant(*literal == edge)),
            _ => Ok(self.of_decision(builder, edge.regular())?.negated_if(edge.is_negated())),
        }
    }

    fn of_decision(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        if let Some(result) = self.done.get(edge) {
            return Ok(result);
        }
        let result = builder.descending(|builder| self.of_elements(builder, edge))?;
        self.done.insert(builder.reader(), edge, result)?;
        Ok(result)
    }

    /// Conditioning keeps the primes a partition, so it needs no Apply but for compression.
    #[inline(always)]
    fn of_elements(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        let (place, base, body) = (builder.place(edge), builder.scratch.len(), builder.node(edge).body);
        builder.charge(body.len as usize)?;
        let sides = [builder.vtree[place].left, builder.vtree[place].right];
        let [keeps_primes, keeps_subs] = sides.map(|side| self.term.below(builder, side).is_empty());
        let mut changed = false;
        for index in body.range() {
            let old = builder.element(index).under(edge);
            let prime = if keeps_primes { old.prime } else { self.of(builder, old.prime)? };
            changed |= prime != old.prime;
            if prime != Edge::FALSE {
                let sub = if keeps_subs { old.sub } else { self.of(builder, old.sub)? };
                changed |= sub != old.sub;
                builder.scratch.push(Element::new(prime, sub));
            }
        }
        if changed {
            return builder.reduce(place, base);
        }
        builder.scratch.truncate(base);
        Ok(edge)
    }
}

struct Forgetting {
    variables: Literals,
    done: EdgeMap<Edge>,
    /// For a variable that is alone on a left side: the conditionings on it and on its negation.
    cofactors: HashMap<Edge, [Conditioning; 2]>,
}

impl Forgetting {
    fn of(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        if self.variables.within(builder, edge).is_empty() {
            return Ok(edge);
        }
        if edge.is_literal() {
            return Ok(Edge::TRUE);
        }
        if let Some(result) = self.done.get(edge) {
            return Ok(result);
        }
        let result = builder.descending(|builder| self.of_decision(builder, edge))?;
        self.done.insert(builder.reader(), edge, result)?;
        Ok(result)
    }

    fn of_decision(&mut self, builder: &mut Builder, edge: Edge) -> Result<Edge> {
        let (place, base, body) = (builder.place(edge), builder.scratch.len(), builder.node(edge).body);
        builder.charge(body.len as usize)?;
        for index in body.range() {
            let Element { prime, sub } = builder.element(index).under(edge);
            let sub = self.of(builder, sub)?;
            builder.scratch.push(Element::new(prime, sub));
        }
        // Forgetting on the left makes primes overlap, which only a disjunction can sort out.
        match *self.variables.below(builder, builder.vtree[place].left) {
            [] => builder.reduce(place, base),
            [(leaf, literal)] => {
                let rest = builder.reduce(place, base)?;
                let both = || [literal, !literal].map(|literal| Conditioning::new(Literals(vec![(leaf, literal)])));
                let [high, low] = self.cofactors.entry(literal).or_insert_with(both);
                let (high, low) = (high.of(builder, rest)?, low.of(builder, rest)?);
                builder.or(high, low)
            }
            _ => {
                if builder.form == Form::Trimmed {
                    builder.compress(base)?;
                }
                let end = builder.scratch.len();
                for index in base..end {
                    let Element { prime, sub } = builder.scratch[index];
                    let prime = if sub == Edge::FALSE { sub } else { self.of(builder, prime)? };
                    builder.scratch[index].prime = builder.decide(place, prime, sub, Edge::FALSE)?;
                }
                let result = builder.join_primes(base..end);
                builder.scratch.truncate(base);
                result
            }
        }
    }
}

/// The function with the literals set true, or `None` if they contradict each other.
pub(crate) fn condition(builder: &mut Builder, edge: Edge, term: &[Edge]) -> Result<Option<Edge>> {
    Literals::term(builder, term.iter().copied()).map(|term| Conditioning::new(term).of(builder, edge)).transpose()
}

/// Quantifies the variables of these literals existentially.
pub(crate) fn exists(builder: &mut Builder, edge: Edge, literals: &[Edge]) -> Result<Edge> {
    let positive = literals.iter().map(|literal| literal.regular());
    let variables = Literals::term(builder, positive).expect("positive literals agree");
    Forgetting { variables, done: EdgeMap::default(), cofactors: HashMap::new() }.of(builder, edge)
}
