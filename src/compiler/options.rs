//! What a caller can ask of the compiler.

use std::ops::ControlFlow;
use std::time::Duration;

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
    pub(super) progress: Option<Callback>,
}

impl Default for CompileOptions {
    fn default() -> Self {
        let (form, limits) = Default::default();
        CompileOptions { vtree: None, form, search: true, shrink: Duration::ZERO, limits, progress: None }
    }
}

impl CompileOptions {
    /// Has `callback` told of the progress about twenty times a second. `Break` interrupts the compilation.
    pub fn on_progress(&mut self, callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) {
        self.progress = Some(Box::new(callback));
    }
}
