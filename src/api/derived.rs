//! Making diagrams from others, and the rules by which the annotations pass to them.

use std::sync::Arc;

use super::route::read_sdd;
use super::{Compiled, Context, Diagram, adopt, compile_into};
use crate::error::{Error, Result};
use crate::formats::Source;
use crate::manager::Manager;
use crate::ops::Operator;
use crate::problem::{Annotations, Problem, Variables};
use crate::query::Annotated;
use crate::vtree::VtreeId;

fn variables_of(literals: &[i32]) -> impl Iterator<Item = u32> {
    literals.iter().map(|literal| literal.unsigned_abs())
}

impl Compiled {
    /// The result of an operation that brings in no variable. It must not name one that was forgotten.
    pub(crate) fn narrowed(
        &self,
        named: impl IntoIterator<Item = u32>,
        operation: impl FnOnce(&Diagram) -> Result<Diagram>,
    ) -> Result<Compiled> {
        self.annotations.check_kept(named)?;
        Ok(Compiled::new(operation(&self.diagram)?, self.annotations.for_another_function()))
    }

    /// A function that was made from this one, with the same annotations. It may have other variables.
    pub fn moved(&self, diagram: Diagram) -> Result<Compiled> {
        let annotations = self.annotations.for_function_of(|| diagram.variables())?;
        Ok(Compiled::new(diagram, annotations))
    }

    /// A new function of the same context, with these annotations. If it has a hidden variable, it has no projection.
    pub fn sibling(&self, diagram: Diagram) -> Result<Compiled> {
        let is_hidden = |variable| self.annotations.is_hidden(variable);
        if self.annotations.shown.is_none() || !diagram.variables()?.into_iter().any(is_hidden) {
            return self.moved(diagram);
        }
        let unprojected = Annotations { shown: None, forgotten: Variables::default(), ..self.annotations().clone() };
        Compiled::new(diagram.clone(), unprojected.into()).moved(diagram)
    }

    /// The annotations of both together. Neither function may have a variable that the other has forgotten.
    fn merged(&self, other: &Compiled) -> Result<Arc<Annotations>> {
        if Arc::ptr_eq(&self.annotations, &other.annotations) {
            return Ok(self.annotations.for_another_function());
        }
        self.check_against(other)?;
        let merged = self.diagram.ask(|manager, _| self.annotations.merged(&other.annotations, manager.limits()))?;
        Ok(merged.into())
    }

    fn check_against(&self, other: &Compiled) -> Result<()> {
        if self.diagram.context() != other.diagram.context() {
            return Err(Error::foreign_node());
        }
        for (ours, theirs) in [(self, other), (other, self)] {
            if !ours.annotations.forgotten.without(&theirs.annotations.forgotten).is_empty() {
                ours.annotations.check_kept(theirs.diagram.variables()?)?;
            }
        }
        Ok(())
    }

    /// Any binary operator. The result has the annotations of both operands, and it is an error if those disagree.
    pub fn apply(&self, other: &Compiled, operator: Operator) -> Result<Compiled> {
        let annotations = self.merged(other)?;
        Ok(Compiled::new(self.diagram.apply(&other.diagram, operator)?, annotations))
    }

    /// `then` where this function holds, and `otherwise` elsewhere, with annotations as in [`apply`](Self::apply).
    pub fn if_then_else(&self, then: &Compiled, otherwise: &Compiled) -> Result<Compiled> {
        then.check_against(otherwise)?;
        let annotations = Compiled::new(self.diagram.clone(), self.merged(then)?).merged(otherwise)?;
        Ok(Compiled::new(self.diagram.if_then_else(&then.diagram, &otherwise.diagram)?, annotations))
    }

    /// As [`Diagram::elements`].
    pub fn elements(&self) -> Result<Vec<(Compiled, Compiled)>> {
        let part = |diagram| Compiled::new(diagram, self.annotations.for_another_function());
        Ok(self.diagram.elements()?.map(|(prime, sub)| (part(prime), part(sub))).collect())
    }

    /// As [`Diagram::negate`].
    pub fn negate(&self) -> Result<Compiled> {
        self.narrowed([], Diagram::negate)
    }

