//! A model that is chosen one literal at a time, and never runs into a dead end.
//!
//! A term is alive while some model that agrees with the choices goes through it, and a literal is possible while a
//! living term uses it. Each term dies once, so all the choices of a model together take one pass over the network.

use crate::circuit::network::{Gate, Network};
use crate::circuit::uses::Uses;
use crate::error::Result;
use crate::limits::{Meter, filled};

#[derive(Clone)]
struct State {
    is_alive: Vec<bool>,
    /// By gate, its living terms, and the living terms that use it.
    below: Vec<u32>,
    above: Vec<u32>,
}

pub(super) struct Partial<'a> {
    network: &'a Network,
    uses: Uses,
    state: State,
    start: State,
    /// Gates that have lost their last term, and those that have lost their last use.
    falsified: Vec<Gate>,
    abandoned: Vec<Gate>,
    /// The input gates that have become impossible since the caller last emptied this.
    pub excluded: Vec<Gate>,
}

impl<'a> Partial<'a> {
    /// Some model must have only allowed input gates.
    pub fn new(network: &'a Network, allowed: &[bool], meter: &Meter) -> Result<Partial<'a>> {
        let (uses, gates) = (Uses::new(network, meter)?, network.gate_count());
        let mut state =
            State { is_alive: filled(network.terms.len(), true)?, below: filled(gates, 0)?, above: filled(gates, 0)? };
        network.each().for_each(|(gate, terms)| state.below[gate] = terms.len() as u32);
        (0..gates).for_each(|gate| state.above[gate] = uses.of(gate as Gate).len() as u32);
        state.above[network.root as usize] += 1;
        let [falsified, abandoned, excluded] = Default::default();
        let mut partial = Partial { network, uses, start: state.clone(), state, falsified, abandoned, excluded };
        (0..network.inputs).filter(|&gate| !allowed[gate as usize]).for_each(|gate| partial.exclude(gate));
        partial.start.clone_from(&partial.state);
        Ok(partial)
    }

    /// Takes back every choice.
    pub fn reset(&mut self) {
        self.state.is_alive.copy_from_slice(&self.start.is_alive);
        self.state.below.copy_from_slice(&self.start.below);
        self.state.above.copy_from_slice(&self.start.above);
        self.excluded.clear();
    }

    #[inline]
    pub fn is_possible(&self, input: Gate) -> bool {
        self.state.above[input as usize] > 0
    }

    /// Chooses a literal that is possible.
    pub fn choose(&mut self, input: Gate) {
        self.exclude(input ^ 1);
    }

    fn exclude(&mut self, input: Gate) {
        if !self.is_possible(input) {
            return;
        }
        let Partial { network, uses, state, falsified, abandoned, excluded, .. } = self;
        let State { is_alive, below, above } = state;
        let mut release = |term: usize, abandoned: &mut Vec<Gate>| {
            for factor in network.terms[term] {
                above[factor as usize] -= 1;
                if above[factor as usize] == 0 {
                    if factor < network.inputs { excluded.push(factor) } else { abandoned.push(factor) }
                }
            }
        };
        falsified.push(input);
        while let Some(gate) = falsified.pop() {
            for user in uses.of(gate) {
                if std::mem::take(&mut is_alive[user.term as usize]) {
                    release(user.term as usize, abandoned);
                    below[user.sum as usize] -= 1;
                    if below[user.sum as usize] == 0 {
                        falsified.push(user.sum);
                    }
                }
            }
        }
        while let Some(gate) = abandoned.pop() {
            if below[gate as usize] > 0 {
                for term in network.span_of(gate) {
                    if std::mem::take(&mut is_alive[term]) {
                        release(term, abandoned);
                    }
                }
            }
        }
    }
}
