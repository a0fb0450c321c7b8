//! Bringing a function into a context whose variables may be numbered differently.

use hashbrown::HashMap;

use super::Compiled;
use crate::error::{Error, Result};
use crate::formats::Problem;

/// How the variables of another context are told to be ours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Matching {
    /// By their numbers, with a warning if their names disagree.
    #[default]
    ByNumber,
    /// By their names. Each variable that occurs or has a weight must have one of ours.
    ByName,
}

impl Compiled {
    /// Another value, with its annotations, in the context of this one.
    pub fn adopt(&self, other: &Compiled, matching: Matching) -> Result<Compiled> {
        let context = self.diagram().context();
        if matching == Matching::ByNumber {
            return other.with_diagram(context.import(other.diagram())?).warning(self.clash_of_names(other.problem()));
        }
        let images = self.images_of(other.problem(), other.diagram().variables()?)?;
        let diagram = context.import_renamed(other.diagram(), |variable| images[&variable] as i32)?;
        Compiled::new(diagram, &self.renumbered(other.problem(), &images)?)
    }

    /// A problem's diagram in the context of this value. It has the problem's annotations, or else these. Formula text and
    /// feature models are matched by name, if this value has names.
    pub fn compile(&self, problem: &Problem) -> Result<Compiled> {
        if problem.is_by_name && !self.problem().names.is_empty() {
            let images = self.images_of(problem, (1..=problem.formula.variable_count()).collect())?;
            let (context, image) = (self.diagram().context(), |variable| images[&variable]);
            let diagram = context.compile(&problem.formula.renamed(context.variable_count(), image))?;
            let compiled = match problem.weights {
                Some(_) => Compiled::new(diagram, &self.renumbered(problem, &images)?)?,
                None => self.with_diagram(diagram),
            };
            return compiled.warning(problem.warnings.clone());
        }
        let diagram = self.diagram().context().compile(&problem.formula)?;
        if !problem.has_annotations() {
            return self.with_diagram(diagram).warning(problem.warnings.clone());
        }
        Compiled::new(diagram, problem)?.warning(self.clash_of_names(problem))
    }

    /// Our variable for each of theirs that has one. The needed ones and the weighted ones must.
    fn images_of(&self, theirs: &Problem, needed: Vec<u32>) -> Result<HashMap<u32, u32>> {
        let image = |(&variable, name): (&u32, &String)| Some((variable, self.names().exact_variable(name).ok()?));
        let images: HashMap<u32, u32> = theirs.all_names().iter().filter_map(image).collect();
        let is_weighted = |&variable: &u32| [1, -1].iter().any(|sign| theirs.weight(sign * variable as i32) != 1.0);
        let weighted = (1..=theirs.formula.variable_count()).filter(is_weighted);
        match needed.into_iter().chain(weighted).find(|variable| !images.contains_key(variable)) {
            None => Ok(images),
            Some(stray) => Err(Error::invalid(match theirs.name(stray) {
                Some(name) => format!("no one variable here is named `{name}`"),
                None => format!("variable {stray} has no name to be matched by"),
            })),
        }
    }

    fn renumbered(&self, theirs: &Problem, images: &HashMap<u32, u32>) -> Result<Problem> {
        let ours = self.annotations()?;
        let mut problem =
            theirs.renumbered(ours.formula.variable_count(), |variable| images.get(&variable).copied())?;
        problem.set_names(ours.all_names().into_owned()).map(|()| problem)
    }

    /// A warning if the two give one variable different names, or one name to different variables.
    pub(super) fn clash_of_names(&self, theirs: &Problem) -> Option<String> {
        let ours = self.problem();
        let clashes = |&(&variable, name): &(&u32, &String)| match ours.name(variable) {
            Some(own) => own != **name,
            None => self.names().variable(name).is_ok(),
        };
        let names = Some(theirs).filter(|_| !ours.names.is_empty())?.all_names();
        let (variable, name) = names.iter().find(clashes)?;
        Some(format!(
            "variables are matched by number, but the names differ: `{name}` is variable {variable} in only one"
        ))
    }
}
