//! A model of the greatest weight.

use super::layer_values::Choice;
use super::{Gate, LayerValues, Network, Number, Pass, Source, Term};
use crate::error::Result;
use crate::limits::Meter;
use crate::ops::WideFloat;

/// The least and the greatest weight of a gate's models. Both matter, since two negative weights make a positive.
#[derive(Clone, Copy)]
struct Extremes(Option<[WideFloat; 2]>);

/// A NaN that arithmetic never makes, in place of the weight of a literal that is in no model.
const EXCLUDED: f64 = f64::from_bits(u64::MAX);
const GREATEST: usize = 1;
const END_PAIRS: [[usize; 2]; 4] = [[1, 1], [0, 0], [0, 1], [1, 0]];

impl Number for Extremes {
    const ZERO: Extremes = Extremes(None);
    const ONE: Extremes = Extremes(Some([WideFloat::ONE; 2]));

    fn times(self, other: Extremes) -> Extremes {
        let (Some(a), Some(b)) = (self.0, other.0) else { return Extremes::ZERO };
        END_PAIRS.map(|[i, j]| Extremes(Some([a[i] * b[j]; 2]))).into_iter().fold(Extremes::ZERO, Number::plus)
    }

    fn plus(self, other: Extremes) -> Extremes {
        let (Some(a), Some(b)) = (self.0, other.0) else { return Extremes(self.0.or(other.0)) };
        Extremes(Some([if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]))
    }
}

impl Extremes {
    fn of(weight: Option<WideFloat>) -> Extremes {
        Extremes(weight.map(|weight| [weight; 2]))
    }
}

/// A term that reaches the wanted end of a gate's weights, with the ends that are then wanted of its factors.
fn pick(terms: &[Term], values: [&[Extremes]; 2], extremes: Extremes, wanted: usize) -> Choice<usize> {
    let end = |side: usize, (gate, which): (Gate, usize)| values[side][gate as usize].0.map(|ends| ends[which]);
    let ways = terms.iter().flat_map(|&[a, b]| END_PAIRS.map(|[i, j]| [(a, i), (b, j)]));
    let mut weighed = ways.filter_map(|way| Some((way, end(0, way[0])? * end(1, way[1])?)));
    // A weight that is NaN equals nothing.
    let first = weighed.clone().next().expect("a gate with a model has a term with one");
    weighed.find(|&(_, weight)| Some(weight) == extremes.0.map(|ends| ends[wanted])).unwrap_or(first).0
}

/// The model and its weight; `None` if there is no model. `weights` go by input gate, and one that is not `allowed` is
/// in no model.
pub(super) fn most_probable_model(
    source: &mut Source,
    weights: &[f64],
    widened: impl Fn(f64) -> WideFloat,
    allowed: impl Fn(usize) -> bool,
    meter: &Meter,
) -> Result<Option<(Vec<bool>, WideFloat)>> {
    if let Some(layers) = source.layers_for_a_pass() {
        let weight = |gate: usize| if allowed(gate) { weights[gate] } else { EXCLUDED };
        let number = |weight: f64| Extremes::of((weight.to_bits() != EXCLUDED.to_bits()).then(|| widened(weight)));
        let mut kinds = LayerValues::new(
            layers,
            None,
            |index| [0, 1].map(|sign| weight(2 * index as usize + sign)),
            number,
            meter,
        )?;
        let Some(best) = kinds.value().0 else { return Ok(None) };
        return Ok(Some((kinds.trace(GREATEST, pick, meter)?, best[GREATEST])));
    }
    let inputs = weights.iter().enumerate().map(|(gate, &weight)| allowed(gate).then(|| widened(weight)));
    most_probable_in(source.unfolded()?, inputs, meter)
}

/// The same from the weight of each input gate, or `None` for one that is in no model.
pub(super) fn most_probable_in(
    network: &Network,
    inputs: impl Iterator<Item = Option<WideFloat>>,
    meter: &Meter,
) -> Result<Option<(Vec<bool>, WideFloat)>> {
    let mut pass = Pass::default();
    let Some(Extremes(Some(best))) = pass.forward(network, inputs.map(Extremes::of), meter)? else { return Ok(None) };
    let values = &pass.values[..];
    let model = network
        .trace(GREATEST, |gate, wanted| pick(network.terms_of(gate), [values; 2], values[gate as usize], wanted));
    Ok(Some((model, best[GREATEST])))
}
