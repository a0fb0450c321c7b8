//! Weighted counts and marginals: in floating point where that can be trusted, and with more digits otherwise.
//!
//! The rounding error of a sum is in proportion to the sum of its terms' magnitudes, which is the count with every
//! weight made positive. So with negative weights that count is taken too, and tells how many digits are left.

use std::sync::Arc;

use hashbrown::HashSet;
use num_bigint::BigInt;
use num_traits::Zero;

use super::evidence::Evidence;
use super::subject::Query;
use crate::circuit::{Ball, ExactWeights, LayerValues, Pass, WeightedCounter};
use crate::error::{Error, Result};
use crate::limits::{Limits, Meter};
use crate::ops::WideFloat;
use crate::problem::{Annotations, Weights};
use crate::rational::{Rational, from_shortest_decimal};

/// A result is recomputed if cancellation has cost it more than about one decimal digit.
const TOLERATED_CANCELLATION: f64 = 16.0;

pub(super) struct Weighing {
    /// Those of hidden variables are 1.
    weights: Arc<Weights>,
    has_negative: bool,
    exact: Option<ExactWeights>,
    /// Both multipliers.
    factor: Rational,
    rounded_factor: WideFloat,
}

pub(crate) fn has_cancelled(value: WideFloat, magnitude: WideFloat) -> bool {
    value.abs() * TOLERATED_CANCELLATION.into() < magnitude
}

impl Weighing {
    pub fn new(annotations: &Annotations, limits: &Limits) -> Result<Weighing> {
        let (weights, factor) = (annotations.shown_weights(limits)?, annotations.weighted_factor());
        let has_negative = weights.pairs.as_flattened().iter().any(|&weight| weight < 0.0);
        Ok(Weighing { weights, has_negative, exact: None, rounded_factor: WideFloat::from(&factor), factor })
    }

    /// Gives the counter a function of each weight, and zero for the literals that are not allowed.
    pub fn load(&self, counter: &mut WeightedCounter, evidence: &Evidence, function: impl Fn(f64) -> f64) {
        let slots = counter.weights_mut().as_chunks_mut::<2>().0.iter_mut().zip(evidence.allowed.as_chunks::<2>().0);
        for (variable, (slots, allowed)) in (0..).zip(slots).skip(1) {
            let pair = self.weights.pair(variable);
            *slots = [0, 1].map(|sign| if allowed[sign] { function(pair[sign]) } else { 0.0 });
        }
    }

    /// The weights by input gate, with zero for those that are not allowed. Ranks need them not to be negative.
    pub fn for_ranking(&self, evidence: &Evidence) -> Result<Vec<f64>> {
        if self.has_negative {
            return Err(Error::invalid("ranking by weight needs weights that are not negative"));
        }
        let weight = |gate: usize| if gate < 2 { 1.0 } else { self.weights.pair(gate as u32 / 2)[gate % 2] };
        Ok((0..)
            .zip(&evidence.allowed)
            .map(|(gate, &is_allowed)| if is_allowed { weight(gate) } else { 0.0 })
            .collect())
    }

    /// The greatest of some weighted counts with the multipliers, which must keep their order.
    pub fn multiplied(&self, count: WideFloat) -> Result<WideFloat> {
        let is_negative = self.rounded_factor < WideFloat::ZERO;
        if is_negative {
            Err(Error::invalid("ranking by weight needs a multiplier that is not negative"))
        } else {
            Ok(count * self.rounded_factor)
        }
    }

    pub fn count(&mut self, query: &mut Query, evidence: &mut Evidence) -> Result<WideFloat> {
        let period = self.weights.period_within(evidence.variables).filter(|_| evidence.projected.is_empty());
        let pair =
            |variable| if evidence.projected.contains(variable) { [0.0, 1.0] } else { self.weights.pair(variable) };
        if !self.has_negative
            && let Some(count) = query.shared_count(period, pair, &evidence.assumed)?
        {
            return Ok(count * self.rounded_factor);
        }
        let layers = if self.has_negative { query.layers()? } else { None };
        if let Some(layers) = layers {
            let mut values = LayerValues::new(layers.into(), period, pair, self.ball(), &query.meter)?;
            if let Some(count) = values.value_assuming(&evidence.assumed, &query.meter)?.certain() {
                return Ok(count * self.rounded_factor);
            }
        }
        evidence.tabulate(&query.meter)?;
        let (counter, meter) = query.counter()?;
        self.load(counter, evidence, |weight| weight);
        let count = counter.propagate_under(meter)?;
        if self.has_negative {
            self.load(counter, evidence, f64::abs);
            if has_cancelled(count, counter.propagate_under(meter)?) {
                return self.count_with_more_digits(query, evidence);
            }
        }
        Ok(count * self.rounded_factor)
    }

