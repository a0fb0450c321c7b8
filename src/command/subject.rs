//! What a run is about: the file's problem, with the projection and the assumptions of the command line.

use super::failure::{Failure, Outcome};
use super::session::Session;
use crate::{Names, Problem};

pub struct Subject {
    /// With the projection of `--project` in place of its own.
    pub problem: Problem,
    pub names: Names,
    /// The literals of `--assume`.
    pub assumptions: Vec<i32>,
    /// The number of clauses and parities, if the input is a formula.
    pub clauses: Option<usize>,
    /// Under `--project`, the variables that queries need: the shown ones and the assumed ones, in ascending order.
    pub needed: Option<Vec<u32>>,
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
        let needed = (!arguments.project.is_empty()).then(|| {
            problem.projection = Some(variables_of(&shown));
            variables_of(&[&shown[..], &assumptions].concat())
        });
        if arguments.minimize_cardinality && needed.is_some() && needed != problem.projection {
            return Err(Failure::Usage("with -m, --assume takes only the variables of --project".into()));
        }
        warn_of_losses(&problem, session);
        Ok(Subject { problem, names, assumptions, clauses, needed })
    }

    pub fn is_hidden(&self, variable: u32) -> bool {
        self.problem.projection.as_ref().is_some_and(|shown| shown.binary_search(&variable).is_err())
    }
}

/// Says what the files in other tools' formats will not hold.
fn warn_of_losses(problem: &Problem, session: &Session) {
    let arguments = &session.arguments;
    for (flag, _) in arguments.outputs().filter(|(flag, _)| ["-R", "--nnf"].contains(flag)) {
        if problem.projection.is_some() && arguments.project.is_empty() {
            session.warn(&format!(
                "{flag} saves the whole function, not the file's projection; --project saves a projection"
            ));
        }
        if problem.has_multiplier() {
            session.warn(&format!("the file of {flag} has no place for the multiplier of the counts; --save keeps it"));
        }
    }
}

fn variables_of(literals: &[i32]) -> Vec<u32> {
    let mut variables: Vec<u32> = literals.iter().map(|literal| literal.unsigned_abs()).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}
