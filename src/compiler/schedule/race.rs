//! Choosing a plan by trying them all.
//!
//! No measure of a vtree foretells well how a compilation will go, so the plans race in rounds under a growing budget.

use std::sync::Arc;

use super::variant::Variant;
use super::{Entry, Plan, Route, round};
use crate::compiler::diagram::Footprint;
use crate::compiler::explain::Explanation;
use crate::compiler::preprocess::{Source, Task};
use crate::compiler::tuning::*;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Meter;
use crate::progress::Phase;

pub(crate) struct Portfolio<T> {
    /// The plans for the formula as preprocessing leaves it, and perhaps those for it without eliminations.
    pub routes: Vec<Route<T>>,
    /// The plans for the formula as it is, whose structure preprocessing would hide. Their route comes after the others.
    pub as_given: Route<T>,
    pub explanation: Option<Explanation>,
}

/// A race on tasks as they are.
pub(crate) fn race<T: Footprint + 'static>(
    route: Route<T>,
    tasks: &[Arc<Task>],
    seed: u64,
    meter: &Meter,
) -> Result<Vec<T>> {
    let portfolio = Portfolio { routes: vec![route], as_given: Vec::new(), explanation: None };
    let mut race = Race::new(&portfolio, seed);
    race.add_variant(0, tasks.to_vec(), |_| true);
    loop {
        if let Some(finish) = race.round(meter)? {
            return Ok(finish.results);
        }
        race.check_hope()?;
    }
}

/// Independent parts, and the result for each.
pub(crate) struct Finish<T> {
    pub tasks: Vec<Arc<Task>>,
    pub results: Vec<T>,
}

/// A summary of the task that a route's plans were last given.
#[derive(Clone, Copy)]
pub(super) struct Published {
    /// The core's variables and literals.
    pub size: [usize; 2],
    pub has_model: bool,
}

pub(super) struct Race<'p, T> {
    pub portfolio: &'p Portfolio<T>,
    /// For each route, its latest task.
    pub published: Vec<Option<Published>>,
    pub variants: Vec<Variant<T>>,
    part_numbers: std::ops::RangeFrom<usize>,
    seed: u64,
    /// The work that a plan with a full share gets in the first round, and the total that it has been granted.
    pub first_budget: u64,
    pub budget: u64,
    /// The work of all plans so far.
    pub work: u64,
    /// The value of `work` when the preprocessor last ran.
    pub last_stage: u64,
    pub out_of_memory: Option<Error>,
}

impl<T: Footprint + 'static> Portfolio<T> {
    /// `None` if preprocessing shows that there is no model.
    pub fn solve(&self, source: &Source, meter: &Meter) -> Result<Option<Finish<T>>> {
        let mut race = Race::new(self, 0);
        let finish = race.solve(source, meter);
        race.variants.drain(..).for_each(|variant| self.explain(&variant));
        finish
    }

    fn explain(&self, variant: &Variant<T>) {
        let records = variant.attempts().map(|attempt| attempt.record.clone());
        self.explanation.iter().zip([records]).for_each(|(explanation, records)| explanation.extend(records));
    }
}

impl<'p, T: Footprint + 'static> Race<'p, T> {
    fn new(portfolio: &'p Portfolio<T>, seed: u64) -> Self {
        let (published, part_numbers) = (vec![None; portfolio.routes.len()], 0..);
        let (variants, first_budget, budget, work, last_stage, out_of_memory) = Default::default();
        Race {
            portfolio,
            published,
            variants,
            part_numbers,
            seed,
            first_budget,
            budget,
            work,
            last_stage,
            out_of_memory,
        }
    }

    pub fn drop_hopeless(&mut self) {
        for variant in self.variants.extract_if(.., |variant| variant.is_hopeless()) {
            let error = variant.attempts().find_map(|attempt| attempt.out_of_memory.clone());
            self.out_of_memory = error.or(self.out_of_memory.take());
            self.portfolio.explain(&variant);
        }
    }

    pub fn add_variant(&mut self, route: usize, tasks: Vec<Arc<Task>>, enters: impl Fn(&dyn Plan<T>) -> bool) {
        let entries = self.portfolio.routes.get(route).unwrap_or(&self.portfolio.as_given);
        let entries: Vec<&Entry<T>> = entries.iter().filter(|entry| enters(&*entry.0)).collect();
        let linear = |task: &Arc<Task>| {
            FIRST_BUDGET_PER_VARIABLE * task.core_variables().count() as u64 + task.core.literal_count() as u64
        };
        let linear = tasks.iter().map(linear).max().unwrap_or(0);
        if !entries.is_empty() {
            self.variants.push(Variant::new(route, tasks, &entries, self.seed, &mut self.part_numbers));
            if self.budget == 0 || route < self.published.len() {
                (self.first_budget, self.budget) = (FIRST_BUDGET + linear, 0);
            }
        }
    }

    /// Fails if no attempt is left.
    pub fn check_hope(&mut self) -> Result<()> {
        let unsupported = || Error::new(ErrorKind::Unsupported, "no such plan applies to this formula");
        if self.variants.is_empty() { Err(self.out_of_memory.take().unwrap_or_else(unsupported)) } else { Ok(()) }
    }

    /// The memory of the tasks, their graphs and the finished parts, without that of the attempts.
    pub fn held(&self) -> usize {
        self.variants.iter().map(Variant::held).sum()
    }

    pub fn round(&mut self, meter: &Meter) -> Result<Option<Finish<T>>> {
        self.take_turns(meter)?;
        self.drop_hopeless();
        let Some(solved) = self.variants.iter().position(Variant::is_solved) else { return Ok(None) };
        let variant = self.variants.swap_remove(solved);
        self.portfolio.explain(&variant);
        let (tasks, results) =
            variant.parts.into_iter().filter_map(|part| Some((part.instance.task, part.result?))).unzip();
        Ok(Some(Finish { tasks, results }))
    }

    fn take_turns(&mut self, meter: &Meter) -> Result<()> {
        meter.check()?;
        meter.enter(Phase::Compiling);
        self.grant();
        let (held, before) = (self.held(), meter.work());
        let last = self.variants.iter().filter(|variant| variant.open_parts().count() == 1);
        let last = last.flat_map(Variant::open_parts).flat_map(|part| part.attempts.first());
        let last: Vec<usize> = last.map(|(attempt, _)| attempt.part).collect();
        let mut parts: Vec<_> = self.variants.iter_mut().flat_map(|variant| &mut variant.parts).collect();
        let shapes: Vec<_> =
            parts.iter().map(|part| (part.instance.shape.clone(), part.instance.shape.bytes())).collect();
        let gained = || shapes.iter().map(|(shape, before)| shape.bytes() - before).sum();
        let owners: Vec<usize> =
            parts.iter().enumerate().flat_map(|(at, part)| part.attempts.iter().map(move |_| at)).collect();
        let mut attempts: Vec<_> =
            parts.iter_mut().flat_map(|part| &mut part.attempts).map(|(attempt, _)| attempt).collect();
        let turns = || round(&mut attempts, &last, gained, meter);
        for (index, result) in meter.reserving(held, turns)? {
            let part = &mut parts[owners[index]];
            part.result = Some(result);
            part.attempts.iter_mut().for_each(|(attempt, _)| attempt.give_up());
        }
        self.work += meter.work() - before;
        Ok(())
    }
}
