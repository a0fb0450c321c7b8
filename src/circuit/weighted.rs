//! Weighted model counting and its derivatives, for one set of weights at a time.

use super::models::Sampler;
use super::most_probable::most_probable_model;
use super::{Gate, LayerValues, ONE, Pass, Source, ZERO, input};
use crate::error::{Error, Result};
use crate::limits::{Meter, resize};
use crate::ops::WideFloat;
use crate::store::{Edge, Reader};

/// Repeated weights leave at most one kind of subtree for so many variables.
const VARIABLES_PER_KIND: usize = 4;

/// Doubles are several times faster than wide numbers, and right unless one comes near the ends of their range.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbers {
    Unused,
    Plain,
    Wide,
}

fn widened(weight: f64, log_mode: bool) -> WideFloat {
    if log_mode { WideFloat::from_ln(weight) } else { weight.into() }
}

/// A weight too small for a double must not pass for zero.
fn exp_above_zero(logarithm: f64) -> f64 {
    if logarithm == f64::NEG_INFINITY { 0.0 } else { logarithm.exp().clamp(f64::MIN_POSITIVE, f64::INFINITY) }
}

/// Weighted counts of one function over all of its manager's variables, for weights that change.
///
/// It holds its own copy of the function, so the manager may go on without it. In log mode every weight, count,
/// derivative and probability is a natural logarithm.
pub struct WeightedCounter {
    source: Source,
    log_mode: bool,
    /// By input gate.
    weights: Vec<f64>,
    plain: Pass<f64>,
    wide: Pass<WideFloat>,
    /// If the last propagation kept the sharing. `wide` then has only the numbers of the input gates.
    kinds: Option<LayerValues<WideFloat>>,
    /// Which of the two holds the last propagation.
    numbers: Numbers,
    /// Many callers want only the count, so derivatives wait until they are asked for.
    has_derivatives: bool,
    count: WideFloat,
}

impl WeightedCounter {
    pub(crate) fn new(store: Reader, root: Edge, log_mode: bool) -> Result<Self> {
        store.check_room(4 * size_of::<WideFloat>() * store.vtree.variable_count() as usize)?;
        let source = Source::new(store, root)?;
        let mut weights = vec![if log_mode { 0.0 } else { 1.0 }; 2 * store.vtree.variable_count() as usize + 2];
        weights[ZERO as usize] = if log_mode { f64::NEG_INFINITY } else { 0.0 };
        let (plain, wide, count) = (Pass::default(), Pass::default(), WideFloat::ZERO);
        Ok(WeightedCounter {
            source,
            log_mode,
            weights,
            plain,
            wide,
            kinds: None,
            numbers: Numbers::Unused,
            has_derivatives: false,
            count,
        })
    }

    /// The number of variables.
    pub fn variable_count(&self) -> u32 {
        self.weights.len() as u32 / 2 - 1
    }

    /// The weight that stands for zero: 0, or −∞ in log mode.
    pub fn zero(&self) -> f64 {
        self.weights[ZERO as usize]
    }

    /// The weight that every literal starts with: 1, or 0 in log mode.
    pub fn one(&self) -> f64 {
        self.weights[ONE as usize]
    }

    #[inline]
    fn gate(&self, literal: i32) -> Result<Gate> {
        if literal == 0 || literal.unsigned_abs() > self.variable_count() {
            return Err(Error::literal_out_of_range(literal.into(), self.variable_count()));
        }
        Ok(input(literal))
    }

    /// Sets a literal's weight. The two literals of a variable are independent.
    #[inline]
    pub fn set_weight(&mut self, literal: i32, weight: f64) -> Result<()> {
        let gate = self.gate(literal)?;
        self.weights[gate as usize] = weight;
        Ok(())
    }

    /// A literal's weight.
    pub fn weight(&self, literal: i32) -> Result<f64> {
        Ok(self.weights[self.gate(literal)? as usize])
    }

    pub(crate) fn narrowed(&self, value: WideFloat) -> f64 {
        if self.log_mode { value.ln() } else { value.to_f64() }
    }

