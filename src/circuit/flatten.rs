//! From a diagram to its network.
//!
//! Elements with a false sub are left out, and with them everything that only their primes reach. Skipped variables
//! are multiplied in explicitly rather than divided out, so weights may be zero, negative, or sum to zero.

use hashbrown::HashMap;

use super::network::{Gate, Network, ONE, Term, ZERO, input};
use super::schedule::Draft;
use crate::error::Result;
use crate::problem::Variables;
use crate::stack::deeper;
use crate::store::{Edge, EdgeMap, Reader};
use crate::vtree::Place;

/// A generous bound on the tables by leaf and by input gate, which are made where a failure cannot be reported.
const BYTES_PER_VARIABLE: usize = 64;

/// What a network has in place of a hidden variable, which the function must not depend on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hidden {
    Absent,
    False,
}

pub(crate) fn flatten(store: Reader, root: Edge) -> Result<Network> {
    flatten_without(store, root, &Variables::default(), Hidden::Absent)
}

pub(crate) fn flatten_without(store: Reader, root: Edge, hidden: &Variables, treatment: Hidden) -> Result<Network> {
    store.check_room(BYTES_PER_VARIABLE * store.vtree.variable_count() as usize)?;
    let order = store.vtree.variable_order();
    let mut flattening = Flattening {
        store,
        hidden,
        treatment,
        draft: Draft::new(order.len() as u32),
        spans: vec![ZERO; 2 * order.len()],
        order,
        pending: Vec::new(),
        decisions: EdgeMap::default(),
        gaps: HashMap::new(),
        products: HashMap::new(),
    };
    let has_variables = !flattening.order.is_empty();
    let root = if has_variables { flattening.smoothed(root, store.vtree.top)? } else { Gate::from(root == Edge::TRUE) };
    flattening.draft.finish(root)
}

struct Flattening<'a> {
    store: Reader<'a>,
    hidden: &'a Variables,
    treatment: Hidden,
    draft: Draft,
    order: Vec<u32>,
    /// A segment tree over the leaves, filled on demand: the gates that sum over all assignments to a span.
    spans: Vec<Gate>,
    /// The products of the gates under construction.
    pending: Vec<Term>,
    decisions: EdgeMap<Gate>,
    gaps: HashMap<(Place, Place), Gate>,
    products: HashMap<Term, Gate>,
}

impl Flattening<'_> {
    /// The gate of a function over all the variables below `top`.
    fn smoothed(&mut self, edge: Edge, top: Place) -> Result<Gate> {
        let vtree = &self.store.nodes().vtree;
        if edge == Edge::FALSE {
            return Ok(ZERO);
        }
        let (place, gate) = match edge {
            Edge::TRUE => (crate::vtree::NOWHERE, ONE),
            _ if edge.is_literal() => (edge.shift(), input(self.store.literal_of(edge))),
            _ => (self.store.place(edge), self.decision(edge)?),
        };
        if place == top {
            return Ok(gate);
        }
        let gap = match self.gaps.get(&(place, top)) {
            Some(&gap) => gap,
            None => {
                let (first, end) = (vtree[top].first, vtree[top].end);
                let (from, to) = if edge == Edge::TRUE { (end, end) } else { (vtree[place].first, vtree[place].end) };
                let sides = [self.free(first, from)?, self.free(to, end)?];
                let gap = self.product(sides)?;
                self.store.memoize(&mut self.gaps, (place, top), gap)?;
                gap
            }
        };
        self.product([gate, gap])
    }

    fn decision(&mut self, edge: Edge) -> Result<Gate> {
        let (store, place) = (self.store, self.store.place(edge));
        if let Some(gate) = self.decisions.get(edge) {
            return Ok(gate);
        }
        let gate = deeper(|| self.sum_of_elements(edge, place))?;
        self.decisions.insert(store, edge, gate)?;
        Ok(gate)
    }

    fn sum_of_elements(&mut self, edge: Edge, place: Place) -> Result<Gate> {
        let store = self.store;
        store.charge(store.stored(edge).len())?;
        let base = self.pending.len();
        for element in store.nodes().elements_of(edge).filter(|element| element.sub != Edge::FALSE) {
            let prime = self.smoothed(element.prime, store.vtree[place].left)?;
            let sub = self.smoothed(element.sub, store.vtree[place].right)?;
            self.pending.push([prime, sub]);
        }
        self.sum(base)
    }

    /// The gate that sums over all assignments to the leaves `from..to`.
    fn free(&mut self, from: u32, to: u32) -> Result<Gate> {
        let (mut low, mut high, mut gate) = (from as usize + self.order.len(), to as usize + self.order.len(), ONE);
        while low < high {
            for span in [(low % 2 == 1).then_some(low), (high % 2 == 1).then(|| high - 1)].into_iter().flatten() {
                let factor = self.span(span)?;
                gate = self.product([gate, factor])?;
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        Ok(gate)
    }

    fn span(&mut self, span: usize) -> Result<Gate> {
        if self.spans[span] == ZERO {
            self.store.charge(1)?;
            self.spans[span] = match span.checked_sub(self.order.len()).map(|leaf| self.order[leaf] as i32) {
                Some(variable) if !self.hidden.contains(variable as u32) => {
                    self.pending.extend([[input(variable), ONE], [input(-variable), ONE]]);
                    self.sum(self.pending.len() - 2)?
                }
                Some(variable) if self.treatment == Hidden::False => input(-variable),
                Some(_) => ONE,
                None => {
                    let halves = [self.span(2 * span)?, self.span(2 * span + 1)?];
                    self.product(halves)?
                }
            };
        }
        Ok(self.spans[span])
    }

    fn product(&mut self, factors: Term) -> Result<Gate> {
        if let [ONE, only] | [only, ONE] = factors {
            return Ok(only);
        }
        if let Some(&gate) = self.products.get(&factors) {
            return Ok(gate);
        }
        self.pending.push(factors);
        let gate = self.sum(self.pending.len() - 1)?;
        self.store.memoize(&mut self.products, factors, gate)?;
        Ok(gate)
    }

    /// A new gate with the products `pending[base..]`, which it pops.
    fn sum(&mut self, base: usize) -> Result<Gate> {
        self.store.meter.check_memory(self.store.bytes() + self.draft.peak_bytes())?;
        let gate = self.draft.add(&self.pending[base..])?;
        self.pending.truncate(base);
        Ok(gate)
    }
}
