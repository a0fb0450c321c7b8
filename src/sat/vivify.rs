//! Shortening the better learned clauses by propagation (Luo et al., 2017).

use super::analyze::{TIER_TWO_LBD, fresh_quality};
use super::{Effort, Literal, Propagator, Solver};
use crate::error::Result;

/// Vivification gets one step for so many of the search.
const SEARCH_STEPS_PER_STEP: u64 = 8;

impl Solver {
    /// At level 0, with all propagated.
    pub(super) fn vivify(&mut self, effort: Effort) -> Result<()> {
        let propagator = &mut self.propagator;
        let (clauses, end) =
            (&propagator.clauses, propagator.steps + (propagator.steps - self.vivified_at) / SEARCH_STEPS_PER_STEP);
        let is_due = |&clause: &u32| {
            let quality = clauses.quality(clause);
            (1..=TIER_TWO_LBD).contains(&quality.lbd) && !quality.is_vivified
        };
        let mut due: Vec<u32> = clauses.starting_at(clauses.first_added).filter(is_due).collect();
        due.sort_by_key(|&clause| (clauses.quality(clause).lbd, clauses.literals(clause).len()));
        let mut occurrences = vec![0u32; 2 * propagator.bound()];
        due.iter().flat_map(|&clause| clauses.literals(clause)).for_each(|&literal| occurrences[literal as usize] += 1);
        let mut literals = Vec::new();
        for clause in due {
            if propagator.steps >= end || !propagator.is_consistent {
                break;
            }
            literals.clear();
            literals.extend_from_slice(propagator.clauses.literals(clause));
            literals.sort_by_key(|&literal| std::cmp::Reverse(occurrences[literal as usize]));
            let lbd = propagator.clauses.quality(clause).lbd;
            propagator.steps += propagator.clauses.detach(clause) as u64;
            propagator.shorten(&mut literals);
            let quality = fresh_quality(lbd.min(literals.len().max(2) as u16 - 1), true);
            propagator.add_as(&mut literals, quality)?;
            propagator.charge(effort.meter())?;
        }
        self.vivified_at = propagator.steps;
        Ok(())
    }
}

impl Propagator {
    /// At level 0, makes the literals of an implied clause false in turn, and keeps only those that are needed. Returns
    /// whether propagation over the present clauses shows it to be implied.
    pub fn shorten(&mut self, literals: &mut Vec<Literal>) -> bool {
        let mut is_implied = false;
        literals.retain(|&literal| match self.value(literal) {
            _ if is_implied => false,
            Some(false) => false,
            value => {
                is_implied = value.is_some() || !self.decide(literal ^ 1);
                true
            }
        });
        self.backtrack(0);
        is_implied
    }
}
