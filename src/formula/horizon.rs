//! The variables of an unrolled step.

use super::{Formula, check_variable};
use crate::error::{Error, Result};

/// So many states one after another, with any variables of a step between each and the next.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Horizon {
    /// The variables in a state.
    pub state: u32,
    /// Those of a state and of the step that starts there.
    pub width: u32,
    /// The number of states.
    pub steps: u32,
}

impl Horizon {
    pub fn new(step: &Formula, state: u32, width: u32, steps: u32) -> Result<Horizon> {
        let (horizon, used) = (Horizon { state, width, steps }, step.variable_count());
        if state == 0 || steps == 0 {
            return Err(Error::invalid("unrolling needs at least one state, of at least one variable"));
        } else if used > width.saturating_add(state) {
            return Err(Error::invalid(format!("the step has {used} variables, more than two states of {width}")));
        }
        check_variable(Horizon { steps: steps.max(2), ..horizon }.variables()).map(|()| horizon)
    }

    pub fn variables(self) -> u32 {
        self.width.saturating_mul(self.steps - 1).saturating_add(self.state)
    }
}
