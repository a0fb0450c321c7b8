//! The weights of literals, as a value of their own.

use std::collections::BTreeMap;

use super::numbers::Weight;
use crate::error::{Error, Result};
use crate::limits::{filled, resize};
use crate::rational::{Rational, from_shortest_decimal, nearest_double};
use crate::vtree::MAX_VARIABLES;

/// A weight for each literal, which is 1 until it is set.
///
/// Weights are set and read by literal, so there is no order within a pair to get wrong. An exact count takes a double
/// as the shortest decimal that stands for it: 0.3 is 3/10.
///
/// ```
/// let mut weights = vssdd::Weights::new();
/// weights.set_probability(1, 0.2)?;
/// weights.set(-2, 3.0)?;
/// assert_eq!((weights.get(-1), weights.get(2)), (0.8, 1.0));
/// assert_eq!(weights.sample(2)?, [0.8, 0.2, 3.0, 1.0]);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// Those of v and of ¬v at index v − 1.
    pub(super) pairs: Vec<(f64, f64)>,
    /// By literal, the weights that are not the shortest decimal of their double.
    pub(super) fractions: BTreeMap<i32, Rational>,
    /// If there is one, there are so many pairs, and later variables have the same again.
    pub(super) period: Option<u32>,
}

/// The literal of the first period that stands for this one.
#[inline]
pub(super) fn in_first_period(literal: i32, period: Option<u32>) -> i32 {
    match period {
        Some(period) if literal.unsigned_abs() > period => {
            ((literal.unsigned_abs() - 1) % period + 1) as i32 * literal.signum()
        }
        _ => literal,
    }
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

    /// Pairs for v and ¬v, unchecked.
    pub(crate) fn from_pairs(pairs: Vec<(f64, f64)>) -> Weights {
        Weights { pairs, ..Weights::new() }
    }

    /// The same for fractions. One beyond the range of a double is rounded to NaN.
    pub(crate) fn from_exact_pairs(exact: Vec<(Rational, Rational)>) -> Weights {
        let rounded = |fraction: &Rational| nearest_double(fraction).unwrap_or(f64::NAN);
        let pairs = exact.iter().map(|(positive, negative)| (rounded(positive), rounded(negative))).collect();
        let fractions = (1..).zip(exact).flat_map(|(v, (positive, negative))| [(v, positive), (-v, negative)]);
        Weights { fractions: fractions.collect(), ..Weights::from_pairs(pairs) }
    }

    /// Sets a literal's weight, which must be finite. Its negation keeps its own.
    pub fn set(&mut self, literal: i32, weight: f64) -> Result<()> {
        if !weight.is_finite() {
            return Err(Error::invalid(format!("the weight of literal {literal} must be finite, not nan or inf")));
        }
        self.put(literal, weight.into())
    }

    /// Sets a literal's weight to a fraction within the range of a double.
    pub fn set_exact(&mut self, literal: i32, weight: Rational) -> Result<()> {
        self.put(literal, Weight::from_fraction(weight).map_err(refusal)?)
    }

    /// Gives a literal this weight, and its negation exactly what is left of 1.
    pub fn set_probability(&mut self, literal: i32, probability: f64) -> Result<()> {
        self.set(literal, probability)?;
        self.put(-literal, Weight::from(probability).complement().map_err(refusal)?)
    }

    pub(super) fn put(&mut self, literal: i32, weight: Weight) -> Result<()> {
        let literal = in_first_period(literal, self.period);
        let variable = literal.unsigned_abs() as usize;
        if !(1..=MAX_VARIABLES as usize).contains(&variable) {
            return Err(Error::literal_out_of_range(literal.into(), MAX_VARIABLES));
        }
        if variable > self.pairs.len() {
            self.pairs.try_reserve(variable - self.pairs.len())?;
            resize(&mut self.pairs, variable, (1.0, 1.0))?;
        }
        let pair = &mut self.pairs[variable - 1];
        *(if literal > 0 { &mut pair.0 } else { &mut pair.1 }) = weight.value;
        match weight.fraction {
            Some(fraction) => self.fractions.insert(literal, *fraction),
            None => self.fractions.remove(&literal),
        };
        Ok(())
    }

    /// A literal's weight, or the nearest double to it.
    pub fn get(&self, literal: i32) -> f64 {
        self.pair(literal.unsigned_abs())[usize::from(literal < 0)]
    }

    /// Those of a variable and of its negation.
    #[inline]
    pub(crate) fn pair(&self, variable: u32) -> [f64; 2] {
        let index = (in_first_period(variable as i32, self.period) as usize).wrapping_sub(1);
        self.pairs.get(index).map_or([1.0; 2], |&pair| pair.into())
    }

    /// A literal's weight as a fraction.
    pub fn exact(&self, literal: i32) -> Rational {
        let fraction = self.fractions.get(&in_first_period(literal, self.period));
        fraction.cloned().unwrap_or_else(|| from_shortest_decimal(self.get(literal)))
    }

    /// The weights of the first `period` variables, again and again: v + `period` weighs as v does, also when either is
    /// set later. A weighted count then costs about the VS size.
    pub fn repeated(mut self, period: u32) -> Result<Weights> {
        if self.period.is_some() || period == 0 || self.variable_count() > period {
            return Err(Error::invalid(format!(
                "weights that repeat after {period} variables must be for at most so many"
            )));
        }
        resize(&mut self.pairs, period as usize, (1.0, 1.0)).map(|()| Weights { period: Some(period), ..self })
    }

    /// The number of variables after which they repeat, if they do.
    pub fn period(&self) -> Option<u32> {
        self.period
    }

    /// The highest variable that has been given a weight.
    pub fn variable_count(&self) -> u32 {
        self.pairs.len() as u32
    }

    /// One sample for a [`Circuit`](crate::Circuit) over so many variables.
    pub fn sample(&self, variables: u32) -> Result<Vec<f64>> {
        let mut sample = filled(2 * variables as usize, 1.0)?;
        for (row, variable) in sample.as_chunks_mut().0.iter_mut().zip(1..) {
            *row = [self.get(-variable), self.get(variable)];
        }
        Ok(sample)
    }
}

fn refusal(cause: &str) -> Error {
    Error::invalid(format!("the weight {cause}"))
}
