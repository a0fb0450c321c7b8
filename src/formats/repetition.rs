//! The annotations of an unrolled problem, which are kept for one state only.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::names::name_in;
use super::problem::{BYTES_PER_ENTRY, Problem};
use super::weights::Weights;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::limits::check_available;

impl Problem {
    /// The annotations of so many states, from those of the first state of this step. A variable that is named `rain`
    /// there is `rain.0`, `rain.1` and so on.
    pub fn unrolled(&self, width: u32, steps: u32) -> Result<Problem> {
        let variables = self.formula.check_step(width, steps)?;
        if self.has_multiplier() {
            return Err(Error::invalid("a step cannot have a multiplier"));
        }
        let mut whole = Problem::from(Formula::new(Default::default(), variables)?);
        whole.warnings.clone_from(&self.warnings);
        whole.names = self.all_names().range(..=width).map(|(&variable, name)| (variable, name.clone())).collect();
        whole.name_period = (!whole.names.is_empty()).then_some(width);
        if let Some(shown) = &self.projection {
            let (own, next) = shown.split_at(shown.partition_point(|&variable| variable <= width));
            if let Some(&stray) = next.iter().find(|&&variable| own.binary_search(&(variable - width)).is_err()) {
                let stray = self.label(stray as i32);
                whole.warnings.push(format!("{stray} is not shown: the projection of the first state repeats"));
            }
            whole.projection = Some((0..steps).flat_map(|state| own.iter().map(move |v| v + state * width)).collect());
        }
        if let Some(given) = self.literal_weights() {
            let mut weights = Weights::new();
            for literal in (1..=width as i32).flat_map(|variable| [variable, -variable]) {
                weights.set_exact(literal, given.exact(literal))?;
            }
            let differs = |&own: &u32| ![[1.0; 2], given.pair(own)].contains(&given.pair(own + width));
            let stray = (1..=width).find(differs).map(|own| self.label((own + width) as i32));
            whole
                .warnings
                .extend(stray.map(|own| format!("the weights of {own} are ignored: those of the first state repeat")));
            whole.set_weights(weights.repeated(width)?)?;
        }
        Ok(whole)
    }

    /// A variable's name, if it has one.
    pub fn name(&self, variable: u32) -> Option<Cow<'_, str>> {
        name_in(variable, self.name_period, |variable| self.names.get(&variable))
    }

    /// The names of all variables that have one, also of those in the later states of an unrolled problem.
    pub fn all_names(&self) -> Cow<'_, BTreeMap<u32, String>> {
        if self.name_period.is_none() {
            return Cow::Borrowed(&self.names);
        }
        Cow::Owned((1..=self.formula.variable_count()).filter_map(|own| Some((own, self.name(own)?.into()))).collect())
    }

    /// The same problem with an entry for each weight and each name.
    pub(crate) fn spelled_out(&self) -> Result<Cow<'_, Problem>> {
        if self.weight_period.or(self.name_period).is_none() {
            return Ok(Cow::Borrowed(self));
        }
        let variables = self.formula.variable_count();
        let has_entries = self.name_period.is_some() || !self.fractions.is_empty();
        check_available(variables as usize * if has_entries { 2 * BYTES_PER_ENTRY } else { size_of::<[f64; 2]>() })?;
        let mut whole = Problem { names: self.all_names().into_owned(), name_period: None, ..self.clone() };
        if let Some((period, weights)) = whole.weight_period.take().zip(self.weights.as_ref()) {
            whole.weights = Some(weights.iter().copied().cycle().take(variables as usize).collect());
            for (literal, fraction) in self.fractions() {
                let copies = (literal.abs()..=variables as i32).step_by(period as usize);
                whole.fractions.extend(copies.map(|variable| (variable * literal.signum(), fraction.clone())));
            }
        }
        Ok(Cow::Owned(whole))
    }
}
