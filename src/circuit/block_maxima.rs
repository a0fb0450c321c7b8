//! The most probable model of each sample in a block: one sweep with maxima for sums, and then a walk down for each.

use super::block::{Semiring, Worker, aligned, beyond_range, load};
use super::convert::Lanes;
use super::lanes::{Plain, at_least};
use super::most_probable::most_probable_in;
use super::network::{Network, ONE, ZERO};
use super::pass::{Number, charge};
use super::strides::Direction;
use crate::error::Result;
use crate::limits::Meter;
use crate::ops::WideFloat;

impl Worker<'_> {
    /// `models` has a row for each sample, all false.
    #[inline(always)]
    pub(super) fn find_best<const N: usize>(
        &mut self,
        rows: &[f64],
        best: &mut [f64],
        models: &mut [bool],
    ) -> Result<()> {
        let (network, is_real) = (self.network, self.semiring == Semiring::Real);
        let (inputs, variables) = (network.inputs as usize, network.variable_count() as usize);
        if is_real && rows.iter().fold(false, |any, &weight| any | (weight < 0.0)) {
            return self.find_best_with_signs(rows, best, models);
        }
        let values = Plain::<N>::within(aligned(&mut self.buffer, network.gate_count() * N)?);
        (values[ZERO as usize], values[ONE as usize]) = ([0.0; N], [1.0; N]);
        load(rows, Semiring::Real, &mut values[2..inputs]);
        let is_plain = is_real && sweep::<N, false>(network, values, &self.meter)?;
        if !is_plain {
            let unconverted = &mut values[..if is_real { inputs } else { 2 }];
            unconverted.as_flattened_mut().iter_mut().for_each(|weight| *weight = weight.ln());
            sweep::<N, true>(network, values, &self.meter)?;
        }
        let mut pending = Vec::new();
        for (lane, best) in best.iter_mut().enumerate() {
            let (value, model) =
                (|gate: u32| values[gate as usize][lane], &mut models[lane * variables..][..variables]);
            let product = |[a, b]: [u32; 2]| if is_plain { value(a) * value(b) } else { value(a) + value(b) };
            *best = value(network.root);
            if is_real && !is_plain {
                *best = WideFloat::from_ln(*best).to_normal_f64().ok_or_else(beyond_range)?;
            }
            pending.push(network.root);
            while let Some(mut gate) = pending.pop() {
                while gate >= network.inputs {
                    let terms = network.terms_of(gate);
                    let better =
                        |kept: [u32; 2], &term: &[u32; 2]| if product(term) == value(gate) { term } else { kept };
                    let [a, b] = terms[1..].iter().fold(terms[0], better);
                    pending.push(a);
                    gate = b;
                }
                if gate > ONE {
                    model[gate as usize / 2 - 1] = gate % 2 == 0;
                }
            }
        }
        Ok(())
    }

    /// Two negative weights make a positive, so each sample needs its least weights too.
    #[cold]
    fn find_best_with_signs(&self, rows: &[f64], best: &mut [f64], models: &mut [bool]) -> Result<()> {
        let variables = self.network.variable_count() as usize;
        for ((row, best), model) in rows.chunks(2 * variables).zip(best).zip(models.chunks_mut(variables)) {
            let literals = row.as_chunks().0.iter().flat_map(|&[negative, positive]| [positive, negative]);
            let inputs =
                [None, Some(WideFloat::ONE)].into_iter().chain(literals.map(|weight: f64| Some(weight.into())));
            *best = 0.0;
            if let Some((values, weight)) = most_probable_in(self.network, inputs, &self.meter)? {
                model.copy_from_slice(&values);
                *best = weight.to_normal_f64().ok_or_else(beyond_range)?;
            }
        }
        Ok(())
    }
}

/// Fills in the greatest weight of each gate's models, or its logarithm. False if a weight leaves the safe range.
#[inline(always)]
fn sweep<const N: usize, const LOG: bool>(network: &Network, values: &mut [Plain<N>], meter: &Meter) -> Result<bool> {
    let mut is_safe = LOG || Plain::are_safe(&values[..network.inputs as usize]);
    for stride in &network.strides {
        if !is_safe {
            break;
        }
        charge::<Plain<N>>(stride, meter)?;
        network.visit(
            stride,
            Direction::Up,
            #[inline(always)]
            |gate, terms| {
                let mut greatest = [f64::NEG_INFINITY; N];
                for &[a, b] in terms {
                    let (a, b) = (values[a as usize], values[b as usize]);
                    let product = if LOG { a.plus(b) } else { a.times(b) };
                    for lane in 0..N {
                        greatest[lane] = at_least(product[lane], greatest[lane]);
                    }
                }
                values[gate] = greatest;
            },
        );
        is_safe = LOG || Plain::are_safe(&values[stride.gates.clone()]);
    }
    Ok(is_safe)
}
