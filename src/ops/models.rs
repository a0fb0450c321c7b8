//! Listing and sampling models.

use std::sync::Arc;

use super::circuit::{Circuit, Term, ZERO};
use super::wide::WideFloat;
use crate::error::{Error, Result};
use crate::store::{Edge, Store};

/// Every model of a function over all of its manager's variables, each once. Variable v is at index v − 1.
///
/// No branch of the circuit is a dead end, so each model takes time about linear in the number of variables.
pub struct Models {
    circuit: Circuit,
    /// An odometer: the term taken at each gate on the way, and how many there were. `None` after the last model.
    choices: Option<Vec<(usize, usize)>>,
}

impl Models {
    pub(crate) fn new(store: &Store, root: Edge) -> Result<Models> {
        let circuit = Circuit::new(store, root, None)?;
        Ok(Models { choices: (circuit.root != ZERO).then(Vec::new), circuit })
    }
}

fn factors(term: &Term) -> [(u32, ()); 2] {
    term.factors.map(|gate| (gate, ()))
}

impl Iterator for Models {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let (mut choices, mut step) = (self.choices.take()?, 0);
        let model = self.circuit.trace((), |terms, ()| {
            if step == choices.len() {
                choices.push((0, terms.len()));
            }
            step += 1;
            factors(&terms[choices[step - 1].0])
        });
        if let Some(last) = choices.iter().rposition(|&(taken, count)| taken + 1 < count) {
            choices.truncate(last + 1);
            choices[last].0 += 1;
            self.choices = Some(choices);
        }
        Some(model)
    }
}

/// An endless stream of independent random models. Variable v is at index v − 1.
pub struct Sampler {
    circuit: Arc<Circuit>,
    values: Vec<WideFloat>,
    random: fastrand::Rng,
}

impl Sampler {
    pub(super) fn new(circuit: Arc<Circuit>, weights: &[WideFloat], seed: u64) -> Result<Sampler> {
        let mut values = Vec::new();
        circuit.evaluate(weights, &mut values);
        if values[circuit.root as usize] == WideFloat::ZERO {
            return Err(Error::invalid("there is no model of positive weight to sample"));
        }
        Ok(Sampler { circuit, values, random: fastrand::Rng::with_seed(seed) })
    }
}

impl Iterator for Sampler {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let value = |gate: u32| self.values[gate as usize];
        Some(self.circuit.trace((), |terms, ()| {
            let (mut rest, mut chosen) = (self.random.f64(), &terms[0]);
            for term in terms {
                let weight = value(term.factors[0]) * value(term.factors[1]);
                // Rounding can leave a little over at the end, which must not go to a term without weight.
                if weight != WideFloat::ZERO && rest >= 0.0 {
                    chosen = term;
                    rest -= (weight / value(term.gate)).to_f64();
                }
            }
            factors(chosen)
        }))
    }
}
