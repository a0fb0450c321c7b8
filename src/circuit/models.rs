//! Listing and sampling models.

use std::sync::Arc;

use super::{LayerValues, Network, Pass, Source, Term};
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::ops::WideFloat;

/// Every model of a function over all of its manager's variables, each once. Variable v is at index v − 1.
///
/// No branch of the circuit is a dead end, so each model takes time about linear in the number of variables.
pub(crate) struct Models {
    network: Arc<Network>,
    /// By gate, whether it has a model that is to be listed.
    is_possible: Vec<bool>,
    /// An odometer: the term taken at each gate on the way, and the next that could be. `None` after the last model.
    choices: Option<Vec<(usize, Option<usize>)>>,
}

impl Models {
    /// The models that have only literals whose input gates are allowed.
    pub(crate) fn new(network: Arc<Network>, allowed: impl Iterator<Item = bool>, meter: &Meter) -> Result<Models> {
        let mut pass = Pass::default();
        let has_model = pass.forward(&network, allowed, meter)? == Some(true);
        Ok(Models { network, is_possible: pass.values, choices: has_model.then(Vec::new) })
    }
}

fn factors(term: Term) -> [(u32, ()); 2] {
    term.map(|gate| (gate, ()))
}

impl Iterator for Models {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let (mut choices, mut step) = (self.choices.take()?, 0);
        let turned = choices.len().saturating_sub(1);
        let model = self.network.trace((), |gate, ()| {
            let terms = self.network.terms_of(gate);
            let possible_from = |first| {
                (first..terms.len()).find(|&index| terms[index].iter().all(|&gate| self.is_possible[gate as usize]))
            };
            if step == choices.len() {
                choices.push((possible_from(0).expect("a possible gate has a possible term"), None));
            }
            let (taken, next) = &mut choices[step];
            if step >= turned {
                *next = possible_from(*taken + 1);
            }
            step += 1;
            factors(terms[*taken])
        });
        while let Some((_, next)) = choices.pop() {
            if let Some(next) = next {
                choices.push((next, None));
                self.choices = Some(choices);
                break;
            }
        }
        Some(model)
    }
}

/// An endless stream of independent random models. Variable v is at index v − 1.
pub(crate) struct Sampler {
    values: Values,
    random: fastrand::Rng,
}

enum Values {
    ByGate(Arc<Network>, Vec<WideFloat>),
    ByKind(LayerValues<WideFloat>),
}

impl Sampler {
    /// The weights are those of the input gates.
    pub(super) fn new(
        source: &mut Source,
        weights: &[f64],
        widened: impl Fn(f64) -> WideFloat,
        seed: u64,
        meter: &Meter,
    ) -> Result<Sampler> {
        let (count, values) = if let Some(layers) = source.layers_for_a_pass() {
            let kinds = LayerValues::new(layers, None, |index| weights.as_chunks().0[index as usize], widened, meter)?;
            (Some(kinds.value()), Values::ByKind(kinds))
        } else {
            let (network, mut pass) = (source.unfolded()?.clone(), Pass::default());
            (pass.forward(&network, weights.iter().copied().map(widened), meter)?, Values::ByGate(network, pass.values))
        };
        if count == Some(WideFloat::ZERO) {
            return Err(Error::invalid("there is no model of positive weight to sample"));
        }
        Ok(Sampler { values, random: fastrand::Rng::with_seed(seed) })
    }
}

impl Iterator for Sampler {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let mut draw = |terms: &[Term], [primes, subs]: [&[WideFloat]; 2], sum: WideFloat, ()| {
            let (mut rest, mut chosen) = (self.random.f64(), terms[0]);
            for &term in terms {
                let weight = primes[term[0] as usize] * subs[term[1] as usize];
                // Rounding can leave a little over at the end, which must not go to a term without weight.
                if weight != WideFloat::ZERO && rest >= 0.0 {
                    chosen = term;
                    rest -= (weight / sum).to_f64();
                }
            }
            factors(chosen)
        };
        match &mut self.values {
            Values::ByGate(network, values) => Some(
                network.trace((), |gate, ()| draw(network.terms_of(gate), [&values[..]; 2], values[gate as usize], ())),
            ),
            Values::ByKind(kinds) => kinds.trace((), draw, &Meter::default()).ok(),
        }
    }
}
