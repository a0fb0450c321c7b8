//! Fewer multiplications, for a network that will be evaluated often.
//!
//! A diagram spells out a conjunction one factor at a time, so two conjunctions share work only if they end alike. Here
//! each product is taken apart as far as nothing else uses its parts, and put together again as a binary trie over its
//! factors' numbers. Equal runs of factors then become equal gates, wherever they occur. No gate is ever added.

use hashbrown::HashMap;

use super::network::{Gate, Network, Term};
use super::schedule::Draft;
use crate::error::Result;
use crate::limits::{Meter, filled};

/// Set in the key of a factor that is no literal, so that a trie divides those from the literals first.
const NOT_AN_INPUT: u64 = 1 << Gate::BITS;
/// An estimate of the old network, the draft, the table of products and the new network, in sizes of the first.
const PEAK_FACTOR: usize = 8;

pub(crate) fn regroup(network: &Network, meter: &Meter) -> Result<Network> {
    meter.check_memory(PEAK_FACTOR * network.bytes())?;
    let mut uses = filled(network.gate_count(), 0u8)?;
    for &gate in network.terms.as_flattened().iter().chain(&[network.root; 2]) {
        uses[gate as usize] = uses[gate as usize].saturating_add(1);
    }
    let is_private_product =
        |gate: Gate| gate >= network.inputs && uses[gate as usize] == 1 && network.span_of(gate).len() == 1;

    let mut tries = Tries { draft: Draft::new(network.variable_count()), products: HashMap::new() };
    let mut numbers = filled(network.gate_count(), 0)?;
    (0..network.inputs).for_each(|gate| numbers[gate as usize] = gate);
    let (mut pending, mut keys, mut regrouped) = (Vec::new(), Vec::new(), Vec::new());
    for (gate, terms) in network.each().filter(|&(gate, _)| !is_private_product(gate as Gate)) {
        regrouped.clear();
        for term in terms {
            keys.clear();
            pending.extend(term);
            while let Some(factor) = pending.pop() {
                meter.charge(1)?;
                if is_private_product(factor) {
                    pending.extend(network.terms_of(factor)[0]);
                } else {
                    keys.push(
                        u64::from(numbers[factor as usize]) | if factor < network.inputs { 0 } else { NOT_AN_INPUT },
                    );
                }
            }
            keys.sort_unstable();
            regrouped.push(tries.halves(&keys)?);
        }
        numbers[gate] = if let [term] = regrouped[..] { tries.gate_of(term)? } else { tries.draft.add(&regrouped)? };
    }
    tries.draft.finish(numbers[network.root as usize])
}

struct Tries {
    draft: Draft,
    products: HashMap<Term, Gate>,
}

impl Tries {
    /// Two gates whose product is that of these sorted, distinct keys, which the highest differing bit divides.
    fn halves(&mut self, keys: &[u64]) -> Result<Term> {
        let bit = (keys[0] ^ keys[keys.len() - 1]).ilog2();
        let (low, high) = keys.split_at(keys.partition_point(|key| key >> bit & 1 == 0));
        Ok([self.product(low)?, self.product(high)?])
    }

    fn product(&mut self, keys: &[u64]) -> Result<Gate> {
        if let &[key] = keys {
            return Ok(key as Gate);
        }
        let term = self.halves(keys)?;
        self.gate_of(term)
    }

    fn gate_of(&mut self, term: Term) -> Result<Gate> {
        if let Some(&gate) = self.products.get(&term) {
            return Ok(gate);
        }
        let gate = self.draft.add(&[term])?;
        self.products.try_reserve(1)?;
        self.products.insert(term, gate);
        Ok(gate)
    }
}
