//! Compiling to an owned diagram.

use std::fmt;

use super::route::Input;
use super::{Compiled, Diagram};
use crate::compiler::CompileOptions;
use crate::error::Result;
use crate::formats::{ReadOptions, Source};
use crate::formula::Formula;
use crate::problem::Problem;

/// Compiles into a diagram with a [`Context`](crate::Context) of its own. Make one from [`CompileOptions`] for a vtree,
/// limits, threads and the rest.
///
/// ```
/// use vssdd::{CompileOptions, Compiler, Formula};
///
/// let mut options = CompileOptions::default();
/// options.limits.time = Some(std::time::Duration::from_secs(60));
/// assert_eq!(Compiler::from(options).compile(&Formula::cnf(2, [[1, 2]])?)?.model_count()?, 3u8.into());
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler(CompileOptions);

impl Compiler {
    /// A compiler that chooses the vtree, and has no limits.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Shows only these variables, in place of any projection of the input's, and forgets the others.
    pub fn projection(mut self, variables: Vec<u32>) -> Compiler {
        self.0.projection = Some(variables);
        self
    }

    /// The diagram of any input, with its annotations. The other methods are short for this one.
    pub fn finish(self, input: Input) -> Result<Compiled> {
        let mut product = input.compile(self.0)?;
        product.stopped.take().map_or_else(|| Compiled::of(product), Err)
    }

    /// The diagram of a problem.
    pub fn compile_problem(self, problem: &Problem) -> Result<Compiled> {
        self.finish(problem.clone().into())
    }

    /// The diagram of a file of any kind, as by [`Input::read`].
    pub fn load(self, source: &Source, reading: ReadOptions) -> Result<Compiled> {
        Input::read(source, reading, &self.0).and_then(|input| self.finish(input))
    }

    /// The function that says that `step` holds between each of `steps` states and the next. The step is over two states
    /// of `width` variables each, or has primes and needs no width. The annotations of its first state repeat. For a
    /// narrow step, time and size grow with the logarithm of `steps`.
    ///
    /// ```
    /// let days = vssdd::Compiler::new().unroll(&"rain -> !rain'".parse()?, None, 1_000_000)?;
    /// assert!(days.diagram().vs_size()?.elements < 1000);
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn unroll(self, step: &Problem, width: impl Into<Option<u32>>, steps: u32) -> Result<Compiled> {
        Input::from(step.clone()).unrolled(width.into(), steps, &self.0.limits).and_then(|input| self.finish(input))
    }

    /// The bare diagram of a formula, which is a function of all the variables of its vtree.
    pub fn compile(self, formula: &Formula) -> Result<Diagram> {
        self.finish(Problem::from(formula.clone()).into()).map(|compiled| compiled.diagram().clone())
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
