//! What a caller can ask of the compiler.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::progress::{Callback, Progress};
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
    pub(super) progress: Option<Callback>,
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
            progress: None,
        }
    }
}

impl CompileOptions {
    /// By variable of the formula, whether the projection shows it; `None` without a projection.
    pub(super) fn shown(&self, variables: u32) -> Result<Option<Vec<bool>>> {
        let Some(projection) = &self.projection else { return Ok(None) };
        let bound = self.vtree.as_ref().map_or(variables, Vtree::variable_count);
        if let Some(&stray) = projection.iter().find(|&&variable| variable == 0 || variable > bound) {
            return Err(Error::invalid(format!("cannot project on {stray}: the variables are 1..{bound}")));
        }
        let mut shown = Vec::new();
        shown.try_reserve_exact(bound as usize + 1)?;
        shown.resize(bound as usize + 1, false);
        projection.iter().for_each(|&variable| shown[variable as usize] = true);
        Ok(Some(shown))
    }

    /// Has `callback` told of the progress about twenty times a second. `Break` interrupts the compilation.
    pub fn on_progress(&mut self, callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) {
        self.progress = Some(Box::new(callback));
    }
}