    /// The sum over the models of the product of their literals' weights.
    pub fn propagate(&mut self) -> Result<f64> {
        let count = self.propagate_wide()?;
        Ok(self.narrowed(count))
    }

    /// As [`propagate`](Self::propagate), as a number that neither overflows nor underflows, in either mode.
    pub(crate) fn propagate_wide(&mut self) -> Result<WideFloat> {
        self.propagate_under(&Meter::default())
    }

    pub(crate) fn propagate_under(&mut self, meter: &Meter) -> Result<WideFloat> {
        self.kinds = None;
        if let Some(layers) = self.source.layers() {
            (self.numbers, self.has_derivatives) = (Numbers::Unused, false);
            let (pairs, widen) = (self.weights.as_chunks().0, |weight| widened(weight, self.log_mode));
            let kinds = LayerValues::new(layers, None, |variable| pairs[variable as usize], widen, meter)?;
            if VARIABLES_PER_KIND * kinds.kind_count() <= pairs.len() || self.source.layers_for_a_pass().is_some() {
                resize(&mut self.wide.values, self.weights.len(), WideFloat::ZERO)?;
                self.wide.values.iter_mut().zip(&self.weights).for_each(|(value, &weight)| *value = widen(weight));
                (self.numbers, self.count, self.kinds) = (Numbers::Wide, kinds.value(), Some(kinds));
                return Ok(self.count);
            }
        }
        let network = self.source.unfolded()?.clone();
        // A count far out of range is mostly followed by another.
        let is_hopeless = self.numbers == Numbers::Wide && self.count != WideFloat::ZERO && !self.count.is_moderate();
        (self.numbers, self.has_derivatives) = (Numbers::Unused, false);
        let weights = self.weights.iter().copied();
        let plain = match (is_hopeless, self.log_mode) {
            (true, _) => None,
            (_, true) => self.plain.forward(&network, weights.clone().map(exp_above_zero), meter)?,
            (_, false) => self.plain.forward(&network, weights.clone(), meter)?,
        };
        (self.numbers, self.count) = match plain {
            Some(count) => (Numbers::Plain, count.into()),
            None => {
                let count = self.wide.forward(&network, weights.map(|weight| widened(weight, self.log_mode)), meter)?;
                (Numbers::Wide, count.expect("wide numbers are safe"))
            }
        };
        Ok(self.count)
    }

    pub(crate) fn source(&mut self) -> &mut Source {
        &mut self.source
    }

