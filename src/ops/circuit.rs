//! A diagram flattened into a smooth arithmetic circuit: the common ground of weighted counting, marginals, the
//! most probable model, sampling and enumeration.
//!
//! Every gate is a sum of products of two earlier gates. Elements with a false sub are left out, and with them
//! everything that only their primes reach. Skipped variables are multiplied in explicitly rather than divided
//! out, so weights may be zero, negative, or sum to zero.

use std::ops::{Add, Mul};

use hashbrown::HashMap;

use crate::error::{Error, Result};
use crate::limits::{check_available, deeper};
use crate::store::{Edge, EdgeMap, Store};
use crate::vtree::Place;

pub(super) type Gate = u32;
pub(super) const ZERO: Gate = 0;
pub(super) const ONE: Gate = 1;

/// The input gate of a literal: 2v for v, and 2v + 1 for its negation.
pub(super) fn input(literal: i32) -> Gate {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub gate: Gate,
    pub factors: [Gate; 2],
}

pub(super) struct Circuit {
    /// Sorted by gate.
    pub terms: Vec<Term>,
    /// The constants and the literals come first.
    pub inputs: Gate,
    pub gates: Gate,
    pub root: Gate,
}

pub(super) trait Number: Copy + Add<Output = Self> + Mul<Output = Self> {
    const ZERO: Self;
    const ONE: Self;
}

impl Circuit {
    /// With `alike`, places that have the same number there share their gates. The circuit then gives the right
    /// value only while those subtrees have equal weights, and no derivatives.
    pub fn new(store: &Store, root: Edge, alike: Option<&[u32]>) -> Result<Circuit> {
        check_available(64 * store.vtree.variable_count() as usize)?;
        let order = store.vtree.variable_order();
        let inputs = 2 * order.len() as Gate + 2;
        let mut builder = Flattening {
            store,
            alike,
            circuit: Circuit { terms: Vec::new(), inputs, gates: inputs, root: ZERO },
            spans: vec![ZERO; 2 * order.len()],
            order,
            pending: Vec::new(),
            decisions: EdgeMap::default(),
            gaps: HashMap::new(),
            products: HashMap::new(),
        };
        let root =
            if inputs == 2 { Gate::from(root == Edge::TRUE) } else { builder.smoothed(root, store.vtree.top)? };
        // The values and derivatives of a pass.
        check_available(32 * builder.circuit.gates as usize)?;
        Ok(Circuit { root, ..builder.circuit })
    }

    /// The value of every gate, given those of the inputs.
    pub fn evaluate<T: Number>(&self, inputs: &[T], values: &mut Vec<T>) {
        values.clear();
        values.extend_from_slice(inputs);
        values.resize(self.gates as usize, T::ZERO);
        for term in &self.terms {
            let product = values[term.factors[0] as usize] * values[term.factors[1] as usize];
            values[term.gate as usize] = values[term.gate as usize] + product;
        }
    }

    /// The derivative of the root by every gate.
    pub fn differentiate<T: Number>(&self, values: &[T], derivatives: &mut Vec<T>) {
        derivatives.clear();
        derivatives.resize(values.len(), T::ZERO);
        derivatives[self.root as usize] = T::ONE;
        for term in self.terms.iter().rev() {
            let (above, [a, b]) = (derivatives[term.gate as usize], term.factors.map(|gate| gate as usize));
            derivatives[a] = derivatives[a] + above * values[b];
            derivatives[b] = derivatives[b] + above * values[a];
        }
    }

    pub fn terms_of(&self, gate: Gate) -> &[Term] {
        let rest = &self.terms[self.terms.partition_point(|term| term.gate < gate)..];
        &rest[..rest.iter().take_while(|term| term.gate == gate).count()]
    }

    /// The model that results from picking one term at each gate, as a value for each variable. `pick` is given a
    /// gate's terms and the note left for it, and returns the factors with a note for each.
    pub fn trace<N: Copy>(&self, note: N, mut pick: impl FnMut(&[Term], N) -> [(Gate, N); 2]) -> Vec<bool> {
        let mut model = vec![false; self.inputs as usize / 2 - 1];
        let mut pending = vec![(self.root, note)];
        while let Some((gate, note)) = pending.pop() {
            if gate >= self.inputs {
                pending.extend(pick(self.terms_of(gate), note));
            } else if gate > ONE {
                model[gate as usize / 2 - 1] = gate % 2 == 0;
            }
        }
        model
    }
}

struct Flattening<'a> {
    store: &'a Store,
    alike: Option<&'a [u32]>,
    circuit: Circuit,
    order: Vec<u32>,
    /// A segment tree over the leaves, filled on demand: the gates that sum over all assignments to a span.
    spans: Vec<Gate>,
    /// The products of the gates under construction.
    pending: Vec<[Gate; 2]>,
    decisions: EdgeMap<Gate>,
    gaps: HashMap<(Place, Place), Gate>,
    products: HashMap<[Gate; 2], Gate>,
}

impl Flattening<'_> {
    /// The gate of a function over all the variables below `top`.
    fn smoothed(&mut self, edge: Edge, top: Place) -> Result<Gate> {
        let vtree = &self.store.vtree;
        if edge == Edge::FALSE {
            return Ok(ZERO);
        }
        let (place, own) = match edge {
            Edge::TRUE => (crate::vtree::NOWHERE, ONE),
            _ if edge.is_literal() => (edge.shift(), input(self.store.literal_of(edge))),
            _ => (self.store.place(edge), self.decision(edge)?),
        };
        if place == top {
            return Ok(own);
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
        self.product([own, gap])
    }

    fn decision(&mut self, edge: Edge) -> Result<Gate> {
        let (store, place) = (self.store, self.store.place(edge));
        let key = self.alike.map_or(edge, |alike| edge.at_home().shifted(alike[place as usize]));
        if let Some(gate) = self.decisions.get(key) {
            return Ok(gate);
        }
        let gate = deeper(|| self.sum_of_elements(edge, place))?;
        self.decisions.insert(store, key, gate)?;
        Ok(gate)
    }

    fn sum_of_elements(&mut self, edge: Edge, place: Place) -> Result<Gate> {
        let store = self.store;
        store.charge(store.stored(edge).len())?;
        let base = self.pending.len();
        for element in store.elements_of(edge).filter(|element| element.sub != Edge::FALSE) {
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
            let base = self.pending.len();
            match span.checked_sub(self.order.len()).map(|leaf| self.order[leaf] as i32) {
                Some(variable) => self.pending.extend([[input(variable), ONE], [input(-variable), ONE]]),
                None => {
                    let halves = [self.span(2 * span)?, self.span(2 * span + 1)?];
                    self.pending.push(halves);
                }
            }
            self.spans[span] = self.sum(base)?;
        }
        Ok(self.spans[span])
    }

    fn product(&mut self, factors: [Gate; 2]) -> Result<Gate> {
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
        let (gate, circuit) = (self.circuit.gates, &mut self.circuit);
        self.store.meter.check_memory(self.store.bytes() + 4 * circuit.terms.len() * size_of::<Term>())?;
        circuit.gates = gate.checked_add(1).ok_or_else(Error::allocation_failed)?;
        circuit.terms.try_reserve(self.pending.len() - base)?;
        circuit.terms.extend(self.pending.drain(base..).map(|factors| Term { gate, factors }));
        Ok(gate)
    }
}
