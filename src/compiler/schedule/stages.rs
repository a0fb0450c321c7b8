//! Preprocessing between the rounds of a race. An easy formula pays little for it, and a hard one starts again
//! whenever it finds much.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::race::{Finish, Published, Race};
use super::variant::Variant;
use super::{Attempt, Plan};
use crate::compiler::diagram::Footprint;
use crate::compiler::explain::Step;
use crate::compiler::preprocess::{Preprocessor, Source, Task, is_of_gates};
use crate::compiler::tuning::*;
use crate::compiler::workers::ahead;
use crate::error::{Result, unless_out_of_memory};
use crate::limits::Meter;

/// The record of a stage that has run, and what is left of the formula.
type Stage = (Step, Result<Option<Task>>);

fn measured(meter: &Meter, run: impl FnOnce() -> Result<Option<Task>>) -> Stage {
    let mut step = Step::new("preprocess");
    let outcome = step.measure(meter, || meter.without_allowance(run));
    (step, outcome)
}

impl<T: Footprint + 'static> Race<'_, T> {
    /// `None` if preprocessing shows that there is no model.
    pub fn solve(&mut self, source: &Source, meter: &Meter) -> Result<Option<Finish<T>>> {
        let mut preprocessor = Preprocessor::new(source);
        // The second route waits for a round each time that the first has a new task, which may finish at once.
        let mut second_due: Option<(u64, Vec<Arc<Task>>)> = None;
        // Gates are best followed from the start. Other structure is sought once the formula has proved not to be easy.
        let mut given_due = Some(if is_of_gates(source.formula) { 0 } else { source.first_effort() });
        let mut prepared: Option<Stage> = None;
        loop {
            let is_stuck = self.variants.is_empty() && preprocessor.has_begun();
            if given_due.take_if(|due| self.work >= *due || is_stuck).is_some()
                && let Some(task) = self.unless_out_of_memory(source.as_given(meter))?
            {
                self.add_variant(self.published.len(), vec![Arc::new(task)], |_| true);
            }
            if prepared.is_none() && self.is_stage_due(preprocessor.next_effort(), preprocessor.patience(), 0) {
                prepared = Some(self.preprocess(meter, || preprocessor.advance(meter)));
            }
            if let Some(stage) = prepared.take() {
                self.last_stage = self.work;
                let Some(task) = self.record(stage)? else { continue };
                let Some(task) = task else { return Ok(None) };
                let is_last = preprocessor.next_effort().is_none();
                if let Some(tasks) = meter.reserving(preprocessor.bytes(), || self.offer(0, task, is_last, meter))? {
                    second_due = (self.published.len() > 1).then_some((self.work + self.first_budget, tasks));
                }
            }
            if let Some((_, tasks)) = second_due.take_if(|(due, _)| self.work >= *due || self.variants.is_empty())
                && !self.start_second_route(&mut preprocessor, tasks, meter)?
            {
                return Ok(None);
            }
            let has_all_plans = second_due.is_none() && self.has_model();
            if has_all_plans {
                let is_short = self.variants.iter().flat_map(Variant::attempts).any(|attempt| attempt.is_solo);
                preprocessor.shrink_to(meter.share_of_memory(PREPROCESSOR_MEMORY_PARTS[usize::from(is_short)]));
            }
            // A stage depends on the rounds only through the memory that they leave it, so an idle thread can start it
            // early. That is wasted if the race ends first, so it waits until the stage is nearly due.
            let (effort, patience) = (preprocessor.next_effort(), preprocessor.patience());
            let lead = effort.unwrap_or(0).max(self.work / BUDGET_GROWTH_PARTS);
            let is_free = given_due.is_none() && second_due.is_none() && meter.limits.memory.is_none();
            if is_free
                && self.is_stage_due(effort, patience, lead)
                && let Some(loan) = meter.idle_threads.borrow()
            {
                let stage = |meter: &Meter| measured(meter, || preprocessor.advance(meter));
                match ahead(loan, meter, stage, || self.rounds_until_stage(effort, patience, meter))? {
                    ControlFlow::Break(finish) => return Ok(Some(finish)),
                    ControlFlow::Continue(stage) => prepared = Some(stage),
                }
                continue;
            }
            let finish = meter.reserving(preprocessor.bytes(), || self.round(meter))?;
            if finish.is_some() {
                return Ok(finish);
            }
            if given_due.is_none() && (has_all_plans || second_due.is_none() && preprocessor.next_effort().is_none()) {
                self.check_hope()?;
            }
        }
    }

