//! One round of turns, and how it divides a memory limit.
//!
//! Each attempt gets a fixed part of what is free, so that none depends on how far the others have come. One that
//! outgrows its part gets *solo* turns, ever longer and rarer, for which all others give up their memory. So whatever
//! one plan can finish within a limit, the race finishes too.

use super::Attempt;
use crate::compiler::diagram::Footprint;
use crate::compiler::tuning::OVERTIME_FACTOR;
use crate::compiler::workers::{Job, side_by_side};
use crate::error::Result;
use crate::limits::Meter;
use crate::store::return_free_pages;

struct Turn<'t, 'a, T> {
    index: usize,
    attempt: &'t mut Attempt<'a, T>,
    /// The bytes of the memory limit that are not for this attempt.
    withheld: usize,
    /// The work that it may borrow to finish before the later turns.
    overtime: u64,
    /// Whether its result would end the race, and not only its own part.
    is_decisive: bool,
}

impl<T: Send> Job for Turn<'_, '_, T> {
    type Output = T;
    type Label = (usize, bool);

    fn run(&mut self, meter: &Meter) -> Result<Option<T>> {
        let is_alone = self.withheld == 0 || meter.limits.memory.is_none();
        meter.reserving(self.withheld, || self.attempt.take_turn(self.overtime, is_alone, meter))
    }

    fn label(&self) -> Self::Label {
        (self.attempt.part, self.is_decisive)
    }

    fn settles((part, is_decisive): Self::Label, (other, _): Self::Label) -> bool {
        is_decisive || part == other
    }
}

/// Gives each attempt its turn, and returns the results with their attempts' indices. `last_parts` are those whose
/// result would end the race. `gained` tells the bytes that the attempts have come to share since the round began.
pub(crate) fn round<T: Footprint>(
    attempts: &mut [&mut Attempt<T>],
    last_parts: &[usize],
    gained: impl Fn() -> usize,
    meter: &Meter,
) -> Result<Vec<(usize, T)>> {
    let held: usize = attempts.iter().map(|attempt| attempt.bytes()).sum();
    let free = meter.limits.memory.map_or(0, |limit| limit.saturating_sub(meter.reserved.get() + held));
    let is_crowded = attempts.iter().filter(|attempt| !attempt.is_over()).count() > 1;
    let is_shared = |attempt: &Attempt<T>| attempt.turn().is_some() && !(attempt.is_solo && is_crowded);
    let mut turns: Vec<Turn<T>> = Vec::new();
    for (index, attempt) in attempts.iter_mut().enumerate().filter(|(_, attempt)| is_shared(attempt)) {
        let is_decisive = last_parts.contains(&attempt.part);
        turns.push(Turn { index, is_decisive, attempt, withheld: 0, overtime: 0 });
    }
    // Those that hold the most are likely to grow the most.
    let even = 1 + held / (4 * turns.len().max(1));
    let claim = |turn: &Turn<T>| (turn.attempt.bytes() + even) as f64;
    let claims: f64 = turns.iter().map(claim).sum();
    for turn in &mut turns {
        turn.withheld = held - turn.attempt.bytes() + (free as f64 * (1.0 - claim(turn) / claims)) as usize;
    }
    // The long turns come first, so that the threads end together.
    turns.sort_by_key(|turn| std::cmp::Reverse(turn.attempt.turn()));
    // A turn that is about to end the race spares the later ones.
    let mut later = 0u64;
    for turn in turns.iter_mut().rev() {
        turn.overtime = later.saturating_mul(OVERTIME_FACTOR);
        later = later.saturating_add(turn.attempt.turn().unwrap_or(0));
    }
    let outputs = side_by_side(&mut turns, meter)?;
    let mut results =
        Vec::from_iter(turns.iter().zip(outputs).filter_map(|(turn, output)| Some((turn.index, output?))));

    for index in 0..attempts.len() {
        if results.is_empty() && is_crowded && attempts[index].is_solo && attempts[index].turn().is_some() {
            attempts.iter_mut().for_each(|attempt| attempt.evict());
            return_free_pages(meter);
            let result = meter.reserving(gained(), || attempts[index].take_turn(0, true, meter))?;
            results.extend(result.map(|result| (index, result)));
            attempts[index].evict();
        }
    }
    results.sort_by_key(|&(index, _)| index);
    Ok(results)
}
