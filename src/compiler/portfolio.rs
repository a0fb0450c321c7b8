//! Choosing a plan by trying them all.
//!
//! No measure of a vtree foretells well how a compilation will go, so the plans race under a growing budget. The
//! efforts for simplifying and for decomposing grow with it, so an easy formula pays little for either, and a hard
//! one starts again whenever they find something much better.

use super::plans::{FULL_SHARE, Ground, Plan};
use super::race::{Attempt, Outlook, Prize, check_hope, round};
use super::rehearsal::{Terms, rehearse};
use super::structure::Graph;
use super::task::{Source, Task};
use crate::error::{Result, unless_out_of_memory};
use crate::limits::Meter;
use crate::progress::Phase;

/// Up to this budget, a few hundredths of a second, all plans get the same.
const SMALL_BUDGET: u64 = 150_000;
/// An attempt that shows signs of blowing up gets one part in so many of its share.
const HOPELESS: u64 = 8;
/// No attempt gets less than one part in so many of the budget, so that the last one left goes on whatever its share.
const LEAST: u64 = 256;
/// The attempt that seeks a first model for all gets so many full shares.
const SEEKER: u64 = 2;
const FIRST_BUDGET: u64 = 10_000;
const FIRST_BUDGET_PER_LITERAL: u64 = 3;
/// The effort for simplifying: at first, how it grows, and the work after which it does. It grows quickly, since
/// simplifying ends by itself when it finds no more.
const FIRST_EFFORT: u64 = 100_000;
const FIRST_EFFORT_PER_LITERAL: u64 = 10;
const EFFORT_GROWTH: u64 = 12;
const WORK_PER_EFFORT: u64 = 4;
/// Simplifying that took less than one part in so many of its effort would find no more with a greater one.
const SPARE_EFFORT: u64 = 3;
/// Simplifying would only seek the same model, so it waits so many times as long.
const PATIENCE: u64 = 12;
/// A core that has shrunk to this share of its variables or literals is worth starting again for.
const WORTH_A_RESTART: f64 = 0.9;

pub(super) struct Portfolio<'p, T> {
    pub plans: Vec<&'p dyn Plan<T>>,
    pub threads: usize,
    /// Whether the others get a little longer after a quick finish, since they may do better.
    pub compares: bool,
}

/// Independent parts, and for each the results of the plans that finished.
pub(super) struct Finish<T> {
    pub tasks: Vec<Task>,
    pub results: Vec<Vec<T>>,
}

/// A race in progress.
struct Heat<'a, T> {
    portfolio: &'a Portfolio<'a, T>,
    /// By part.
    grounds: Vec<Ground<'a>>,
    results: Vec<Vec<T>>,
    /// By part and then by plan.
    attempts: Vec<Attempt<'a, T>>,
    /// The meter's reading at its start.
    began: u64,
    pace: Pace,
}

/// The budget of a round.
#[derive(Clone, Copy)]
struct Pace {
    first_budget: u64,
    budget: u64,
}

impl Pace {
    fn is_early(self) -> bool {
        self.budget < 2 * self.first_budget + 4 * SMALL_BUDGET
    }

    fn next(self) -> Pace {
        Pace { budget: self.budget.saturating_add(self.budget / if self.is_early() { 2 } else { 4 }), ..self }
    }

    /// Whether only one of the attempts with this outlook gets a full turn.
    fn picks_one(self, outlook: Outlook) -> bool {
        outlook == Outlook::SeekingModel && !self.is_early()
    }
}

impl<'p, T: Prize> Portfolio<'p, T> {
    /// Keeps only the plan of this name, if one is given.
    pub fn new(plans: impl IntoIterator<Item = &'p dyn Plan<T>>, only: Option<&str>, threads: usize) -> Self {
        let plans = plans.into_iter().filter(|plan| only.is_none_or(|name| name == plan.name())).collect();
        Portfolio { plans, threads, compares: true }
    }

