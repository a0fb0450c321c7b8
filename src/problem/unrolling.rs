//! Which variables of a step are its state, and the annotations of all states from those of the first.

use std::ops::Range;
use std::sync::Arc;

use super::annotations::Annotations;
use super::names::Names;
use super::variables::Variables;
use super::weights::Weights;
use crate::error::{Error, Result};
use crate::formula::{Formula, Horizon};
use crate::limits::Limits;

/// What the numbers of a formula's variables say about states.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Numbering {
    /// The source chose them.
    #[default]
    Chosen,
    /// They follow the order in which the names happen to occur.
    Accidental,
    /// The text has primes. Its variables are a state, those of the step, and then the next state.
    Primed {
        state: u32,
        width: u32,
        /// The constraints without primes, which are all that a single state has.
        invariant: Arc<Formula>,
    },
}

impl Numbering {
    pub fn horizon(&self, step: &Formula, given_width: Option<u32>, steps: u32) -> Result<Horizon> {
        match (self, given_width) {
            (&Numbering::Primed { state, width, .. }, _) if given_width.is_none_or(|given| given == state) => {
                Horizon::new(step, state, width, steps)
            }
            (Numbering::Primed { state, .. }, _) => {
                Err(Error::invalid(format!("the primes give a state {state} variables, so leave the width out")))
            }
            (_, None) => Err(Error::invalid("a step without primes, as in `a -> a'`, needs a width")),
            (Numbering::Accidental, Some(2..)) => Err(Error::invalid(
                "the names do not say which is the next value of which: write that with primes, as in `a -> a'`, or list \
                 the state and then the next one on a first line, such as `order := a & b & a2 & b2`",
            )),
            (_, Some(width)) => Horizon::new(step, width, width, steps),
        }
    }
}

impl Annotations {
    /// The annotations of all states, from these of a step. They are stored for the first state only.
    pub(crate) fn unrolled(&self, horizon: Horizon, limits: &Limits) -> Result<Annotations> {
        self.refuse_multiplier("a step cannot have")?;
        let (Horizon { width, steps, .. }, end) = (horizon, horizon.variables());
        let differs = |what: &str, next: u32| {
            let next = self.names.label(next as i32);
            Error::invalid(format!("the {what} of the first state repeats, but that of {next} in the second differs"))
        };
        let first_names = self.names.stored.range(..=width.min(end)).map(|(&variable, name)| (variable, name.clone()));
        let names = Names::new(first_names.collect(), Some([width, end]), self.names.is_by_name).into();
        let mut whole = Annotations { names, ..Annotations::default() };
        if let Some(shown) = &self.shown {
            if let Some(next) = shown.iter().find(|&next| next > width && !shown.contains(next - width)) {
                return Err(differs("projection", next));
            }
            let first = shown.intersection(&Variables::up_to(width));
            let runs = if first.len() == width as usize { 0 } else { steps as usize * first.runs().len() };
            limits.claim(4 * runs * size_of::<Range<u32>>())?;
            let in_state =
                |offset| first.runs().iter().map(move |run| run.start + offset..(end + 1).min(run.end + offset));
            whole.shown = Some(Variables::from_runs((0..steps).flat_map(|state| in_state(state * width))));
        }
        if let Some(given) = &self.weights {
            if let Some(next) =
                given.weighted_variables().find(|&it| it > width && given.of(it) != given.of(it - width))
            {
                return Err(differs("weighting", next));
            }
            let mut weights = Weights::new();
            (1..=width.min(end)).try_for_each(|variable| weights.set_both(variable, given.of(variable)))?;
            whole.weights = Some(Weights { end: Some(end), ..weights }.into());
        }
        Ok(whole)
    }
}