    fn rounds_until_stage(
        &mut self,
        effort: Option<u64>,
        patience: [f64; 2],
        meter: &Meter,
    ) -> Result<ControlFlow<Finish<T>>> {
        loop {
            if let Some(finish) = self.round(meter)? {
                return Ok(ControlFlow::Break(finish));
            } else if self.has_model() {
                self.check_hope()?;
            }
            if self.is_stage_due(effort, patience, 0) {
                return Ok(ControlFlow::Continue(()));
            }
        }
    }

    fn has_model(&self) -> bool {
        self.published[0].is_some_and(|published| published.has_model)
    }

    /// Starts the plans on the formula without eliminations. `tasks` are the first route's. False if unsatisfiable.
    fn start_second_route(
        &mut self,
        preprocessor: &mut Preprocessor,
        tasks: Vec<Arc<Task>>,
        meter: &Meter,
    ) -> Result<bool> {
        let (percent, held) = (preprocessor.eliminated_percent(), preprocessor.bytes());
        if percent < *ELIMINATED_PERCENT.start() {
            let (has_model, first) = (self.has_model(), &self.portfolio.routes[0]);
            let is_new = |plan: &dyn Plan<T>| first.iter().all(|entry| entry.0.name() != plan.name());
            self.retire(1);
            self.add_variant(1, tasks, |plan| is_new(plan) && (has_model || !plan.needs_model()));
        } else if percent > *ELIMINATED_PERCENT.end() && !self.variants.is_empty() {
            self.retire(1);
        } else if let Some(task) =
            self.record(self.preprocess(meter, || meter.reserving(held, || preprocessor.uneliminated(meter))))?
        {
            let Some(task) = task else { return Ok(false) };
            meter.reserving(preprocessor.bytes(), || self.offer(1, task, false, meter))?;
        }
        Ok(true)
    }

    /// Whether the plans, after `lead` more work, have done enough since the last stage for one of this effort.
    fn is_stage_due(&self, effort: Option<u64>, [least, most]: [f64; 2], lead: u64) -> bool {
        let wait = most.min(least * self.urgency());
        effort.is_some_and(|effort| (self.work - self.last_stage).saturating_add(lead) as f64 >= effort as f64 * wait)
    }

    /// Runs a stage beside all that the race holds.
    fn preprocess(&self, meter: &Meter, run: impl FnOnce() -> Result<Option<Task>>) -> Stage {
        let held = self.held() + self.variants.iter().flat_map(Variant::attempts).map(Attempt::bytes).sum::<usize>();
        meter.reserving(held, || measured(meter, run))
    }

    /// `None` if there was no memory for the stage.
    fn record(&mut self, (mut step, outcome): Stage) -> Result<Option<Option<Task>>> {
        if let Some(explanation) = &self.portfolio.explanation {
            step.core = outcome.as_ref().ok().and_then(|task| Step::on(step.name, task.as_ref()?).core);
            explanation.extend([if outcome.is_ok() { step.finished() } else { step }]);
        }
        self.unless_out_of_memory(outcome)
    }

    fn unless_out_of_memory<R>(&mut self, outcome: Result<R>) -> Result<Option<R>> {
        self.out_of_memory = outcome.as_ref().err().cloned().or(self.out_of_memory.take());
        unless_out_of_memory(outcome)
    }

    /// Restarts a route if `task` is much smaller than its present one. The plans that need a model start once one is
    /// known, or preprocessing has ended. Returns the task's parts if it did either.
    fn offer(&mut self, route: usize, task: Task, is_last: bool, meter: &Meter) -> Result<Option<Vec<Arc<Task>>>> {
        let (size, has_model) =
            ([task.core_variables().count(), task.core.literal_count()], is_last || task.model.is_some());
        let is_smaller =
            |old: Published| size.iter().zip(old.size).any(|(&new, old)| (new as f64) < WORTH_A_RESTART * old as f64);
        let is_new = self.published[route].is_none_or(is_smaller);
        if !is_new && self.published[route].is_some_and(|old| old.has_model || !has_model) {
            return Ok(None);
        }
        self.published[route] = Some(Published { size, has_model });
        if is_new {
            self.retire(route);
        }
        let tasks = meter.reserving(self.held() + task.bytes(), || task.into_parts(meter));
        let Some(tasks) = self.unless_out_of_memory(tasks)? else { return Ok(None) };
        let tasks: Vec<Arc<Task>> = tasks.into_iter().map(Arc::new).collect();
        self.add_variant(route, tasks.clone(), |plan| if plan.needs_model() { has_model } else { is_new });
        Ok(Some(tasks))
    }

    /// Ends the attempts on a route's earlier variants.
    fn retire(&mut self, route: usize) {
        let parts = self.variants.iter_mut().filter(|variant| variant.route == route).flat_map(|it| &mut it.parts);
        parts.flat_map(|part| &mut part.attempts).for_each(|(attempt, _)| attempt.give_up());
        self.drop_hopeless();
    }
}
