//! A model of the greatest weight.

use super::{Gate, Network, Number, Pass};
use crate::error::Result;
use crate::limits::Meter;
use crate::ops::WideFloat;

/// The least and the greatest weight of a gate's models. Both matter, since two negative weights make a positive.
#[derive(Clone, Copy)]
struct Extremes(Option<[WideFloat; 2]>);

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

/// The model and its weight; `None` if there is no model. An input gate without a weight is in no model.
pub(super) fn most_probable_model(
    network: &Network,
    weights: impl Iterator<Item = Option<WideFloat>>,
    meter: &Meter,
) -> Result<Option<(Vec<bool>, WideFloat)>> {
    let mut pass = Pass::default();
    let root = pass.forward(network, weights.map(|weight| Extremes(weight.map(|weight| [weight; 2]))), meter)?;
    let Some(Extremes(Some(best))) = root else { return Ok(None) };
    let end = |gate: Gate, which: usize| pass.values[gate as usize].0.map(|ends| ends[which]);
    let model = network.trace(GREATEST, |gate, wanted| {
        let ways = network.terms_of(gate).iter().flat_map(|&[a, b]| END_PAIRS.map(|[i, j]| [(a, i), (b, j)]));
        let mut weighed = ways.filter_map(|way @ [(a, i), (b, j)]| Some((way, end(a, i)? * end(b, j)?)));
        // A weight that is NaN equals nothing.
        let first = weighed.clone().next().expect("a gate with a model has a term with one");
        weighed.find(|&(_, weight)| Some(weight) == end(gate, wanted)).unwrap_or(first).0
    });
    Ok(Some((model, best[GREATEST])))
}
