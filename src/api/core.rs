//! Which of a source's lines make it impossible.

use super::Input;
use crate::compiler::minimal_core;
use crate::error::{Error, Result, check_literals};
use crate::formula::NormalForm;
use crate::limits::{Limits, Meter};
use crate::problem::{Core, Origin, Problem};

impl Problem {
    /// Why there is no model with these literals; `None` if there is one. It takes SAT calls, and compiles nothing.
    ///
    /// ```
    /// let problem: vssdd::Problem = "a -> b \n c | a \n b -> !a".parse()?;
    /// let core = problem.core(&[1, 3], &Default::default())?.unwrap();
    /// assert_eq!((core.lines, core.literals), (vec![1, 3], vec![1]));
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn core(&self, assumed: &[i32], limits: &Limits) -> Result<Option<Core>> {
        self.check_is_no_step()
            .and_then(|()| check_literals(assumed.iter().copied(), self.formula.variable_count()))?;
        if self.formula.normal_form == NormalForm::Dnf {
            return Err(Error::invalid("a DNF has no constraints to blame: ask its diagram for a conflict"));
        }
        let origins = self.provenance.0.as_deref();
        let formula = origins.and_then(|origins| origins.written.as_ref()).unwrap_or(&self.formula);
        let origin =
            |index: usize| origins.map_or(Origin { file: 0, line: index as u32 + 1 }, |it| it.of_constraints[index]);
        let found = minimal_core(formula, origin, assumed, &Meter::started(limits.clone()))?;
        Ok(found.map(|(blamed, literals)| {
            let (own, imported): (Vec<_>, Vec<_>) = blamed.into_iter().partition(|origin| origin.file == 0);
            let with_path = |origin: Origin| (self.imports()[origin.file as usize - 1].clone(), origin.line);
            let (lines, imported) =
                (own.iter().map(|it| it.line).collect(), imported.into_iter().map(with_path).collect());
            Core { lines, imported, literals }
        }))
    }
}

impl Input {
    /// As [`Problem::core`], which a diagram cannot answer.
    pub fn core(&self, assumed: &[i32], limits: &Limits) -> Result<Option<Core>> {
        if !self.is_formula() {
            return Err(Error::invalid("only a formula has lines to blame: ask a diagram for a conflict"));
        }
        self.problem.core(assumed, &limits.after(self.spent))
    }
}
