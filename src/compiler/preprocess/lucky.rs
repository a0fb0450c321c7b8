//! Lucky phases: a model that needs no search. Encoders often leave one, such as that in which all inputs are false,
//! and CDCL can take very long to come upon it.

use super::residue::Residue;
use crate::error::Result;
use crate::limits::Meter;
use crate::sat::{Literal, Propagator, positive};

/// Gives the open variables one value, from either end of the numbering, until a conflict or a model.
pub(super) fn lucky_model(residue: &Residue, meter: &Meter) -> Result<Option<Vec<Literal>>> {
    let (mut propagator, bound) = (Propagator::new(&residue.clauses, 0, meter)?, residue.bound());
    for (is_backward, sign) in [(false, 1), (false, 0), (true, 1), (true, 0)] {
        let mut literals = (1..bound).map(|rank| positive(if is_backward { bound - rank } else { rank }) + sign);
        let is_model = propagator.is_consistent
            && literals.all(|literal| propagator.value(literal).is_some() || propagator.decide(literal));
        propagator.charge(meter)?;
        if is_model {
            return Ok(Some((0..bound).map(|variable| propagator.true_literal(variable)).collect()));
        }
        propagator.backtrack(0);
    }
    Ok(None)
}
