//! What a caller can ask of the compiler.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::explain::{Explanation, explained_if_found};
use super::plans::names;
use super::repetition::Copies;
use crate::error::{Error, Result, check_variables, unless_out_of_memory};
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::idle_threads::IdleThreads;
use crate::limits::{Limits, Meter};
use crate::progress::{Callback, Progress, Reporter};
use crate::store::Form;
use crate::vtree::Vtree;

/// The options of a compilation or a count, in every interface. Without `shrink`
/// or a time limit, the same formula always gives the same result.
#[derive(Clone)]
#[non_exhaustive]
pub struct CompileOptions {
    /// Compile on exactly this vtree. Any variables that it has beyond the formula's are not counted.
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
    /// Variables that the projection hides but does not forget, so that they can be assumed.
    pub(crate) assumable: Vec<u32>,
    /// The one plan to run, or after `no-` one to leave out.
    pub(crate) plan: Option<String>,
    pub(super) progress: Option<Callback>,
    pub(super) explanation: Option<Explanation>,
}

/// What the options say about a race.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub plan: Option<String>,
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
            assumable: Vec::new(),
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
        let kept = self.projection.iter().flatten().chain(&self.assumable).copied();
        check_variables(kept.clone(), highest)?;
        kept.for_each(|variable| hidden[variable as usize] = false);
        Ok(hidden)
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
        Settings { plan: self.plan.clone(), explanation: self.explanation.clone() }
    }

    /// Starts the clock of a call, if the options are valid.
    pub(super) fn meter(&self) -> Result<Meter> {
        let plan = self.plan.as_ref().map(|plan| plan.strip_prefix("no-").unwrap_or(plan));
        if let Some(name) = plan.filter(|&name| CompileOptions::plans().all(|known| known != name)) {
            let known = Vec::from_iter(CompileOptions::plans()).join(", ");
            return Err(Error::invalid(format!("no plan is named `{name}`: the plans are {known}")));
        }
        let mut meter = Meter::started(self.limits.clone());
        meter.reporter = self.progress.clone().map(Reporter::new);
        meter.idle_threads = IdleThreads::of(self.threads);
        Ok(meter)
    }

    /// The names of the plans that the compiler races against each other. They may change in any release.
    #[doc(hidden)]
    pub fn plans() -> impl Iterator<Item = &'static str> {
        names()
    }

    /// Runs one plan alone, or with `no-` before its name all but that one, for tests and benchmarks. The call fails with
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the plan does not apply to the formula.
    #[doc(hidden)]
    pub fn only_plan(&mut self, name: &str) {
        self.plan = Some(name.into());
    }

    /// Has the call add to `explanation` which plans and stages ran, and what each cost.
    pub fn explain(&mut self, explanation: &Explanation) {
        self.explanation = Some(explanation.clone());
    }

    /// Has `callback` told of the progress about twenty times a second. `Break` interrupts the compilation.
    pub fn on_progress(&mut self, callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) {
        self.progress = Some(Arc::new(Mutex::new(callback)));
    }
}
