//! What a caller can ask of the compiler.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::explain::{Explanation, explained_if_found};
use super::plans::{compiling_plans, counting_plans};
use super::repetition::Copies;
use crate::error::{Error, Result, unless_out_of_memory};
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::limits::{Limits, Meter};
use crate::progress::{Callback, Progress, Reporter};
use crate::store::Form;
use crate::vtree::Vtree;

/// Options for [`Manager::compile`](crate::Manager::compile). Without `shrink` or a time limit, the same formula
/// always gives the same result.
#[non_exhaustive]
pub struct CompileOptions {
    /// Compile on exactly this vtree. It may have more variables than the formula.
    pub vtree: Option<Vtree>,
    /// The form of the result.
    pub form: Form,
    /// Whether a vtree of the compiler's own choice is improved by a short search. On by default.
    pub search: bool,
    /// Further time to spend on a smaller VS size. It changes a given vtree too.
    pub shrink: Duration,
    /// Limits for the whole compilation.
    pub limits: Limits,
    /// The most threads to work on; 0 counts as 1, the default. The result does not depend on it, and the progress
    /// callback is called on the caller's thread only.
    pub threads: usize,
    /// The variables to project on. The others are forgotten: they stay in the vtree, but not in the function.
    pub projection: Option<Vec<u32>>,
    pub(super) plan: Option<String>,
    pub(super) progress: Option<Callback>,
    pub(super) explanation: Option<Explanation>,
}

/// What the options say about a race.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub plan: Option<String>,
    pub threads: usize,
    pub explanation: Option<Explanation>,
}

impl Default for CompileOptions {
    fn default() -> Self {
        let (form, limits) = Default::default();
        CompileOptions {
            vtree: None,
            form,
            search: true,
            shrink: Duration::ZERO,
            limits,
            threads: 1,
            projection: None,
            plan: None,
            progress: None,
            explanation: None,
        }
    }
}

impl CompileOptions {
    /// By variable, whether the projection hides it. It has an entry for each variable of the formula and the vtree.
    pub(super) fn hidden(&self, variables: u32, meter: &Meter) -> Result<Vec<bool>> {
        let highest = self.vtree.as_ref().map_or(variables, Vtree::variable_count);
        claim(highest as usize, meter)?;
        let mut hidden = vec![self.projection.is_some(); highest as usize + 1];
        hidden[0] = false;
        for &variable in self.projection.iter().flatten() {
            if !(1..=highest).contains(&variable) {
                return Err(Error::invalid(format!("cannot project on {variable}: the variables are 1..{highest}")));
            }
            hidden[variable as usize] = false;
        }
        Ok(hidden)
    }

    /// Options with the same limits, threads and projection, which report to the same callback.
    pub(crate) fn for_second_call(&mut self) -> CompileOptions {
        let (limits, threads, projection) = (self.limits.clone(), self.threads, self.projection.clone());
        let mut second = CompileOptions { limits, threads, projection, search: false, ..CompileOptions::default() };
        second.explanation = self.explanation.clone();
        if let Some(callback) = self.progress.take().map(|callback| Arc::new(Mutex::new(callback))) {
            for (options, callback) in [(self, callback.clone()), (&mut second, callback)] {
                options.on_progress(move |progress| callback.lock()(progress));
            }
        }
        second
    }

    /// The equal components of a clean formula. A plan that is asked for gets the whole.
    pub(super) fn copies(
        &self,
        clean: &Formula,
        hidden: &[bool],
        weights: &[f64],
        meter: &Meter,
    ) -> Result<Option<Copies>> {
        if self.plan.is_some() {
            return Ok(None);
        }
        let find = || unless_out_of_memory(Copies::find(clean, hidden, weights, meter)).map(Option::flatten);
        explained_if_found(self.explanation.as_ref(), "copies", meter, find)
    }

    /// Short enough to add to the present time.
    pub(super) fn shrinking_time(&self) -> Duration {
        self.shrink.min(Duration::from_secs(u32::MAX.into()))
    }

    pub(super) fn settings(&self) -> Settings {
        Settings { plan: self.plan.clone(), threads: self.threads, explanation: self.explanation.clone() }
    }

    /// Starts the clock, and hands the progress callback over.
    pub(super) fn meter(&mut self) -> Meter {
        let mut meter = Meter::started(self.limits.clone());
        meter.reporter = self.progress.take().map(Reporter::new);
        meter
    }

    /// The names of the plans that the compiler races against each other, for [`only_plan`](Self::only_plan).
    /// Counting has the plans of [`counting_plans`](Self::counting_plans) too. Both lists may change in any release.
    pub fn plans() -> impl Iterator<Item = &'static str> {
        compiling_plans().into_iter().map(|plan| plan.name())
    }

    /// The names of the plans that only count.
    pub fn counting_plans() -> impl Iterator<Item = &'static str> {
        let names = counting_plans::<()>().into_iter().map(|plan| plan.name());
        names.filter(|&name| CompileOptions::plans().all(|other| other != name))
    }

    /// Runs one plan alone, or with `no-` before its name all but that one, for tests and benchmarks. The call fails with
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if there is no such plan, or it does not apply to the formula.
    pub fn only_plan(&mut self, name: &str) {
        // The names of plans that a release had still work. One has a successor, and the other leaves the race as it is.
        self.plan = match name {
            "guided-search" => Some("search".into()),
            "sweep" => None,
            _ => Some(name.into()),
        };
    }

    /// Has the call add to `explanation` which plans and stages ran, and what each cost.
    pub fn explain(&mut self, explanation: &Explanation) {
        self.explanation = Some(explanation.clone());
    }

    /// Has `callback` told of the progress about twenty times a second. `Break` interrupts the compilation.
    pub fn on_progress(&mut self, callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) {
        self.progress = Some(Box::new(callback));
    }
}
