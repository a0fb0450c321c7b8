//! Compiling a formula to an owned diagram.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use super::{Compiled, Diagram};
use crate::compiler::CompileOptions;
use crate::error::Result;
use crate::formats::{Problem, ReadOptions, Source};
use crate::formula::Formula;
use crate::limits::Limits;
use crate::manager::Manager;
use crate::progress::Progress;
use crate::store::Form;
use crate::vtree::Vtree;

/// What follows a compilation on a vtree of the compiler's own choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VtreeSearch {
    /// A short search for a smaller diagram.
    #[default]
    Short,
    /// Nothing.
    Off,
}

/// Compiles a formula into a diagram with a [`Context`](crate::Context) of its own.
///
/// ```
/// use std::time::Duration;
/// use vssdd::{Compiler, Formula, Limits, VtreeSearch};
///
/// let limits = Limits { time: Some(Duration::from_secs(60)), ..Limits::default() };
/// let diagram = Compiler::new().search(VtreeSearch::Off).limits(limits).compile(&Formula::cnf(2, [[1, 2]])?)?;
/// assert_eq!(diagram.models()?.count(), 3);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Compiler(CompileOptions);

impl Compiler {
    /// A compiler that chooses the vtree, and has no limits.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Compiles on exactly this vtree. It may have more variables than the formula.
    pub fn vtree(mut self, vtree: Vtree) -> Compiler {
        self.0.vtree = Some(vtree);
        self
    }

    /// The form of the result.
    pub fn form(mut self, form: Form) -> Compiler {
        self.0.form = form;
        self
    }

    /// Whether a vtree of the compiler's own choice is improved afterwards.
    pub fn search(mut self, search: VtreeSearch) -> Compiler {
        self.0.search = search == VtreeSearch::Short;
        self
    }

    /// Further time to spend on a smaller VS size. It changes a given vtree too.
    pub fn shrink(mut self, time: Duration) -> Compiler {
        self.0.shrink = time;
        self
    }

    /// Compiles on up to so many threads; 0 counts as 1. The result does not depend on it.
    pub fn threads(mut self, threads: usize) -> Compiler {
        self.0.threads = threads;
        self
    }

    /// Forgets every variable but these. The others stay in the context.
    pub fn projection(mut self, variables: Vec<u32>) -> Compiler {
        self.0.projection = Some(variables);
        self
    }

    /// Limits for the whole compilation. The diagram's context keeps them for each later call.
    pub fn limits(mut self, limits: Limits) -> Compiler {
        self.0.limits = limits;
        self
    }

    /// Has `callback` told of the progress about twenty times a second. `Break` interrupts the compilation.
    pub fn on_progress(mut self, callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) -> Compiler {
        self.0.on_progress(callback);
        self
    }

    /// The diagram of a problem, with its annotations. A [`projection`](Self::projection) takes the place of its own.
    pub fn compile_problem(self, problem: &Problem) -> Result<Compiled> {
        let annotations = self.annotations(problem)?;
        Compiled::new(self.compile(&problem.formula)?, &annotations)
    }

    fn annotations(&self, problem: &Problem) -> Result<Problem> {
        let mut annotations = problem.annotations();
        annotations.warnings.clone_from(&problem.warnings);
        annotations.formula.declare(self.0.vtree.as_ref().map_or(0, Vtree::variable_count))?;
        if let Some(shown) = self.0.projection.clone().filter(|shown| Some(shown) != problem.projection.as_ref()) {
            annotations.set_projection(shown)?;
        }
        Ok(annotations)
    }

    /// The function that says that `step` holds between each of `steps` states and the next. The step is over two states
    /// of `width` variables each, and the weights and names of the first [repeat](Problem::unrolled). For a narrow step,
    /// time and size grow with the logarithm of `steps`.
    ///
    /// ```
    /// use vssdd::{Compiler, Formula};
    ///
    /// let never_twice = Formula::cnf(2, [[-1, -2]])?.into();
    /// assert_eq!(Compiler::new().unroll(&never_twice, 1, 10)?.model_count(&[])?, 144u32.into());
    /// assert!(Compiler::new().unroll(&never_twice, 1, 1_000_000)?.diagram().vs_size()?.elements < 1000);
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn unroll(self, step: &Problem, width: u32, steps: u32) -> Result<Compiled> {
        let annotations = self.annotations(&step.unrolled(width, steps)?)?;
        let (manager, node, stopped) = Manager::unroll(&step.formula, width, steps, self.0)?;
        stopped.map_or_else(|| Compiled::new(Diagram::first_of(manager, &[node])?, &annotations), Err)
    }

    /// As [`compile_problem`](Self::compile_problem), for a file of any kind that [`Manager::open`] takes.
    pub fn load(self, source: &Source, reading: ReadOptions) -> Result<Compiled> {
        let (diagram, problem) = self.open(source, reading)?;
        Compiled::new(diagram, &problem)
    }

    /// The bare diagram of a formula.
    pub fn compile(self, formula: &Formula) -> Result<Diagram> {
        let (manager, node) = Manager::compile(formula, self.0)?;
        Diagram::first_of(manager, &[node])
    }

    /// The diagram of a formula's file, a saved one or a `.sdd`, as by [`Manager::open`], and what else the file says.
    pub fn open(self, source: &Source, reading: ReadOptions) -> Result<(Diagram, Problem)> {
        let (manager, node, problem) = Manager::open(source, reading, self.0)?;
        Ok((Diagram::first_of(manager, &[node])?, problem))
    }
}

impl From<CompileOptions> for Compiler {
    fn from(options: CompileOptions) -> Compiler {
        Compiler(options)
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("form", &self.0.form).field("limits", &self.0.limits).finish_non_exhaustive()
    }
}
