//! A record of what a compilation or a count spent its work on.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::preprocess::Task;
use crate::limits::Meter;

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It gave its result.
    Finished,
    /// Another plan was quicker, the formula got smaller, or a limit ended the call.
    Stopped,
    /// The plan is not for such a formula.
    NotApplicable,
    /// It needed more memory than there was.
    OutOfMemory,
}

/// One plan on one part of the formula, or one stage before or after the plans.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The plan's or the stage's name. Names may change in any release.
    pub name: &'static str,
    /// The variables and the clauses that a plan had, or that preprocessing left.
    pub core: Option<(usize, usize)>,
    /// Deterministic steps, of about a tenth of a microsecond each.
    pub work: u64,
    /// Wall-clock time.
    pub time: Duration,
    /// How it ended.
    pub outcome: Outcome,
    /// For a plan that was stopped: the base-2 logarithm of the work that it still expected.
    pub forecast: Option<f32>,
}

/// The steps of a call, which can be read after it has failed too. See [`CompileOptions::explain`](crate::CompileOptions::explain).
#[derive(Clone, Debug, Default)]
pub struct Explanation(Arc<Mutex<Record>>);

#[derive(Debug, Default)]
struct Record {
    steps: Vec<Step>,
    work: u64,
}

impl Step {
    pub(super) fn new(name: &'static str) -> Step {
        Step { name, core: None, work: 0, time: Duration::ZERO, outcome: Outcome::Stopped, forecast: None }
    }

    pub(super) fn on(name: &'static str, task: &Task) -> Step {
        Step { core: Some((task.core_variables().count(), task.core.clause_count())), ..Step::new(name) }
    }

    /// Adds the work and the time of an action.
    pub(super) fn measure<T>(&mut self, meter: &Meter, action: impl FnOnce() -> T) -> T {
        let (before, began) = (meter.work(), Instant::now());
        let result = action();
        (self.work, self.time) = (self.work + meter.work() - before, self.time + began.elapsed());
        result
    }

    pub(super) fn finished(self) -> Step {
        Step { outcome: Outcome::Finished, ..self }
    }
}

impl Explanation {
    /// The steps that did any work, in the order in which they ended.
    pub fn steps(&self) -> Vec<Step> {
        self.0.lock().steps.clone()
    }

    /// The call's total of deterministic steps. Without shrinking or a memory limit, it is the same on every run and
    /// with any number of threads.
    pub fn work(&self) -> u64 {
        self.0.lock().work
    }

    /// Records work that was done outside the compiler.
    #[cfg(feature = "cli")]
    pub(crate) fn add_stage(&self, name: &'static str, work: u64, time: Duration) {
        self.extend([Step { work, time, ..Step::new(name).finished() }]);
        self.add_to_total(work);
    }

    pub(super) fn extend(&self, steps: impl IntoIterator<Item = Step>) {
        self.0.lock().steps.extend(steps.into_iter().filter(|step| step.work > 0));
    }

    pub(super) fn add_to_total(&self, work: u64) {
        self.0.lock().work += work;
    }
}

/// Runs a stage, and records it.
pub(super) fn explained<T, E>(
    explanation: Option<&Explanation>,
    name: &'static str,
    meter: &Meter,
    stage: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    explained_if_found(explanation, name, meter, || stage().map(Some)).map(|found| found.expect("it gave a value"))
}

/// The same for a stage that gives `None` if it does not apply.
pub(super) fn explained_if_found<T, E>(
    explanation: Option<&Explanation>,
    name: &'static str,
    meter: &Meter,
    stage: impl FnOnce() -> Result<Option<T>, E>,
) -> Result<Option<T>, E> {
    let mut step = Step::new(name);
    let result = step.measure(meter, stage);
    if let Ok(found) = &result {
        step.outcome = if found.is_some() { Outcome::Finished } else { Outcome::NotApplicable };
    }
    explanation.into_iter().zip([step]).for_each(|(explanation, step)| explanation.extend([step]));
    result
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Outcome::Finished => "finished",
            Outcome::Stopped => "stopped",
            Outcome::NotApplicable => "not applicable",
            Outcome::OutOfMemory => "out of memory",
        })
    }
}

/// A table with a line for each step, and one for the total.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<14}{:>10}{:>10}{:>14}{:>9}  outcome", "step", "variables", "clauses", "work", "seconds")?;
        for Step { name, core, work, time, outcome, forecast } in self.steps() {
            let [variables, clauses] = core.map(|(a, b)| [a, b].map(|count| count.to_string())).unwrap_or_default();
            write!(f, "{name:<14}{variables:>10}{clauses:>10}{work:>14}{:>9.3}  {outcome}", time.as_secs_f64())?;
            if let Some(forecast) = forecast.filter(|_| outcome == Outcome::Stopped) {
                write!(f, ", about 1e{:.0} to go", forecast * std::f32::consts::LOG10_2)?;
            }
            writeln!(f)?;
        }
        write!(f, "{:<14}{:>34}", "total", self.work())
    }
}
