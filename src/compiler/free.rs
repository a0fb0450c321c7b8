//! Compiling on a vtree of our own choice, and making the result smaller.

use std::time::Duration;

use super::Formula;
use super::diagram::Diagram;
use super::fold::fold;
use super::plans::PLANS;
use super::portfolio::{Finish, Portfolio};
use super::race::Prize;
use super::task::{Source, Task};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::limits::{Allowance, Meter};

/// The work in which a search makes most of its gain.
const POLISH_PER_ELEMENT: u64 = 30;
/// With time to spare, a rival gets this much before it is judged.
const LONG_POLISH_PER_ELEMENT: u64 = 4 * POLISH_PER_ELEMENT;
/// The default search gets half of what compiling took, within these bounds: about 0.02 to 0.1 seconds.
const POLISH: std::ops::RangeInclusive<u64> = 150_000..=600_000;
/// Search can close a gap of about this factor between two diagrams.
const WORTH_POLISHING: usize = 3;

pub(super) struct Free<'a> {
    pub best: Diagram,
    /// By variable of the formula.
    hidden: &'a [bool],
    tasks: Vec<Task>,
    portfolio: Portfolio<'static, Diagram>,
    /// The work of compiling.
    work: u64,
}

impl<'a> Free<'a> {
    pub fn compile(
        clean: &Formula,
        hidden: &'a [bool],
        plan: Option<&str>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Self> {
        let (portfolio, before) = (Portfolio::new(PLANS.iter().copied(), plan, threads), meter.work());
        let hidden = &hidden[..=clean.variable_count() as usize];
        let (best, tasks) = match portfolio.solve(&Source::new(clean, hidden, None, meter)?, meter)? {
            Some(Finish { tasks, results }) => (assemble(&tasks, results, hidden, meter)?, tasks),
            None => (Diagram::unsatisfiable(clean.variable_count(), meter)?, Vec::new()),
        };
        Ok(Free { best, hidden, tasks, portfolio, work: meter.work() - before })
    }

    /// The short search. Like the longer one, it leaves the best diagram so far if it fails.
    pub fn polish(&mut self, meter: &Meter) -> Result<()> {
        fold(&mut self.best, false, meter)?;
        let affordable = (self.work / 2).clamp(*POLISH.start(), *POLISH.end());
        self.best.polish(affordable.min(POLISH_PER_ELEMENT * self.best.size() as u64), meter)
    }

    /// Races again with other seeds for so long, and polishes each promising result.
    pub fn look_further(&mut self, time: Duration, meter: &Meter) -> Result<()> {
        if self.tasks.iter().all(|task| task.core.clause_count() == 0) {
            return Ok(());
        }
        let race = |seed: u64| {
            if seed == 1 {
                fold(&mut self.best, true, meter)?;
            }
            let mut other = meter.reserving(self.best.bytes(), || {
                let results = self.portfolio.race(&self.tasks, seed, meter)?;
                let mut other = assemble(&self.tasks, results, self.hidden, meter)?;
                fold(&mut other, true, meter).map(|()| other)
            })?;
            if other.size() < WORTH_POLISHING * self.best.size() {
                meter.reserving(self.best.bytes(), || {
                    other.polish(LONG_POLISH_PER_ELEMENT * other.size() as u64, meter)
                })?;
            }
            if other.size() < self.best.size() {
                self.best = other;
            }
            Ok(())
        };
        let outcome = meter.within(Allowance::lasting(Some(time)), || (1..).try_for_each(race));
        unless_out_of_memory(unless_spent(outcome)).map(drop)
    }
}

/// The conjunction of each part's smallest diagram, with the hidden variables set aside and the links of parities gone.
fn assemble(tasks: &[Task], results: Vec<Vec<Diagram>>, hidden: &[bool], meter: &Meter) -> Result<Diagram> {
    let mut parts: Vec<Diagram> =
        results.into_iter().filter_map(|own| own.into_iter().min_by_key(Diagram::size)).collect();
    if parts.len() == 1 && tasks[0].bound() == hidden.len() && !hidden.contains(&true) {
        return Ok(parts.remove(0));
    }
    let owner = |variable: usize| tasks.iter().position(|task| task.is_in_core(task.images[variable].unsigned_abs()));
    let owners: Vec<Option<usize>> = (0..hidden.len()).map(|v| (!hidden[v]).then(|| owner(v).unwrap_or(0))).collect();
    let held = parts.iter().map(Diagram::bytes).sum::<usize>() - parts.iter().map(Diagram::bytes).min().unwrap_or(0);
    meter.reserving(held, || Diagram::conjoined(&parts.iter().collect::<Vec<_>>(), &owners, meter))
}
