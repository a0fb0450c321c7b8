//! A circuit that keeps a diagram's sharing, with one *layer* for each class of vtree nodes.
//!
//! A layer's entries are the functions over all the variables of such a subtree that the diagram needs at any of them.
//! Each is a sum of products of an entry of the left child's layer and one of the right child's.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::network::Term;
use crate::error::Result;
use crate::store::{Edge, Element, Reader};
use crate::vtree::Place;

/// The entries of layer 0, which is that of the leaves.
const LEAF_ENTRIES: [Edge; 3] = [Edge::literal(0, true), Edge::literal(0, false), Edge::TRUE];
/// An edge that skips many levels has an entry in each. Layers are given up at so many terms for each element and class.
const MOST_TERMS: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Layer {
    pub leaves: u32,
    pub children: [u32; 2],
    /// Where each entry's terms end.
    ends: Vec<u32>,
    terms: Vec<Term>,
}

impl Layer {
    pub fn len(&self) -> usize {
        if self.leaves == 1 { LEAF_ENTRIES.len() } else { self.ends.len() }
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn terms_of(&self, entry: usize) -> &[Term] {
        &self.terms[entry.checked_sub(1).map_or(0, |before| self.ends[before]) as usize..self.ends[entry] as usize]
    }
}

pub(crate) struct Layers {
    /// By class.
    pub(super) layers: Vec<Layer>,
    /// The root's class. The function is its entry 0.
    pub(super) top: u32,
    /// As [`Vtree::order_of_unit`](crate::Vtree::order_of_unit), and by variable less 1 the rank there.
    unit: Vec<u32>,
    ranks: Vec<u32>,
}

/// The functions that a class is asked for, as they read at its home.
#[derive(Default)]
struct Wanted {
    edges: Vec<Edge>,
    entries: HashMap<Edge, u32>,
}

impl Layers {
    /// `None` if they would be far larger than the store. The vtree has at least two leaves.
    pub fn new(store: Reader, root: Edge) -> Result<Option<Layers>> {
        let vtree = &store.vtree;
        let mut room = MOST_TERMS * (store.held().elements + vtree.class_count as usize);
        let mut layers = vec![Layer { leaves: 1, ..Layer::default() }; vtree.class_count as usize];
        // A class comes after all that it is a child of, since those have more leaves.
        let mut pending = BTreeMap::<(u32, Place), Wanted>::new();
        let entry = |pending: &mut BTreeMap<_, Wanted>, place: Place, edge: Edge| {
            let (slot, edge) = (&vtree[place], edge.unshifted(vtree.shift(place)));
            if slot.is_leaf() {
                return LEAF_ENTRIES.iter().position(|&leaf| leaf == edge).expect("no factor is false") as u32;
            }
            let Wanted { edges, entries } = pending.entry((slot.leaves(), slot.home)).or_default();
            *entries.entry(edge).or_insert_with(|| {
                edges.push(edge);
                edges.len() as u32 - 1
            })
        };
        entry(&mut pending, vtree.top, root);
        while let Some(((leaves, home), wanted)) = pending.pop_last() {
            let (left, right) = (vtree[home].left, vtree[home].right);
            let mut layer = Layer { leaves, children: [vtree[left].class, vtree[right].class], ..Layer::default() };
            for edge in wanted.edges {
                let mut add = |Element { prime, sub }| {
                    if sub != Edge::FALSE {
                        layer.terms.push([entry(&mut pending, left, prime), entry(&mut pending, right, sub)]);
                    }
                };
                match (!edge.is_constant()).then(|| store.place(edge)) {
                    Some(place) if place == home => store.elements_of(edge).for_each(add),
                    Some(place) if vtree.is_left_of(place, home) => add(Element::new(edge, Edge::TRUE)),
                    _ => add(Element::new(Edge::TRUE, edge)),
                }
                layer.ends.push(layer.terms.len() as u32);
            }
            store.charge(layer.size())?;
            let Some(rest) = room.checked_sub(layer.size()) else { return Ok(None) };
            (room, layers[vtree[home].class as usize]) = (rest, layer);
        }
        let unit = vtree.order_of_unit();
        let mut ranks = vec![0; unit.len()];
        unit.iter().zip(0..).for_each(|(&variable, rank)| ranks[variable as usize - 1] = rank);
        Ok(Some(Layers { layers, top: vtree[vtree.top].class, unit, ranks }))
    }

    pub(super) fn variable_count(&self) -> u32 {
        self.layers[self.top as usize].leaves
    }

    /// After so many leaves, the order of the variables repeats.
    pub(super) fn period(&self) -> u32 {
        self.unit.len() as u32
    }

    #[inline]
    pub(super) fn variable_at(&self, rank: u32) -> u32 {
        rank - rank % self.period() + self.unit[(rank % self.period()) as usize]
    }

    pub(super) fn rank_of(&self, variable: u32) -> u32 {
        let within = (variable - 1) % self.period();
        variable - 1 - within + self.ranks[within as usize]
    }
}