    /// The weights by input gate.
    pub(crate) fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.weights
    }

    /// Unfolds the diagram, unless that would take too much memory.
    pub(crate) fn prepare_for_passes(&mut self) -> Result<()> {
        if self.source.layers_for_a_pass().is_some() { Ok(()) } else { self.source.unfolded().map(drop) }
    }

    /// Makes sure that the last propagation, if any, has its derivatives.
    #[inline]
    fn differentiate(&mut self) -> Result<()> {
        if self.has_derivatives { Ok(()) } else { self.differentiate_under(&Meter::default()) }
    }

    #[inline(never)]
    pub(crate) fn differentiate_under(&mut self, meter: &Meter) -> Result<()> {
        if let Some(kinds) = &mut self.kinds {
            resize(&mut self.wide.derivatives, self.weights.len(), WideFloat::ZERO)?;
            kinds.differentiate(&mut self.wide.derivatives, meter)?;
            self.has_derivatives = true;
            // Whoever wants derivatives mostly wants them again, and a network is quicker for that.
            return self.prepare_for_passes();
        } else if self.numbers == Numbers::Unused {
            return Ok(());
        }
        let network = self.source.unfolded()?;
        if self.numbers == Numbers::Plain && !self.plain.backward(network, meter)? {
            let weights = self.plain.values[..self.weights.len()].iter().map(|&weight| weight.into());
            self.wide.forward(network, weights, meter)?;
            self.numbers = Numbers::Wide;
        }
        if self.numbers == Numbers::Wide {
            self.wide.backward(network, meter)?;
        }
        self.has_derivatives = true;
        Ok(())
    }

    /// The derivative of the last propagated count by a literal's weight; 0.0 before the first.
    pub fn derivative(&mut self, literal: i32) -> Result<f64> {
        let gate = self.gate(literal)? as usize;
        self.differentiate()?;
        Ok(match self.numbers {
            Numbers::Unused => 0.0,
            Numbers::Plain if self.log_mode => self.plain.derivatives[gate].ln(),
            Numbers::Plain => self.plain.derivatives[gate],
            Numbers::Wide => self.narrowed(self.wide.derivatives[gate]),
        })
    }

    /// A literal's derivative, times its present weight, over the last count. NaN if that was zero.
    ///
    /// The count is taken as the sum of the parts that the literal and its negation have in it. So with weights that
    /// are not negative the result lies in [0, 1], and is exactly 1 or 0 for a forced literal.
    #[inline]
    pub fn probability(&mut self, literal: i32) -> Result<f64> {
        let gate = self.gate(literal)? as usize;
        self.differentiate()?;
        if self.numbers == Numbers::Unused || self.count == WideFloat::ZERO {
            return Ok(f64::NAN);
        }
        if self.numbers == Numbers::Plain && !self.log_mode {
            let Pass { values, derivatives, .. } = &self.plain;
            let count = derivatives[gate] * values[gate] + derivatives[gate ^ 1] * values[gate ^ 1];
            return Ok(derivatives[gate] * self.weights[gate] / count);
        }
        let (derivative, count) = (self.factors(gate)[1], self.part(gate) + self.part(gate ^ 1));
        Ok(self.narrowed(derivative * widened(self.weights[gate], self.log_mode) / count))
    }

    /// The weight of an input gate in the last propagation, and the derivative by it.
    fn factors(&self, gate: usize) -> [WideFloat; 2] {
        match self.numbers {
            Numbers::Plain => [self.plain.values[gate].into(), self.plain.derivatives[gate].into()],
            _ => [self.wide.values[gate], self.wide.derivatives[gate]],
        }
    }

    /// The weighted count of the models that have an input gate's literal, once there are derivatives.
    pub(crate) fn part(&self, gate: usize) -> WideFloat {
        let [weight, derivative] = self.factors(gate);
        weight * derivative
    }

    /// Propagates, and returns the probability of each positive literal; variable v is at index v − 1.
    pub(crate) fn marginals(&mut self) -> Result<Vec<f64>> {
        self.prepare_for_passes()?;
        self.propagate()?;
        (1..=self.variable_count() as i32).map(|variable| self.probability(variable)).collect()
    }

    /// A model of the greatest weight, and that weight; `None` if there is no model. Variable v is at index v − 1.
    pub(crate) fn most_probable_model(&mut self) -> Result<Option<(Vec<bool>, WideFloat)>> {
        self.most_probable_among(|gate| gate != ZERO as usize, &Meter::default())
    }

    /// Only among the models whose input gates are all allowed.
    pub(crate) fn most_probable_among(
        &mut self,
        allowed: impl Fn(usize) -> bool,
        meter: &Meter,
    ) -> Result<Option<(Vec<bool>, WideFloat)>> {
        most_probable_model(&mut self.source, &self.weights, |weight| widened(weight, self.log_mode), allowed, meter)
    }

    /// An endless stream of models, each drawn with a probability in proportion to its weight.
    pub(crate) fn sampler(&mut self, seed: u64) -> Result<Sampler> {
        self.sampler_under(seed, &Meter::default())
    }

    pub(crate) fn sampler_under(&mut self, seed: u64, meter: &Meter) -> Result<Sampler> {
        let widen = |weight| widened(weight, self.log_mode);
        if !self.weights.iter().all(|&weight| widen(weight).ln() < f64::INFINITY) {
            return Err(Error::invalid("sampling needs weights that are finite and not negative"));
        }
        Sampler::new(&mut self.source, &self.weights, widen, seed, meter)
    }
}
