//! Comparing two versions of a named diagram.

use super::{Compiled, Context};
use crate::error::Result;
use crate::query::Comparison;

impl Comparison {
    /// Copies both diagrams, and takes the limits of the new one. Each shown variable needs a name of its own.
    ///
    /// ```
    /// use vssdd::{Comparison, Compiler};
    ///
    /// let old = Compiler::new().compile_problem(&"radio | video".parse()?)?;
    /// let new = Compiler::new().compile_problem(&"radio | music".parse()?)?;
    /// let (added, removed) = Comparison::new(&old, &new)?.differences(&[])?;
    /// assert_eq!((added.model_count(&[])?, removed.model_count(&[])?), (2u8.into(), 2u8.into()));
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn new(old: &Compiled, new: &Compiled) -> Result<Comparison> {
        Comparison::of(old.annotated(|it| it.version())?, new.annotated(|it| it.version())?)
    }

    /// Of the models with these literals, those that only the new version has, and those that only the old one has. The
    /// two are in one new context, and have the weights and the attributes of their versions.
    pub fn differences(&mut self, assumed: &[i32]) -> Result<(Compiled, Compiled)> {
        let (manager, [added, removed]) = self.differences_of(assumed)?;
        let diagrams = Context::from_manager(manager, &[added.0, removed.0])?.1;
        Ok((Compiled::new(diagrams[0].clone(), added.1), Compiled::new(diagrams[1].clone(), removed.1)))
    }
}
