//! The rules for changing a problem's weights, projection and names, which every interface shares.

use std::collections::BTreeMap;

use super::names::label;
use super::problem::Problem;
use super::weights::Weights;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::limits::resize;

/// How the warning about a hidden variable's weight ends.
pub(super) const PLAYS_NO_PART: &str = "is hidden, so its weights play no part";

impl Problem {
    /// The weights, if it is a weighted problem.
    pub fn literal_weights(&self) -> Option<Weights> {
        let fractions = self.fractions().map(|(literal, fraction)| (literal, fraction.clone())).collect();
        Some(Weights { pairs: self.weights.clone()?, fractions, period: self.weight_period })
    }

    /// Replaces all weights. One on a hidden variable adds to the [`warnings`](Self::warnings).
    pub fn set_weights(&mut self, weights: Weights) -> Result<()> {
        let Weights { mut pairs, fractions, period } = weights;
        self.check_variables((!pairs.is_empty()).then_some(pairs.len() as u32))?;
        resize(&mut pairs, period.unwrap_or(self.formula.variable_count()) as usize, (1.0, 1.0))?;
        (self.weights, self.fractions, self.weight_period) = (Some(pairs), fractions, period);
        self.warn_of_hidden_weight(self.first_hidden_weight());
        Ok(())
    }

    /// Replaces the projection. Hiding a variable that has a weight adds to the [`warnings`](Self::warnings).
    pub fn set_projection(&mut self, mut shown: Vec<u32>) -> Result<()> {
        self.check_variables(shown.iter().copied())?;
        shown.sort_unstable();
        shown.dedup();
        self.projection = Some(shown);
        self.warn_of_hidden_weight(self.first_hidden_weight());
        Ok(())
    }

    /// Replaces all names.
    pub fn set_names(&mut self, names: BTreeMap<u32, String>) -> Result<()> {
        self.check_variables(names.keys().copied()).map(|()| (self.names, self.name_period) = (names, None))
    }

    /// Whether there is a projection, and it leaves this variable out.
    pub fn is_hidden(&self, variable: u32) -> bool {
        self.projection.as_ref().is_some_and(|shown| shown.binary_search(&variable).is_err())
    }

    /// A copy without clauses and warnings.
    pub fn annotations(&self) -> Problem {
        Problem {
            formula: self.formula.without_constraints(),
            weights: self.weights.clone(),
            projection: self.projection.clone(),
            multiplier: self.multiplier.clone(),
            weight_multiplier: self.weight_multiplier.clone(),
            names: self.names.clone(),
            warnings: Vec::new(),
            fractions: self.fractions.clone(),
            ..*self
        }
    }

    /// The annotations of the variables that have an image, for these among so many variables. It has no names.
    pub(crate) fn renumbered(&self, variables: u32, image: impl Fn(u32) -> Option<u32>) -> Result<Problem> {
        let mut other = Problem::from(Formula::new(Default::default(), variables)?);
        (other.multiplier, other.weight_multiplier) = (self.multiplier.clone(), self.weight_multiplier.clone());
        if let Some(old) = self.literal_weights() {
            let mut new = Weights::new();
            for (from, to) in (1..=self.formula.variable_count()).filter_map(|v| Some((v as i32, image(v)? as i32))) {
                [1, -1].into_iter().try_for_each(|sign| new.set_exact(sign * to, old.exact(sign * from)))?;
            }
            other.set_weights(new)?;
        }
        if let Some(shown) = &self.projection {
            other.set_projection(shown.iter().filter_map(|&variable| image(variable)).collect())?;
        }
        other.warnings.clear();
        Ok(other)
    }

    /// A literal as messages show it.
    pub(crate) fn label(&self, literal: i32) -> String {
        label(literal, self.name(literal.unsigned_abs())).to_string()
    }

    pub(crate) fn check_variables(&self, variables: impl IntoIterator<Item = u32>) -> Result<()> {
        let count = self.formula.variable_count();
        match variables.into_iter().find(|variable| !(1..=count).contains(variable)) {
            Some(stray) => {
                Err(Error::invalid(format!("variable {stray} is out of range: the variables are 1..{count}")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn first_hidden_weight(&self) -> Option<u32> {
        let is_weighted = |variable: u32| [1, -1].iter().any(|sign| self.weight(sign * variable as i32) != 1.0);
        let last = if self.weights.is_some() && self.projection.is_some() { self.formula.variable_count() } else { 0 };
        (1..=last).find(|&variable| is_weighted(variable) && self.is_hidden(variable))
    }

    /// Replaces any earlier such warning, which a change may have outdated.
    pub(super) fn warn_of_hidden_weight(&mut self, variable: Option<u32>) {
        self.warnings.retain(|warning| !warning.ends_with(PLAYS_NO_PART));
        self.warnings
            .extend(variable.map(|variable| format!("variable {} {PLAYS_NO_PART}", self.label(variable as i32))));
    }
}
