//! Compiling on a vtree that the compiler chooses: racing the plans, assembling their results, and shrinking that.

use std::sync::Arc;
use std::time::Duration;

use super::diagram::{Diagram, Footprint};
use super::explain::{explained, explained_if_found};
use super::fold::fold;
use super::options::Settings;
use super::plans::{compiling_route, given_route};
use super::preprocess::{Source, Task, is_of_gates};
use super::repetition::regularized;
use super::schedule::{Entry, Finish, Portfolio, race};
use super::tuning::*;
use crate::error::{ErrorKind, Result, unless_out_of_memory, unless_spent};
use crate::formula::Formula;
use crate::limits::{Allowance, Meter};

pub(super) struct Compilation<'a> {
    pub best: Diagram,
    /// For each variable of the formula, whether the projection hides it.
    hidden: &'a [bool],
    tasks: Vec<Arc<Task>>,
    portfolio: Portfolio<Diagram>,
    least_polish: u64,
    /// The work of compiling.
    work: u64,
}

impl<'a> Compilation<'a> {
    pub fn run(clean: &Formula, hidden: &'a [bool], settings: &Settings, meter: &Meter) -> Result<Self> {
        let (plan, explanation, before) = (settings.plan.as_deref(), settings.explanation.clone(), meter.work());
        let (routes, as_given) = (vec![compiling_route(plan)], given_route(plan));
        let hidden = &hidden[..=clean.variable_count() as usize];
        let source = Source::new(clean, hidden, None);
        let portfolio = Portfolio { routes, as_given, explanation };
        let (best, tasks) = match portfolio.solve(&source, meter)? {
            Some(Finish { tasks, results }) => {
                let assembled = || assemble(&tasks, results, hidden, meter);
                (explained(settings.explanation.as_ref(), "assemble", meter, assembled)?, tasks)
            }
            None => (Diagram::unsatisfiable(clean.variable_count(), meter)?, Vec::new()),
        };
        let least_polish = if is_of_gates(clean) { LEAST_GATE_POLISH } else { *POLISH.start() };
        Ok(Compilation { best, hidden, tasks, portfolio, least_polish, work: meter.work() - before })
    }

    /// Tries a regular vtree, folding and a short vtree search. After a failure, `best` is still valid.
    pub fn polish(&mut self, clean: &Formula, meter: &Meter) -> Result<()> {
        let explanation = self.portfolio.explanation.as_ref();
        let regularize = || regularized(&self.best, clean, self.hidden, self.work, meter);
        if let Some(smaller) = explained_if_found(explanation, "regularize", meter, regularize)? {
            self.best = smaller;
        }
        explained(explanation, "fold", meter, || fold(&mut self.best, false, meter))?;
        // The search copies the vtree there and back, however small the diagram is.
        if POLISH_PER_PLACE * self.best.store.vtree.place_count() as u64 > (self.work / POLISH_PARTS).max(*POLISH.end())
        {
            return Ok(());
        }
        let affordable = (self.work / POLISH_PARTS).clamp(self.least_polish, *POLISH.end());
        let work = affordable.min(POLISH_PER_ELEMENT * self.best.size() as u64);
        explained(explanation, "polish", meter, || self.best.polish(work, meter))
    }

    /// Reruns one plan after another with new seeds until `time` is up, and keeps the smallest diagram.
    pub fn look_further(&mut self, time: Duration, meter: &Meter) -> Result<()> {
        if self.tasks.iter().all(|task| task.core.clause_count() == 0 || task.is_as_given) {
            return Ok(());
        }
        let (route, patience) = (&self.portfolio.routes[0], RIVAL_WORK + RIVAL_FACTOR * self.work);
        let rivals = route.iter().filter(|entry| entry.0.varies() || route.len() == 1);
        let try_rival = |(seed, rival): (u64, &Entry<Diagram>)| {
            if seed == 1 {
                fold(&mut self.best, true, meter)?;
            }
            let compile = || race(vec![rival.clone()], &self.tasks, seed, meter);
            let results = meter.reserving(self.best.bytes(), || meter.within(meter.allow(patience), compile));
            let is_inapplicable = results.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported);
            let results = if is_inapplicable { None } else { unless_out_of_memory(unless_spent(results))?.flatten() };
            let Some(results) = results else { return meter.check() };
            let mut other = meter.reserving(self.best.bytes(), || {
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
        let outcome =
            meter.within(Allowance::lasting(Some(time)), || (1..).zip(rivals.cycle()).try_for_each(try_rival));
        unless_out_of_memory(unless_spent(outcome)).map(drop)
    }
}

/// The conjunction of the parts' diagrams, without the auxiliary variables that encode parities and gates.
fn assemble(tasks: &[Arc<Task>], mut parts: Vec<Diagram>, hidden: &[bool], meter: &Meter) -> Result<Diagram> {
    if parts.len() == 1 && tasks[0].bound() == hidden.len() && !hidden.contains(&true) {
        return Ok(parts.remove(0));
    }
    let owner = |variable: usize| tasks.iter().position(|task| task.is_in_core(task.images[variable].unsigned_abs()));
    let owners: Vec<Option<usize>> = (0..hidden.len()).map(|v| (!hidden[v]).then(|| owner(v).unwrap_or(0))).collect();
    let held = parts.iter().map(Diagram::bytes).sum::<usize>() - parts.iter().map(Diagram::bytes).min().unwrap_or(0);
    meter.reserving(held, || Diagram::conjoined(&parts.iter().collect::<Vec<_>>(), &owners, meter))
}