    /// `None` if simplifying shows that there is no model.
    pub fn solve(&self, source: &Source, meter: &Meter) -> Result<Option<Finish<T>>> {
        let mut effort = FIRST_EFFORT + FIRST_EFFORT_PER_LITERAL * source.literal_count() as u64;
        let simplified = |effort: u64| {
            let before = meter.work();
            source.simplified(effort, meter).map(|task| (task, meter.work() - before > effort / SPARE_EFFORT))
        };
        let (mut next, mut could_do_more) = simplified(effort)?;
        while let Some(task) = next.take() {
            let size = size_of_core(&task);
            let tasks = meter.reserving(task.bytes(), || task.into_parts(meter))?;
            let results = self.with_heat(&tasks, 0, meter, |heat| {
                loop {
                    let until = if could_do_more { effort.saturating_mul(WORK_PER_EFFORT) } else { u64::MAX };
                    if let Some(results) = heat.run(until, meter)? {
                        return Ok(Some(results));
                    }
                    effort *= EFFORT_GROWTH;
                    let outcome = unless_out_of_memory(meter.reserving(heat.bytes(), || simplified(effort)))?;
                    could_do_more = outcome.as_ref().is_some_and(|outcome| outcome.1);
                    let is_smaller = |task: &Task| {
                        size_of_core(task).iter().zip(size).any(|(new, old)| *new < WORTH_A_RESTART * old)
                    };
                    if let Some((task, _)) = outcome.filter(|(task, _)| task.as_ref().is_none_or(is_smaller)) {
                        next = task;
                        return Ok(None);
                    }
                }
            })?;
            if let Some(results) = results {
                return Ok(Some(Finish { tasks, results }));
            }
        }
        Ok(None)
    }

    fn terms(&self, pace: Pace, index: usize, outlook: Outlook, is_picked: bool) -> Terms {
        let Pace { budget, .. } = pace;
        let share = (budget / FULL_SHARE).saturating_mul(self.plans[index % self.plans.len()].share());
        let own = match outlook {
            _ if self.plans.len() == 1 => budget,
            _ if is_picked => budget.saturating_mul(SEEKER),
            _ if outlook == Outlook::BlowingUp || pace.picks_one(outlook) => share / HOPELESS,
            _ => share,
        };
        Terms { budget: budget.min(SMALL_BUDGET).max(own).max(budget / LEAST), first_wins: self.first_wins(pace) }
    }

    fn first_wins(&self, pace: Pace) -> bool {
        !(pace.is_early() && self.compares)
    }

    /// A race on tasks as they are. With a seed other than 0, it is among the plans that a seed varies.
    pub fn race(&self, tasks: &[Task], seed: u64, meter: &Meter) -> Result<Vec<Vec<T>>> {
        self.with_heat(tasks, seed, meter, |heat| heat.run(u64::MAX, meter).map(Option::unwrap_or_default))
    }

    fn with_heat<R>(
        &self,
        tasks: &[Task],
        seed: u64,
        meter: &Meter,
        run: impl FnOnce(&mut Heat<T>) -> Result<R>,
    ) -> Result<R> {
        let (mut graphs, mut held) = (Vec::new(), tasks.iter().map(Task::bytes).sum());
        for task in tasks {
            graphs.push(meter.reserving(held, || Graph::new(&task.core, meter))?);
            held += graphs[graphs.len() - 1].bytes();
        }
        let literals = tasks.iter().map(|task| task.core.literal_count() as u64).max().unwrap_or(0);
        let first_budget = FIRST_BUDGET + FIRST_BUDGET_PER_LITERAL * literals;
        let mut heat = Heat {
            portfolio: self,
            grounds: tasks.iter().zip(&graphs).map(|(task, graph)| Ground { task, graph, seed }).collect(),
            results: tasks.iter().map(|_| Vec::new()).collect(),
            attempts: Vec::new(),
            began: meter.work(),
            pace: Pace { first_budget, budget: first_budget },
        };
        heat.attempts = (0..tasks.len() * self.plans.len()).map(|index| heat.attempt(index)).collect();
        meter.reserving(held, || run(&mut heat))
    }
}

