//! The weights of literals.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::limits::{Limits, filled, resize};
use crate::rational::{Rational, from_shortest_decimal, nearest_double};
use crate::vtree::MAX_VARIABLES;

/// What a name or a fraction takes in its map, beside its text or its digits.
pub(crate) const BYTES_PER_ENTRY: usize = 128;

/// An exact number within the range of a double. Make one from a double, or parse `0.3`, `3e-1` or `3/10`.
#[derive(Clone, Debug, PartialEq)]
pub struct Weight {
    /// The nearest double.
    pub(crate) value: f64,
    /// The number itself, unless it is the double's shortest decimal, as nearly all are.
    pub(crate) fraction: Option<Box<Rational>>,
}

impl From<f64> for Weight {
    fn from(value: f64) -> Weight {
        Weight { value, fraction: None }
    }
}

impl Weight {
    /// `None` beyond the normal range of a double.
    pub(crate) fn from_fraction(fraction: Rational) -> Option<Weight> {
        let value = nearest_double(&fraction)?;
        Some(Weight { value, fraction: (fraction != from_shortest_decimal(value)).then(|| fraction.into()) })
    }

    pub(crate) fn exact(&self) -> Rational {
        self.fraction.as_deref().cloned().unwrap_or_else(|| from_shortest_decimal(self.value))
    }

    /// 1 − W, from the digits: after rounding, 1 − 0.999999999999 has only four of them right.
    pub(crate) fn complement(&self) -> Option<Weight> {
        let scale = 10u64.pow(f64::DIGITS) as f64;
        let scaled = (self.value * scale).round();
        if self.fraction.is_none() && (0.0..=scale).contains(&scaled) && scaled / scale == self.value {
            return Some(((scale - scaled) / scale).into());
        }
        let (above, below) = self.exact().into_raw();
        Weight::from_fraction(Rational::new_raw(&below - above, below))
    }

    /// The complement, if this is a probability.
    pub(crate) fn counter_probability(&self) -> Option<Weight> {
        (0.0..=1.0).contains(&self.value).then(|| self.complement()).flatten().filter(|rest| rest.value >= 0.0)
    }
}

/// A weight for each literal, which is 1 until it is set.
///
/// Weights are set and read by literal, so there is no order within a pair to get wrong. An exact count takes a double
/// as the shortest decimal that stands for it: 0.3 is 3/10.
///
/// ```
/// let mut weights = vssdd::Weights::new();
/// weights.set_probability(1, 0.2)?;
/// weights.set(-2, 3.0)?;
/// assert_eq!(weights.sample(2)?, [0.8, 0.2, 3.0, 1.0]);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// Those of v and of ¬v at index v − 1.
    pub(crate) pairs: Vec<[f64; 2]>,
    /// By literal, the weights that are not the shortest decimal of their double.
    pub(crate) fractions: BTreeMap<i32, Rational>,
    /// If the pairs repeat, the variable that they repeat up to.
    pub(crate) end: Option<u32>,
}

impl Weights {
    /// Every literal weighs 1.
    pub fn new() -> Weights {
        Weights::default()
    }

    /// From one sample of a [`Circuit`](crate::Circuit): the weights of ¬1, 1, ¬2, 2 and so on.
    pub fn from_sample(sample: &[f64]) -> Result<Weights> {
        let ((rows, rest), mut weights) = (sample.as_chunks::<2>(), Weights::new());
        if !rest.is_empty() {
            return Err(Error::invalid("a sample has two weights for each variable"));
        }
        for (index, &[negative, positive]) in rows.iter().enumerate().rev() {
            let variable = i32::try_from(index + 1).unwrap_or(i32::MAX);
            weights.set(variable, positive).and_then(|()| weights.set(-variable, negative))?;
        }
        Ok(weights)
    }

    /// Sets a literal's weight, which must be finite. That of its negation stays.
    pub fn set(&mut self, literal: i32, weight: impl Into<Weight>) -> Result<()> {
        let (weight, literal) = (weight.into(), self.in_first_period(literal));
        let variable = literal.unsigned_abs() as usize;
        if !weight.value.is_finite() {
            return Err(Error::invalid(format!("the weight of literal {literal} must be finite, not nan or inf")));
        } else if !(1..=MAX_VARIABLES as usize).contains(&variable) {
            return Err(Error::literal_out_of_range(literal.into(), MAX_VARIABLES));
        } else if variable > self.pairs.len() {
            self.pairs.try_reserve(variable - self.pairs.len())?;
            resize(&mut self.pairs, variable, [1.0; 2])?;
        }
        self.pairs[variable - 1][usize::from(literal < 0)] = weight.value;
        match weight.fraction {
            Some(fraction) => self.fractions.insert(literal, *fraction),
            None => self.fractions.remove(&literal),
        };
        Ok(())
    }

