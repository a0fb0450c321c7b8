//! What a run is about, beside its input: the projection and the assumptions of the command line.

use std::sync::Arc;

use super::failure::{Failure, Outcome};
use super::session::Session;
use crate::error::check_literals;
use crate::{CompileOptions, Input, Names};

pub struct Subject {
    pub names: Arc<Names>,
    pub variables: u32,
    /// The number of constraints, if the input is a formula.
    pub clauses: Option<usize>,
    /// The variables of `--project`, and the literals of `--assume`.
    pub projection: Option<Vec<u32>>,
    pub assumptions: Vec<i32>,
    pub is_projected: bool,
}

impl Subject {
    pub fn new(input: &mut Input, clauses: Option<usize>, session: &Session) -> Outcome<Subject> {
        input.take_warnings().iter().for_each(|warning| session.warn(warning));
        let (arguments, names, variables) = (&session.arguments, input.annotations().names(), input.variable_count());
        let parse = |flag: &str, lists: &[String]| -> Outcome<Vec<i32>> {
            let literals = lists.iter().map(|list| names.parse(list)).collect::<crate::Result<Vec<_>>>();
            let checked = literals
                .map(|lists| lists.concat())
                .and_then(|all| check_literals(all.clone(), variables).map(|()| all));
            checked.map_err(|cause| Failure::Error(format!("{flag}: {cause}")))
        };
        let (assumptions, shown) = (parse("--assume", &arguments.assume)?, parse("--project", &arguments.project)?);
        let projection =
            (!arguments.project.is_empty()).then(|| Vec::from_iter(shown.iter().map(|it| it.unsigned_abs())));
        let is_forgotten = |literal: &i32| projection.is_some() && !shown.contains(&literal.abs());
        if let Some(&literal) = shown.iter().find(|&&literal| literal < 0) {
            return Err(Failure::Usage(format!(
                "--project takes variables, but {} is a negation",
                names.label(literal)
            )));
        } else if arguments.minimize_cardinality && assumptions.iter().any(is_forgotten) {
            return Err(Failure::Usage("with -m, --assume takes only the variables of --project".into()));
        }
        let is_projected = projection.is_some() || input.annotations().shown.is_some();
        Ok(Subject { names: names.clone(), variables, clauses, projection, assumptions, is_projected })
    }

    /// The run's options. `--project` forgets the other variables, but for those of `--assume`.
    pub fn options(&self, session: &Session) -> CompileOptions {
        let mut options = session.compile_options();
        options.projection.clone_from(&self.projection);
        options.assumable = self.assumptions.iter().map(|literal| literal.unsigned_abs()).collect();
        options
    }
}
