//! Making a cover smaller, after the post-optimisation of Nayeri, Colbourn and Konjevod (2013).
//!
//! Most literals of a model are in no combination that only it has, and are free to change. A round takes out a model
//! on which little rests, and lets the others take on its combinations with their free literals.

use super::packer::Packer;
use super::suite::Suite;
use super::{Literal, Scope, drop_covered};
use crate::circuit::possible::Possibilities;
use crate::error::Result;
use crate::limits::Meter;

/// The search ends after so many units of work, about a second, or after so many rounds in a row without a gain.
/// Four times as much of both saves at most two models in the pairwise covers of nine public feature models.
const EFFORT: u64 = 1 << 24;
const PATIENCE: u32 = 60;
/// Each round first gives the free literals of so many models other values.
const SHAKEN: usize = 4;
/// After a failure, one in so many models is a candidate, so that the same one is not tried forever.
const CANDIDATE_SHARE: usize = 4;

pub(super) fn shrink(suite: &mut Suite, scope: &Scope, packer: &mut Packer, meter: &Meter) -> Result<()> {
    let mut search = Search { scope, packer, possibilities: Possibilities::default(), uncovered: Vec::new(), meter };
    suite.find_needs(meter)?;
    let (end, mut failures) = (meter.work() + EFFORT, 0);
    let mut present: Vec<usize> = (0..suite.models.len()).collect();
    while present.len() > 1 && failures < PATIENCE && meter.work() < end {
        search.packer.random.shuffle(&mut present);
        if failures > 0 {
            present.iter().take(SHAKEN).try_for_each(|&index| search.rebuild(suite, index, false))?;
        }
        let candidates = if failures == 0 { present.len() } else { present.len().div_ceil(CANDIDATE_SHARE) };
        meter.charge(1 + candidates * scope.variables.len() / 256)?;
        let victim = (0..candidates).min_by_key(|&position| suite.burden(present[position])).unwrap_or(0);
        let victim = present.swap_remove(victim);
        let removed = suite.models[victim].clone();
        suite.replace(victim, Vec::new(), &mut search.uncovered, meter)?;
        search.spread(suite, &present)?;
        if search.uncovered.is_empty() {
            failures = 0;
        } else {
            suite.replace(victim, removed, &mut Vec::new(), meter)?;
            search.uncovered.clear();
            present.push(victim);
            failures += 1;
        }
    }
    suite.models.retain(|model| !model.is_empty());
    Ok(())
}

struct Search<'a, 'b> {
    scope: &'a Scope<'a>,
    packer: &'a mut Packer<'b>,
    possibilities: Possibilities,
    uncovered: Vec<Literal>,
    meter: &'a Meter,
}

impl Search<'_, '_> {
    /// Offers the uncovered combinations to each of these models.
    fn spread(&mut self, suite: &mut Suite, models: &[usize]) -> Result<()> {
        for group in models.chunks(64) {
            if self.uncovered.is_empty() {
                break;
            }
            let essentials = group.iter().map(|&index| suite.essentials(index));
            let possible = self.scope.possible(essentials, &mut self.possibilities, self.meter)?;
            for (bit, &index) in group.iter().enumerate() {
                let fits = |&literal: &Literal| possible[literal as usize] >> bit & 1 == 1;
                self.meter.charge(1 + (self.uncovered.len() + self.scope.variables.len()) / 64)?;
                if self.uncovered.chunks(self.scope.strength).any(|combination| combination.iter().all(fits)) {
                    self.rebuild(suite, index, true)?;
                }
            }
        }
        Ok(())
    }

    /// Keeps a model's essential literals, and chooses the others again.
    fn rebuild(&mut self, suite: &mut Suite, index: usize, changes_little: bool) -> Result<()> {
        let essentials: Vec<Literal> = suite.essentials(index).collect();
        let former = if changes_little { &suite.models[index][..] } else { &[] };
        let model = self.packer.pack(&essentials, &self.uncovered, former, self.meter)?;
        drop_covered(&mut self.uncovered, &model, self.scope.strength);
        suite.replace(index, model, &mut self.uncovered, self.meter)
    }
}
