//! Copying diagrams between stores over equal vtrees, whatever their classes. Splitting and merging classes is
//! such a copy into a fresh store.

use super::{Edge, EdgeMap, Element, Store};
use crate::error::Result;
use crate::limits::deeper;
use crate::vtree::{Grouping, Place, Vtree};

type Make = fn(&mut Store, Place, usize) -> Result<Edge>;

pub(crate) struct Transplant<'a> {
    source: &'a Store,
    /// The target's place for each place of the source.
    places: Vec<Place>,
    /// The copy of a node for a home in the target, which stands in for the shift. That keeps what the target can share.
    copies: EdgeMap<Edge>,
    make: Make,
}

impl<'a> Transplant<'a> {
    /// `None` unless the vtrees are equal. `make` turns a partition on the target's scratch stack into a node.
    pub fn between(source: &'a Store, target: &Store, make: Make) -> Option<Self> {
        Some(Transplant { source, places: source.vtree.places_in(&target.vtree)?, copies: EdgeMap::default(), make })
    }

    pub fn copy(&mut self, edge: Edge, target: &mut Store) -> Result<Edge> {
        if edge.is_constant() {
            return Ok(edge);
        }
        let place = self.places[self.source.place(edge) as usize];
        if edge.is_literal() {
            return Ok(Edge::literal(place, !edge.is_negated()));
        }
        let key = Edge::to(edge.node()).shifted(target.vtree[place].home);
        let shift = target.vtree.shift(place);
        if let Some(copy) = self.copies.get(key) {
            return Ok(copy.shifted(shift).negated_if(edge.is_negated()));
        }
        target.charge(self.source.stored(edge).len())?;
        let base = target.scratch.len();
        for element in self.source.elements_of(edge.regular()) {
            let element =
                deeper(|| Ok::<_, crate::Error>((self.copy(element.prime, target)?, self.copy(element.sub, target)?)))?;
            target.scratch.push(Element::new(element.0, element.1));
        }
        let copy = (self.make)(target, place, base)?;
        self.copies.insert(self.source, key, copy.unshifted(shift))?;
        Ok(copy.negated_if(edge.is_negated()))
    }
}

impl Store {
    /// A fresh store with other classes and copies of these functions, and nothing else.
    pub fn extract(&self, roots: &[Edge], grouping: Grouping) -> Result<(Store, Vec<Edge>)> {
        Vtree::check_room(self.vtree.variable_count().into())?;
        let fully_shared = grouping.shared_from == 0 && grouping.isolated.is_empty();
        let mut target = Store::over(self.vtree.regrouped(grouping), self.form, self.meter.clone(), fully_shared);
        let mut transplant = Transplant::between(self, &target, Store::intern).expect("regrouping keeps the tree");
        let copies = target
            .beside(self, |target| roots.iter().map(|&root| transplant.copy(root, target)).collect::<Result<_>>());
        self.meter.catch_up(&target.meter);
        Ok((target, copies?))
    }

    /// A copy with other classes, in which every handle has its meaning. Places do not keep theirs.
    pub fn regrouped(&self, grouping: Grouping) -> Result<Store> {
        let edges: Vec<Edge> = self.handles.iter().map(|(_, record)| record.edge).collect();
        let (mut fresh, copies) = self.extract(&edges, grouping)?;
        let mut copies = copies.into_iter();
        fresh.handles = self.handles.clone();
        fresh.handles.repoint(|_| copies.next().expect("a copy for each handle"));
        fresh.handles.uncount_all();
        Ok(fresh)
    }

    /// Changes the classes. A failure changes nothing.
    pub fn regroup(&mut self, grouping: Grouping) -> Result<()> {
        *self = self.regrouped(grouping)?;
        Ok(())
    }

    /// Restores all the sharing that the identical vtree rule allows.
    pub fn share_fully(&mut self) -> Result<()> {
        if self.fully_shared { Ok(()) } else { self.regroup(Grouping::COARSEST) }
    }
}
