//! Telling which literals hold in the same models.
//!
//! A literal's *signature* is the weighted count of its models, under random weights from two finite fields. Those of
//! literals that differ in some model agree with a chance below (n / 2^61)² for n variables.

use super::layer_values::LayerValues;
use super::network::{Network, ONE};
use super::pass::{Number, Pass};
use super::source::Source;
use crate::entropy::fresh_seed;
use crate::error::Result;
use crate::limits::{Meter, filled};

const PRIME: u64 = (1 << 61) - 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Signature([u64; 2]);

impl Signature {
    #[inline(always)]
    fn of(numbers: [u128; 2]) -> Signature {
        let folded = numbers.map(|number| (number as u64 & PRIME) + (number >> 61) as u64);
        Signature(folded.map(|sum| if sum >= PRIME { sum - PRIME } else { sum }))
    }
}

impl Number for Signature {
    const ZERO: Signature = Signature([0; 2]);
    const ONE: Signature = Signature([1; 2]);

    #[inline(always)]
    fn times(self, other: Signature) -> Signature {
        Signature::of([0, 1].map(|field| u128::from(self.0[field]) * u128::from(other.0[field])))
    }

    #[inline(always)]
    fn plus(self, other: Signature) -> Signature {
        Signature::of([0, 1].map(|field| (self.0[field] + other.0[field]).into()))
    }
}

fn random_weights(allowed: &[bool]) -> Vec<Signature> {
    let mut random = fastrand::Rng::with_seed(fresh_seed());
    let weight = |&is_allowed: &bool| Signature([(); 2].map(|()| if is_allowed { random.u64(1..PRIME) } else { 0 }));
    let mut weights = Vec::from_iter(allowed.iter().map(weight));
    weights[ONE as usize] = Signature::ONE;
    weights
}

fn parts(weights: Vec<Signature>, derivatives: &[Signature]) -> Vec<Signature> {
    weights.into_iter().zip(derivatives).map(|(weight, &derivative)| weight.times(derivative)).collect()
}

/// By input gate, among the models whose input gates are all allowed.
pub(super) fn signatures_in(network: &Network, allowed: &[bool], meter: &Meter) -> Result<Vec<Signature>> {
    let (weights, mut pass) = (random_weights(allowed), Pass::default());
    pass.forward(network, weights.iter().copied(), meter)?;
    pass.backward(network, meter).map(|_| parts(weights, &pass.derivatives))
}

/// The same, without a network if that would be huge.
pub(crate) fn signatures(source: &mut Source, allowed: &[bool], meter: &Meter) -> Result<Vec<Signature>> {
    let Some(layers) = source.layers_for_a_pass() else { return signatures_in(source.unfolded()?, allowed, meter) };
    let (weights, mut derivatives) = (random_weights(allowed), filled(allowed.len(), Signature::ZERO)?);
    let gates = |variable: u32| [2 * variable, 2 * variable + 1].map(f64::from);
    LayerValues::new(layers, None, gates, |gate| weights[gate as usize], meter)?
        .differentiate(&mut derivatives, meter)?;
    Ok(parts(weights, &derivatives))
}
