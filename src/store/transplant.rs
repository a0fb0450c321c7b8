//! Copying diagrams between stores over equal vtrees, whatever their classes. Splitting and merging classes is
//! such a copy into a fresh store.

use super::{Builder, Edge, EdgeMap, Element, Nodes, Reader, Store};
use crate::error::Result;
use crate::limits::filled;
use crate::stack::deeper;
use crate::vtree::{Grouping, Place, Vtree};

type Make = fn(&mut Builder, Place, usize) -> Result<Edge>;

pub(crate) struct Transplant<'a> {
    source: Reader<'a>,
    /// The target's place for each place of the source, unless all stay as they are.
    places: Vec<Place>,
    /// The copy of a node for a home in the target, which stands in for the shift. That keeps what the target can share.
    copies: EdgeMap<Edge>,
    /// Takes the place of `copies`, where it can.
    grid: Option<Grid>,
    make: Make,
}

/// A grid pays while it has at most so many cells for each node and place of the source.
const CELLS_PER_ITEM: usize = 8;

/// A cell for each structure at each of its places, for unfolding. In a hash table, nearly every one of them would be
/// a miss of the processor's cache.
struct Grid {
    /// By node, its rank in its class; and by place, its first cell.
    ranks: Vec<u32>,
    starts: Vec<u32>,
    cells: Vec<Edge>,
}

impl Grid {
    fn of(source: Reader) -> Result<Option<Grid>> {
        let (vtree, mut cells) = (&source.vtree, 0);
        let mut starts = filled(vtree.place_count(), 0)?;
        for (place, start) in (0..).zip(&mut starts) {
            (*start, cells) = (cells as u32, cells + source.held_at(place).nodes);
        }
        if cells > (CELLS_PER_ITEM * (source.held().nodes + vtree.place_count())).min(u32::MAX as usize) {
            return Ok(None);
        }
        source.check_room(cells * size_of::<Edge>())?;
        let (mut ranks, mut counts) = (filled(source.node_count(), 0)?, filled(vtree.class_count as usize, 0)?);
        for edge in source.decisions() {
            let count = &mut counts[vtree[source.place(edge)].class as usize];
            (ranks[edge.node() as usize], *count) = (*count, *count + 1);
        }
        Ok(Some(Grid { ranks, starts, cells: filled(cells, Edge::FALSE)? }))
    }

    #[inline]
    fn cell(&mut self, source: &Nodes, edge: Edge) -> &mut Edge {
        &mut self.cells[(self.starts[source.place(edge) as usize] + self.ranks[edge.node() as usize]) as usize]
    }
}

impl<'a> Transplant<'a> {
    /// `None` unless the vtrees are equal. `make` turns a partition on the target's scratch stack into a node.
    pub fn between(source: Reader<'a>, target: &Nodes, make: Make) -> Option<Self> {
        let places = source.vtree.places_in(&target.vtree)?;
        Some(Transplant { source, places, copies: EdgeMap::default(), grid: None, make })
    }

    /// To a subtree of the target that has the shape of the source's whole vtree. The forms are the same.
    pub fn below(source: Reader<'a>, target: &Nodes, top: Place) -> Self {
        let mut places = vec![0; source.vtree.place_count()];
        let pairs = source.vtree.preorder(source.vtree.top).zip(target.vtree.preorder(top));
        pairs.for_each(|(from, to)| places[from as usize] = to);
        Transplant {
            source,
            places,
            copies: EdgeMap::default(),
            grid: None,
            make: |target, place, base| target.intern(place, base),
        }
    }

    /// Most edges are constants, literals or copied already, and those take no call.
    #[inline(always)]
    pub fn copy(&mut self, edge: Edge, target: &mut Builder) -> Result<Edge> {
        if edge.is_constant() {
            return Ok(edge);
        }
        let place = self.places.get(self.source.place(edge) as usize).copied().unwrap_or(self.source.place(edge));
        if edge.is_literal() {
            return Ok(Edge::literal(place, !edge.is_negated()));
        }
        let known = match &mut self.grid {
            Some(grid) => Some(*grid.cell(&self.source, edge)).filter(|copy| copy.is_decision()),
            None => self.copies.get(key(edge, place, target)).map(|copy| copy.shifted(target.vtree.shift(place))),
        };
        let copy = known.map_or_else(|| deeper(|| self.copy_decision(edge.regular(), place, target)), Ok)?;
        Ok(copy.negated_if(edge.is_negated()))
    }

    #[inline(never)]
    fn copy_decision(&mut self, edge: Edge, place: Place, target: &mut Builder) -> Result<Edge> {
        target.charge(self.source.stored(edge).len())?;
        let base = target.scratch.len();
        for Element { prime, sub } in self.source.nodes().elements_of(edge) {
            let element = Element::new(self.copy(prime, target)?, self.copy(sub, target)?);
            target.scratch.push(element);
        }
        let copy = (self.make)(target, place, base)?;
        match &mut self.grid {
            Some(grid) => *grid.cell(&self.source, edge) = copy,
            None => {
                self.copies.insert(self.source, key(edge, place, target), copy.unshifted(target.vtree.shift(place)))?;
            }
        }
        Ok(copy)
    }
}

/// The key under which the copy of a decision at a place of the target is remembered.
#[inline(always)]
fn key(edge: Edge, place: Place, target: &Nodes) -> Edge {
    Edge::to(edge.node()).shifted(target.vtree[place].home)
}

/// A fresh store with other classes and copies of these functions, and nothing else.
pub(crate) fn extract(source: Reader, roots: &[Edge], grouping: Grouping) -> Result<(Store, Vec<Edge>)> {
    let is_fully_shared = grouping.is_coarsest();
    if !(is_fully_shared && source.vtree.is_implicit()) {
        Vtree::check_room(source.vtree.variable_count().into())?;
    }
    let nodes = Nodes::new(source.vtree.regrouped(grouping), source.form, is_fully_shared);
    let mut target = Store::around(nodes, source.meter.clone());
    let mut transplant = Transplant::between(source, &target, |target, place, base| target.intern(place, base))
        .expect("regrouping keeps the tree");
    if source.vtree.is_shared && !target.vtree.is_shared {
        transplant.grid = Grid::of(source)?;
    }
    let copies = target.beside(source.bytes(), |target| {
        let mut builder = target.builder();
        roots.iter().map(|&root| transplant.copy(root, &mut builder)).collect::<Result<_>>()
    });
    source.meter.catch_up(&target.meter);
    Ok((target, copies?))
}

impl Store {
    /// A copy with other classes, in which every handle has its meaning. Places do not keep theirs.
    pub fn regrouped(&self, grouping: Grouping) -> Result<Store> {
        self.copied_by(|edges| extract(self.reader(), edges, grouping))
    }

    /// The store that `copy` makes for the handles' functions, in which every handle has its meaning.
    pub fn copied_by(&self, copy: impl FnOnce(&[Edge]) -> Result<(Store, Vec<Edge>)>) -> Result<Store> {
        self.reader().check_room(self.handles.len() * size_of::<Edge>())?;
        let edges: Vec<Edge> = self.handles.iter().map(|(_, record)| record.edge).collect();
        let (mut fresh, copies) = copy(&edges)?;
        fresh.liveness.reserve(&fresh.nodes)?;
        let mut copies = copies.into_iter();
        self.reader().check_room(fresh.bytes() + self.handles.bytes())?;
        fresh.handles = self.handles.clone();
        fresh.handles.repoint(&fresh.nodes, |_| copies.next().expect("a copy for each handle"));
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
        if self.is_fully_shared() { Ok(()) } else { self.regroup(Grouping::COARSEST) }
    }
}