    /// As [`Diagram::condition`].
    pub fn condition(&self, literals: &[i32]) -> Result<Compiled> {
        self.narrowed(variables_of(literals), |diagram| diagram.condition(literals))
    }

    /// As [`Diagram::exists`].
    pub fn exists(&self, variables: &[u32]) -> Result<Compiled> {
        self.narrowed(variables.iter().copied(), |diagram| diagram.exists(variables))
    }

    /// As [`Diagram::forall`].
    pub fn forall(&self, variables: &[u32]) -> Result<Compiled> {
        self.narrowed(variables.iter().copied(), |diagram| diagram.forall(variables))
    }

    /// As [`Diagram::project`], which leaves the other variables free and the annotations as they are.
    pub fn project(&self, kept: &[u32]) -> Result<Compiled> {
        self.narrowed(kept.iter().copied(), |diagram| diagram.project(kept))
    }

    /// As [`Diagram::rename`]. Weights and names stay with their variables.
    pub fn rename(&self, images: &[(i32, i32)]) -> Result<Compiled> {
        self.annotations.check_kept(images.iter().flat_map(|&(from, to)| [from, to].map(i32::unsigned_abs)))?;
        self.moved(self.diagram.rename(images)?)
    }

    /// As [`Diagram::compose`], with annotations as in [`apply`](Self::apply).
    pub fn compose(&self, images: &[(i32, &Compiled)]) -> Result<Compiled> {
        let mut all = self.clone();
        for (_, image) in images {
            all.annotations = all.merged(image)?;
        }
        for (literal, image) in images {
            all.check_against(image).and_then(|()| all.annotations.check_kept([literal.unsigned_abs()]))?;
        }
        let images = Vec::from_iter(images.iter().map(|&(literal, image)| (literal, &image.diagram)));
        Ok(Compiled::new(self.diagram.compose(&images)?, all.annotations.for_another_function()))
    }

    /// As [`Diagram::and_exists`], with annotations as in [`apply`](Self::apply).
    pub fn and_exists(&self, other: &Compiled, variables: &[u32]) -> Result<Compiled> {
        let annotations = self.merged(other)?;
        annotations.check_kept(variables.iter().copied())?;
        Ok(Compiled::new(self.diagram.and_exists(&other.diagram, variables)?, annotations))
    }

    /// As [`Diagram::restrict`], with annotations as in [`apply`](Self::apply).
    pub fn restrict(&self, care: &Compiled) -> Result<Compiled> {
        let annotations = self.merged(care)?;
        Ok(Compiled::new(self.diagram.restrict(&care.diagram)?, annotations))
    }

    /// As [`Diagram::shift`].
    pub fn shift(&self, from: VtreeId, to: VtreeId) -> Result<Compiled> {
        self.moved(self.diagram.shift(from, to)?)
    }

    /// The function of the shown variables alone.
    pub fn projection(&self) -> Result<Diagram> {
        let (node, annotations) = (self.diagram.node(), &self.annotations);
        if annotations.shown.is_none() {
            return Ok(self.diagram.clone());
        }
        self.diagram.context().adopt(|manager| Annotated { manager, node, annotations }.projection())
    }

    /// The projection with these annotations, in which all hidden variables are forgotten.
    #[cfg(feature = "cli")]
    pub(crate) fn forget_hidden(&self) -> Result<Compiled> {
        let mut annotations = self.annotations().clone();
        annotations.forget_hidden(self.diagram.context().variable_count(), &[])?;
        Ok(Compiled::new(self.projection()?, annotations.into()))
    }

    /// The same diagram, showing all the variables that it has not forgotten.
    #[cfg(feature = "cli")]
    pub(crate) fn unprojected(&self) -> Compiled {
        Compiled::new(
            self.diagram.clone(),
            self.annotations.unprojected(self.diagram.context().variable_count()).into(),
        )
    }

    /// Keeps the models with the fewest true variables among the shown ones.
    pub fn minimize_cardinality(&self) -> Result<Compiled> {
        let (fewest, hidden) = (
            self.projection()?.minimize_cardinality()?,
            self.annotations.hidden(self.diagram.context().variable_count()),
        );
        let freed = self.diagram.context().adopt(|manager| manager.forget(fewest.node(), &hidden))?;
        self.narrowed([], |whole| if self.annotations.shown.is_some() { whole.and(&freed) } else { Ok(freed) })
    }

