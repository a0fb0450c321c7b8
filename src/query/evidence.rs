//! The projection and the assumptions of a query.

use crate::circuit::{ZERO, input};
use crate::error::{Result, check_literals};
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::problem::{Annotations, Variables};

/// A bound on the bytes that a pass over all variables takes for each, apart from the circuit.
const BYTES_PER_VARIABLE: usize = 112;

pub(super) struct Evidence {
    pub variables: u32,
    pub shown: Variables,
    /// The hidden variables that a projection takes out of the function. Queries take them as false, and so meet each
    /// model once. Those that the shown ones define need neither.
    pub projected: Variables,
    /// The assumptions about projected variables and about the others, each sorted and distinct.
    pub assumed_projected: Vec<i32>,
    pub assumed: Vec<i32>,
    /// If so, `assumed` has both literals of one variable, even of a projected one, and nothing else is assumed.
    pub is_contradictory: bool,
    /// By input gate, whether a model may have its literal. It is empty until a query needs it.
    pub allowed: Vec<bool>,
}

impl Evidence {
    pub fn new(annotations: &Annotations, variables: u32) -> Evidence {
        let (hidden, (assumed_projected, assumed, is_contradictory, allowed)) =
            (annotations.hidden(variables), Default::default());
        let shown = Variables::up_to(variables).without(&hidden);
        let projected = if annotations.defined == Some(variables) { Variables::default() } else { hidden };
        Evidence { variables, shown, projected, assumed_projected, assumed, is_contradictory, allowed }
    }

    pub fn assume(&mut self, literals: &[i32]) -> Result<()> {
        check_literals(literals.iter().copied(), self.variables)?;
        self.mark_assumptions(false);
        self.assumed_projected.clear();
        literals.clone_into(&mut self.assumed);
        self.assumed.sort_unstable_by_key(|&literal| input(literal));
        self.assumed.dedup();
        let contradiction = self.assumed.windows(2).find(|pair| pair[0] == -pair[1]).map(Vec::from);
        self.is_contradictory = contradiction.is_some();
        let is_projected = |literal: &mut i32| self.projected.contains(literal.unsigned_abs());
        match contradiction {
            Some(pair) => self.assumed = pair,
            None => self.assumed_projected.extend(self.assumed.extract_if(.., is_projected)),
        }
        self.mark_assumptions(true);
        Ok(())
    }

    fn mark_assumptions(&mut self, are_in_force: bool) {
        for &literal in if self.allowed.is_empty() { &[][..] } else { &self.assumed } {
            let is_usually_allowed = literal > 0 || !self.projected.contains(literal.unsigned_abs());
            self.allowed[input(-literal) as usize] = is_usually_allowed && !are_in_force;
        }
    }

    /// Prepares a query that goes over all variables.
    pub fn tabulate(&mut self, meter: &Meter) -> Result<()> {
        if self.allowed.is_empty() {
            claim(BYTES_PER_VARIABLE * self.variables as usize, meter)?;
            self.allowed = self.without_assumptions();
            self.mark_assumptions(true);
        }
        Ok(())
    }

    /// What `allowed` is while nothing is assumed.
    pub fn without_assumptions(&self) -> Vec<bool> {
        let mut allowed = vec![true; 2 * self.variables as usize + 2];
        allowed[ZERO as usize] = false;
        self.projected.iter().for_each(|variable| allowed[input(variable as i32) as usize] = false);
        allowed
    }

    /// Turns the values of all variables into the literals of the shown ones.
    pub fn as_literals(&self) -> impl Fn(Vec<bool>) -> Vec<i32> + Send + Sync + use<> {
        let shown = Vec::from_iter(self.shown.iter().map(|variable| variable as i32));
        move |values| {
            shown.iter().map(|&variable| if values[variable as usize - 1] { variable } else { -variable }).collect()
        }
    }
}
