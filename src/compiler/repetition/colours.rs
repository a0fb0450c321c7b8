//! Colour refinement (Weisfeiler and Leman): variables keep one colour for as long as their surroundings look alike.

use crate::error::Result;
use crate::formula::Formula;
use crate::hash::mix;
use crate::limits::Meter;

/// So many literals take about one of the meter's units in a round.
const LITERALS_PER_UNIT: usize = 8;

/// One round: each variable's colour is hashed with those of its constraints. With `levels`, the hash also includes how
/// far each literal's level lies above the lowest in its constraint.
pub(super) fn refine(formula: &Formula, colours: &mut Vec<u64>, levels: &[i64], meter: &Meter) -> Result<()> {
    meter.charge(1 + formula.literal_count() / LITERALS_PER_UNIT)?;
    let mut next = colours.clone();
    let level = |literal: &i32| levels.get(literal.unsigned_abs() as usize).copied().unwrap_or(0);
    for (index, constraint) in formula.constraints().enumerate() {
        let (lowest, is_clause) = (constraint.iter().map(level).min().unwrap_or(0), index < formula.clause_count());
        let role = |literal: &i32| {
            let is_negated = is_clause && *literal < 0;
            mix(colours[literal.unsigned_abs() as usize], 2 * (level(literal) - lowest) as u64 + u64::from(is_negated))
        };
        let whole = constraint.iter().map(role).fold(u64::from(!is_clause), u64::wrapping_add);
        for literal in constraint {
            let colour = &mut next[literal.unsigned_abs() as usize];
            *colour = colour.wrapping_add(mix(whole, role(literal)));
        }
    }
    *colours = next;
    Ok(())
}

/// Sorts variables by colour, and then by number, and returns the classes of one colour.
pub(super) fn classes<'a>(variables: &'a mut [u32], colours: &[u64]) -> Vec<&'a [u32]> {
    variables.sort_unstable_by_key(|&variable| (colours[variable as usize], variable));
    variables.chunk_by(|&a, &b| colours[a as usize] == colours[b as usize]).collect()
}