    /// Of the models with these literals, those from which no set of shown true variables can be dropped. For a fault
    /// tree they are its minimal cut sets.
    pub fn minimal_models(&self, assumed: &[i32]) -> Result<Compiled> {
        let (node, annotations) = (self.diagram.node(), &self.annotations);
        let minimal = |manager: &mut Manager| Annotated { manager, node, annotations }.minimal_models(assumed);
        self.narrowed([], |whole| whole.context().adopt(|manager| manager.as_one_call(minimal)))
    }

    /// The same diagram with its abstract features hidden, so that models differ in concrete ones.
    pub fn concrete(&self) -> Result<Compiled> {
        self.with_projection(self.annotations.concrete(self.diagram.context().variable_count()))
    }

    /// Whether every model of this function is one of the other.
    pub fn entails(&self, other: &Compiled) -> Result<bool> {
        self.check_against(other)?;
        self.diagram.ask(|manager, _| self.names().merged(other.names(), manager.limits()))?;
        self.diagram.entails(&other.projection()?)
    }

    /// Whether every model satisfies the clause.
    pub fn entails_clause(&self, clause: &[i32]) -> Result<bool> {
        self.annotations.check_kept(variables_of(clause)).and_then(|()| self.diagram.entails_clause(clause))
    }

    /// Whether every assignment to the shown variables that satisfies the term is a model.
    pub fn has_implicant(&self, term: &[i32]) -> Result<bool> {
        self.annotations.check_kept(variables_of(term))?;
        Ok(self.diagram.has_implicant(term)?
            || self.annotations.shown.is_some() && self.condition(term)?.projection()?.is_true())
    }

    /// A problem's diagram in the context of this value, whose annotations it gets where it has none. If both have names,
    /// variables are matched by those.
    pub fn compile(&self, problem: &Problem) -> Result<Compiled> {
        let (diagram, annotations) =
            self.diagram.context().adopt_with(None, |manager, _| compile_into(manager, &self.annotations, problem))?;
        let compiled = Compiled::new(diagram.clone(), annotations.into());
        let compiled =
            if problem.annotations.shown.is_some() { compiled.moved(diagram) } else { compiled.sibling(diagram) };
        compiled.map(|compiled| compiled.warning(problem.warnings.clone()))
    }

    /// The same for a `.sdd` file, which may have been saved under another vtree.
    pub fn read_sdd(&self, source: &Source) -> Result<Compiled> {
        let (diagram, annotations) = self.diagram.context().adopt_with(None, |manager, _| {
            let (node, problem) = read_sdd(manager, source, Default::default())?;
            Ok((node, self.annotations.overridden_by(&problem.annotations, manager.limits())?))
        })?;
        Compiled::new(diagram.clone(), annotations.into()).moved(diagram)
    }

    /// Another value, with its annotations, in the context of this one. If both have names, variables are matched by
    /// those. It takes linear time if the vtrees and the numbers are the same.
    pub fn adopt(&self, other: &Compiled) -> Result<Compiled> {
        let (diagram, annotations) =
            self.diagram.context().adopt_with(Some(other.diagram.context()), |manager, source| {
                adopt(manager, &self.annotations, source, other.diagram.node(), &other.annotations)
            })?;
        Ok(Compiled::new(diagram, annotations.into()))
    }

    /// False or true in the same context, with these annotations.
    pub fn constant(&self, value: bool) -> Compiled {
        Compiled::new(self.diagram.context().constant(value), self.annotations.for_another_function())
    }

    /// This very value in a copy of its context.
    pub fn copy_in(&self, context: &Context) -> Result<Compiled> {
        Ok(Compiled::new(context.import(&self.diagram)?, self.annotations.clone()))
    }

    /// The same value without its names, so that it is adopted by the numbers of its variables.
    pub fn without_names(&self) -> Compiled {
        Compiled::new(self.diagram.clone(), Annotations { names: Arc::default(), ..self.annotations().clone() }.into())
    }
}
