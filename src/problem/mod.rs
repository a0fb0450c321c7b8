//! A formula, and what it carries: weights, a projection, multipliers, names and attributes.

// Each depends only on those above it.
mod attributes;
mod origins;
mod variables;
mod warning;
mod weights;

mod names;

mod annotations;

mod merging;
mod unrolling;

use std::sync::Arc;

pub use annotations::{Annotations, Changes};
pub use attributes::{Attribute, Attributes};
pub(crate) use merging::Images;
pub use names::Names;
pub use origins::Core;
pub(crate) use origins::{Origin, Origins, Provenance};
pub(crate) use unrolling::Numbering;
pub(crate) use variables::Variables;
pub use warning::{Warning, WarningKind};
pub(crate) use weights::BYTES_PER_ENTRY;
pub use weights::{Weight, Weights};

use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::limits::Limits;

/// A formula with its [`Annotations`], as a DIMACS file, a feature model or formula text gives it. Clones share the
/// formula.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Problem {
    pub(crate) formula: Arc<Formula>,
    pub(crate) annotations: Annotations,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) numbering: Numbering,
    pub(crate) provenance: Provenance,
}

impl From<Formula> for Problem {
    fn from(formula: Formula) -> Problem {
        Problem { formula: formula.into(), ..Problem::default() }
    }
}

impl Problem {
    /// A formula whose source had only these names, which were numbered from 1 as they came.
    pub fn by_name(formula: Formula, names: impl IntoIterator<Item = String>) -> Problem {
        let names = Names::new((1..=formula.variable_count()).zip(names).collect(), None, true).into();
        let annotations = Annotations { names, ..Annotations::default() };
        Problem { annotations, numbering: Numbering::Accidental, ..formula.into() }
    }

    /// The constraints as written, over the variables that the source declares or uses.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The same, to add to. A [core](Self::core) then has positions in place of lines.
    pub fn formula_mut(&mut self) -> &mut Formula {
        self.provenance = Provenance::default();
        Arc::make_mut(&mut self.formula)
    }

    /// Raises the number of variables to at least so many.
    pub fn declare(&mut self, variables: u32) -> Result<()> {
        if variables > self.formula.variable_count() {
            Arc::make_mut(&mut self.formula).declare(variables)
        } else {
            Ok(())
        }
    }

    /// The paths of the files that a feature model has imported.
    pub fn imports(&self) -> &[String] {
        self.provenance.0.as_ref().map_or(&[], |origins| &origins.imports)
    }

    /// The weights, projection, multipliers and names.
    pub fn annotations(&self) -> &Annotations {
        &self.annotations
    }

    /// Changes the annotations. An error changes nothing.
    pub fn annotate(&mut self, changes: Changes) -> Result<()> {
        self.annotations = self.annotations.changed(changes, self.formula.variable_count(), &Limits::default())?;
        Ok(())
    }

    /// Fails for text with primes, which means something only when it is unrolled.
    pub(crate) fn check_is_no_step(&self) -> Result<()> {
        let is_step = matches!(self.numbering, Numbering::Primed { .. });
        if is_step { Err(Error::invalid("the formula has primes, so it is a step: unroll it")) } else { Ok(()) }
    }

    /// What was odd about the source. Each oddity is reported once.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
