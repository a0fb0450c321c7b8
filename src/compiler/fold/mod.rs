//! Folding the long spines of a vtree into blocks.
//!
//! A *spine* is a path of right children, and its *states* are the diagram's nodes along it. Each state pays a node for
//! every variable, even where the value has long been fixed. With a run of left children gathered into one *block*, it
//! pays one element for each *exit*, a state that it reaches across the block, and the primes are few and widely
//! shared. A series of rotations would give the same, but this takes one pass and no Apply.

mod blocks;

use super::diagram::{Diagram, Footprint};
use crate::error::{Result, unless_out_of_memory};
use crate::limits::Meter;
use crate::stack::deeper;
use crate::store::{self, Edge, EdgeMap, Element, Form, Reader, Store};
use crate::vtree::{Builder, NOWHERE, Part, Place, Vtree};
pub(super) use blocks::distinct;

/// Smaller diagrams are left to the vtree search, which has more moves.
const SMALLEST: usize = 4000;
/// Folding is not tried unless the estimate is below this share of the size.
const WORTHWHILE: f64 = 0.85;
/// For a larger diagram, folding adds a sixth to the time of compiling and mostly gains less than estimated. So unless
/// there is time to spare, its estimate must be below `WORTH_THE_WAIT`.
const LARGE: usize = 500_000;
const WORTH_THE_WAIT: f64 = 0.25;
/// A diagram that has shrunk by this factor may gain from blocks of blocks.
const WORTH_ANOTHER: f64 = 2.5;

/// Replaces the diagram if that makes it smaller.
pub(super) fn fold(diagram: &mut Diagram, has_time: bool, meter: &Meter) -> Result<()> {
    while diagram.size() >= SMALLEST && !diagram.has_blocks {
        let (before, bytes) = (diagram.size(), diagram.bytes());
        let most = if has_time || before <= LARGE { WORTHWHILE } else { WORTH_THE_WAIT };
        match unless_out_of_memory(meter.reserving(bytes, || folded(diagram, most, meter)))?.flatten() {
            Some(other) if other.size() < before => *diagram = other,
            _ => break,
        }
        if diagram.size() as f64 * WORTH_ANOTHER > before as f64 {
            break;
        }
    }
    Ok(())
}

/// What the pilot run of a top-down compilation has learned.
pub(super) struct Pilot {
    /// The functions that it has built.
    pub roots: Vec<Edge>,
    /// By place, the factor by which its paths multiply there; infinite where there must be no block.
    pub growth: Vec<f32>,
}

/// The blocks of a vtree.
pub(super) struct Folds {
    /// For each inner node, the first leaf after its block.
    pub ends: Vec<u32>,
}

impl Folds {
    /// `None` if there is little to gain.
    pub fn after_pilot(store: Reader, pilot: &Pilot, meter: &Meter) -> Result<Option<Folds>> {
        let choice = blocks::choose(store, &pilot.roots, Some(&pilot.growth), meter)?;
        Ok(choice.filter(|&(_, share)| share < WORTHWHILE).map(|(ends, _)| Folds { ends }))
    }

    /// An empty store on the folded vtree, and the places of its inner nodes. Folding keeps the order of the leaves, so
    /// those are indexed by the first leaf of their right child.
    pub fn store(&self, vtree: &Vtree, meter: &Meter) -> Result<(Store, Vec<Place>)> {
        meter.charge(vtree.place_count())?;
        meter.check_memory(2 * vtree.bytes())?;
        let store = Store::new(&with_blocks(vtree, &self.ends), Form::Trimmed, meter.clone())?;
        let (vtree, mut places) = (&store.vtree, vec![NOWHERE; vtree.variable_count() as usize]);
        for place in vtree.preorder(vtree.top).filter(|&place| !vtree[place].is_leaf()) {
            places[vtree[vtree[place].right].first as usize] = place;
        }
        Ok((store, places))
    }
}

fn folded(diagram: &Diagram, most: f64, meter: &Meter) -> Result<Option<Diagram>> {
    let choice = blocks::choose(diagram.store.reader(), &[diagram.root()], None, meter)?;
    choice.filter(|&(_, share)| share < most).map(|(ends, _)| folded_as(diagram, Folds { ends }, meter)).transpose()
}

pub(super) fn folded_as(diagram: &Diagram, folds: Folds, meter: &Meter) -> Result<Diagram> {
    let (source, (copies, crossings)) = (diagram.store.reader(), Default::default());
    let (mut store, places) = folds.store(&source.vtree, meter)?;
    let mut folding =
        Folding { source, ends: folds.ends, places, copies, crossings, pool: Vec::new(), ways: Vec::new() };
    let root = store.on_behalf_of(meter, |store| folding.copy(diagram.root(), &mut store.builder()))?;
    drop(folding);
    Ok(Diagram::new(store, root))
}