    /// Gives a literal a weight from 0 to 1, and its negation exactly what is left of 1.
    pub fn set_probability(&mut self, literal: i32, probability: impl Into<Weight>) -> Result<()> {
        let probability = probability.into();
        let improbable =
            || Error::invalid(format!("a probability is from 0 to 1, which excludes {}", probability.value));
        let rest = probability.counter_probability().ok_or_else(improbable)?;
        self.set(literal, probability).and_then(|()| self.set(-literal, rest))
    }

    /// The weights of the first `period` variables, again and again: v + `period` weighs as v does, also when either is
    /// set later. A weighted count then costs about the VS size.
    pub fn repeated(mut self, period: u32) -> Result<Weights> {
        if self.end.is_some() || !(self.pairs.len().max(1) as u32..=MAX_VARIABLES).contains(&period) {
            return Err(Error::invalid(format!(
                "weights that repeat after {period} variables must be for at most so many"
            )));
        }
        resize(&mut self.pairs, period as usize, [1.0; 2]).map(|()| Weights { end: Some(MAX_VARIABLES), ..self })
    }

    /// One sample for a [`Circuit`](crate::Circuit) over so many variables.
    pub fn sample(&self, variables: u32) -> Result<Vec<f64>> {
        let mut sample = filled(2 * variables as usize, 1.0)?;
        for (row, variable) in sample.as_chunks_mut().0.iter_mut().zip(1..) {
            *row = [-variable, variable].map(|literal| self.value(literal));
        }
        Ok(sample)
    }

    /// The literal whose entry stands for this one.
    #[inline]
    fn in_first_period(&self, literal: i32) -> i32 {
        match (self.end, self.pairs.len() as u32) {
            (Some(end), period) if (period + 1..=end).contains(&literal.unsigned_abs()) => {
                ((literal.unsigned_abs() - 1) % period + 1) as i32 * literal.signum()
            }
            _ => literal,
        }
    }

    /// The doubles of a variable and of its negation.
    #[inline]
    pub(crate) fn pair(&self, variable: u32) -> [f64; 2] {
        self.pairs.get((self.in_first_period(variable as i32) as usize).wrapping_sub(1)).copied().unwrap_or([1.0; 2])
    }

    pub(crate) fn value(&self, literal: i32) -> f64 {
        self.pair(literal.unsigned_abs())[usize::from(literal < 0)]
    }

    /// The weights of a variable and of its negation.
    pub(crate) fn of(&self, variable: u32) -> [Weight; 2] {
        [variable as i32, -(variable as i32)].map(|literal| Weight {
            value: self.value(literal),
            fraction: self.fractions.get(&self.in_first_period(literal)).cloned().map(Box::new),
        })
    }

    pub(crate) fn set_both(&mut self, variable: u32, [positive, negative]: [Weight; 2]) -> Result<()> {
        self.set(variable as i32, positive).and_then(|()| self.set(-(variable as i32), negative))
    }

    /// Whether either literal of a variable weighs other than 1.
    pub(crate) fn is_weighted(&self, variable: u32) -> bool {
        let has_fraction = |literal: i32| self.fractions.contains_key(&self.in_first_period(literal));
        self.pair(variable) != [1.0; 2] || has_fraction(variable as i32) || has_fraction(-(variable as i32))
    }

    /// The highest variable that may have a weight.
    pub(crate) fn last(&self) -> u32 {
        self.end.unwrap_or(self.pairs.len() as u32)
    }

    pub(crate) fn weighted_variables(&self) -> impl Iterator<Item = u32> {
        (1..=self.last()).filter(|&variable| self.is_weighted(variable))
    }

    /// The number of variables after which the weights of so many variables repeat.
    pub(crate) fn period_within(&self, variables: u32) -> Option<u32> {
        (self.pairs.is_empty() || self.end >= Some(variables)).then_some(self.pairs.len().max(1) as u32)
    }

    /// Gives each variable an entry of its own, so that one can change alone.
    pub(crate) fn spell_out(&mut self, limits: &Limits) -> Result<()> {
        let Some(end) = self.end else { return Ok(()) };
        let (period, periods) = (self.pairs.len(), (end as usize).div_ceil(self.pairs.len()));
        limits.claim(periods * (size_of_val(&self.pairs[..]) + BYTES_PER_ENTRY * self.fractions.len()))?;
        (self.pairs, self.end) = (self.pairs.iter().copied().cycle().take(end as usize).collect(), None);
        for (literal, fraction) in std::mem::take(&mut self.fractions) {
            let copies = (literal.abs()..=end as i32).step_by(period);
            self.fractions.extend(copies.map(|variable| (variable * literal.signum(), fraction.clone())));
        }
        Ok(())
    }
}
