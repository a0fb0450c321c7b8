//! Weighted counts and marginals: in floating point where that can be trusted, and in whole numbers otherwise.
//!
//! The rounding error of a sum is in proportion to the sum of its terms' magnitudes, which is the count with every
//! weight made positive. So with negative weights that count is taken too, and tells how many digits are left.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::subject::Query;
use super::{Evidence, InferenceOptions};
use crate::circuit::ExactWeights;
use crate::circuit::WeightedCounter;
use crate::error::{Error, Result};
use crate::formats::Weights;
use crate::limits::Meter;
use crate::ops::WideFloat;
use crate::rational::Rational;

/// A result is recomputed if cancellation has cost it more than about one decimal digit.
const TOLERATED_CANCELLATION: f64 = 16.0;

pub(super) struct Weighing {
    pub is_given: bool,
    written: Weights,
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
    pub fn new(options: InferenceOptions, evidence: &Evidence) -> Result<Weighing> {
        let is_given = options.weights.is_some() || options.weight_multiplier.is_some();
        let written = options.weights.unwrap_or_default();
        let (given, variables) = (written.variable_count() as usize, evidence.is_shown.len() - 1);
        if given > variables {
            return Err(Error::invalid(format!("there are weights for {given} variables, but only {variables} exist")));
        }
        let mut has_negative = false;
        for &variable in evidence.shown.iter().take_while(|&&variable| variable as usize <= given) {
            let pair = written.pair(variable);
            if !pair.iter().all(|weight| weight.is_finite()) {
                let cause = format!("a weight of variable {variable} is not a number within the range of a double");
                return Err(Error::invalid(cause));
            }
            has_negative |= pair.iter().any(|&weight| weight < 0.0);
        }
        has_negative |=
            written.period().is_some() && (1..=given as u32).flat_map(|own| written.pair(own)).any(|own| own < 0.0);
        let multiplier = Rational::from_integer(options.multiplier.map_or_else(BigInt::one, BigInt::from));
        let factor = options.weight_multiplier.into_iter().fold(multiplier, |factor, further| factor * further);
        Ok(Weighing { is_given, written, has_negative, exact: None, rounded_factor: WideFloat::from(&factor), factor })
    }

    /// Gives the counter a function of each weight, and zero for the literals that are not allowed.
    pub fn load(&self, counter: &mut WeightedCounter, evidence: &Evidence, function: impl Fn(f64) -> f64) {
        let slots = counter.weights_mut().as_chunks_mut::<2>().0.iter_mut().zip(evidence.allowed.as_chunks::<2>().0);
        for (variable, (slots, allowed)) in (0..).zip(slots).skip(1) {
            let pair = self.pair(variable, evidence);
            *slots = [0, 1].map(|sign| if allowed[sign] { function(pair[sign]) } else { 0.0 });
        }
    }

    /// The weights of a variable and of its negation. A hidden one is taken as false.
    #[inline]
    fn pair(&self, variable: u32, evidence: &Evidence) -> [f64; 2] {
        if evidence.is_shown[variable as usize] { self.written.pair(variable) } else { [0.0, 1.0] }
    }

    pub fn count(&mut self, query: &mut Query, evidence: &Evidence) -> Result<WideFloat> {
        let period = self.written.period().or((self.written.variable_count() == 0).then_some(1));
        let period = period.filter(|_| evidence.shown.len() + 1 == evidence.is_shown.len());
        if !self.has_negative
            && let Some(count) = query.shared_count(period, |own| self.pair(own, evidence), &evidence.assumed)?
        {
            return Ok(count * self.rounded_factor);
        }
        let (counter, meter) = query.counter()?;
        self.load(counter, evidence, |weight| weight);
        let count = counter.propagate_under(meter)?;
        if self.has_negative {
            self.load(counter, evidence, f64::abs);
            if has_cancelled(count, counter.propagate_under(meter)?) {
                return Ok(WideFloat::from(&self.exact_count(query, evidence)?));
            }
        }
        Ok(count * self.rounded_factor)
    }

    pub fn exact_count(&mut self, query: &mut Query, evidence: &Evidence) -> Result<Rational> {
        let (network, factor) = (query.network()?, self.factor.clone());
        self.exact(evidence, &query.meter)?.count(&network, &evidence.allowed, &factor, &query.meter)
    }

    fn exact(&mut self, evidence: &Evidence, meter: &Meter) -> Result<&ExactWeights> {
        let weights = evidence.is_shown.iter().enumerate().skip(1).map(|(variable, &is_shown)| {
            if is_shown {
                [1, -1].map(|sign| self.written.exact(sign * variable as i32)).into()
            } else {
                (Rational::one(), Rational::one())
            }
        });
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
        let gates = evidence.shown.iter().map(|&variable| 2 * variable as usize);
        Ok((count, gates.map(|gate| [counter.part(gate), counter.part(gate + 1)]).collect()))
    }

    fn exact_marginals(&mut self, query: &mut Query, evidence: &Evidence) -> Result<Option<Vec<WideFloat>>> {
        let network = query.network()?;
        let parts = self.exact(evidence, &query.meter)?.parts(&network, &evidence.allowed, &query.meter)?;
        // Cancellation takes a variable, and the parts of any variable add up to the count.
        let count = &parts[2] + &parts[3];
        let marginal = |&variable: &u32| {
            let part = &parts[2 * variable as usize];
            let numerator = if count < BigInt::ZERO { -part } else { part.clone() };
            WideFloat::from(&Rational::new_raw(numerator, count.magnitude().clone().into()))
        };
        Ok((!count.is_zero()).then(|| evidence.shown.iter().map(marginal).collect()))
    }
}
