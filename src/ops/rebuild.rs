//! Building functions from parts that need not fit the vtree: for substitution, and for diagrams from elsewhere.

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, EdgeMap, Element, Nodes, Reader, Transplant};
use crate::vtree::Place;

/// The function of the partition `scratch[base..]`, which it pops, wherever its primes and subs lie.
pub(crate) fn assemble(target: &mut Builder, base: usize) -> Result<Edge> {
    let mut end = base;
    for index in base..target.scratch.len() {
        let Element { prime, sub } = target.scratch[index];
        target.scratch[end] = Element::new(target.lower(prime), target.lower(sub));
        end += usize::from(prime != Edge::FALSE);
    }
    target.scratch.truncate(end);
    if let Some(place) = separating_place(target, &target.scratch[base..]) {
        return target.reduce(place, base);
    }
    for index in base..end {
        let Element { prime, sub } = target.scratch[index];
        target.scratch[index].prime = target.and(prime, sub)?;
    }
    let result = target.join_primes(base..end);
    target.scratch.truncate(base);
    result
}

/// The vtree node that has all the primes on its left and all the subs on its right, if there is one.
fn separating_place(target: &Nodes, elements: &[Element]) -> Option<Place> {
    let cover = |part: fn(&Element) -> Edge| {
        let edges = elements.iter().map(part).filter(|edge| !edge.is_constant());
        edges.map(|edge| target.place(edge)).reduce(|a, b| target.vtree.lca(a, b))
    };
    let (primes, subs) = (cover(|element| element.prime)?, cover(|element| element.sub)?);
    (target.vtree[primes].end <= target.vtree[subs].first).then(|| target.vtree.lca(primes, subs))
}

/// A function of another store, whose variables this one has. With equal vtrees it takes linear time.
pub(crate) fn import(target: &mut Builder, source: Reader, edge: Edge) -> Result<Edge> {
    let make: fn(&mut Builder, Place, usize) -> Result<Edge> = match source.form == target.form {
        true => |target, place, base| target.intern(place, base),
        false => |target, place, base| target.reduce(place, base),
    };
    if let Some(mut transplant) = Transplant::between(source, target, make) {
        return transplant.copy(edge, target);
    }
    import_renamed(target, source, edge, |variable| variable as i32)
}

/// A function of another store, with each of its variables v replaced by the literal `image(v)`.
pub(crate) fn import_renamed(
    target: &mut Builder,
    source: Reader,
    edge: Edge,
    image: impl Fn(u32) -> i32,
) -> Result<Edge> {
    Rebuild { source, image, done: EdgeMap::default() }.of(target, edge)
}

/// Several functions of another store, whose common parts are built once.
pub(crate) fn import_all(target: &mut Builder, source: Reader, edges: &[Edge]) -> Result<Vec<Edge>> {
    let mut rebuild = Rebuild { source, image: |variable| variable as i32, done: EdgeMap::default() };
    edges.iter().map(|&edge| rebuild.of(target, edge)).collect()
}

struct Rebuild<'a, I> {
    source: Reader<'a>,
    image: I,
    done: EdgeMap<Edge>,
}

impl<I: Fn(u32) -> i32> Rebuild<'_, I> {
    fn of(&mut self, target: &mut Builder, edge: Edge) -> Result<Edge> {
        let regular = edge.regular();
        let result = if edge.is_constant() {
            regular
        } else if edge.is_literal() {
            target.checked_literal((self.image)(self.source.literal_of(regular) as u32).into())?
        } else if let Some(result) = self.done.get(regular) {
            result
        } else {
            let base = target.scratch.len();
            target.charge(self.source.stored(edge).len())?;
            for element in self.source.nodes().elements_of(regular) {
                let prime = deeper(|| self.of(target, element.prime))?;
                let sub = deeper(|| self.of(target, element.sub))?;
                target.scratch.push(Element::new(prime, sub));
            }
            let result = assemble(target, base)?;
            self.done.insert(self.source, regular, result)?;
            result
        };
        Ok(result.negated_if(edge.is_negated()))
    }
}
