//! Fixed and equivalent literals that unit propagation can see.

use super::residue::Residue;
use crate::error::Result;
use crate::sat::{Effort, Propagator, positive};

/// Propagates, probes while the effort lasts, and rewrites, until no clause is shorter than two.
pub(super) fn settle(residue: &mut Residue, effort: Effort) -> Result<()> {
    residue.rewrite(effort)?;
    loop {
        let is_probing = !effort.is_spent();
        if !is_probing && residue.clauses.clauses().all(|clause| clause.len() > 1) {
            break;
        }
        let mut propagator = Propagator::new(&residue.clauses, 0, effort.meter())?;
        if is_probing {
            probe(&mut propagator, residue, effort)?;
        }
        residue.adopt(&propagator);
        if !residue.rewrite(effort)? {
            break;
        }
    }
    Ok(())
}

/// Tries both values of each variable. What follows from both is fixed, and what follows in opposite ways is
/// equivalent.
fn probe(propagator: &mut Propagator, residue: &mut Residue, effort: Effort) -> Result<()> {
    let (mut consequences, mut fixed) = (Vec::new(), Vec::new());
    for literal in (1..residue.bound()).map(positive) {
        if effort.is_spent() || !propagator.is_consistent {
            break;
        }
        if propagator.value(literal).is_some() || residue.image(literal) != literal {
            continue;
        }
        let holds = propagator.decide(literal);
        consequences.clear();
        consequences.extend_from_slice(propagator.above(0));
        propagator.backtrack(0);
        if !holds {
            fixed.push(literal ^ 1);
        } else if !propagator.decide(literal ^ 1) {
            fixed.push(literal);
        } else {
            for &consequence in &consequences {
                match propagator.value(consequence) {
                    Some(true) => fixed.push(consequence),
                    Some(false) => residue.unite(literal, consequence),
                    None => {}
                }
            }
        }
        propagator.backtrack(0);
        fixed.drain(..).for_each(|literal| propagator.fix(literal));
        propagator.charge(effort.meter())?;
    }
    Ok(())
}