fn size_of_core(task: &Task) -> [f64; 2] {
    [task.core_variables().count() as f64, task.core.literal_count() as f64]
}

impl<'a, T: Prize> Heat<'a, T> {
    fn plan(&self, index: usize) -> &'a dyn Plan<T> {
        self.portfolio.plans[index % self.portfolio.plans.len()]
    }

    fn attempt(&self, index: usize) -> Attempt<'a, T> {
        let (plan, part) = (self.plan(index), index / self.portfolio.plans.len());
        let ground = self.grounds[part];
        let enters = ground.seed == 0 || plan.varies() || self.portfolio.plans.len() == 1;
        Attempt::new(part, move |meter| if enters { plan.start(&ground, meter) } else { Ok(None) })
    }

    fn bytes(&self) -> usize {
        self.held() + self.attempts.iter().map(Attempt::bytes).sum::<usize>()
    }

    /// The bytes beside the attempts.
    fn held(&self) -> usize {
        self.results.iter().flatten().map(T::bytes).sum()
    }

    /// Goes on until every part has a result, or the race has taken so much work.
    fn run(&mut self, until: u64, meter: &Meter) -> Result<Option<Vec<Vec<T>>>> {
        while self.results.iter().any(Vec::is_empty) {
            let is_seeking = self.attempts.iter().any(|attempt| attempt.outlook() == Outlook::SeekingModel);
            if (meter.work() - self.began) / if is_seeking { PATIENCE } else { 1 } >= until {
                return Ok(None);
            }
            self.rehearse(until.saturating_sub(meter.work() - self.began), meter)?;
            let had_result: Vec<bool> = self.results.iter().map(|results| !results.is_empty()).collect();
            self.round(meter)?;
            for (part, results) in self.results.iter().enumerate() {
                if results.is_empty() {
                    check_hope(&self.attempts, part)?;
                } else if had_result[part] || !self.pace.is_early() {
                    self.attempts.iter_mut().filter(|attempt| attempt.part == part).for_each(Attempt::give_up);
                }
            }
        }
        if self.portfolio.compares && self.pace.is_early() {
            self.round(meter)?;
        }
        Ok(Some(std::mem::take(&mut self.results)))
    }

    fn rehearse(&mut self, work: u64, meter: &Meter) -> Result<()> {
        let (portfolio, pace) = (self.portfolio, self.pace);
        let is_ahead = self.attempts.iter().any(|attempt| attempt.rounds_ahead() > 0);
        let has_seekers = self.attempts.iter().any(|attempt| pace.picks_one(attempt.outlook()));
        if portfolio.threads < 2 || meter.limits.memory.is_some() || is_ahead || has_seekers {
            return Ok(());
        }
        meter.enter(Phase::Compiling);
        let schedule = |rounds: usize, index: usize, outlook: Outlook| {
            let pace = (0..rounds).fold(pace, |pace, _| pace.next());
            (!pace.picks_one(outlook)).then(|| portfolio.terms(pace, index, outlook, false))
        };
        rehearse(&mut self.attempts, &schedule, work, portfolio.threads, meter)
    }

    fn round(&mut self, meter: &Meter) -> Result<()> {
        meter.check()?;
        meter.enter(Phase::Compiling);
        let mut has_seeker = vec![false; self.grounds.len()];
        for (index, attempt) in self.attempts.iter_mut().enumerate() {
            let outlook = attempt.outlook();
            let is_picked = self.pace.picks_one(outlook) && !std::mem::replace(&mut has_seeker[attempt.part], true);
            attempt.budget = self.portfolio.terms(self.pace, index, outlook, is_picked).budget;
        }
        let first_wins = self.portfolio.first_wins(self.pace);
        let held = self.held();
        let mut results =
            meter.reserving(held, || round(&mut self.attempts, first_wins, self.portfolio.threads, meter))?;
        results.sort_by_key(|&(index, _)| index);
        for (index, result) in results {
            self.results[self.attempts[index].part].push(result);
        }
        self.pace = self.pace.next();
        Ok(())
    }
}