/// `ends` has for each inner node the first leaf after its block.
fn with_blocks(vtree: &Vtree, ends: &[u32]) -> Vtree {
    let mut builder = Builder::default();
    // For each subtree: the block that is open at its top, and what follows that.
    let mut done: Vec<(Option<Part>, Part)> = Vec::new();
    let whole = |builder: &mut Builder, (block, rest): (Option<Part>, Part)| {
        block.map_or(rest, |block| builder.join(block, rest))
    };
    for place in vtree.postorder(vtree.top) {
        if vtree[place].is_leaf() {
            done.push((None, builder.leaf(vtree[place].variable)));
            continue;
        }
        let (right, left) = (done[done.len() - 1], whole(&mut builder, done[done.len() - 2]));
        done.truncate(done.len() - 2);
        done.push(match right {
            (Some(block), rest) if ends[place as usize] > vtree[vtree[place].left].end => {
                (Some(builder.join(left, block)), rest)
            }
            _ => (Some(left), whole(&mut builder, right)),
        });
    }
    let top = whole(&mut builder, done[0]);
    builder.finish(top)
}

/// One way across a block: through an element of a node, and on through a prime of the rest of the block.
#[derive(Clone, Copy)]
struct Way {
    exit: Edge,
    prime: Edge,
    rest: Edge,
}

struct Folding<'a> {
    source: Reader<'a>,
    ends: Vec<u32>,
    places: Vec<Place>,
    copies: EdgeMap<Edge>,
    /// For each source node, its range in `pool`. Those elements pair a prime over the rest of the node's block, in the
    /// target store, with the exit that it leads to, in the source store.
    crossings: EdgeMap<(u32, u32)>,
    pool: Vec<Element>,
    /// A stack.
    ways: Vec<Way>,
}

impl Folding<'_> {
    #[inline]
    fn copy(&mut self, edge: Edge, target: &mut store::Builder) -> Result<Edge> {
        if edge.is_constant() {
            Ok(edge)
        } else if edge.is_literal() {
            Ok(target.literal(self.source.literal_of(edge)))
        } else if let Some(copy) = self.copies.get(edge.regular()) {
            Ok(copy.negated_if(edge.is_negated()))
        } else {
            Ok(deeper(|| self.copy_decision(edge.regular(), target))?.negated_if(edge.is_negated()))
        }
    }

    fn copy_decision(&mut self, edge: Edge, target: &mut store::Builder) -> Result<Edge> {
        let ((start, length), base) = (self.cross(edge, target)?, target.scratch.len());
        for index in start..start + length {
            let Element { prime, sub: exit } = self.pool[index as usize];
            let sub = self.copy(exit, target)?;
            target.scratch.push(Element::new(prime, sub));
        }
        let copy = target.trim(self.places[self.ends[self.source.place(edge) as usize] as usize], base)?;
        self.copies.insert(self.source, edge, copy)?;
        Ok(copy)
    }

    /// The ways from an uncomplemented decision to the end of its block, grouped by exit, as a range of `pool`.
    fn cross(&mut self, edge: Edge, target: &mut store::Builder) -> Result<(u32, u32)> {
        if let Some(range) = self.crossings.get(edge) {
            return Ok(range);
        }
        let (source, base) = (self.source, self.ways.len());
        let place = source.place(edge);
        let end = self.ends[place as usize];
        for Element { prime, sub } in source.elements_of(edge) {
            let prime = self.copy(prime, target)?;
            let slot = &source.vtree[if sub.is_constant() { place } else { source.place(sub) }];
            if sub.is_constant() || slot.first >= end {
                self.ways.push(Way { exit: sub, prime, rest: Edge::TRUE });
            } else if slot.end <= end {
                let rest = self.copy(sub, target)?;
                self.ways
                    .extend([Way { exit: Edge::TRUE, prime, rest }, Way { exit: Edge::FALSE, prime, rest: !rest }]);
            } else {
                let (start, length) = self.cross(sub.regular(), target)?;
                let onward = self.pool[start as usize..][..length as usize].iter();
                let way = |on: &Element| Way { exit: on.sub.negated_if(sub.is_negated()), prime, rest: on.prime };
                self.ways.extend(onward.map(way));
            }
        }
        let (start, ways) = (self.pool.len(), &mut self.ways[base..]);
        target.charge(1 + ways.len() / 2)?;
        target.meter.check_memory(size_of::<Element>() * start + target.bytes())?;
        self.pool.try_reserve(ways.len())?;
        ways.sort_unstable_by_key(|way| way.exit);
        let inner = self.places[source.vtree[source.vtree[place].left].end as usize];
        for same in ways.chunk_by(|a, b| a.exit == b.exit) {
            let prime = match *same {
                [only] => target.decide(inner, only.prime, only.rest, Edge::FALSE)?,
                [a, b] if a.prime == !b.prime => target.decide(inner, a.prime, a.rest, b.rest)?,
                _ => {
                    let base = target.scratch.len();
                    target.scratch.extend(same.iter().map(|way| Element::new(way.prime, way.rest)));
                    target.reduce_partial(inner, base, Edge::FALSE)?
                }
            };
            self.pool.push(Element::new(prime, same[0].exit));
        }
        self.ways.truncate(base);
        let range =
            (u32::try_from(start).map_err(|_| crate::Error::allocation_failed())?, (self.pool.len() - start) as u32);
        self.crossings.insert(source, edge, range)?;
        Ok(range)
    }
}
