//! What a run is about, beside its input: the variables, literals and costs of the command line.

use std::sync::Arc;

use super::failure::{Failure, Outcome};
use super::session::Session;
use crate::error::check_literals;
use crate::{Changes, CompileOptions, Input, Names, Weight};

pub struct Subject {
    pub names: Arc<Names>,
    pub variables: u32,
    /// The number of constraints, if the input is a formula.
    pub clauses: Option<usize>,
    /// The variables of `--project`, and the literals of `--assume`.
    pub projection: Option<Vec<u32>>,
    pub assumptions: Vec<i32>,
    pub is_projected: bool,
    /// Those of `--costs`, and the variables of `--marginal-map`.
    pub costs: Option<Vec<(i32, Weight)>>,
    pub chosen: Vec<u32>,
}

/// Passes on an input's warnings, and applies `--concrete`.
pub fn prepare(input: &mut Input, session: &Session) -> Outcome {
    input.take_warnings().iter().for_each(|warning| session.warn(warning));
    if session.arguments.concrete {
        let projection = Some(input.annotations().concrete(input.variable_count()));
        input.annotate(Changes { projection, ..Changes::default() }, &session.watchdog.limits())?;
    }
    Ok(())
}

impl Subject {
    pub fn new(input: &mut Input, clauses: Option<usize>, session: &Session) -> Outcome<Subject> {
        prepare(input, session)?;
        let (arguments, names, variables) = (&session.arguments, input.annotations().names(), input.variable_count());
        let parse = |flag: &str, lists: &[String]| -> Outcome<Vec<i32>> {
            let literals = lists.iter().map(|list| names.parse(list)).collect::<crate::Result<Vec<_>>>();
            let checked = literals
                .map(|lists| lists.concat())
                .and_then(|all| check_literals(all.clone(), variables).map(|()| all));
            checked.map_err(|cause| Failure::Error(format!("{flag}: {cause}")))
        };
        let parse_variables = |flag: &str, lists: &[String]| {
            let literals = parse(flag, lists)?;
            let negation = literals.iter().find(|&&literal| literal < 0).map(|&literal| names.label(literal));
            let misuse =
                negation.map(|label| Failure::Usage(format!("{flag} takes variables, but {label} is a negation")));
            misuse.map_or_else(|| Ok(Vec::from_iter(literals.iter().map(|it| it.unsigned_abs()))), Err)
        };
        let (assumptions, shown) =
            (parse("--assume", &arguments.assume)?, parse_variables("--project", &arguments.project)?);
        let projection = (!arguments.project.is_empty()).then_some(shown);
        let is_forgotten = |literal: &i32| projection.as_ref().is_some_and(|it| !it.contains(&literal.unsigned_abs()));
        if arguments.minimize_cardinality && assumptions.iter().any(is_forgotten) {
            return Err(Failure::Usage("with -m, --assume takes only the variables of --project".into()));
        }
        let costs =
            arguments.costs.iter().map(|text| input.annotations().costs(text)).collect::<crate::Result<Vec<_>>>();
        let costs = costs.map_err(|cause| Failure::Error(format!("--costs: {cause}")))?;
        let (costs, chosen) =
            ((!costs.is_empty()).then(|| costs.concat()), parse_variables("--marginal-map", &arguments.marginal_map)?);
        let is_projected = projection.is_some() || input.annotations().shown.is_some();
        Ok(Subject { names: names.clone(), variables, clauses, projection, assumptions, is_projected, costs, chosen })
    }

    /// The run's options. `--project` forgets the other variables, but for those of `--assume`.
    pub fn options(&self, session: &Session) -> CompileOptions {
        let mut options = session.compile_options();
        options.projection.clone_from(&self.projection);
        options.assumable = self.assumptions.iter().map(|literal| literal.unsigned_abs()).collect();
        options
    }
}