    /// What each weight stands for. A double that may be a rounded fraction is only known to its last place.
    fn ball(&self) -> impl Fn(f64) -> Ball + use<> {
        let rounded: HashSet<u64> = self.weights.fractions.keys().map(|&it| self.weights.value(it).to_bits()).collect();
        move |weight| {
            Ball::near(
                &from_shortest_decimal(weight),
                if rounded.contains(&weight.to_bits()) { 2.0 * f64::EPSILON } else { 0.0 },
            )
        }
    }

    /// Exact arithmetic is the last resort, since its numbers grow as long as all the weights together.
    fn count_with_more_digits(&mut self, query: &mut Query, evidence: &Evidence) -> Result<WideFloat> {
        let (network, ball) = (query.network()?, self.ball());
        let weight = |gate: usize| if gate < 2 { 1.0 } else { self.weights.pair(gate as u32 / 2)[gate % 2] };
        let inputs = evidence
            .allowed
            .iter()
            .enumerate()
            .map(|(gate, &is_allowed)| ball(if is_allowed { weight(gate) } else { 0.0 }));
        match Pass::default().forward(&network, inputs, &query.meter)?.and_then(Ball::certain) {
            Some(count) => Ok(count * self.rounded_factor),
            None => Ok(WideFloat::from(&self.exact_count(query, evidence)?)),
        }
    }

    pub fn exact_count(&mut self, query: &mut Query, evidence: &Evidence) -> Result<Rational> {
        let (network, factor) = (query.network()?, self.factor.clone());
        self.exact(evidence, &query.meter)?.count(&network, &evidence.allowed, &factor, &query.meter)
    }

    fn exact(&mut self, evidence: &Evidence, meter: &Meter) -> Result<&ExactWeights> {
        let weights = (1..evidence.variables + 1).map(|variable| self.weights.of(variable).map(|it| it.exact()).into());
        match self.exact {
            Some(ref exact) => Ok(exact),
            None => Ok(self.exact.insert(ExactWeights::new(weights, meter)?)),
        }
    }

    /// Each is a literal's part of the count over the parts of both its literals. Unlike dividing by the count itself,
    /// which was rounded along another path, that cannot leave [0, 1].
    pub fn marginals(&mut self, query: &mut Query, evidence: &Evidence) -> Result<Option<Vec<WideFloat>>> {
        let (count, parts) = self.parts(query, evidence, |weight| weight)?;
        if self.has_negative {
            let (magnitude, magnitudes) = self.parts(query, evidence, f64::abs)?;
            let has_lost_digits = parts.iter().zip(&magnitudes).any(|(part, sizes)| has_cancelled(part[0], sizes[0]));
            if has_lost_digits || has_cancelled(count, magnitude) {
                return self.exact_marginals(query, evidence);
            }
        }
        Ok((count != WideFloat::ZERO).then(|| parts.into_iter().map(|[yes, no]| yes / (yes + no)).collect()))
    }

    /// For a diagram that is too large to unfold: by shown variable, whether a model has each of its literals. It holds
    /// `None` if there is no model.
    pub fn possible(&self, query: &mut Query, evidence: &Evidence) -> Result<Option<Option<Vec<[bool; 2]>>>> {
        if query.counter()?.0.source().layers_for_a_pass().is_none() {
            return Ok(None);
        }
        let (count, parts) = self.parts(query, evidence, |_| 1.0)?;
        let possible = parts.into_iter().map(|both| both.map(|part| part != WideFloat::ZERO));
        Ok(Some((count != WideFloat::ZERO).then(|| possible.collect())))
    }

    /// The count, and for each shown variable the parts of its two literals.
    fn parts(
        &self,
        query: &mut Query,
        evidence: &Evidence,
        function: fn(f64) -> f64,
    ) -> Result<(WideFloat, Vec<[WideFloat; 2]>)> {
        let (counter, meter) = query.counter()?;
        counter.prepare_for_passes()?;
        self.load(counter, evidence, function);
        let count = counter.propagate_under(meter)?;
        counter.differentiate_under(meter)?;
        let gates = evidence.shown.iter().map(|variable| 2 * variable as usize);
        Ok((count, gates.map(|gate| [counter.part(gate), counter.part(gate + 1)]).collect()))
    }

    fn exact_marginals(&mut self, query: &mut Query, evidence: &Evidence) -> Result<Option<Vec<WideFloat>>> {
        let network = query.network()?;
        let parts = self.exact(evidence, &query.meter)?.parts(&network, &evidence.allowed, &query.meter)?;
        // Cancellation takes a variable, and the parts of any variable add up to the count.
        let count = &parts[2] + &parts[3];
        let marginal = |variable: u32| {
            let part = &parts[2 * variable as usize];
            let numerator = if count < BigInt::ZERO { -part } else { part.clone() };
            WideFloat::from(&Rational::new_raw(numerator, count.magnitude().clone().into()))
        };
        Ok((!count.is_zero()).then(|| evidence.shown.iter().map(marginal).collect()))
    }
}
