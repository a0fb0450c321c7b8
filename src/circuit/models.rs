//! Sampling models.

use std::sync::Arc;

use super::{LayerValues, Network, Pass, Source, Term};
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::ops::WideFloat;

fn factors(term: Term) -> [(u32, ()); 2] {
    term.map(|gate| (gate, ()))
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
