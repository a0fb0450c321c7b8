//! What a run is about: the file's problem, with the projection and the assumptions of the command line.

use super::failure::{Failure, Outcome};
use super::session::Session;
use crate::{Formula, Names, Problem};

pub struct Subject {
    /// With the projection of `--project` in place of its own.
    pub problem: Problem,
    pub names: Names,
    /// The literals of `--assume`.
    pub assumptions: Vec<i32>,
    /// The number of clauses and parities, if the input is a formula.
    pub clauses: Option<usize>,
    /// Under `--project`, which forgets the hidden variables, but for those of `--assume`.
    pub forgets: bool,
    /// Under `--unroll`. The problem then has only the annotations of all states.
    pub step: Option<Formula>,
}

impl Subject {
    pub fn new(mut problem: Problem, clauses: Option<usize>, session: &Session) -> Outcome<Subject> {
        let (arguments, names) = (&session.arguments, Names::new(&problem));
        let parse = |flag: &str, lists: &[String]| -> Outcome<Vec<i32>> {
            let lists: crate::Result<Vec<_>> = lists.iter().map(|list| names.parse(list)).collect();
            lists.map(|lists| lists.concat()).map_err(|cause| Failure::Error(format!("{flag}: {cause}")))
        };
        let (assumptions, shown) = (parse("--assume", &arguments.assume)?, parse("--project", &arguments.project)?);
        if let Some(literal) = shown.iter().find(|&&literal| literal < 0) {
            return Err(Failure::Usage(format!(
                "--project takes variables, but {} is a negation",
                names.label(*literal)
            )));
        }
        let forgets = !arguments.project.is_empty();
        if forgets {
            problem.set_projection(variables_of(&shown))?;
        }
        let is_hidden = |literal: &i32| problem.is_hidden(literal.unsigned_abs());
        if arguments.minimize_cardinality && forgets && assumptions.iter().any(is_hidden) {
            return Err(Failure::Usage("with -m, --assume takes only the variables of --project".into()));
        }
        problem.warnings.drain(..).for_each(|warning| session.warn(&warning));
        Ok(Subject { problem, names, assumptions, clauses, forgets, step: None })
    }

    pub fn assumed_variables(&self) -> Vec<u32> {
        variables_of(&self.assumptions)
    }

    /// The variables to keep in compiling, unless that is all of them.
    pub fn needed(&self) -> Option<Vec<u32>> {
        let shown = self.problem.projection.clone().filter(|_| self.forgets)?;
        Some([shown, self.assumed_variables()].concat())
    }
}

fn variables_of(literals: &[i32]) -> Vec<u32> {
    literals.iter().map(|literal| literal.unsigned_abs()).collect()
}
